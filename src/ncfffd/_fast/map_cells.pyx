"""The decision regions of the JMAP decoder, Eq. (9), for any law of the energy.

The energy axis is cut into cells. A cell whose ends have different winners is split where their
densities cross. One whose ends have the same winner is split if a rival's tangents show that it
could lead in between. The bounds of map_regions.pyx need no such estimate, but they part densities
that are much wider than the gamma law only on very short intervals.

A tie stays with the pair that holds the region below, or else goes to the lowest pair.
"""

import numpy as np

from libc.math cimport INFINITY, exp, fabs, log

from ncfffd.exceptions import NcfffdError

from .law cimport MOST_NEWTON_STEPS, Bracket, Law, newton_step
from .sep cimport most_map_edges

# A rival that could lead by less than this many nats inside a cell is not looked for. The mass at
# stake is of the order of this to the power 3/2.
cdef double SLACK = 1e-7
cdef double ROUNDING = 1e-14  # of a log density, relative to its size
cdef double NEGLIGIBLE = 40  # a part this many nats under the highest changes no digit of the sum
# The first cells are this many standard deviations wide where levels are dense. A wider gap between
# two levels gets at most CELLS_IN_A_GAP.
CELL_WIDTH, CELLS_IN_A_GAP = 0.7, 3
# More first cuts lie these standard deviations beyond the outermost levels. Past the last ones, at
# these multiples of them, no law has mass enough to matter.
OUTER_DEVIATIONS, LOWEST, HIGHEST = np.array([1, 3, 8]), 0.05, 20

cdef enum:
    VALUE = 0
    SLOPE = 1
    MOST_PARTS = 4
    DEEPEST = 200  # far more splits than it takes to reach the rounding of an energy


def first_cuts(Law law, signals, double noise):
    """Energies at and between the places where some density peaks or has an edge."""
    deviation = law.antennas**-0.5  # of the energy's logarithm
    width = CELL_WIDTH * deviation
    extreme_signals = np.outer(np.exp([-law.gain_width, law.gain_width]), signals)
    extreme_noises = noise * np.exp([-law.noise_width, law.noise_width])
    marks = np.log(law.antennas * np.add.outer(extreme_signals, extreme_noises))
    marks = np.unique(np.round(marks / width))
    fractions = np.arange(CELLS_IN_A_GAP)[:, None] / CELLS_IN_A_GAP
    between = np.round(marks[1:] - fractions * np.diff(marks))
    inner = np.exp(width * np.unique(np.append(marks[0], between)))
    below = inner.min() * np.exp(-deviation * OUTER_DEVIATIONS)
    above = inner.max() * (1 + deviation * OUTER_DEVIATIONS)
    outermost = LOWEST * below.min(), HIGHEST * above.max()
    return np.sort(np.concatenate([below, inner, above, outermost]))


cdef inline Point mix(const Point *parts, Py_ssize_t count) noexcept nogil:
    """The logarithm of a sum, with its slope, from those of its terms. in: parts [count]"""
    cdef double top = -INFINITY, total = 0, slope = 0, share
    cdef Py_ssize_t part
    for part in range(count):
        top = max(top, parts[part].value)
    for part in range(count):
        if parts[part].value > top - NEGLIGIBLE:
            share = 1 if parts[part].value == top else exp(parts[part].value - top)
            total += share
            slope += share * parts[part].slope
    return Point(top if total == 1 else top + log(total), slope / total)


