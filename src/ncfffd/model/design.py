"""A constellation together with its scenario, its origin and its exact errors."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._parameters import by_key
from ncfffd.model import channels, modem
from ncfffd.model.arguments import SCRAMBLER
from ncfffd.model.channels import Channel, Complexes
from ncfffd.model.constellation import BUDGET_TOLERANCE, Constellation
from ncfffd.model.evaluation import Errors, errors_and_rule, relay
from ncfffd.model.llr import log_likelihood_ratios
from ncfffd.model.modem import DecisionRule
from ncfffd.model.received_energy import received_energy
from ncfffd.model.scenario import Dave, Scenario

SCRAMBLERS = SCRAMBLER.choices

_NEAR_A_GUESS = 0.1  # an error probability this close to that of guessing gets a warning
# A warning that release 1.1.0 saved with a delayed stealth design, and what is true of it now.
_IGNORED_DELAY = "the likelihood-ratio figure ignores that"
_DESIGN_AGAIN = "release 1.1.0 chose these levels as if there were no delay; design them again"


@display("name", "order", "options")
@dataclass(frozen=True)
class SolverRecord:
    """Which solver made a design, with which options and goals, and what it had to say.

    Parameters
    ----------
    name : str
        The solver's name.
    options : mapping, optional
        Its options, with the defaults filled in.
    details : mapping, optional
        What it reported about its search.
    warnings : tuple of str, optional
        What it warned of.
    order : str, optional
        The level order that it was asked for.
    goals : mapping, optional
        The goals that it was given.
    conditions : mapping, optional
        What it designed for: the scenario's fields, the decoder and the delay, and Dave's fields if
        covertness was a goal. The details and warnings hold only under these conditions.

    Examples
    --------
    >>> import ncfffd
    >>> record = ncfffd.design(Scenario()).solver
    >>> record.name, record.conditions["snr_db"]
    ('joint', 25.0)
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()
    order: str | None = None
    goals: Mapping[str, Any] = field(default_factory=dict, hash=False)
    conditions: Mapping[str, Any] = field(default_factory=dict, hash=False)


