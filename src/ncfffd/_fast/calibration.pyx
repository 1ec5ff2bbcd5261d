"""A law averaged over an error that is uniform in decibels: model/energy_laws/calibration.py.

With many antennas, or far out in a tail, the integrand is a narrow peak or step. So the error's
range is cut into panels, each with a Gauss-Lobatto rule, and the roughest is split until none is.
"""

from functools import cache

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log, sqrt

from .law cimport Law, Place, Values

cdef double TOLERANCE = 1e-9  # of each panel's estimated error, relative to the whole integral
cdef double ROUNDING = 1e-11  # a logarithm of size x is known only to about this times x
cdef double NEGLIGIBLE = 25  # nats under its peak, from where an integrand adds under the tolerance

cdef enum:
    # The rules have 8, 12, 16, 20 and 24 nodes.
    RULES = 5
    FEWEST_NODES = 8
    MORE_NODES = 4
    FINEST = RULES - 1
    MOST_NODES = FEWEST_NODES + MORE_NODES * FINEST
    MOST_PANELS = 96  # enough to narrow one to the rounding of its ends
    # The two integrals.
    TAIL = 0
    TERM = 1

# Each rule but the last is tried first while half the error's range is under so many standard
# deviations of the energy.
cdef double[FINEST] REACH = [0.25, 1.3, 3.2, 6]
# From this many deviations on, halving would take long to find a peak or a step. The first panels
# then end at each, and FEATURE deviations to either side of it.
cdef double SHARP = 100
cdef double FEATURE = 8


cdef struct Rule:
    int count
    double[MOST_NODES] nodes  # on [0, 1]. They include the ends, where a tail has its peak.
    # These turn the values at the nodes into their mean and their last two Legendre coefficients.
    double[MOST_NODES] mean, second_last, last


cdef struct Integral:
    double log_unit
    double value
    double error


cdef struct Panel:
    double[4] cuts  # its ends, within [0, 1], and between them the two places at which to split it
    int rule
    Integral[2] integral  # of the near tail, and of t f
    # The integrals of t f times the derivatives of `Values`, in the unit of that of t f.
    double by_energy, by_signal, signal_drift, noise_drift


@cache
def lobatto_rule(count):
    """The arrays of a `Rule`, as rows."""
    legendre = np.polynomial.legendre
    nodes = np.array([-1, *legendre.Legendre.basis(count - 1).deriv().roots().real, 1])
    to_coefficients = np.linalg.inv(legendre.legvander(nodes, count - 1))
    return np.vstack([(nodes + 1) / 2, to_coefficients[[0, count - 2, count - 1]]])


cdef Integral integrate(
    const Rule *rule, const double *height, double log_unit, double length
) noexcept nogil:
    """The rule is exact to twice the degree of its last coefficients, so its error is near their
    square. in: height [rule.count]"""
    cdef double mean = 0, second_last = 0, last = 0
    cdef int i
    for i in range(rule.count):
        mean += rule.mean[i] * height[i]
        second_last += rule.second_last[i] * height[i]
        last += rule.last[i] * height[i]
    cdef double roughness = min((fabs(second_last) + fabs(last)) / mean, 1)
    return Integral(log_unit, mean * length, mean * length * roughness * roughness)