cdef class MapCells(MapRegions):
    def __init__(self, LawMixture mixture):
        self.law = self.mixture = mixture
        self.of_signal = np.zeros((mixture.pairs * mixture.parts, 2))
        self.heaviest = np.zeros(mixture.pairs * mixture.parts)
        self.lines = np.zeros((DEEPEST, mixture.pairs, 2))

    cdef int find(self) except -1 nogil:
        cdef double[::1] cuts
        cdef End a, b = End(0, 0, -1)
        cdef Py_ssize_t i, pair, part
        with gil:
            scales, which = np.unique(self.law.scale, return_inverse=True)
            signals = scales - self.mixture.noise
            self.signals, self.which = signals, which.reshape(self.law.pairs, self.law.parts)
            cuts = first_cuts(self.mixture.law, signals, self.mixture.noise)
        self.heaviest[:] = -INFINITY
        for pair in range(self.law.pairs):
            for part in range(self.law.parts):
                i = self.which[pair, part]
                self.heaviest[i] = max(self.heaviest[i], self.law.log_weight[pair, part])
        self.law.n_edges = -1
        for i in range(cuts.shape[0]):
            a = b
            b = End(cuts[i], i % 2, -1)
            b.winner = self.leader(b, self.measure(b), a.winner)
            if i > 0:
                self.share_out(a, b, 2)
        return 0

    cdef int measure_signals(self, double t) except -1 nogil:
        """Fill `of_signal`, walking outwards from the signal whose mean is t. The first density
        that is too small to matter stands in for those beyond it, which are smaller still."""
        cdef Py_ssize_t count = self.signals.shape[0], home = 0, k, step
        cdef double best = -INFINITY, own = t / self.law.shape.n - self.mixture.noise
        cdef bint matters
        cdef Values at
        while home < count and self.signals[home] < own:
            home += 1
        for step in range(-1, 2, 2):
            k, matters = home - 1 if step < 0 else home, True
            while 0 <= k < count:
                if matters:
                    matters = self.mixture.reaches(t, self.signals[k], best, &at)
                    best = max(best, at.log_term + self.heaviest[k])
                self.of_signal[k, VALUE], self.of_signal[k, SLOPE] = at.log_term, at.by_energy
                k += step
        return 0

    cdef double measure(self, End end) except? 1e300 nogil:
        """Fill an end's row with every pair's density. Returns the least value that ties with the
        largest."""
        cdef Point[MOST_PARTS] parts
        cdef Point point
        cdef double best = -INFINITY
        cdef Py_ssize_t k, pair, part
        self.measure_signals(end.energy)
        for pair in range(self.law.pairs):
            for part in range(self.law.parts):
                k = self.which[pair, part]
                parts[part] = Point(
                    self.law.log_weight[pair, part] + self.of_signal[k, VALUE],
                    self.of_signal[k, SLOPE],
                )
            point = mix(parts, self.law.parts)
            self.lines[end.row, pair, VALUE] = point.value
            self.lines[end.row, pair, SLOPE] = point.slope
            best = max(best, point.value)
        return best - self.mixture.law.precision - ROUNDING * fabs(best)

    cdef Py_ssize_t leader(self, End end, double least, Py_ssize_t holder) noexcept nogil:
        """The holder if its density reaches `least`, and else the lowest pair whose does."""
        cdef Py_ssize_t pair = 0
        if holder >= 0 and self.lines[end.row, holder, VALUE] >= least:
            return holder
        while pair < self.law.pairs - 1 and self.lines[end.row, pair, VALUE] < least:
            pair += 1
        return pair

    cdef int share_out(self, End a, End b, Py_ssize_t row) except -1 nogil:
        """Assign the cell from a to b. The rows of `lines` are free from `row` on."""
        if not a.energy < b.energy:
            return 0
        cdef double probe = self.possible_lead(a, b) if a.winner == b.winner else (
            self.overtaking(a, b)
        )
        if probe == 0:
            return self.assign(a.winner, a.energy)
        if row == DEEPEST:
            with gil:
                raise NcfffdError("the MAP decoder's regions cannot be resolved for these levels")
        # Unless a third pair beats both at the probe, each keeps its own side of it.
        cdef End left = End(probe, row, a.winner), right = End(probe, row, b.winner)
        cdef double least = self.measure(left)
        if max(self.lines[row, a.winner, VALUE], self.lines[row, b.winner, VALUE]) < least:
            left.winner = right.winner = self.leader(left, least, -1)
        self.share_out(a, left, row + 1)
        return self.share_out(right, b, row + 1)

    cdef int pair_at(self, Py_ssize_t pair, double t, Point *out, Values *parts) except -1 nogil:
        """One pair's density, and the laws of its parts. out: out, parts [parts]"""
        cdef Point[MOST_PARTS] terms
        cdef double best = -INFINITY, signal, log_weight
        cdef Py_ssize_t part
        for part in range(self.law.parts):
            signal = self.signals[self.which[pair, part]]
            log_weight = self.law.log_weight[pair, part]
            self.mixture.reaches(t, signal, best - log_weight, &parts[part])
            terms[part] = Point(log_weight + parts[part].log_term, parts[part].by_energy)
            best = max(best, terms[part].value)
        out[0] = mix(terms, self.law.parts)
        return 0

    cdef double overtaking(self, End a, End b) except -1 nogil:
        """Where the winner at b overtakes the winner at a."""
        cdef double lead_a = self.lines[a.row, b.winner, VALUE] - self.lines[a.row, a.winner, VALUE]
        cdef double lead_b = self.lines[b.row, b.winner, VALUE] - self.lines[b.row, a.winner, VALUE]
        # After a tie, one pair can be ahead at both ends.
        if lead_b <= 0:
            return b.energy
        if lead_a >= 0:
            return a.energy
        cdef Bracket root = Bracket(
            a.energy, a.energy + (b.energy - a.energy) * lead_a / (lead_a - lead_b), b.energy
        )
        cdef Values[MOST_PARTS] parts
        cdef Point falling, rising
        cdef int _
        for _ in range(MOST_NEWTON_STEPS):
            self.pair_at(a.winner, root.guess, &falling, parts)
            self.pair_at(b.winner, root.guess, &rising, parts)
            if newton_step(&root, rising.value - falling.value, rising.slope - falling.slope):
                break
        return root.guess

    cdef double possible_lead(self, End a, End b) noexcept nogil:
        """The energy at which a rival is most likely to lead the cell's winner, or 0 if none can.

        A rival's lead can peak inside a cell if it rises from one end, and either rises from the
        other too or falls well short of its tangent there. Each tangent is followed to where they
        meet, and for at least a quarter of the cell.
        """
        cdef Py_ssize_t[2] rows = [a.row, b.row]
        cdef double[2] ends = [a.energy, b.energy]
        cdef double[2] across = [b.energy - a.energy, a.energy - b.energy]
        cdef double[2] lead, inwards
        cdef double reach, rise, probe = 0, highest = SLACK + ROUNDING * max(
            fabs(self.lines[a.row, a.winner, VALUE]), fabs(self.lines[b.row, a.winner, VALUE])
        )
        cdef Py_ssize_t rival, row
        cdef int here, other
        for rival in range(self.law.pairs):
            for here in range(2):
                row = rows[here]
                lead[here] = self.lines[row, rival, VALUE] - self.lines[row, a.winner, VALUE]
                inwards[here] = across[here] * (
                    self.lines[row, rival, SLOPE] - self.lines[row, a.winner, SLOPE]
                )
            for here in range(2):
                other, reach = 1 - here, 0.25
                if not inwards[here] > 0:
                    continue
                if inwards[other] > 0:
                    reach = (lead[other] + inwards[other] - lead[here]) / (inwards[0] + inwards[1])
                    reach = min(max(reach, 0.25), 0.75)
                elif lead[other] >= lead[here] + inwards[here] / 3:
                    continue
                rise = lead[here] + inwards[here] * reach - max(lead[0], lead[1], 0)
                if rise > highest:
                    highest, probe = rise, ends[here] + reach * across[here]
        return probe

    cdef int chain_through_edges(self) except -1 nogil:
        cdef Values[2][MOST_PARTS] parts
        cdef Point[2] point
        cdef Py_ssize_t e, side, pair, part
        cdef double factor, share
        for e in range(self.law.n_edges):
            for side in range(2):
                self.pair_at(self.law.owner[e + side], self.law.edges[e], &point[side], parts[side])
            if point[1].slope <= point[0].slope:
                continue
            factor = self.law.d_edges[e] / (point[1].slope - point[0].slope)
            for side in range(2):
                pair = self.law.owner[e + side]
                for part in range(self.law.parts):
                    share = factor * exp(
                        self.law.log_weight[pair, part] + parts[side][part].log_term
                        - point[side].value
                    )
                    self.law.d_log_weight[pair, part] += share
                    self.law.d_scale[pair, part] += share * parts[side][part].by_signal
                factor = -factor
        return 0


def map_regions(Law law, signal, log_weight, double noise):
    """The thresholds, and each interval's owner. in: signal, log_weight [pairs, parts]"""
    pairs, parts = signal.shape
    cdef LawMixture mixture = LawMixture(law, noise, pairs, parts, most_map_edges(pairs))
    cdef MapCells cells = MapCells(mixture)
    mixture.scale, mixture.log_weight = signal + noise, np.array(log_weight)
    cells.find()
    return np.array(mixture.edges[:mixture.n_edges]), np.array(mixture.owner[:mixture.n_edges + 1])
