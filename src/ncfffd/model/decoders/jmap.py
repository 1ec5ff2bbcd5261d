"""The joint maximum a posteriori (JMAP) decoder: Eq. (9), on the mixtures of Eq. (10).

Bob decides for the pair whose density is largest at his energy. A pair can own several intervals,
or none. To find them, the energy axis is cut into cells. A cell whose ends have different winners
is split where their densities cross. One whose ends have the same winner is split if a rival's
tangents show that it could lead in between.
"""

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd.exceptions import NcfffdError
from ncfffd.model.decoders.regions import Regions
from ncfffd.model.received_energy import Indices, ReceivedEnergy, log_sum_and_shares
from ncfffd.model.roots import rising_root

# A rival that could lead by less than this many nats inside a cell is not looked for. The mass at
# stake is of the order of this to the power 3/2.
SLACK = 1e-7
# The first cells are this many standard deviations wide where levels are dense. A wider gap between
# two levels gets at most CELLS_IN_A_GAP.
CELL_WIDTH, CELLS_IN_A_GAP = 0.7, 3
# More first cuts lie these standard deviations beyond the outermost levels. Past the last ones, at
# these multiples of them, no law has mass enough to matter.
OUTER_DEVIATIONS, LOWEST, HIGHEST = np.array([1, 3, 8]), 0.05, 20
ROUNDING = 1e-14  # of a log density, relative to its size
VALUES_AT_ONCE = 2**19  # bounds the memory at large M
MOST_ROUNDS = 200  # far more than the splitting needs to reach the rounding of an energy