cdef class Averaged(Law):
    """`law`, averaged over an error within `width` nats: in the gain, or else in the noise.

    If `thermal` is given, only that much of the noise has the error.
    """

    cdef Law law
    cdef double width, thermal
    cdef bint in_gain
    cdef Rule[RULES] rules

    def __init__(self, Law law, double width, bint in_gain, double thermal=0):
        cdef const double[:, ::1] rows
        cdef Rule *rule
        cdef int r, i
        super().__init__(law.antennas, 1e-8, law)
        self.calibrated = law.calibrated or law
        if in_gain:
            self.gain_width = width
        else:
            self.noise_width = width
        self.law, self.width, self.in_gain, self.thermal = law, width, in_gain, thermal
        for r in range(RULES):
            rule = &self.rules[r]
            rule.count = FEWEST_NODES + MORE_NODES * r
            rows = lobatto_rule(rule.count)
            for i in range(rule.count):
                rule.nodes[i], rule.mean[i] = rows[0, i], rows[1, i]
                rule.second_last[i], rule.last[i] = rows[2, i], rows[3, i]

    cdef inline double uncertain(self, Place place) noexcept nogil:
        """The energy that the error multiplies."""
        return place.signal if self.in_gain else self.thermal if self.thermal else place.noise

    cdef int at(self, Place place, Values *out) except -1 nogil:
        cdef Panel[MOST_PANELS] panels
        cdef double[4] cuts
        out.upper = place.energy >= self.antennas * (place.signal + place.noise)
        cdef int count = self.first_panels(panels, place, out.upper), part
        cdef int slot = add_up(panels, count, out)
        while slot >= 0 and count + 2 <= MOST_PANELS:
            cuts = panels[slot].cuts
            if panels[slot].rule < FINEST:  # it stays whole, and gets more nodes
                cuts[1] = cuts[2] = cuts[3]
            for part in range(3):
                if cuts[part] < cuts[part + 1]:
                    self.fill(&panels[slot], cuts[part], cuts[part + 1], FINEST, place, out.upper)
                    count = slot = max(count, slot + 1)
            slot = add_up(panels, count, out)
        return 0

    cdef int first_panels(self, Panel *panels, Place place, bint upper) except -1 nogil:
        """Returns their number. out: panels"""
        cdef double n = self.antennas, scale = place.signal + place.noise, start = 0, stop
        cdef double spread = self.width * self.uncertain(place) / scale
        # Far out in a tail, a deviation changes the integrand by more.
        cdef double reach = spread * (sqrt(n) + fabs(place.energy / scale - n) / 4)
        cdef int rule = 0, count = 0, side, step
        if spread * sqrt(n) < SHARP:
            while rule < FINEST and reach >= REACH[rule]:
                rule += 1
        else:
            for side in range(1, -2, -2):
                for step in range(-1, 2):
                    stop = self.centring(place, 1 + step * FEATURE / sqrt(n), side)
                    if start < stop < 1:
                        self.fill(
                            &panels[count], start, stop, FINEST if step >= 0 else 0, place, upper
                        )
                        start, count = stop, count + 1
        self.fill(&panels[count], start, 1, rule, place, upper)
        return count + 1

    cdef double centring(self, Place place, double ratio, int side) noexcept nogil:
        """Where in the error's range the mean is `ratio` times the energy, if the inner law's own
        error is at its greatest (side 1) or least (-1). It is under 0 if there is no such place."""
        cdef double other = (
            place.signal * exp(side * self.law.gain_width)
            + place.noise * exp(side * self.law.noise_width) - self.uncertain(place)
        )
        cdef double factor = (ratio * place.energy / self.antennas - other) / self.uncertain(place)
        return (1 + log(factor) / self.width) / 2 if factor > 0 else -1

    cdef int fill(
        self, Panel *panel, double start, double stop, int fineness, Place place, bint upper
    ) except -1 nogil:
        """Integrate over one part of the error's range. out: panel"""
        cdef const Rule *rule = &self.rules[fineness]
        cdef Place[MOST_NODES] places
        cdef Values[MOST_NODES] at
        cdef double[MOST_NODES] factor, term, tail
        cdef double length = stop - start, peak = -INFINITY, weight
        cdef bint crosses = False  # whether some node's near tail is the other one
        cdef int i
        for i in range(rule.count):
            factor[i] = exp(self.width * (2 * (start + length * rule.nodes[i]) - 1))
            places[i] = place
            if self.in_gain:
                places[i].signal *= factor[i]
            else:
                places[i].noise += self.uncertain(place) * (factor[i] - 1)
        self.law.at_each(places, at, rule.count)
        for i in range(rule.count):
            peak = max(peak, at[i].log_term)
            crosses |= at[i].upper != upper
        cdef double to_tail_unit = exp(peak) if crosses else 1
        panel.by_energy = panel.by_signal = panel.signal_drift = panel.noise_drift = 0
        for i in range(rule.count):
            term[i] = exp(at[i].log_term - peak)
            tail[i] = term[i] * at[i].ratio * to_tail_unit
            if at[i].upper != upper:
                tail[i] = 1 - tail[i]
            weight = term[i] * rule.mean[i] * length
            panel.by_energy += weight * at[i].by_energy
            panel.noise_drift += weight * at[i].noise_drift
            if self.in_gain:
                weight *= factor[i]
            panel.by_signal += weight * at[i].by_signal
            panel.signal_drift += weight * at[i].signal_drift
        panel.rule = fineness
        panel.integral[TERM] = integrate(rule, term, peak, length)
        panel.integral[TAIL] = integrate(rule, tail, 0 if crosses else peak, length)

        # The cuts enclose the nodes at which the density matters, or else are in the middle.
        cdef int first = 0, last = rule.count - 1
        while first + 1 < last and at[first + 1].log_term < peak - NEGLIGIBLE > at[first].log_term:
            first += 1
        while last - 1 > first and at[last - 1].log_term < peak - NEGLIGIBLE > at[last].log_term:
            last -= 1
        panel.cuts = [start, start + length / 2, start + length / 2, stop]
        if rule.nodes[last] - rule.nodes[first] < 0.5:
            panel.cuts[1] = start + length * rule.nodes[first]
            panel.cuts[2] = stop - length * (1 - rule.nodes[last])
        return 0


cdef int add_up(const Panel *panels, int count, Values *out) noexcept nogil:
    """Sum the panels. Returns the roughest, or -1 if all are within the tolerance.

    in: panels [count]; out: all of out but `upper`
    """
    cdef double[MOST_PANELS] scale  # of each panel's unit; those of TERM are the last to be set
    cdef double[2] log_unit, total
    cdef double worst = 1, allowed, share
    cdef int i, kind, roughest = -1
    for kind in range(2):
        log_unit[kind], total[kind] = -INFINITY, 0
        for i in range(count):
            log_unit[kind] = max(log_unit[kind], panels[i].integral[kind].log_unit)
        for i in range(count):
            scale[i] = exp(panels[i].integral[kind].log_unit - log_unit[kind])
            total[kind] += scale[i] * panels[i].integral[kind].value
        allowed = total[kind] * (TOLERANCE + (ROUNDING * log_unit[kind]) ** 2)
        for i in range(count):
            if scale[i] * panels[i].integral[kind].error > worst * allowed:
                worst, roughest = scale[i] * panels[i].integral[kind].error / allowed, i
    out.log_term = log_unit[TERM] + log(total[TERM])
    out.ratio = total[TAIL] / total[TERM] * exp(log_unit[TAIL] - log_unit[TERM])
    out.by_energy = out.by_signal = out.signal_drift = out.noise_drift = 0
    for i in range(count):
        share = scale[i] / total[TERM]
        out.by_energy += share * panels[i].by_energy
        out.by_signal += share * panels[i].by_signal
        out.signal_drift += share * panels[i].signal_drift
        out.noise_drift += share * panels[i].noise_drift
    return roughest
