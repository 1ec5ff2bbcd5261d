"""`evaluate`, and the choice between the compiled kernels and the model in NumPy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._fast import sep
from ncfffd._fast.law_link import LawLink
from ncfffd.exceptions import InputError
from ncfffd.model.arguments import DECODER, DELAY
from ncfffd.model.constellation import Constellation
from ncfffd.model.decoders import DECODERS
from ncfffd.model.decoders.jd import jd_regions
from ncfffd.model.energy_laws import laws_at_bob, laws_at_charlie
from ncfffd.model.error_probability import log_error_probability
from ncfffd.model.modem import DecisionRule as DecisionRule
from ncfffd.model.numpy_link import NumpyLink
from ncfffd.model.received_energy import Channel, ReceivedEnergy
from ncfffd.model.relay import relay_detector
from ncfffd.model.scenario import ALICE as ALICE
from ncfffd.model.scenario import CHARLIE as CHARLIE
from ncfffd.model.scenario import JOINT as JOINT
from ncfffd.model.scenario import Scenario, is_paper_channel

AnyLink = TypeVar("AnyLink", bound="Link")

COMPILED_DECODERS = ("jd", "map")
LN10 = math.log(10)


@display("decoder", "delay", "sep", "alice", "charlie", "p01", "p10")
@dataclass(frozen=True)
class Errors:
    """Exact error probabilities at Bob, and at Charlie.

    Parameters
    ----------
    decoder : str
        Bob's decoder, "jd" or "map".
    delay : int
        The symbols by which the relayed path lags.
    sep : float
        The symbol error probability of Eq. (14): that either user's symbol is decided wrongly.
    log10_sep : float
        Its logarithm, which stays right where `sep` underflows to 0.
    alice, charlie : float
        The probability that Alice's bit is wrong, and that Charlie's symbol is.
    p01, p10 : float
        The probabilities of Theorem 1 that Charlie detects Alice's 0 as a 1, and her 1 as a 0.
    log10_alice, log10_charlie, log10_p01, log10_p10 : float
        The logarithms of those four.

    Examples
    --------
    >>> errors = evaluate(Scenario(), Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382]))
    >>> max(errors.alice, errors.charlie) <= errors.sep <= errors.alice + errors.charlie
    True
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


def checked_receiver(decoder: str, delay: int) -> tuple[str, int]:
    return DECODER.check(decoder), DELAY.check(delay)


class Link(Protocol):
    """Working memory for evaluating many constellations in one scenario, on one thread."""

    def load(self, beta: float, energy: Sequence[float] | Floats) -> None:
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


def has_gamma_kernel(scenario: Scenario, decoder: str = "jd") -> bool:
    """Whether `make_link` gives the link of the gamma law, which is far quicker than any other."""
    return decoder in COMPILED_DECODERS and is_paper_channel(scenario)


def compiled_link(
    scenario: Scenario, decoder: str = "jd", delay: int = 0, bob_noise: float | None = None
) -> sep.Link:
    """The link on the paper's channel, whatever the scenario's own."""
    noise = scenario.noise if bob_noise is None else bob_noise
    return sep.Link(
        2 * scenario.M, scenario.nb, noise, _relay_parameters(scenario), decoder == "map", delay > 0
    )


def law_link(
    scenario: Scenario, decoder: str = "jd", delay: int = 0, bob_noise: float | None = None
) -> LawLink:
    """The compiled link on the scenario's energy laws, whichever they are."""
    return LawLink(
        2 * scenario.M,
        laws_at_bob(scenario).kernels,
        laws_at_charlie(scenario).kernels,
        scenario.noise if bob_noise is None else bob_noise,
        _relay_parameters(scenario),
        use_map=decoder == "map",
        delayed=delay > 0,
    )


def make_link(
    scenario: Scenario, decoder: str = "jd", delay: int = 0, bob_noise: float | None = None
) -> Link:
    """The link on the scenario's channel: compiled, unless the decoder has no kernel."""
    if has_gamma_kernel(scenario, decoder):
        return compiled_link(scenario, decoder, delay, bob_noise)
    if decoder in COMPILED_DECODERS:
        return law_link(scenario, decoder, delay, bob_noise)
    return NumpyLink(scenario, DECODERS[decoder], delay > 0, bob_noise)


