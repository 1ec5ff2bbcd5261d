"""The decision regions of the JMAP decoder, Eq. (9): where each pair's density is the largest.

Less a term that all pairs share, the logarithm of the mixture in Eq. (10) at total energy t is

    log sum over parts of exp(intercept - rate * t),
    with intercept = log weight - N_B log S and rate = 1 / S.

A log-sum-exp of straight lines is convex, so it lies under its chords and over its tangents. Those
bounds discard pairs from an interval, which is halved until one pair is left, or two that cross
once.

Two densities that are equal to within rounding are tied. A tie goes to the pair that holds the
region just below, and otherwise to the lowest pair, so rounding never starts a region.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log, sqrt

# A pair that loses at both ends of an interval is dropped if it could lead only slightly inside.
# The error is that lead, in nats, times the interval's share of the mass, so a narrow interval may
# hide a larger lead.
cdef double MOST_LEAD = 1e-7
cdef double MOST_ERROR = 1e-11
# Log densities are tied within this share of the size of their terms: some tens of roundings.
cdef double TIE = 4e-15
cdef double NEGLIGIBLE = 40  # a line this many nats under the highest changes no digit of the sum

cdef enum:
    VALUE = 0
    SLOPE = 1
    DEEPEST = 56  # halvings, after which an interval is no wider than the rounding of its ends
    RELAY_RIGHT = 2  # the step that visits only the parts in which Charlie decides correctly


cdef inline bint stays_over(
    Point start, Point stop, double lead_a, double lead_b, double width, double slack
) noexcept nogil:
    """Whether a convex curve's tangents at both ends stay over a chord that it leads there."""
    cdef double bend = (stop.slope - start.slope) * width
    if lead_a < 0 or lead_b < 0:
        return False
    if bend <= slack:
        return True
    # The tangents meet at this fraction of the width, this far under the curve's own chord.
    cdef double at = min(max((stop.slope * width - (stop.value - start.value)) / bend, 0), 1)
    return bend * at * (1 - at) <= lead_a * (1 - at) + lead_b * at + slack


