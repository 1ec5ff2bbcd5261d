"""Exact error probabilities, and Bob's decision rule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._fast import sep
from ncfffd.exceptions import InputError
from ncfffd.model.constellation import Constellation
from ncfffd.model.decoders import DECODERS
from ncfffd.model.decoders.jd import jd_regions
from ncfffd.model.energy_laws import is_gamma
from ncfffd.model.error_probability import error_probability
from ncfffd.model.modem import checked_energy
from ncfffd.model.numpy_link import ALICE as ALICE
from ncfffd.model.numpy_link import CHARLIE as CHARLIE
from ncfffd.model.numpy_link import JOINT as JOINT
from ncfffd.model.numpy_link import NumpyLink
from ncfffd.model.received_energy import Channel, ReceivedEnergy
from ncfffd.model.relay import relay_detector
from ncfffd.model.scenario import Scenario

AnyLink = TypeVar("AnyLink", bound="Link")

COMPILED_DECODERS = ("jd", "map")
LONGEST_DELAY = 1_000_000
LN10 = math.log(10)


@display("decoder", "delay", "sep", "alice", "charlie", "p01", "p10")
@dataclass(frozen=True)
class Errors:
    """Exact error probabilities at Bob, and at Charlie.

    sep is the probability that either user's symbol is wrong; alice and charlie are each user's
    own. p01 and p10 are Charlie's chances of mishearing Alice's 0 and 1. The log10 fields stay
    right where the probabilities underflow to 0.
    """

    decoder: str
    delay: int
    sep: float
    log10_sep: float
    alice: float
    charlie: float
    p01: float
    p10: float
    log10_alice: float
    log10_charlie: float
    log10_p01: float
    log10_p10: float


@display("thresholds", "bits", "symbols")
@dataclass(frozen=True, eq=False)
class DecisionRule:
    """Bob's rule. A total energy over thresholds[r - 1] and at most thresholds[r] is decided as
    Alice's bit bits[r] and Charlie's symbol symbols[r], from 1 to M."""

    thresholds: Floats
    bits: NDArray[np.intp]
    symbols: NDArray[np.intp]

    def decide(self, energy: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Alice's bits and Charlie's symbols, from energies summed over Bob's antennas."""
        interval = np.searchsorted(self.thresholds, checked_energy(energy))
        return self.bits[interval], self.symbols[interval]


def checked_receiver(decoder: str, delay: int) -> tuple[str, int]:
    decoder = _checks.one_of("decoder", decoder, (*DECODERS, "jmap"))
    decoder = "map" if decoder == "jmap" else decoder  # the paper's name for it
    return decoder, _checks.whole("delay", delay, 0, LONGEST_DELAY)


class Link(Protocol):
    """Working memory for evaluating many constellations in one scenario, on one thread."""

    def load(self, beta: float, energy: Sequence[float]) -> None:
        """Set the constellation: beta = 1 - alpha, and eps followed by eta."""

    def log_probability(self, user: int) -> float:
        """The natural logarithm of the error probability of JOINT, ALICE or CHARLIE."""

    def gradient(self) -> tuple[float, Floats]:
        """The derivatives of the last log probability, by beta and by each energy."""

    def intervals(self) -> tuple[Floats, NDArray[np.intp]]:
        """Bob's thresholds, and the pair that owns each interval."""

    @property
    def densities(self) -> int:
        """How many densities the compiled MAP decoder has computed: a measure of its work."""


def _relay_parameters(scenario: Scenario) -> tuple[int, float, float, float]:
    return scenario.nc, scenario.noise, scenario.self_interference, scenario.gain_ac


def has_kernel(scenario: Scenario, decoder: str = "jd") -> bool:
    """Whether `make_link` gives the compiled link, which the compiled solvers need."""
    return decoder in COMPILED_DECODERS and is_gamma(scenario)