def load(link: AnyLink, scenario: Scenario, constellation: Constellation) -> AnyLink:
    if constellation.M != scenario.M:
        raise InputError(f"M is {scenario.M}, but eps and eta have {constellation.M} levels each")
    link.load(1 - constellation.alpha, constellation.eps + constellation.eta)
    return link


def relay(scenario: Scenario, alpha: float) -> tuple[float, float, float]:
    """Charlie's threshold, and the natural logarithms of P01 and P10 (Theorem 1)."""
    if is_paper_channel(scenario):
        return sep.relay_errors(*_relay_parameters(scenario), 1 - alpha)
    threshold, log_probability = relay_detector(scenario, 1 - alpha)
    return threshold, float(log_probability[0, 1]), float(log_probability[1, 1])


def ask_log_sep(scenario: Scenario, energies: Sequence[float] | Floats) -> float:
    """The natural logarithm of the SEP of point-to-point ASK on the scenario's channel.

    One transmitter sends these energies to Bob, who cuts between the nominal levels as JD does.
    """
    signal = np.array(energies, float)[:, None]
    received = ReceivedEnergy(Channel(scenario), signal, np.zeros_like(signal))
    return log_error_probability(received, jd_regions(received), np.arange(len(signal)))


def evaluate(
    scenario: Scenario, constellation: Constellation, decoder: str = "jd", delay: int = 0
) -> Errors:
    r"""The exact error probabilities of a constellation, on the scenario's channel.

    The SEP is that of Eq. (12) to (14), for levels in any order:

    $$P_e = \frac{1}{2M} \sum_{\ell=1}^{2M}
    \left( P_{ii} P_{e,S_\ell} + P_{i\bar{i}} P_{e,\bar{S}_\ell} \right),$$

    where $i$ is Alice's bit in level $\ell$, and $P_{e,S}$ is the probability that Bob's energy
    falls outside that level's region when its mean on one antenna is $S$.

    Parameters
    ----------
    scenario : Scenario
        The link.
    constellation : Constellation
        The levels, with the scenario's M. They are evaluated as given, even if off the budget.
    decoder : str, default "jd"
        "jd", the joint dominant decoder of Eq. (11), cuts between the levels as if Charlie never
        erred. "map", or "jmap" as the paper calls it, is the optimal decoder of Eq. (9).
    delay : int, default 0
        The symbols by which the relayed path lags. Every delay from 1 up gives the same errors.

    Returns
    -------
    Errors
        The SEP, each user's error probability and Charlie's, with their logarithms.

    Raises
    ------
    InputError
        If an argument is not valid, or the constellation's M is not the scenario's.

    Examples
    --------
    >>> levels = Constellation(0.9195, eps=[0, 3.4008], eta=[1e-6, 0.4382])
    >>> round(evaluate(Scenario(M=2, snr_db=25), levels).sep, 6)
    0.018895
    """
    return errors_and_rule(scenario, constellation, decoder, delay)[0]


def errors_and_rule(
    scenario: Scenario, constellation: Constellation, decoder: str, delay: int
) -> tuple[Errors, DecisionRule]:
    """The exact errors, and the thresholds and decisions that give them."""
    _checks.instance("scenario", scenario, Scenario)
    _checks.instance("constellation", constellation, Constellation)
    decoder, delay = checked_receiver(decoder, delay)
    link = load(make_link(scenario, decoder, delay), scenario, constellation)
    logs = [link.log_probability(user) for user in (JOINT, ALICE, CHARLIE)]
    logs += relay(scenario, constellation.alpha)[1:]
    fields: dict[str, float] = {}
    for name, value in zip(("sep", "alice", "charlie", "p01", "p10"), logs, strict=True):
        fields[name], fields["log10_" + name] = math.exp(value), value / LN10
    thresholds, owners = link.intervals()
    rule = DecisionRule(thresholds, owners // scenario.M, owners % scenario.M + 1)
    return Errors(decoder, delay, **fields), rule


def charlie_energy(constellation: Constellation, errors: Errors) -> float:
    """Charlie's true mean energy. Eq. (3) assumes that he detects as many 1s as 0s."""
    heard_one = (errors.p01 + 1 - errors.p10) / 2
    total = (1 - heard_one) * sum(constellation.eps) + heard_one * sum(constellation.eta)
    return total / constellation.M
