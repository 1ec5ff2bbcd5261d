"""Fading gains, calibration errors, and the complex samples that Charlie and Bob receive."""

import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.exceptions import InputError
from ncfffd.model.arguments import RICIAN_K
from ncfffd.model.scenario import Scenario

Complexes = NDArray[np.complex128]
Channel = Callable[[np.random.Generator, int, int], Complexes]
"""A function of (rng, symbols, antennas) that gives complex gains of that shape and unit power."""


def rayleigh(rng: np.random.Generator, symbols: int, antennas: int) -> Complexes:
    """The paper's channel: independent CN(0, 1) gains, of shape (symbols, antennas)."""
    parts = rng.standard_normal((symbols, 2 * antennas))
    parts *= math.sqrt(0.5)
    return parts.view(np.complex128)


@dataclass(frozen=True)
class Fading:
    """Rician fading with the linear factor k, whose scattered part has the covariance
    R[m, n] = correlation^|m - n| across the antennas. At k = 0 it is Rayleigh fading."""

    k: float = 0.0
    correlation: float = 0.0

    def __call__(self, rng: np.random.Generator, symbols: int, antennas: int) -> Complexes:
        gains = rayleigh(rng, symbols, antennas)
        if self.correlation:
            # h[m] = rho h[m - 1] + sqrt(1 - rho^2) w[m], summed in log2(antennas) passes.
            gains[:, 1:] *= math.sqrt(1 - self.correlation**2)
            for shift in (1 << power for power in range((antennas - 1).bit_length())):
                gains[:, shift:] += self.correlation**shift * gains[:, :-shift]
        if self.k:
            gains += math.sqrt(self.k) * np.exp(2j * np.pi * rng.random((symbols, 1)))
            gains *= 1 / math.sqrt(self.k + 1)
        return gains


def rician(k: float) -> Channel:
    r"""Rician fading, as a channel for `simulate`.

    The gain at antenna $m$ is

    $$h_m = \sqrt{\frac{K}{K + 1}}\, e^{j\phi} + \sqrt{\frac{1}{K + 1}}\, w_m,$$

    where $w_m$ is $\mathcal{CN}(0, 1)$. The phase $\phi$ of the line of sight is uniform, common
    to the antennas, and drawn anew for each symbol and path. `simulate` gives the scattered part
    $w$ the scenario's correlation.

    Parameters
    ----------
    k : float
        The K factor: the power of the line of sight over the scattered power. It is linear, not
        in dB, from 0 (Rayleigh fading) to 1e6.

    Returns
    -------
    callable
        A function of `(rng, symbols, antennas)` that returns complex gains of shape
        `(symbols, antennas)` and unit mean power.

    Raises
    ------
    InputError
        If `k` is out of range.

    Examples
    --------
    >>> gains = rician(10)(np.random.default_rng(1), 5000, 4)
    >>> gains.shape, round(float(np.mean(abs(gains) ** 2)), 1)
    ((5000, 4), 1.0)
    """
    return Fading(_checks.real("the Rician K factor", k, RICIAN_K.low, RICIAN_K.high))


def channel_name(channel: Channel) -> str:
    if isinstance(channel, Fading):
        return f"Rician, K = {channel.k:g}"
    function = getattr(channel, "func", channel)  # inside a functools.partial
    return str(getattr(function, "__name__", type(function).__name__))


class CheckedChannel:
    """A channel function whose gains are checked, and whose power is measured.

    Rician fading takes the scenario's correlation.
    """

    def __init__(self, channel: Channel, scenario: Scenario) -> None:
        if not callable(channel):
            raise _checks.refuse("channel", "a function of (rng, symbols, antennas)", channel)
        if isinstance(channel, Fading):
            channel = replace(channel, correlation=scenario.correlation)
        self.channel = channel
        self.powers: list[float] = []

    def __call__(self, rng: np.random.Generator, symbols: int, antennas: int) -> Complexes:
        returned = self.channel(rng, symbols, antennas)
        try:
            gains = np.asarray(returned)
        except ValueError:  # rows of different lengths
            gains = np.array(None)
        if gains.dtype.kind not in "iufc":
            raise self._refusal("an array of complex gains", reprlib.repr(returned))
        if gains.shape != (symbols, antennas):
            rule = f"gains of shape (symbols, antennas) = {symbols, antennas}"
            raise self._refusal(rule, f"shape {gains.shape}")
        if _checks.has_masked(returned):
            raise self._refusal("a gain for every symbol and antenna", "masked values")
        gains = gains.astype(np.complex128, copy=False)
        # Not a dot product: BLAS would start threads that the caller has not asked for.
        self.powers.append(float(np.sum(gains.real**2 + gains.imag**2)) / antennas)
        if not np.isfinite(self.powers[-1]):
            raise self._refusal("finite gains", "NaN" if np.isnan(gains).any() else "infinity")
        return gains

    def _refusal(self, rule: str, got: str) -> InputError:
        return InputError(f"the channel {channel_name(self.channel)} must return {rule}; got {got}")


def calibration_error(rng: np.random.Generator, error_db: float, symbols: int) -> Floats:
    """A power ratio 10^(U/10) for each symbol, with U uniform on +-error_db."""
    if not error_db:
        return np.ones(symbols)
    return 10 ** (rng.uniform(-error_db, error_db, symbols) / 10)


def self_interference(scenario: Scenario, alpha: float) -> float:
    """The power of h_CC in Eq. (1): lambda times Charlie's mean energy, (1 + alpha) / 2."""
    return scenario.self_interference * (1 + alpha) / 2


def received_samples(
    rng: np.random.Generator,
    antennas: int,
    amplitudes: Iterable[ArrayLike],
    noise: Floats,
    channel: Channel = rayleigh,
) -> Complexes:
    """Samples of shape (symbols, antennas): white noise of the power noise[symbol], and for each
    path its amplitude[symbol] times gains from its own call of the channel."""
    samples = rayleigh(rng, len(noise), antennas)
    samples *= np.sqrt(noise)[:, None]
    for amplitude in amplitudes:
        samples += channel(rng, len(noise), antennas) * np.asarray(amplitude)[:, None]
    return samples


def charlie_samples(
    rng: np.random.Generator,
    scenario: Scenario,
    alpha: float,
    alice: Floats,
    channel: Channel | None = None,
) -> Complexes:
    """Eq. (1): what Charlie receives, (symbols, nc), when Alice sends these amplitudes.

    The noise error is drawn for each symbol. A channel replaces the scenario's fading.
    """
    noise = scenario.noise * calibration_error(rng, scenario.noise_error_db, len(alice))
    return received_samples(
        rng,
        scenario.nc,
        [math.sqrt(scenario.gain_ac) * alice],
        noise + self_interference(scenario, alpha),
        channel or Fading(correlation=scenario.correlation),
    )


def bob_samples(
    rng: np.random.Generator,
    scenario: Scenario,
    alice: Floats,
    charlie: Floats,
    channel: Channel | None = None,
) -> Complexes:
    """Eq. (4): what Bob receives, (symbols, nb), when the two users send these amplitudes.

    The noise error, and one gain error for both paths, are drawn for each symbol. A channel
    replaces the scenario's fading.
    """
    noise = scenario.noise * calibration_error(rng, scenario.noise_error_db, len(alice))
    gain = np.sqrt(calibration_error(rng, scenario.gain_error_db, len(alice)))
    fading = channel or Fading(correlation=scenario.correlation)
    return received_samples(rng, scenario.nb, [gain * alice, gain * charlie], noise, fading)