@display(
    *("scenario.M", "scenario.snr_db", "scenario.nb", "scenario.nc", "constellation.order"),
    *("constellation.alpha", "decoder", "delay", "errors.sep"),
    table=(
        *("scenario", "constellation", "constellation.order", "errors", "scrambler"),
        *("solver.name", "warnings"),
    ),
)
@dataclass(frozen=True)
class Design:
    """A link that can be evaluated, simulated and saved, and that works as a modem.

    Parameters
    ----------
    scenario : Scenario
        The hardware, the noise and the channel.
    constellation : Constellation
        The energy levels, with the scenario's M.
    decoder : str, default "jd"
        Bob's decoder: "jd", or "map" (also spelt "jmap").
    delay : int, default 0
        The symbols by which the relayed path lags.
    dave : Dave, optional
        The jammer's detectors, by default `Dave()`.
    solver : SolverRecord, optional
        The solver that made the design, or None for typed levels.
    scrambler : str, default "gold"
        The source of the dummy bits on the jammed band: "gold" or "keystream".
    emulate : bool, default False
        Whether Charlie emulates the relay before the attack, instead of sending the scenario's
        cover of ASK.

    Attributes
    ----------
    errors : Errors
        The exact error probabilities. They always follow the other fields, also after
        `dataclasses.replace`.

    Raises
    ------
    InputError
        If a field is not valid, or the constellation's M is not the scenario's.

    Examples
    --------
    >>> typed = Design(Scenario(), Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382]), delay=1)
    >>> round(typed.errors.sep, 4)
    0.2693
    """

    scenario: Scenario
    constellation: Constellation
    decoder: str = "jd"
    delay: int = 0
    dave: Dave = field(default_factory=Dave)
    solver: SolverRecord | None = None
    errors: Errors = field(init=False)
    scrambler: str = "gold"
    emulate: bool = False

    def __post_init__(self) -> None:
        _checks.instance("dave", self.dave, Dave)
        vars(self)["scrambler"] = _checks.one_of("scrambler", self.scrambler, SCRAMBLERS)
        vars(self)["emulate"] = _checks.switch("emulate", self.emulate)
        errors, rule = errors_and_rule(self.scenario, self.constellation, self.decoder, self.delay)
        vars(self).update(errors=errors, decoder=errors.decoder, delay=errors.delay, _rule=rule)

    @property
    def rule(self) -> DecisionRule:
        """Bob's thresholds on the energy summed over his antennas, and his decisions."""
        rule: DecisionRule = vars(self)["_rule"]
        return rule

    @cached_property
    def relay_threshold(self) -> float:
        r"""$\nu$ of Theorem 1: Charlie detects a 1 if his antennas' total energy is above it."""
        return relay(self.scenario, self.constellation.alpha)[0]

    def modulate(
        self, bits: ArrayLike, symbols: ArrayLike, heard: ArrayLike | None = None
    ) -> tuple[Floats, Floats]:
        r"""The real amplitudes that Alice and Charlie send on Charlie's band.

        Alice sends $\sqrt{1 - \alpha}$ for a 1 and nothing for a 0. By Eq. (2), Charlie sends
        $\sqrt{\epsilon_j}$ for his symbol $j$ if he detects a 0, and $\sqrt{\eta_j}$ if a 1.

        Parameters
        ----------
        bits : array_like of any shape
            Alice's bits, 0 or 1.
        symbols : array_like
            Charlie's symbols, from 1 to M. All three arguments broadcast together.
        heard : array_like, optional
            The bits that Charlie detects, from `relay_decide`. By default, `bits`.

        Returns
        -------
        alice, charlie : ndarray of that shape
            The amplitudes, in units that make the band's mean energy 1.

        Raises
        ------
        InputError
            If a bit or a symbol is out of range, or the shapes do not fit.

        Examples
        --------
        >>> design = Design(Scenario(), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]))
        >>> design.modulate(bits=[0, 1, 1], symbols=[2, 1, 2])
        (array([0. , 0.5, 0.5]), array([1.5, 0.5, 1. ]))
        """
        return modem.modulate(self.constellation, bits, symbols, heard)

    def charlie_samples(
        self,
        alice: ArrayLike,
        rng: np.random.Generator | int | None = None,
        channel: Channel | None = None,
    ) -> Complexes:
        """What Charlie receives, Eq. (1): Alice after fading, his self-interference, and noise.

        The scenario's fading and noise error are drawn anew for each symbol.

        Parameters
        ----------
        alice : array_like of any shape
            Her real amplitudes, one for each symbol, as from `modulate`.
        rng : numpy.random.Generator or int, optional
            The source of the fading and the noise, or its seed. By default a new one.
        channel : callable, optional
            Fading in place of the scenario's, such as `rician(3)`: a function of
            `(rng, symbols, antennas)` that returns complex gains of that shape and unit power.

        Returns
        -------
        complex ndarray of shape (..., nc)
            The samples, for `Relay.process` or `relay_decide`.

        Raises
        ------
        InputError
            If an amplitude is not real and finite, or the channel returns no valid gains.

        Examples
        --------
        >>> design = Design(Scenario(nc=4), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]))
        >>> design.relay_decide(design.charlie_samples([0, 0.5, 0.5], rng=1))
        array([0, 1, 1])
        """
        draw = partial(channels.charlie_samples, alpha=self.constellation.alpha)
        return modem.received(draw, self.scenario, rng, channel, alice=alice)

    def bob_samples(
        self,
        alice: ArrayLike,
        charlie: ArrayLike,
        rng: np.random.Generator | int | None = None,
        channel: Channel | None = None,
    ) -> Complexes:
        """What Bob receives, Eq. (4): both users, each after fading of its own, and noise.

        The scenario's fading and calibration errors are drawn anew for each symbol.

        Parameters
        ----------
        alice, charlie : array_like
            The real amplitudes that they send at the same time, one for each symbol. The two
            broadcast together.
        rng : numpy.random.Generator or int, optional
            The source of the fading and the noise, or its seed. By default a new one.
        channel : callable, optional
            Fading in place of the scenario's, such as `rician(3)`: a function of
            `(rng, symbols, antennas)` that returns complex gains of that shape and unit power.

        Returns
        -------
        complex ndarray of shape (..., nb)
            The samples, for `demodulate` or `llr`.

        Raises
        ------
        InputError
            If an amplitude is not real and finite, the shapes do not fit, or the channel returns
            no valid gains.

        Examples
        --------
        >>> design = Design(Scenario(nb=64), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]))
        >>> design.demodulate(design.bob_samples(*design.modulate([0, 1], [2, 1]), rng=1))
        (array([0, 1]), array([2, 1]))
        """
        draw = channels.bob_samples
        return modem.received(draw, self.scenario, rng, channel, alice=alice, charlie=charlie)

    def relay_decide(self, samples: ArrayLike) -> NDArray[np.intp]:
        r"""Charlie's detection of Alice's bits, Eq. (8): 1 if $r_C^H r_C$ > `relay_threshold`.

        Parameters
        ----------
        samples : complex array_like of shape (..., nc)
            One sample for each symbol and antenna, scaled so that the noise has energy N0.

        Returns
        -------
        ndarray of shape (...)
            The detected bits.

        Raises
        ------
        InputError
            If the samples are real, masked or not finite, or their last axis is not `nc` long.

        Examples
        --------
        >>> design = Design(Scenario(), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]))
        >>> design.relay_decide([[0.02j], [0.7 - 0.4j]])
        array([0, 1])
        """
        energy = modem.total_energy(samples, self.scenario.nc, "nc")
        return (energy > self.relay_threshold).astype(np.intp)

    def demodulate(self, samples: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Bob's hard decisions, by the design's decoder.

        Parameters
        ----------
        samples : complex array_like of shape (..., nb)
            One sample for each symbol and antenna, scaled so that the noise has energy N0.

        Returns
        -------
        bits, symbols : ndarray of shape (...)
            Alice's bits, and Charlie's symbols from 1 to M.

        Raises
        ------
        InputError
            If the samples are real, masked or not finite, or their last axis is not `nb` long.

        Examples
        --------
        >>> design = Design(Scenario(nb=2), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]))
        >>> design.demodulate([[0.05j, 0.03], [0.6, 0.7j], [2, 1j]])
        (array([0, 1, 0]), array([1, 1, 2]))
        """
        return modem.decide(self.rule, modem.total_energy(samples, self.scenario.nb, "nb"))

    def llr(self, samples: ArrayLike) -> Floats:
        r"""Bob's soft outputs: the log-likelihood ratio of each bit, from the energy $t$.

        $$L_b = \ln \frac{\sum_{(i,j):\, b = 0} g(t \mid i, j)}
        {\sum_{(i,j):\, b = 1} g(t \mid i, j)}$$

        The densities $g$ are the mixtures of Eq. (10). They include Charlie's errors, the delay
        and the scenario's channel, and do not depend on the decoder. All pairs are taken to be
        equally likely.

        Parameters
        ----------
        samples : complex array_like of shape (..., nb)
            One sample for each symbol and antenna, scaled so that the noise has energy N0.

        Returns
        -------
        ndarray of shape (..., 1 + log2 M)
            ln P(0) / P(1), always finite: first for Alice's bit, then for the bits of Charlie's
            symbol j in the Gray code `(j - 1) ^ ((j - 1) >> 1)`, from the most significant.

        Raises
        ------
        InputError
            If the samples are real, masked or not finite, or their last axis is not `nb` long.

        Examples
        --------
        >>> design = Design(Scenario(nb=2), Constellation(0.75, eps=[0, 2.25], eta=[0.25, 1]))
        >>> design.llr([[0.05j, 0.03], [2, 1j]]).round(1)
        array([[ 8.9, 10.6],
               [ 0.6, -5.2]])
        """
        energy = modem.total_energy(samples, self.scenario.nb, "nb")
        received = received_energy(self.scenario, self.constellation, self.delay)
        return log_likelihood_ratios(received, energy)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know before quoting this design."""
        changed = changed_since(self)
        saved = self.solver.warnings if self.solver and not changed else ()
        found = [_DESIGN_AGAIN if _IGNORED_DELAY in text else text for text in saved]
        found += cover_warnings(self, changed) + guess_warnings(self)
        excess = self.constellation.budget_ratio - 1
        if abs(excess) > BUDGET_TOLERANCE:
            found.append(
                f"the levels break the energy constraint: sum(eps + eta) is {abs(excess):.2%} "
                f"{'over' if excess > 0 else 'under'} M(1 + alpha); they are evaluated as typed"
            )
        merged = merged_gaps(self.constellation.levels, self.scenario.noise)
        if merged:
            # A stealth design's levels can be forced together by the cover that they imitate.
            for_sep = self.solver and not self.solver.goals.get("stealth")
            cause = f": {merging_remedy(self.scenario.M)}" if for_sep else ""
            found.append(
                f"levels merge ({merged} of {2 * self.scenario.M - 1} gaps have closed), so Bob "
                f"cannot tell some symbols apart{cause}"
            )
        return tuple(found)