cdef class MapRegions:
    def __init__(self, GammaMixture law):
        self.law = law
        self.intercept, self.rate = np.zeros((2, law.pairs, law.parts))
        self.ends = np.zeros((law.pairs, 2, 2))
        self.candidates = np.zeros(law.pairs, np.intp)

    cdef int find(self) except -1 nogil:
        """Input: the mixture's scales and weights. Output: its edges and owners."""
        cdef double n = self.law.shape.n, largest = 0, scale
        cdef Py_ssize_t pair, part
        for pair in range(self.law.pairs):
            self.candidates[pair] = pair
            for part in range(self.law.parts):
                scale = self.law.scale[pair, part]
                largest = max(largest, scale)
                self.rate[pair, part] = 1 / scale
                self.intercept[pair, part] = (
                    self.law.log_weight[pair, part] - n * log(scale / self.law.scale[0, 0])
                )
        self.law.n_edges = -1
        # Every law has less than 1e-300 of its mass beyond this end.
        return self.resolve(0, largest * (n + 40 * sqrt(n) + 800), self.law.pairs, 0)

    cdef Point density(self, Py_ssize_t pair, double t, Py_ssize_t step=1) noexcept nogil:
        """The log-sum-exp of every step-th line of a pair, at energy t."""
        cdef double[4] line
        cdef double top = -INFINITY, total = 0, slope = 0, share
        cdef Py_ssize_t part
        for part in range(self.law.parts):
            line[part] = self.intercept[pair, part] - t * self.rate[pair, part]
            if part & (step - 1):
                line[part] = -INFINITY
            top = max(top, line[part])
        for part in range(self.law.parts):
            if line[part] > top - NEGLIGIBLE:
                share = 1 if line[part] == top else exp(line[part] - top)
                total += share
                slope -= share * self.rate[pair, part]
        return Point(top if total == 1 else top + log(total), slope / total)

    cdef int resolve(self, double a, double b, Py_ssize_t count, int depth) except -1 nogil:
        """Divide [a, b] among the first count candidates."""
        cdef double[2] tie
        cdef Py_ssize_t i, pair, kept = 0
        cdef Py_ssize_t holder = self.law.owner[self.law.n_edges] if self.law.n_edges >= 0 else -1
        cdef Py_ssize_t left = self.largest(0, a, count, holder, tie)
        cdef Py_ssize_t right = self.largest(1, b, count, left, tie)
        for i in range(count):
            pair = self.candidates[i]
            if pair == left or pair == right or not (
                self.dominates(left, pair, a, b, tie) or self.dominates(right, pair, a, b, tie)
            ):
                self.candidates[i], self.candidates[kept] = self.candidates[kept], pair
                kept += 1
        cdef bint cross_once = kept == 2 and left != right and (
            self.ends[right, 0, SLOPE] >= self.ends[left, 1, SLOPE]
            # A curve dominates itself where it is straight.
            or (self.dominates(left, left, a, b, tie) and self.dominates(right, right, a, b, tie))
            or self.dominates_by_line(left, right, a, b)
            or self.dominates_by_line(right, left, a, b)
        )
        if kept == 1 or cross_once or depth == DEEPEST or not a < b:
            self.assign(left, a)
            if left != right:
                self.assign(right, self.crossing(left, right, a, b))
            return 0
        cdef double middle = sqrt(a * b) if a > 0 else b / 64
        self.resolve(a, middle, kept, depth + 1)
        return self.resolve(middle, b, kept, depth + 1)

    cdef inline double slack(self, double a, double b, int power) noexcept nogil:
        """The lead that [a, b] may hide, if the error grows as this power of its width in standard
        deviations of Bob's energy."""
        cdef double width = (b - a) / b * sqrt(self.law.shape.n)
        return min(MOST_LEAD, MOST_ERROR / min(width * width * width if power == 3 else width, 1))

    cdef Py_ssize_t largest(
        self, int end, double t, Py_ssize_t count, Py_ssize_t holder, double *tie
    ) noexcept nogil:
        """The candidate with the largest density at one end of an interval, where holder wins a
        tie. Output: each candidate's entry in ends, and the width of a tie in tie[end]."""
        cdef Point point, top = Point(-INFINITY, 0)
        cdef Py_ssize_t i, pair, lowest = self.law.pairs
        self.densities += count
        for i in range(count):
            pair = self.candidates[i]
            point = self.density(pair, t)
            self.ends[pair, end, VALUE], self.ends[pair, end, SLOPE] = point.value, point.slope
            if point.value > top.value:
                top = point
        tie[end] = TIE * (self.law.shape.n + fabs(top.value) + 2 * t * fabs(top.slope))
        for i in range(count):
            pair = self.candidates[i]
            if not self.ends[pair, end, VALUE] < top.value - tie[end]:
                if pair == holder:
                    return pair
                lowest = min(lowest, pair)
        return lowest

    cdef bint dominates(
        self, Py_ssize_t top, Py_ssize_t pair, double a, double b, const double *tie
    ) noexcept nogil:
        """Whether top's density is nowhere under pair's on [a, b]."""
        cdef Point start = Point(self.ends[top, 0, VALUE], self.ends[top, 0, SLOPE])
        cdef Point stop = Point(self.ends[top, 1, VALUE], self.ends[top, 1, SLOPE])
        cdef double lead_a = start.value - self.ends[pair, 0, VALUE] + 2 * tie[0]
        cdef double lead_b = stop.value - self.ends[pair, 1, VALUE] + 2 * tie[1]
        if stays_over(start, stop, lead_a, lead_b, b - a, self.slack(a, b, 1)):
            return True
        return top != pair and lead_a >= 0 and lead_b >= 0 and (
            self.dominates_by_line(top, pair, a, b) or self.dominates_same_symbol(top, pair, a, b)
        )

    cdef bint dominates_same_symbol(
        self, Py_ssize_t top, Py_ssize_t pair, double a, double b
    ) noexcept nogil:
        """Under delay, the two pairs of one symbol mix the same two laws. Their densities differ
        by 1 - P01 - P10 times the laws' difference, so the laws are compared in their place. That
        stays well conditioned however often Charlie errs."""
        if self.law.parts != 4 or pair != top ^ (self.law.pairs // 2):
            return False
        cdef double shift = self.law.log_weight[top, 0] - self.law.log_weight[pair, 0]
        if self.dominates_by_line(top, pair, a, b, RELAY_RIGHT, shift):
            return True
        cdef Point start = self.density(top, a, RELAY_RIGHT)
        cdef Point stop = self.density(top, b, RELAY_RIGHT)
        return stays_over(
            start, stop, start.value - self.density(pair, a, RELAY_RIGHT).value - shift,
            stop.value - self.density(pair, b, RELAY_RIGHT).value - shift, b - a,
            self.slack(a, b, 1),
        )

    cdef bint dominates_by_line(
        self, Py_ssize_t top, Py_ssize_t pair, double a, double b, Py_ssize_t step=1, double shift=0
    ) noexcept nogil:
        """Whether every step-th line of pair, raised by shift, has one of top's over it. Where
        levels merge, two densities are almost equal, and the convex bounds alone would need
        thousands of intervals to part them."""
        cdef Py_ssize_t flip, part
        cdef double height, rate
        # The difference of two such densities is itself smooth, so far less can hide in it.
        cdef double slack = self.slack(a, b, 3)
        for flip in range(self.law.parts):
            if flip & (step - 1):
                continue
            for part in range(self.law.parts):
                height = self.intercept[pair, part] + shift - self.intercept[top, part ^ flip]
                rate = self.rate[pair, part] - self.rate[top, part ^ flip]
                if not part & (step - 1) and max(height - a * rate, height - b * rate) > slack:
                    break
            else:
                return True
        return False

    cdef double crossing(
        self, Py_ssize_t left, Py_ssize_t right, double a, double b
    ) noexcept nogil:
        """Where right overtakes left in [a, b]: Newton's method, kept inside its bracket."""
        cdef double t = 0.5 * (a + b), step
        cdef Point falling, rising
        cdef int _
        for _ in range(80):
            falling, rising = self.density(left, t), self.density(right, t)
            if falling.value >= rising.value:
                a = t
            else:
                b = t
            step = (falling.value - rising.value) / (rising.slope - falling.slope)
            if (fabs(step) <= 1e-14 * t and rising.slope > falling.slope) or b - a <= 1e-14 * t:
                break
            t = t + step if a < t + step < b else 0.5 * (a + b)
        return t

    cdef int assign(self, Py_ssize_t pair, double start) except -1 nogil:
        """Give pair the energies from start up, until the next call."""
        cdef Py_ssize_t count = self.law.n_edges + 1
        if count > 0 and self.law.owner[count - 1] == pair:
            return 0
        if count > self.law.edges.shape[0]:
            with gil:
                from ncfffd.exceptions import NcfffdError
                raise NcfffdError(
                    f"the MAP decoder of this design has over {count} regions, more than it can "
                    "hold, so no error probability is given; the JD decoder has no such limit"
                )
        if count > 0:
            self.law.edges[count - 1] = start
        self.law.owner[count], self.law.n_edges = pair, count
        return 0

    cdef void chain_through_edges(self) noexcept nogil:
        """Pass the derivatives by the edges on to the scales and weights that place them.

        At an edge t the log densities f of its two owners are equal, so for any parameter x
            dt/dx = (df_below/dx - df_above/dx) / (df_above/dt - df_below/dt).
        """
        cdef Py_ssize_t e, side, pair, part
        cdef double t, factor, share, rate, n = self.law.shape.n
        cdef Point[2] point
        for e in range(self.law.n_edges):
            t = self.law.edges[e]
            point[0] = self.density(self.law.owner[e], t)
            point[1] = self.density(self.law.owner[e + 1], t)
            if point[1].slope <= point[0].slope:
                continue
            factor = self.law.d_edges[e] / (point[1].slope - point[0].slope)
            for side in range(2):
                pair = self.law.owner[e + side]
                for part in range(self.law.parts):
                    rate = self.rate[pair, part]
                    share = factor * exp(self.intercept[pair, part] - t * rate - point[side].value)
                    self.law.d_log_weight[pair, part] += share
                    self.law.d_scale[pair, part] += share * rate * (t * rate - n)
                factor = -factor
