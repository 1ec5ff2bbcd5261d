"""A costly law, interpolated wherever it is asked for often.

A law does not change when all energies are scaled alike, so it has two variables:
x = ln(t / mean) and y = S / (S + N). That plane is cut into rectangles. Once a rectangle has
been asked for enough values, it gets a Chebyshev interpolant, or is halved if the interpolant
misses the tolerance. Until then its values are computed directly.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, M_PI, cos, exp, fabs, log
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memset

from .law cimport Crossing, Law, Place, Values

cdef enum:
    ORDER = 14  # Chebyshev nodes along each side of a rectangle
    FIELDS = 6  # the numbers in `Values`, at S + N = 1
    LOG_TERM = 0
    RATIO = 1
    DEMAND = ORDER * (ORDER + 1)  # requests that cost as much as a fit, after which one is made
    BETWEEN_CHECKS = 1024  # requests between two looks for Ctrl-C
    X = 0
    Y = 1

# The table covers |x| < EXTENT. Its first cut, at x = 0, parts the two near tails.
cdef double EXTENT = 64
cdef double WIDEST = 2  # along x; no wider rectangle is tried
cdef double SHORTEST_SIDE = 1e-6  # a shorter one would follow only the law's own rounding
cdef double TOLERANCE = 1e-8  # of a fit's last coefficients; its error is several times smaller
cdef double ROUNDING = 1e-11  # a logarithm of size x is known only to about this times x
cdef double APART = 1e-3  # levels that are closer than this need more digits than a table has
cdef double DROPPED = 0.03  # coefficients under this share of the tolerance are left out

cdef double[ORDER] NODES  # on [0, 1]
cdef double[ORDER][ORDER] TO_COEFFICIENTS  # by degree and node


cdef void fill_tables() noexcept:
    cdef int degree, node
    for node in range(ORDER):
        NODES[node] = (1 + cos(M_PI * (node + 0.5) / ORDER)) / 2
        for degree in range(ORDER):
            TO_COEFFICIENTS[degree][node] = (
                cos(M_PI * degree * (node + 0.5) / ORDER) * (2.0 if degree else 1.0) / ORDER
            )


fill_tables()


cdef struct Fit:
    int[ORDER] terms  # for each degree in y, how many degrees in x matter
    double[ORDER][ORDER][FIELDS] coefficients  # by degree in y, degree in x and field


cdef struct Rectangle:
    double[2] low, high
    int requests
    Fit *fit  # its interpolant, if it has one
    Rectangle *halves  # its two parts, if it has been halved across `axis`
    int axis


cdef void release(Rectangle *rectangle) noexcept nogil:
    if rectangle.halves:
        release(&rectangle.halves[0])
        release(&rectangle.halves[1])
    free(rectangle.halves)
    free(rectangle.fit)


cdef int halve(Rectangle *rectangle, int axis) except -1 nogil:
    cdef Rectangle *halves = <Rectangle *>calloc(2, sizeof(Rectangle))
    if not halves:
        raise MemoryError
    rectangle.requests //= 2
    halves[0] = halves[1] = rectangle[0]
    halves[0].high[axis] = halves[1].low[axis] = (rectangle.low[axis] + rectangle.high[axis]) / 2
    rectangle.halves, rectangle.axis = halves, axis
    return 0


cdef void to_coefficients(double *line, int stride) noexcept nogil:
    """Turn the fields at the nodes of one line into their Chebyshev coefficients, in place."""
    cdef double[ORDER][FIELDS] sums
    cdef int degree, node, field
    memset(sums, 0, sizeof(sums))
    for degree in range(ORDER):
        for node in range(ORDER):
            for field in range(FIELDS):
                sums[degree][field] += TO_COEFFICIENTS[degree][node] * line[node * stride + field]
    for degree in range(ORDER):
        for field in range(FIELDS):
            line[degree * stride + field] = sums[degree][field]


cdef inline bint exceeds(const double *fields, const double *limits, double share) noexcept nogil:
    """The other fields are derivatives of the two that are checked, and need fewer digits."""
    return not (
        fabs(fields[LOG_TERM]) <= share * limits[LOG_TERM]
        and fabs(fields[RATIO]) <= share * limits[RATIO]
    )


cdef inline bint is_rough(const double *line, int stride, const double *limits) noexcept nogil:
    """Whether either of a line's last two coefficients is too large."""
    return (
        exceeds(line + (ORDER - 2) * stride, limits, 1)
        or exceeds(line + (ORDER - 1) * stride, limits, 1)
    )


