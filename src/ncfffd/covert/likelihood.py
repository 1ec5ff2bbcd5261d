"""The best possible Dave: the likelihood-ratio test on one band's L energies.

Each energy is a mixture of exponentials, before the attack and after it. The law of one energy's
log likelihood ratio is put on a lattice, and that of the sum of L follows by FFT, with no sampling.
"""

import math
from dataclasses import dataclass

import numpy as np

from ncfffd._checks import Floats
from ncfffd.link.traffic import usual_energies
from ncfffd.model.design import Design

BANDS = ("ab", "cb")
RESOLUTION = 1e-9  # smaller sums are reported as this
_NODES = 12_000
_LATTICE = 2**19
_DECISIVE = 30.0  # one energy with a larger log ratio than this settles the matter anyway

Mixture = tuple[Floats, Floats]  # means and weights


@dataclass(frozen=True)
class LikelihoodRatio:
    """The least P_FA + P_MD that any test on this band's energies can reach, and its margin.

    A Dave who knows both distributions is outside the paper's threat model. A worst_sum of 1e-9
    stands for that or less.
    """

    worst_sum: float
    margin: float
    verdict: str


def _mixtures(design: Design, band: str) -> tuple[Mixture, Mixture]:
    scenario, levels, dave = design.scenario, design.constellation, design.dave
    if band == "ab":
        before, after = (
            (dave.noise(scenario) + np.array([0, on]), np.full(2, 0.5))
            for on in (1, dave.dummy_energy(levels.alpha))
        )
        return before, after
    gain, size, errors = 1 + dave.mismatch, scenario.M, design.errors
    # By the bit on Alice's direct path, and then the bit that Charlie heard.
    chance = np.array([[1 - errors.p01, errors.p01], [errors.p10, 1 - errors.p10]]) / 2
    if design.delay:
        chance = np.tile(chance.mean(axis=0), (2, 1))
    direct = np.array([0, 1 - levels.alpha])[:, None, None]
    means = scenario.noise + direct + gain * np.array([levels.eps, levels.eta])
    usual = scenario.noise + gain * usual_energies(scenario)
    return (usual, np.full(size, 1 / size)), (means.ravel(), np.repeat(chance.ravel() / size, size))


def _masses(mixture: Mixture, edges: Floats) -> Floats:
    widths, mass = np.diff(edges), np.full(len(edges) - 1, 1e-300)
    for mean, weight in zip(*mixture, strict=True):
        mass -= weight * np.exp(-edges[:-1] / mean) * np.expm1(-widths / mean)
    mass /= mass.sum()
    return mass


def _sum_law(ratio: Floats, mass: Floats, length: int) -> tuple[Floats, Floats]:
    """A lattice, and the distribution function on it of the sum of `length` log ratios."""
    mean = float(mass @ ratio)
    spread = math.sqrt(length * float(mass @ (ratio - mean) ** 2))
    step = (12 * spread + 4 * float(abs(ratio[mass > 1e-18] - mean).max()) + 1e-12) * 2 / _LATTICE
    # Each mass is shared between its two nearest points, which keeps the mean.
    below, share = np.divmod((ratio - mean) / step, 1)
    law = np.zeros(_LATTICE)
    for index, part in ((below, 1 - share), (below + 1, share)):
        law += np.bincount((index % _LATTICE).astype(np.intp), mass * part, _LATTICE)
    summed = np.fft.fftshift(np.fft.irfft(np.fft.rfft(law) ** length))
    lattice = length * mean + step * (np.arange(_LATTICE) - _LATTICE // 2 + 0.5)
    return lattice, np.clip(np.cumsum(summed), 0, 1)


def likelihood_roc(design: Design, band: str) -> tuple[Floats, Floats]:
    """P_FA and P_D as the threshold on the log likelihood ratio falls through its range."""
    mixtures = _mixtures(design, band)
    means = np.concatenate([means for means, _ in mixtures])
    edges = np.concatenate([[0], np.geomspace(1e-4 * means.min(), 45 * means.max(), _NODES)])
    before, after = (_masses(mixture, edges) for mixture in mixtures)
    ratio = np.clip(np.log(after) - np.log(before), -_DECISIVE, _DECISIVE)
    laws = [_sum_law(ratio, mass, design.dave.L) for mass in (before, after)]
    quantiles = [np.interp(np.linspace(0.002, 0.998, 200), law, at) for at, law in laws]
    cuts = np.sort(np.concatenate([*quantiles, [-np.inf, 0, np.inf]]))[::-1]
    p_fa, p_d = (1 - np.interp(cuts, at, law, 0, 1) for at, law in laws)
    return p_fa, p_d


def likelihood_ratio(design: Design, band: str) -> LikelihoodRatio:
    p_fa, p_d = likelihood_roc(design, band)
    worst = max(float(np.min(1 + p_fa - p_d)), RESOLUTION)
    margin = worst - design.dave.required
    return LikelihoodRatio(worst, margin, "hidden" if margin >= 0 else "exposed")