def jmap_regions(received: ReceivedEnergy) -> Regions:
    """The intervals in which each pair is the most likely.

    A tie stays with the pair that holds the region below, or else goes to the lowest pair number.
    """
    cuts = _first_cuts(received)
    step = max(VALUES_AT_ONCE // received.signal.size, 1)
    pieces = [_award(received, cuts[at : at + step + 1]) for at in range(0, len(cuts) - 1, step)]
    starts, owners = (np.concatenate(part) for part in zip(*pieces, strict=True))
    changes = np.flatnonzero(np.diff(owners)) + 1
    thresholds, owners = starts[changes], owners[[0, *changes]]

    def chain_rule(by_threshold: Floats) -> tuple[Floats, Floats]:
        """The two owners' densities stay equal at a threshold, which says how it moves."""
        neighbours = np.array([owners[:-1], owners[1:]])
        channel = received.channel
        at = channel.table.values(thresholds[:, None], received.signal[neighbours], channel.noise)
        _, shares = log_sum_and_shares(at.log_density + received.log_weight[neighbours], axis=-1)
        below, above = (shares * at.by_energy).sum(axis=-1)
        pull = by_threshold / np.where(above > below, above - below, np.inf)
        pulls = np.array([pull, -pull])[..., None] * shares
        by_signal, by_log_weight = np.zeros((2, *received.signal.shape))
        np.add.at(by_signal, neighbours, pulls * at.by_signal)
        np.add.at(by_log_weight, neighbours, pulls)
        return by_signal, by_log_weight

    return Regions(thresholds, owners, chain_rule, optimal=True)


def _first_cuts(received: ReceivedEnergy) -> Floats:
    """Energies at and between the places where some density peaks or has an edge."""
    law = received.channel.law
    deviation = law.antennas**-0.5  # of the energy's logarithm
    width = CELL_WIDTH * deviation
    marks = np.log(law.landmarks(received.distinct[0], received.channel.noise))
    marks = np.unique(np.round(marks / width))
    fractions = np.arange(CELLS_IN_A_GAP)[:, None] / CELLS_IN_A_GAP
    between = np.round(marks[:-1] + fractions * np.diff(marks))
    inner = width * np.unique(np.append(between, marks[-1]))
    below = np.exp(inner[0] - deviation * OUTER_DEVIATIONS[::-1])
    above = np.exp(inner[-1]) * (1 + deviation * OUTER_DEVIATIONS)
    return np.concatenate([LOWEST * below[:1], below, np.exp(inner), above, HIGHEST * above[-1:]])


def _award(received: ReceivedEnergy, energy: Floats) -> tuple[Floats, Indices]:
    """Share out the cells between rising energies. Returns the parts' starts and their owners."""
    value, slope = _likelihoods(received, energy)
    # A cell has two ends, which index `energy`, and a winner at each.
    ends = np.arange(len(energy) - 1) + np.array([[0], [1]])
    winners = _holders(received, value)[ends]
    settled = []
    for _ in range(MOST_ROUNDS):
        contested = winners[0] != winners[1]
        probes = _possible_leads(energy[ends], value[:, ends], slope[:, ends], winners[0])
        if contested.any():
            rivals, sides = winners[:, contested], ends[:, contested]
            lead = value[rivals[1], sides] - value[rivals[0], sides]
            probes[contested] = _crossings(received, rivals, energy[sides], lead)
        done = np.isnan(probes)
        settled.append(np.array([*energy[ends[:, done]], winners[0, done]]))
        if done.all():
            start, stop, owner = np.hstack(settled)
            order = np.flatnonzero(stop > start)
            order = order[np.argsort(start[order])]
            return start[order], owner[order].astype(np.intp)
        ends, winners, probes = ends[:, ~done], winners[:, ~done], probes[~done]
        new_value, new_slope = _likelihoods(received, probes)
        # Unless a third pair beats both at the probe, each keeps its own side of it.
        leading, columns = _leading(received, new_value), np.arange(len(probes))
        inner = np.where(leading[winners, columns].any(axis=0), winners, leading.argmax(axis=0))
        middle = len(energy) + columns
        ends = np.hstack([[ends[0], middle], [middle, ends[1]]])
        winners = np.hstack([[winners[0], inner[0]], [inner[1], winners[1]]])
        energy = np.concatenate([energy, probes])
        value, slope = np.hstack([value, new_value]), np.hstack([slope, new_slope])
    raise NcfffdError("the MAP decoder's regions could not be resolved for these levels")


def _likelihoods(received: ReceivedEnergy, energy: Floats) -> tuple[Floats, Floats]:
    """The log density of every pair (rows) at each energy, and its derivative by the energy."""
    signals, which = received.distinct
    law, noise = received.channel.table, received.channel.noise
    density, slope = law.log_density_and_slope(energy, signals[:, None], noise)
    value, shares = log_sum_and_shares(density[which] + received.log_weight[..., None], axis=1)
    return value, (shares * slope[which]).sum(axis=1)


def _leading(received: ReceivedEnergy, value: Floats) -> NDArray[np.bool_]:
    """Which pairs (rows) have the largest density, to rounding, at each energy."""
    best = value.max(axis=0)
    return np.asarray(value >= best - (received.channel.table.precision + ROUNDING * abs(best)))


def _holders(received: ReceivedEnergy, value: Floats) -> Indices:
    """The winner at each of some rising energies."""
    leading = _leading(received, value)
    winners: Indices = leading.argmax(axis=0)
    for column in np.flatnonzero(leading[:, 1:].sum(axis=0) > 1) + 1:
        if leading[winners[column - 1], column]:
            winners[column] = winners[column - 1]
    return winners


def _crossings(received: ReceivedEnergy, pairs: Indices, ends: Floats, lead: Floats) -> Floats:
    """Where, in each cell, the second pair overtakes the first. `lead` is its lead at both ends."""
    law, noise = received.channel.table, received.channel.noise

    def log_ratio(energy: Floats) -> tuple[Floats, Floats]:
        density, slopes = law.log_density_and_slope(energy[:, None], received.signal[pairs], noise)
        value, shares = log_sum_and_shares(density + received.log_weight[pairs], axis=-1)
        slope = (shares * slopes).sum(axis=-1)
        return value[1] - value[0], slope[1] - slope[0]

    # After a tie, one pair can be ahead at both ends. The bracket then closes on one of them.
    low = np.where(lead[1] <= 0, ends[1], ends[0])
    high = np.where(lead[0] >= 0, low, ends[1])
    place = np.clip(-lead[0] / np.maximum(lead[1] - lead[0], 1e-200), 0, 1)
    return rising_root(log_ratio, low + place * (high - low), low, high)


def _possible_leads(ends: Floats, value: Floats, slope: Floats, winner: Indices) -> Floats:
    """In each cell, the energy at which a rival is most likely to lead, or NaN if none can.

    A rival's lead over the winner can peak inside a cell if it rises from one end, and either rises
    from the other too or falls well short of its tangent there. Each tangent is followed to where
    they meet, and for at least a quarter of the cell.
    """
    cells, width = np.arange(len(winner)), ends[1] - ends[0]
    lead = value - value[winner, :, cells].T  # by pair, end and cell
    inwards = (slope - slope[winner, :, cells].T) * [width, -width]
    other_lead, other_inwards = lead[:, ::-1], inwards[:, ::-1]
    both_rise = (inwards > 0) & (other_inwards > 0)
    meeting = (other_lead + other_inwards - lead) / np.where(both_rise, inwards + other_inwards, 1)
    reach = np.where(both_rise, np.clip(meeting, 0.25, 0.75), 0.25)
    peaks = both_rise | ((inwards > 0) & (other_lead < lead + inwards / 3))
    rise = lead + inwards * reach - np.maximum(np.maximum(lead, other_lead), 0)
    rise = np.where(peaks, rise, -np.inf).reshape(-1, len(cells))
    rival, end = np.divmod(rise.argmax(axis=0), 2)
    probes = ends[end, cells] + (1 - 2 * end) * reach[rival, end, cells] * width
    worthwhile = rise.max(axis=0) > SLACK + ROUNDING * abs(value[winner, :, cells]).max(axis=1)
    return np.where(worthwhile, probes, np.nan)
