"""Exact error probabilities, and Bob's decision rule."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._fast import sep
from ncfffd.exceptions import InputError
from ncfffd.model.constellation import Constellation
from ncfffd.model.modem import checked_energy
from ncfffd.model.scenario import Scenario

DECODERS = ("jd", "map")
LONGEST_DELAY = 1_000_000
JOINT, ALICE, CHARLIE = range(3)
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


def _helper(scenario: Scenario) -> tuple[int, float, float, float]:
    return scenario.nc, scenario.noise, scenario.self_interference, scenario.gain_ac


def make_link(
    scenario: Scenario, decoder: str = "jd", delay: int = 0, bob_noise: float | None = None
) -> sep.Link:
    noise = scenario.noise if bob_noise is None else bob_noise
    return sep.Link(
        2 * scenario.M, scenario.nb, noise, _helper(scenario), decoder == "map", delay > 0
    )


def load(link: sep.Link, scenario: Scenario, constellation: Constellation) -> sep.Link:
    if constellation.M != scenario.M:
        raise InputError(f"M is {scenario.M}, but eps and eta have {constellation.M} levels each")
    link.load(1 - constellation.alpha, constellation.eps + constellation.eta)
    return link


def relay(scenario: Scenario, alpha: float) -> tuple[float, float, float]:
    """Charlie's threshold, and the natural logarithms of p01 and p10."""
    return sep.relay_errors(*_helper(scenario), 1 - alpha)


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
