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
# Newton's method doubles the digits, so a step of this share of the energy leaves only rounding.
cdef double LAST_STEP = 1e-9

cdef enum:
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


cdef inline double lead(const End *end, Py_ssize_t pair, Py_ssize_t other) noexcept nogil:
    return end.density[pair].value - end.density[other].value


cdef inline Interval interval(End a, End b, double n) noexcept nogil:
    """The error from a hidden lead grows with the width, in standard deviations of Bob's energy,
    and with its cube where the difference is smooth."""
    cdef double width = min((b.t - a.t) / b.t * sqrt(n), 1), slack = MOST_ERROR / width
    return Interval(a, b, min(MOST_LEAD, slack), min(MOST_LEAD, slack / (width * width)))


cdef class MapRegions:
    def __init__(self, GammaMixture law):
        self.law = law
        self.intercept, self.rate = np.zeros((2, law.pairs, law.parts))
        self.ends = np.empty((DEEPEST + 2, law.pairs, 2))  # the first two, and each middle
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
        cdef End last = self.end_at(largest * (n + 40 * sqrt(n) + 800), self.law.pairs, 1)
        return self.resolve(self.end_at(0, self.law.pairs, 0), last, self.law.pairs, 0)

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

    cdef End end_at(self, double t, Py_ssize_t count, int row) noexcept nogil:
        """The densities of the first count candidates at energy t, kept in this row of ends."""
        cdef Point *density = <Point *>&self.ends[row, 0, 0]
        cdef Py_ssize_t i
        self.densities += count
        for i in range(count):
            density[self.candidates[i]] = self.density(self.candidates[i], t)
        return End(t, density, 0)

    cdef int resolve(self, End a, End b, Py_ssize_t count, int depth) except -1 nogil:
        """Divide the interval from a to b among the first count candidates."""
        cdef Py_ssize_t i, pair, kept = 0
        cdef Py_ssize_t holder = self.law.owner[self.law.n_edges] if self.law.n_edges >= 0 else -1
        cdef Py_ssize_t left = self.largest(&a, count, holder)
        cdef Py_ssize_t right = self.largest(&b, count, left)
        cdef Interval on = interval(a, b, self.law.shape.n)
        for i in range(count):
            pair = self.candidates[i]
            if pair == left or pair == right or not (
                self.dominates(left, pair, &on) or self.dominates(right, pair, &on)
            ):
                self.candidates[i], self.candidates[kept] = self.candidates[kept], pair
                kept += 1
        cdef bint cross_once = kept == 2 and left != right and (
            a.density[right].slope >= b.density[left].slope
            # A curve dominates itself where it is straight.
            or (self.dominates(left, left, &on) and self.dominates(right, right, &on))
            or self.dominates_by_line(left, right, &on)
            or self.dominates_by_line(right, left, &on)
        )
        if kept == 1 or cross_once or depth == DEEPEST or not a.t < b.t:
            self.assign(left, a.t)
            if left != right:
                self.assign(right, self.crossing(left, right, &on))
            return 0
        cdef End middle = self.end_at(sqrt(a.t * b.t) if a.t > 0 else b.t / 64, kept, depth + 2)
        self.resolve(a, middle, kept, depth + 1)
        return self.resolve(middle, b, kept, depth + 1)

    cdef Py_ssize_t largest(self, End *end, Py_ssize_t count, Py_ssize_t holder) noexcept nogil:
        """The candidate with the largest density at an end, where holder wins a tie. Output: the
        width of a tie, in end.tie."""
        cdef Point top = Point(-INFINITY, 0)
        cdef Py_ssize_t i, pair, lowest = self.law.pairs
        for i in range(count):
            if end.density[self.candidates[i]].value > top.value:
                top = end.density[self.candidates[i]]
        end.tie = TIE * (self.law.shape.n + fabs(top.value) + 2 * end.t * fabs(top.slope))
        for i in range(count):
            pair = self.candidates[i]
            if not end.density[pair].value < top.value - end.tie:
                if pair == holder:
                    return pair
                lowest = min(lowest, pair)
        return lowest

    cdef bint dominates(self, Py_ssize_t top, Py_ssize_t pair, const Interval *on) noexcept nogil:
        """Whether top's density is nowhere under pair's on an interval."""
        cdef double lead_a = lead(&on.a, top, pair) + 2 * on.a.tie
        cdef double lead_b = lead(&on.b, top, pair) + 2 * on.b.tie
        cdef Point start = on.a.density[top], stop = on.b.density[top]
        if stays_over(start, stop, lead_a, lead_b, on.b.t - on.a.t, on.slack):
            return True
        return top != pair and lead_a >= 0 and lead_b >= 0 and (
            self.dominates_by_line(top, pair, on) or self.dominates_same_symbol(top, pair, on)
        )

    cdef bint dominates_same_symbol(
        self, Py_ssize_t top, Py_ssize_t pair, const Interval *on
    ) noexcept nogil:
        """Under delay, the two pairs of one symbol mix the same two laws. Their densities differ
        by 1 - P01 - P10 times the laws' difference, so the laws are compared in their place. That
        stays well conditioned however often Charlie errs."""
        if self.law.parts != 4 or pair != top ^ (self.law.pairs // 2):
            return False
        cdef double shift = self.law.log_weight[top, 0] - self.law.log_weight[pair, 0]
        if self.dominates_by_line(top, pair, on, RELAY_RIGHT, shift):
            return True
        cdef double a = on.a.t, b = on.b.t
        cdef Point start = self.density(top, a, RELAY_RIGHT)
        cdef Point stop = self.density(top, b, RELAY_RIGHT)
        return stays_over(
            start, stop, start.value - self.density(pair, a, RELAY_RIGHT).value - shift,
            stop.value - self.density(pair, b, RELAY_RIGHT).value - shift, b - a, on.slack,
        )

    cdef bint dominates_by_line(
        self, Py_ssize_t top, Py_ssize_t pair, const Interval *on, Py_ssize_t step=1, double shift=0
    ) noexcept nogil:
        """Whether every step-th line of pair, raised by shift, has one of top's over it. Where
        levels merge, two densities are almost equal, and the convex bounds alone would need
        thousands of intervals to part them."""
        cdef Py_ssize_t flip, part
        cdef double height, rate
        for flip in range(self.law.parts):
            if flip & (step - 1):
                continue
            for part in range(self.law.parts):
                if part & (step - 1):
                    continue
                height = self.intercept[pair, part] + shift - self.intercept[top, part ^ flip]
                rate = self.rate[pair, part] - self.rate[top, part ^ flip]
                if max(height - on.a.t * rate, height - on.b.t * rate) > on.smooth_slack:
                    break
            else:
                return True
        return False

    cdef double crossing(
        self, Py_ssize_t left, Py_ssize_t right, const Interval *on
    ) noexcept nogil:
        """Where right overtakes left: Newton's method, kept inside its bracket, from where their
        chords cross."""
        cdef double a = on.a.t, b = on.b.t, step
        cdef double lead_a = lead(&on.a, left, right), lead_b = lead(&on.b, right, left)
        cdef double t = a + (b - a) * lead_a / (lead_a + lead_b)
        cdef Point falling, rising
        cdef int _
        for _ in range(80):
            if not a < t < b:
                t = 0.5 * (a + b)
            falling, rising = self.density(left, t), self.density(right, t)
            if falling.value >= rising.value:
                a = t
            else:
                b = t
            step = (falling.value - rising.value) / (rising.slope - falling.slope)
            if fabs(step) <= LAST_STEP * t and rising.slope > falling.slope:
                return min(max(t + step, a), b)
            if b - a <= 1e-14 * t:
                break
            t += step
        return 0.5 * (a + b)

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

    cdef int chain_through_edges(self) except -1 nogil:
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
        return 0
