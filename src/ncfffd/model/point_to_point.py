"""The best energy levels for one transmitter and a non-coherent receiver, Eq. (22)."""

import math
from dataclasses import dataclass
from functools import lru_cache

from ncfffd import _checks
from ncfffd._checks import MOST_SAMPLES
from ncfffd._display import display
from ncfffd._fast.bfgs import Bfgs
from ncfffd._fast.parametrisation import Lagrangian, Parametrisation
from ncfffd._fast.sep import Link
from ncfffd.model.evaluation import LN10
from ncfffd.model.scenario import SNR_RANGE


@display("sep")
@dataclass(frozen=True)
class PointToPoint:
    """The best ASK constellation for one transmitter and an energy detector.

    Parameters
    ----------
    energies : tuple of float
        The energies sent, rising from 0, with mean 1.
    levels : tuple of float
        The mean energies received on one antenna, which include the noise N0.
    sep : float
        The symbol error probability.
    log10_sep : float
        Its logarithm, which stays right where `sep` underflows to 0.

    Examples
    --------
    >>> [round(energy, 3) for energy in point_to_point(4, snr_db=25, nb=8).energies]
    [0.0, 0.03, 0.339, 3.632]
    """

    energies: tuple[float, ...]
    levels: tuple[float, ...]
    sep: float
    log10_sep: float


@lru_cache(maxsize=64)
def best_levels(count: int, noise: float, antennas: int) -> PointToPoint:
    parametrisation = Parametrisation(range(count), count, noise)
    objective = Lagrangian(parametrisation, Link(count, antennas, noise))
    z = parametrisation.coordinates(0, parametrisation.geometric())
    # Only hundreds of levels that are merging use up the evaluations, and then within 1e-7.
    log_sep = Bfgs(objective, *parametrisation.bounds()).run(z, 200_000 // count, 1e-14)
    energies = tuple(parametrisation.constellation(z)[1])
    levels = tuple(energy + noise for energy in energies)
    return PointToPoint(energies, levels, math.exp(log_sep), log_sep / LN10)


def point_to_point(count: int, snr_db: float, nb: int) -> PointToPoint:
    r"""The ASK levels of mean energy 1 with the least SEP, under independent Rayleigh fading.

    This is the problem of Mallik and Murch, Eq. (22) under Eq. (21), with $K$ levels:

    $$\min_{S_1 < \dots < S_K} P_e \quad \text{subject to} \quad
    \frac{1}{K} \sum_{\ell=1}^{K} (S_\ell - N_0) = 1.$$

    With K = 2M its SEP is what a relay that never errs would reach, and with K equal to the cover
    its levels are Charlie's before the attack.

    Parameters
    ----------
    count : int
        The number of levels K, from 2 to 512.
    snr_db : float
        10 log10(1 / N0), from -30 to 80 dB.
    nb : int
        Receive antennas, from 1 to 1,000,000.

    Returns
    -------
    PointToPoint
        The levels and their SEP.

    Examples
    --------
    >>> round(point_to_point(4, snr_db=25, nb=8).sep, 7)
    0.0011267
    """
    return best_levels(
        _checks.whole("count", count, 2, 512),
        10 ** (-_checks.real("snr_db", snr_db, *SNR_RANGE) / 10),
        _checks.whole("nb", nb, 1, MOST_SAMPLES),
    )