def conditions(scenario: Scenario, decoder: str, delay: int, dave: Dave | None) -> dict[str, Any]:
    link = asdict(scenario) | {"decoder": decoder, "delay": delay}
    return link | (by_key(dave) if dave else {})


def changed_since(design: Design) -> dict[str, Any]:
    """The conditions that the solver designed for, and that no longer hold."""
    now = conditions(design.scenario, design.decoder, design.delay, design.dave)
    then = design.solver.conditions if design.solver else {}
    return {name: value for name, value in then.items() if now.get(name, value) != value}


def cover_warnings(design: Design, changed: Collection[str]) -> list[str]:
    """A warning if a stealth design is judged where Charlie's cover would have other levels."""
    imitates_ask = design.solver and design.solver.goals.get("stealth") and not design.emulate
    if not (imitates_ask and {"snr_db", "nb"} & {*changed}):
        return []
    return [
        "Charlie's cover is the best ASK for each SNR and N_B, so it is no longer the one that "
        "these levels imitate. If he keeps his old cover, the likelihood-ratio figure is too low"
    ]


def guess_warnings(design: Design) -> list[str]:
    """A warning for each user whom Bob decodes hardly better than by guessing."""
    users = {
        "Alice": (design.errors.alice, 1 / 2),
        "Charlie": (design.errors.charlie, 1 - 1 / design.scenario.M),
    }
    return [
        f"{name}'s link is nearly useless: the error probability is {error:.3g}, and a guess has "
        f"{guess:.3g}"
        for name, (error, guess) in users.items()
        if error > guess - _NEAR_A_GUESS
    ]


def merging_remedy(symbols: int) -> str:
    """What would part the merged levels of a design with this M."""
    remedy = "a higher SNR or more antennas would help"
    return remedy if symbols == 2 else f"M = {symbols} is too large for this link; {remedy}"


def merged_gaps(levels: Sequence[float], noise: float) -> int:
    """How many neighbours, among rising levels without noise, have in effect become one."""
    floor = min(noise, 1)
    return sum(high - low < 1e-5 * (low + floor) for low, high in pairwise(levels))
