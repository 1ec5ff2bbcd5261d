"""The MAP decoder's intervals: where each pair's mixture density is the largest.

Less a shared term, a log density is a log-sum-exp of straight lines in the energy t, so it is
convex: under its chord and over its tangents. Those bounds discard pairs from an interval, which
is halved until one pair is left, or two that cross once.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log, sqrt

# A pair that could lead by less than this, in nats, somewhere inside an interval that it loses at
# both ends is dropped. The mass at stake is of the order of this to the power 3/2.
cdef double SLACK = 1e-7

cdef enum:
    VALUE = 0
    SLOPE = 1
    DEEPEST = 56


cdef inline bint stays_over(
    Point start, Point stop, double lead_a, double lead_b, double width
) noexcept nogil:
    """Whether a convex curve's tangents at both ends stay over a chord that it leads there."""
    cdef double bend = (stop.slope - start.slope) * width
    if lead_a < 0 or lead_b < 0:
        return False
    if bend <= SLACK:
        return True
    # The tangents meet at this fraction of the width, this far under the curve's own chord.
    cdef double at = min(max((stop.slope * width - (stop.value - start.value)) / bend, 0), 1)
    return bend * at * (1 - at) <= lead_a * (1 - at) + lead_b * at + SLACK


cdef class Envelope:
    def __init__(self, Mixture law):
        self.law = law
        self.height, self.rate = np.zeros((2, law.pairs, law.parts))
        self.ends = np.zeros((law.pairs, 2, 2))
        self.alive = np.zeros(law.pairs, np.intp)

    cdef void cut(self) noexcept nogil:
        """Fill the mixture's edges and owners."""
        cdef double n = self.law.shape.n, largest = 0, scale
        cdef Py_ssize_t pair, part
        for pair in range(self.law.pairs):
            self.alive[pair] = pair
            for part in range(self.law.parts):
                scale = self.law.scale[pair, part]
                largest = max(largest, scale)
                self.rate[pair, part] = 1 / scale
                self.height[pair, part] = (
                    self.law.log_weight[pair, part] - n * log(scale / self.law.scale[0, 0])
                )
        self.law.n_edges = -1
        # Every law has less than 1e-300 of its mass beyond this end.
        self.resolve(0, largest * (n + 40 * sqrt(n) + 800), self.law.pairs, 0)

    cdef Point density(self, Py_ssize_t pair, double t, Py_ssize_t step=1) noexcept nogil:
        """With a step of 2, only the parts in which Charlie hears right."""
        cdef double[4] line
        cdef double top = -INFINITY, total = 0, slope = 0, share
        cdef Py_ssize_t part
        for part in range(self.law.parts):
            line[part] = self.height[pair, part] - t * self.rate[pair, part]
            if part & (step - 1):
                line[part] = -INFINITY
            top = max(top, line[part])
        for part in range(self.law.parts):
            if line[part] > top - 40:
                share = 1 if line[part] == top else exp(line[part] - top)
                total += share
                slope -= share * self.rate[pair, part]
        return Point(top if total == 1 else top + log(total), slope / total)

    cdef void resolve(self, double a, double b, Py_ssize_t count, int depth) noexcept nogil:
        """Award [a, b] among the first count pairs of alive."""
        cdef Py_ssize_t[2] top
        cdef Py_ssize_t i, end, pair, kept = 0
        cdef Point point
        cdef double lead, middle
        self.densities += 2 * count
        for end in range(2):
            top[end] = self.alive[0]
            for i in range(count):
                pair = self.alive[i]
                point = self.density(pair, b if end else a)
                self.ends[pair, end, VALUE], self.ends[pair, end, SLOPE] = point.value, point.slope
                lead = point.value - self.ends[top[end], end, VALUE]
                if lead > 0 or (lead == 0 and pair < top[end]):
                    top[end] = pair
        cdef Py_ssize_t left = top[0], right = top[1]
        for i in range(count):
            pair = self.alive[i]
            if pair == left or pair == right or not (
                self.covers(left, pair, a, b) or self.covers(right, pair, a, b)
            ):
                self.alive[i], self.alive[kept] = self.alive[kept], pair
                kept += 1
        cdef bint once = kept == 2 and left != right and (
            self.ends[right, 0, SLOPE] >= self.ends[left, 1, SLOPE]
            or (self.covers(left, left, a, b) and self.covers(right, right, a, b))
            or self.shadows(left, right, a, b) or self.shadows(right, left, a, b)
        )
        if kept == 1 or once or depth == DEEPEST or not a < b:
            self.award(left, a)
            if left != right:
                self.award(right, self.crossing(left, right, a, b))
            return
        middle = sqrt(a * b) if a > 0 else b / 64
        self.resolve(a, middle, kept, depth + 1)
        self.resolve(middle, b, kept, depth + 1)

    cdef bint covers(self, Py_ssize_t top, Py_ssize_t pair, double a, double b) noexcept nogil:
        """Whether top's density is nowhere under pair's."""
        cdef Point start = Point(self.ends[top, 0, VALUE], self.ends[top, 0, SLOPE])
        cdef Point stop = Point(self.ends[top, 1, VALUE], self.ends[top, 1, SLOPE])
        cdef double lead_a = start.value - self.ends[pair, 0, VALUE]
        cdef double lead_b = stop.value - self.ends[pair, 1, VALUE]
        if stays_over(start, stop, lead_a, lead_b, b - a):
            return True
        return top != pair and lead_a >= 0 and lead_b >= 0 and (
            self.shadows(top, pair, a, b) or self.outranks(top, pair, a, b)
        )

    cdef bint outranks(self, Py_ssize_t top, Py_ssize_t pair, double a, double b) noexcept nogil:
        """Under delay, the two pairs of one symbol mix the same two laws. Their densities differ
        by 1 - p01 - p10 times the laws' difference, which stays plain however deaf Charlie is."""
        if self.law.parts != 4 or pair != top ^ (self.law.pairs // 2):
            return False
        cdef Point start = self.density(top, a, 2), stop = self.density(top, b, 2)
        cdef double shift = self.law.log_weight[top, 0] - self.law.log_weight[pair, 0]
        return stays_over(
            start, stop, start.value - self.density(pair, a, 2).value - shift,
            stop.value - self.density(pair, b, 2).value - shift, b - a,
        )

    cdef bint shadows(self, Py_ssize_t top, Py_ssize_t pair, double a, double b) noexcept nogil:
        """Whether each of pair's lines has one of top's over it. Where levels merge, two densities
        are almost equal, and the bounds alone would need thousands of intervals to part them."""
        cdef Py_ssize_t flip, part
        cdef double height, rate
        for flip in range(self.law.parts):
            for part in range(self.law.parts):
                height = self.height[pair, part] - self.height[top, part ^ flip]
                rate = self.rate[pair, part] - self.rate[top, part ^ flip]
                if max(height - a * rate, height - b * rate) > SLACK:
                    break
            else:
                return True
        return False

    cdef double crossing(
        self, Py_ssize_t left, Py_ssize_t right, double a, double b
    ) noexcept nogil:
        """Newton's method, kept inside its bracket."""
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
            if fabs(step) <= 1e-14 * t or b - a <= 1e-14 * t:
                break
            t = t + step if a < t + step < b else 0.5 * (a + b)
        return t

    cdef void award(self, Py_ssize_t pair, double start) noexcept nogil:
        cdef Py_ssize_t count = self.law.n_edges
        if count >= 0 and self.law.owner[count] == pair:
            return
        # Only densities equal to within rounding can change places often enough to fill the array.
        count = min(count + 1, self.law.edges.shape[0])
        if count > 0:
            self.law.edges[count - 1] = start
        self.law.owner[count], self.law.n_edges = pair, count

    cdef void pull_edges(self) noexcept nogil:
        """Pass the derivatives by the edges on to the scales and weights that place them."""
        cdef Py_ssize_t e, side, pair, part
        cdef double t, pull, share, rate, n = self.law.shape.n
        cdef Point[2] point
        for e in range(self.law.n_edges):
            t = self.law.edges[e]
            point[0] = self.density(self.law.owner[e], t)
            point[1] = self.density(self.law.owner[e + 1], t)
            if point[1].slope <= point[0].slope:
                continue
            pull = self.law.d_edges[e] / (point[1].slope - point[0].slope)
            for side in range(2):
                pair = self.law.owner[e + side]
                for part in range(self.law.parts):
                    rate = self.rate[pair, part]
                    share = pull * exp(self.height[pair, part] - t * rate - point[side].value)
                    self.law.d_log_weight[pair, part] += share
                    self.law.d_scale[pair, part] += share * rate * (t * rate - n)
                pull = -pull