def compiled_link(
    scenario: Scenario, decoder: str = "jd", delay: int = 0, bob_noise: float | None = None
) -> sep.Link:
    """The link on the paper's channel, whatever the scenario's own."""
    noise = scenario.noise if bob_noise is None else bob_noise
    return sep.Link(
        2 * scenario.M, scenario.nb, noise, _relay_parameters(scenario), decoder == "map", delay > 0
    )


def make_link(
    scenario: Scenario, decoder: str = "jd", delay: int = 0, bob_noise: float | None = None
) -> Link:
    """The link on the scenario's channel: compiled if there is a kernel, and else in NumPy."""
    if has_kernel(scenario, decoder):
        return compiled_link(scenario, decoder, delay, bob_noise)
    return NumpyLink(scenario, DECODERS[decoder], delay > 0, bob_noise)


def load(link: AnyLink, scenario: Scenario, constellation: Constellation) -> AnyLink:
    if constellation.M != scenario.M:
        raise InputError(f"M is {scenario.M}, but eps and eta have {constellation.M} levels each")
    link.load(1 - constellation.alpha, constellation.eps + constellation.eta)
    return link


def relay(scenario: Scenario, alpha: float) -> tuple[float, float, float]:
    """Charlie's threshold, and the natural logarithms of P01 and P10 (Theorem 1)."""
    if is_gamma(scenario):
        return sep.relay_errors(*_relay_parameters(scenario), 1 - alpha)
    threshold, log_probability, _ = relay_detector(scenario, 1 - alpha)
    return threshold, float(log_probability[0, 1]), float(log_probability[1, 1])


def ask_log_sep(scenario: Scenario, energies: Sequence[float] | Floats) -> float:
    """The natural logarithm of the SEP of point-to-point ASK on the scenario's channel.

    One transmitter sends these energies to Bob, who cuts between the nominal levels as JD does.
    """
    signal = np.array(energies, float)[:, None]
    received = ReceivedEnergy(Channel(scenario), signal, np.zeros_like(signal))
    return error_probability(received, jd_regions(received), np.arange(len(signal))).log_value


def evaluate(
    scenario: Scenario, constellation: Constellation, decoder: str = "jd", delay: int = 0
) -> Errors:
    """The exact error probabilities of a constellation, in any level order.

    decoder: "jd" cuts between the levels as if Charlie never erred; "map" is optimal.
    delay: symbols by which the relayed path lags. Every delay from 1 up gives the same errors.

    >>> levels = Constellation(0.9195, eps=[0, 3.4008], eta=[1e-6, 0.4382])
    >>> round(evaluate(Scenario(M=2, snr_db=25), levels).sep, 6)
    0.018895
    """
    _checks.instance("scenario", scenario, Scenario)
    _checks.instance("constellation", constellation, Constellation)
    decoder, delay = checked_receiver(decoder, delay)
    link = load(make_link(scenario, decoder, delay), scenario, constellation)
    logs = [link.log_probability(user) for user in (JOINT, ALICE, CHARLIE)]
    logs += relay(scenario, constellation.alpha)[1:]
    fields: dict[str, float] = {}
    for name, value in zip(("sep", "alice", "charlie", "p01", "p10"), logs, strict=True):
        fields[name], fields["log10_" + name] = math.exp(value), value / LN10
    return Errors(decoder, delay, **fields)


def decision_rule(
    scenario: Scenario, constellation: Constellation, decoder: str = "jd", delay: int = 0
) -> DecisionRule:
    """Bob's thresholds and decisions. Under MAP a pair can own several intervals, or none."""
    link = make_link(scenario, *checked_receiver(decoder, delay))
    thresholds, owners = load(link, scenario, constellation).intervals()
    return DecisionRule(thresholds, owners // scenario.M, owners % scenario.M + 1)


def charlie_energy(constellation: Constellation, errors: Errors) -> float:
    """What he sends on average. The budget assumes that he hears as many 1s as 0s; he does not."""
    heard_one = (errors.p01 + 1 - errors.p10) / 2
    total = (1 - heard_one) * sum(constellation.eps) + heard_one * sum(constellation.eta)
    return total / constellation.M
