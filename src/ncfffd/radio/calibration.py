r"""Estimate a receiver's gain and noise from the energies of a burst.

A symbol that carries the energy $S_l$ reaches each of $N_B$ antennas with the mean energy
$m_l = g S_l + N$, where $g$ is the power gain and $N$ the noise. Its mean over the antennas is
gamma distributed with the shape $N_B$, by Eq. (5). The estimates maximise the likelihood of that
mixture, by expectation-maximisation. They do not rest on the decoder's decisions.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.design import Design
from ncfffd.model.scenario import is_paper_channel
from ncfffd.radio.preamble import ON_ENERGY

_QUANTILES = 1024  # stand in for a longer burst's energies
_ITERATIONS, _TOLERANCE = 60, 1e-4
_PATIENCE = 2  # iterations after the first, before a fit may be given up
_LEAST_NOISE = 1e-12  # of the mean energy, so that a signal without noise has a likelihood
_STARTS_DB = np.arange(-12, 25, 3)  # gains to start from, over the one of equally used levels
# Free weights are taken if they raise the log likelihood by more than chance and a slightly wrong
# law would: so much for each weight, and so much for each symbol.
_GAIN_PER_WEIGHT, _GAIN_PER_SYMBOL = 3, 0.05
# An energy this many times the highest level's is rare even if all antennas fade together.
_LEAST_IMPULSE = 15
_TILTS = 24  # values of s that Chernoff's bound is tried at
_TRIMS = 6  # each fit without the impulses found so far can show weaker ones


def _error_moment(error_db: float, order: int) -> float:
    """The mean of 10^(order U / 10), for U uniform on +-error_db."""
    x = order * error_db * math.log(10) / 10
    return math.sinh(x) / x if x else 1.0


@dataclass(frozen=True, eq=False)
class BurstLaw:
    """The law of a symbol's mean energy over Bob's antennas, in the capture's units.

    Parameters
    ----------
    design : Design
    signals, weights : ndarray, shape (levels,)
        The energy that Alice and Charlie send together, and how often.
    gain, noise : float
        The power gain, and the noise energy on one antenna after it.
    uneven : bool
        Whether the weights were fitted, because the data does not use the levels equally.
    """

    design: Design
    signals: Floats
    weights: Floats
    gain: float
    noise: float
    uneven: bool = False

    @classmethod
    def of(cls, design: Design) -> "BurstLaw":
        """The design's own law at unit gain, Charlie's errors and the delay included."""
        levels, errors = design.constellation, design.errors
        # joint[i, k]: Alice's bit in this symbol is i, and Charlie sends as if hers were k.
        joint = np.array([[1 - errors.p01, errors.p01], [errors.p10, 1 - errors.p10]]) / 2
        if design.delay:
            joint = np.outer([0.5, 0.5], joint.sum(axis=0))
        charlie = np.array([levels.eps, levels.eta])
        signals = np.array([charlie, charlie + 1 - levels.alpha]).ravel()
        weights = np.repeat(joint.ravel(), levels.M) / levels.M
        return cls(design, signals, weights, 1.0, design.scenario.noise)

    @property
    def factors(self) -> tuple[float, float]:
        """The mean gain and noise over the nominal ones, under the calibration errors."""
        link = self.design.scenario
        return _error_moment(link.gain_error_db, 1), _error_moment(link.noise_error_db, 1)

    def moments(self, signals: Floats) -> tuple[Floats, Floats]:
        """The mean energy at these levels, and the shape of the gamma law with the same variance,
        which correlation and calibration errors bring under N_B."""
        link, (of_gain, of_noise) = self.design.scenario, self.factors
        mean = of_gain * self.gain * signals + of_noise * self.noise
        if is_paper_channel(link):
            return mean, np.full(len(mean), float(link.nb))
        signal, noise = self.gain * signals / mean, self.noise / mean
        lags = np.arange(1, link.nb if link.correlation else 1)
        spread = 1 + 2 * np.sum((1 - lags / link.nb) * link.correlation ** (2 * lags))
        signal_square = _error_moment(link.gain_error_db, 2) * signal**2
        rest = 2 * of_gain * of_noise * signal * noise
        rest += _error_moment(link.noise_error_db, 2) * noise**2
        variance = (spread * signal_square + rest) / link.nb + (signal_square + rest - 1)
        return mean, 1 / variance

    def mean_and_deviation(self) -> tuple[float, float]:
        """The mean and the standard deviation of a symbol's energy, over all levels."""
        means, shapes = self.moments(self.signals)
        mean = float(self.weights @ means)
        return mean, math.sqrt(self.weights @ (means**2 * (1 + 1 / shapes)) - mean**2)

    def ceilings(self, signals: Floats) -> Floats:
        """The energy that each of these levels exceeds less than once in 1e11 symbols."""
        means, shapes = self.moments(signals)
        ceilings: Floats = means * (1 + 7 / np.sqrt(shapes) + 25 / shapes)
        return ceilings

    def usual_means(self, symbols: int, chance: float) -> tuple[float, float]:
        r"""The mean energy of n independent symbols leaves this range with at most this chance.

        It is Chernoff's bound: the mean passes $(\ln E[e^{sX}] - \ln(chance) / n) / s$ that
        rarely, upwards for any positive $s$ and downwards for any negative one.
        """
        means, shapes = self.moments(self.signals)
        scales = means / shapes
        gentlest = 0.1 / means.max()
        rising = np.geomspace(min(gentlest, 0.1 / scales.max()), 0.9 / scales.max(), _TILTS)
        falling = -np.geomspace(gentlest, 1 / scales.min(), _TILTS)
        tilts = np.array([falling, rising])
        logs = np.log(self.weights + 1e-300) - shapes * np.log1p(-tilts[..., None] * scales)
        low, high = (np.logaddexp.reduce(logs, axis=-1) - math.log(chance) / symbols) / tilts
        return float(low.max()), float(high.min())

    def least_impulse(self) -> float:
        """An energy above this is interference, whatever was sent."""
        highest = np.array([max(self.signals.max(), ON_ENERGY)])
        return float(max(self.ceilings(highest)[0], _LEAST_IMPULSE * self.moments(highest)[0][0]))

    def log_densities(self, energies: Floats, signals: Floats) -> Floats:
        """The log density, (levels, symbols), of the logarithm of each energy at each level."""
        means, shapes = self.moments(signals)
        constants = shapes * np.log(shapes / means) - list(map(math.lgamma, shapes.tolist()))
        floored = np.maximum(energies, _LEAST_NOISE * self.gain)
        terms = np.array([np.log(floored), floored, np.ones(len(floored))])
        densities: Floats = np.array([shapes, -shapes / means, constants]).T @ terms
        return densities

    def posterior(self, energies: Floats) -> tuple[Floats, Floats]:
        """Each energy's log density, and the probability of each level, (levels, symbols)."""
        logs = self.log_densities(energies, self.signals) + np.log(self.weights + 1e-300)[:, None]
        peak = logs.max(axis=0)
        shares = np.exp(np.maximum(logs - peak, -700))
        total = shares.sum(axis=0)
        return peak + np.log(total), shares / total


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted mixture, with the standard errors of its gain and noise as fractions of them."""

    mixture: BurstLaw
    log_likelihood: float
    gain_error: float
    noise_error: float


def _maximise(
    mixture: BurstLaw,
    energies: Floats,
    repeats: float,
    pilots: tuple[Floats, Floats],
    wanted: float | None = None,
) -> Calibration:
    """Expectation-maximisation. Each energy stands for `repeats` symbols, and the pilots are
    energies together with the levels that they are known to carry. It gives up once the log
    likelihood rises too slowly to reach a `wanted` one in the iterations that are left."""
    signals, once = np.r_[mixture.signals, pilots[1]], np.ones(len(pilots[0]))
    basis = np.column_stack([signals, np.ones(len(signals))]) * mixture.factors
    reached = -math.inf
    for iteration in range(_ITERATIONS):
        logs, shares = mixture.posterior(energies)
        used = shares.sum(axis=1)
        counts = np.concatenate([repeats * used, once])
        totals = np.concatenate([repeats * (shares @ energies), pilots[0]])
        # One step of Fisher scoring for m = g S + N, in relative changes of g and N.
        means, shapes = mixture.moments(signals)
        slopes = basis * [mixture.gain, mixture.noise] / means[:, None]
        covariance = np.linalg.inv((slopes.T * shapes * counts) @ slopes + 1e-6 * np.eye(2))
        step = covariance @ (slopes.T @ (shapes * (totals / means - counts)))
        gain, noise = np.clip(1 + step, 0.1, 10) * [mixture.gain, mixture.noise]
        weights = used / len(energies) if mixture.uneven else mixture.weights
        change = max(abs(step[0]), abs(weights - mixture.weights).max())
        settled = max(change, abs(step[1]) * (noise > _LEAST_NOISE)) < _TOLERANCE
        gain, noise = max(gain, _LEAST_NOISE), max(noise, _LEAST_NOISE)
        mixture = replace(mixture, gain=float(gain), noise=float(noise), weights=weights)
        if settled:
            break
        if wanted is not None:
            before, reached = reached, _log_likelihood(mixture, repeats * logs, pilots)
            hope = reached + abs(reached - before) * (_ITERATIONS - iteration)
            if iteration >= _PATIENCE and hope < wanted:
                break
    errors = np.sqrt(np.diag(covariance)).tolist()
    return Calibration(mixture, _log_likelihood(mixture, repeats * logs, pilots), *errors)


def _log_likelihood(mixture: BurstLaw, of_data: Floats, pilots: tuple[Floats, Floats]) -> float:
    return float(of_data.sum() + np.trace(mixture.log_densities(*pilots)))


def calibrate(design: Design, energies: Floats, pilots: Floats, word: Floats) -> Calibration:
    """Fit the gain and the noise, leaving out the symbols that impulses have hit.

    Parameters
    ----------
    design : Design
    energies : ndarray, shape (symbols,)
        The data symbols' mean energies over the antennas.
    pilots, word : ndarray, shape (known,)
        The same for the preamble and the postamble, and their bits. Both may be empty.
    """
    fit = _fit(design, energies, pilots, word)
    if np.r_[energies, pilots].max() <= fit.mixture.least_impulse():
        return fit
    for _ in range(_TRIMS):
        plain = energies <= fit.mixture.ceilings(fit.mixture.signals).max()
        known = pilots <= fit.mixture.ceilings(ON_ENERGY * word)
        if (plain.all() and known.all()) or not plain.any() or len(set(word[known])) == 1:
            break
        energies, pilots, word = energies[plain], pilots[known], word[known]
        fit = _fit(design, energies, pilots, word)
    return fit


def _fit(design: Design, energies: Floats, pilots: Floats, word: Floats) -> Calibration:
    scale, count = float(np.r_[energies, pilots].mean()), len(energies)
    mean = float(energies.mean()) / scale
    ranks = (np.arange(min(count, _QUANTILES)) + 0.5) * max(count / _QUANTILES, 1)
    energies = np.sort(energies)[ranks.astype(np.intp)] / scale
    known, repeats = (pilots / scale, ON_ENERGY * word), count / len(energies)
    nominal = BurstLaw.of(design)

    def likeliest(gains: Floats, noises: Floats, uneven: bool) -> BurstLaw:
        starts = [
            replace(nominal, gain=gain, noise=max(noise, _LEAST_NOISE), uneven=uneven)
            for gain in gains
            for noise in noises
        ]
        if len(starts) == 1:
            return starts[0]
        return max(starts, key=lambda one: one.posterior(energies)[0].sum())

    if len(pilots):
        off, on = (known[0][word == bit].mean() for bit in (0, 1))
        gains, noises = np.array([max(on - off, off / 100) / ON_ENERGY]), np.array([off])
        other_gains = gains
    else:
        gains = np.array([1 / nominal.mean_and_deviation()[0]])
        noises = np.r_[gains * nominal.noise, np.quantile(energies, 0.25 / design.scenario.M)]
        other_gains = gains * 10 ** (_STARTS_DB / 10)
    best = _maximise(likeliest(gains, noises, False), energies, repeats, known)
    wanted = best.log_likelihood + _GAIN_PER_WEIGHT * len(nominal.weights)
    wanted += _GAIN_PER_SYMBOL * count
    free = _maximise(likeliest(other_gains, noises, True), energies, repeats, known, wanted)
    best = free if free.log_likelihood > wanted else best
    fitted = best.mixture
    if count >= _QUANTILES and not (fitted.uneven or is_paper_channel(design.scenario)):
        # Here the gamma law only approximates, which biases its fit. The mean has no such bias.
        of_gain, of_noise = fitted.factors
        gain = (mean - of_noise * fitted.noise) / (of_gain * fitted.weights @ fitted.signals)
        fitted = replace(fitted, gain=max(float(gain), _LEAST_NOISE))
    return replace(
        best, mixture=replace(fitted, gain=fitted.gain * scale, noise=fitted.noise * scale)
    )