cdef void interpolate(const Rectangle *home, const double *point, double *out) noexcept nogil:
    """in: point [2]; out: out [FIELDS]"""
    cdef double[2][ORDER] polynomial
    cdef double[FIELDS] row
    cdef int axis, i, j, field
    for axis in range(2):
        polynomial[axis][0] = 1
        polynomial[axis][1] = (
            2 * (point[axis] - home.low[axis]) / (home.high[axis] - home.low[axis]) - 1
        )
        for i in range(2, ORDER):  # T(a + b) = 2 T(a) T(b) - T(a - b), in few dependent steps
            polynomial[axis][i] = (
                2 * polynomial[axis][i - i // 2] * polynomial[axis][i // 2]
                - polynomial[axis][i % 2]
            )
    for field in range(FIELDS):
        out[field] = 0
    for j in range(ORDER):
        for field in range(FIELDS):
            row[field] = 0
        for i in range(home.fit.terms[j]):
            for field in range(FIELDS):
                row[field] += polynomial[X][i] * home.fit.coefficients[j][i][field]
        for field in range(FIELDS):
            out[field] += polynomial[Y][j] * row[field]


cdef class Tabulated(Law):
    """The same law as `law`. One thread at a time may use it."""

    cdef Law law
    cdef Rectangle whole
    cdef Rectangle *last  # the rectangle of the last request, which the next is likely to share
    cdef long requests

    def __init__(self, Law law):
        super().__init__(law.antennas, 3 * TOLERANCE, law)
        self.law, self.last = law, &self.whole
        self.whole.low, self.whole.high = [-EXTENT, 0], [EXTENT, 1]

    def __dealloc__(self):
        release(&self.whole)

    cdef int at(self, Place place, Values *out) except -1 nogil:
        cdef double scale = place.signal + place.noise
        cdef double[2] point = [log(place.energy / (self.antennas * scale)), place.signal / scale]
        cdef double[FIELDS] found
        self.requests += 1
        if self.requests % BETWEEN_CHECKS == 0:
            with gil:
                PyErr_CheckSignals()
        if not (holds(&self.whole, point) and self.locate(point)):
            return self.law.at(place, out)
        interpolate(self.last, point, found)
        out[0] = Values(
            found[0], found[1], found[2] / scale, found[3] / scale, found[4], found[5],
            point[X] >= 0,
        )
        return 0

    cdef int cross(self, double low, double high, double noise, Crossing *out) except -1 nogil:
        if high - low < APART * (low + noise):
            return self.law.cross(low, high, noise, out)
        return Law.cross(self, low, high, noise, out)

    cdef bint locate(self, const double *point) except -1 nogil:
        """Make `last` the smallest rectangle around a point. Returns whether it has a fit."""
        cdef Rectangle *home = self.last if holds(self.last, point) else &self.whole
        while not home.fit:
            if home.halves:
                home = &home.halves[point[home.axis] >= home.halves[1].low[home.axis]]
            elif home.high[X] - home.low[X] > WIDEST:
                halve(home, X)
            elif home.requests < DEMAND:
                home.requests += 1
                break
            elif min(home.high[X] - home.low[X], home.high[Y] - home.low[Y]) < SHORTEST_SIDE:
                break
            else:
                self.fit_or_halve(home)
        self.last = home
        return home.fit != NULL

    cdef int fit_or_halve(self, Rectangle *rectangle) except -1 nogil:
        """Give a rectangle its interpolant, or halve it across the direction that needs it."""
        cdef Fit fit
        cdef double[ORDER][FIELDS] across
        cdef double[2] limits = [INFINITY, INFINITY]
        cdef int i, j
        for j in range(ORDER):
            self.sample(rectangle, X, j, &fit.coefficients[j][0][0], limits)
            if is_rough(&fit.coefficients[j][0][0], FIELDS, limits):
                return halve(rectangle, X)
            if j == 0:  # one line across shows most misses, at a small part of the cost
                i = 0 if rectangle.low[X] >= 0 else ORDER - 1  # the farthest from the mean
                self.sample(rectangle, Y, i, &across[0][0], limits)
                if is_rough(&across[0][0], FIELDS, limits):
                    return halve(rectangle, Y)
        for i in range(ORDER):
            to_coefficients(&fit.coefficients[0][i][0], ORDER * FIELDS)
            if is_rough(&fit.coefficients[0][i][0], ORDER * FIELDS, limits):
                return halve(rectangle, Y)
        for j in range(ORDER):
            i = ORDER
            while i > 0 and not exceeds(fit.coefficients[j][i - 1], limits, DROPPED):
                i -= 1
            fit.terms[j] = i
        rectangle.fit = <Fit *>malloc(sizeof(Fit))
        if not rectangle.fit:
            raise MemoryError
        rectangle.fit[0] = fit
        return 0

    cdef int sample(
        self, const Rectangle *rectangle, int axis, int line, double *fields, double *limits
    ) except -1 nogil:
        """The law's coefficients on one line of nodes along an axis.

        out: fields [ORDER, FIELDS]; in and out: limits [2], the errors that the first two may have
        """
        cdef Place[ORDER] places
        cdef Values[ORDER] at
        cdef double[2] point
        cdef double allowed
        cdef double *node
        cdef int i, side
        for i in range(ORDER):
            for side in range(2):
                point[side] = rectangle.low[side] + NODES[i if side == axis else line] * (
                    rectangle.high[side] - rectangle.low[side]
                )
            places[i] = Place(self.antennas * exp(point[X]), point[Y], 1 - point[Y])
        self.law.at_each(places, at, ORDER)
        for i in range(ORDER):
            node = fields + i * FIELDS
            node[0], node[1], node[2] = at[i].log_term, at[i].ratio, at[i].by_energy
            node[3], node[4], node[5] = at[i].by_signal, at[i].signal_drift, at[i].noise_drift
            allowed = TOLERANCE + ROUNDING * fabs(at[i].log_term)
            limits[LOG_TERM] = min(limits[LOG_TERM], allowed)
            limits[RATIO] = min(limits[RATIO], allowed * at[i].ratio)
        to_coefficients(fields, FIELDS)
        return 0


cdef inline bint holds(const Rectangle *rectangle, const double *point) noexcept nogil:
    return (
        rectangle.low[X] <= point[X] < rectangle.high[X]
        and rectangle.low[Y] <= point[Y] < rectangle.high[Y]
    )
