"""What is given: the link's hardware and noise, and what Dave watches for."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ncfffd import _checks
from ncfffd._checks import MOST_SAMPLES
from ncfffd._display import display
from ncfffd._parameters import by_key, check_fields, declare, documented

JOINT, ALICE, CHARLIE = range(3)  # whose error probability is meant: either user's, or one's
SNR_RANGE = (-30, 80)
MOST_CORRELATED_ANTENNAS = 1024


class _LeftOut(int):
    """The number that stands in a field which was left out. `dataclasses.replace` passes each field
    back as an argument, so only the number itself can tell the copy that nobody stated it."""

    def __deepcopy__(self, memo: object) -> int:
        return int(self)  # so that dataclasses.asdict gives plain data


@display()
@documented
@dataclass(frozen=True)
class Scenario:
    """The link: its hardware, its noise and its channel.

    If `nc` is left out it reads 1, but a solver that sizes Charlie's array (`eb`, `dt-eb`) chooses
    it. If `cover` is left out it reads M, but a stealth design doubles it. So such a scenario is
    not equal to the one that states these numbers, and its `repr` shows None for them.

    Parameters
    ----------
    {parameters}

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    >>> Scenario(M=4, snr_db=20).noise
    0.01
    >>> Scenario().nc, Scenario() == Scenario(nc=1)
    (1, False)
    """

    M: int = declare(
        2, "Charlie's constellation size", "The number of Charlie's symbols.", "Scenario",
        symbol="M", choices=(2, 4, 8, 16, 32, 64, 128, 256), rule="a power of two from 2 to 256",
        common=True,
    )  # fmt: skip
    snr_db: float = declare(
        25.0, "SNR", "The signal-to-noise ratio, 10 log10(1 / N0).", "Scenario",
        unit="dB", low=SNR_RANGE[0], high=SNR_RANGE[1], flag="--snr", common=True,
    )  # fmt: skip
    nb: int = declare(
        8, "Antennas at Bob", "Bob's receive antennas.", "Scenario",
        symbol="N_B", low=1, high=MOST_SAMPLES, common=True,
    )  # fmt: skip
    nc: int = declare(
        None, "Antennas at Charlie", "Charlie's receive antennas.", "Scenario",
        symbol="N_C", low=1, high=MOST_SAMPLES, unset="1", common=True,
    )  # fmt: skip
    si_db: float = declare(
        -50.0, "Residual self-interference",
        "Charlie's residual self-interference, relative to what he sends.", "Scenario",
        symbol=r"\lambda", unit="dB", low=-300, high=30,
    )  # fmt: skip
    gain_ac: float = declare(
        4.0, "Gain from Alice to Charlie",
        "The mean power gain from Alice to Charlie, as a ratio. Both gains to Bob are 1.",
        "Scenario", symbol=r"\sigma_{AC}^2", low=1e-6, high=1e6,
    )  # fmt: skip
    cover: int = declare(
        None, "Cover size", "The number of levels of Charlie's ASK before the attack.",
        "Scenario", low=2, high=512, unset="M", with_stealth="2M",
    )  # fmt: skip
    correlation: float = declare(
        0.0, "Antenna correlation",
        "The correlation between the gains of neighbouring antennas, at Bob and at Charlie. "
        f"Above 0, each array has {MOST_CORRELATED_ANTENNAS:,} antennas at most.",
        "Channel", low=0, high=0.999,
    )  # fmt: skip
    noise_error_db: float = declare(
        0.0, "Noise error",
        "The true noise at Bob and at Charlie is uniform within this many dB of N0.", "Channel",
        unit="dB", low=0, high=10,
    )  # fmt: skip
    gain_error_db: float = declare(
        0.0, "Gain error", "The true gain to Bob is uniform within this many dB of 1.", "Channel",
        unit="dB", low=0, high=10,
    )  # fmt: skip

    def __post_init__(self) -> None:
        unstated = left_out(self)
        check_fields(self)
        defaults = {"nc": 1, "cover": self.M}
        vars(self).update({name: _LeftOut(defaults[name]) for name in unstated})
        for name in ("nb", "nc") if self.correlation else ():
            if getattr(self, name) > MOST_CORRELATED_ANTENNAS:
                rule = f"at most {MOST_CORRELATED_ANTENNAS:,} when correlation is above 0"
                raise _checks.refuse(name, rule, getattr(self, name))

    def _arguments(self) -> dict[str, Any]:
        """The arguments that give this scenario."""
        return by_key(self) | dict.fromkeys(left_out(self))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        return self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash(tuple(self._arguments().values()))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({shown})"

    def __deepcopy__(self, memo: object) -> Self:
        return self  # it is immutable, and a copy of each field would forget what was left out

    @property
    def noise(self) -> float:
        """N0, the noise energy on each antenna."""
        return float(10 ** (-self.snr_db / 10))

    @property
    def self_interference(self) -> float:
        """The paper's lambda: si_db as a ratio."""
        return float(10 ** (self.si_db / 10))

    @property
    def nc_stated(self) -> bool:
        """Whether nc was given, so that no solver may change it."""
        return "nc" not in left_out(self)

    @property
    def cover_stated(self) -> bool:
        """Whether cover was given. If not, it follows M, and a stealth design doubles it."""
        return "cover" not in left_out(self)


def left_out(scenario: Scenario) -> list[str]:
    """Which of nc and cover were not stated."""
    values = {"nc": scenario.nc, "cover": scenario.cover}
    return [name for name, value in values.items() if isinstance(value, _LeftOut | None)]


def is_paper_channel(scenario: Scenario) -> bool:
    """Whether the antennas fade independently and the receivers know noise and gain exactly."""
    return not (scenario.correlation or scenario.noise_error_db or scenario.gain_error_db)


def on_paper_channel(scenario: Scenario) -> Scenario:
    """The same link without correlation and calibration error."""
    if is_paper_channel(scenario):
        return scenario
    return replace(scenario, correlation=0.0, noise_error_db=0.0, gain_error_db=0.0)


@display()
@documented
@dataclass(frozen=True)
class Dave:
    """The jammer's detectors, and how well the scheme must hide from them.

    Parameters
    ----------
    {parameters}

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    >>> Dave(L=1000).required
    0.9
    """

    L: int = declare(
        150, "Frame length", "The length of each frame that Dave observes.", "Dave",
        symbol="L", unit="symbols", low=1, high=MOST_SAMPLES, common=True,
    )  # fmt: skip
    tau: float = declare(
        0.1, "Energy detector's tolerance",
        "Dave's energy detector alarms when a frame's mean energy is further than this from the "
        "expected one.",
        "Dave", symbol=r"\tau", low=0, high=1e6,
    )  # fmt: skip
    mismatch: float = declare(
        0.1, "Dave's gain mismatch",
        "Dave's power gain from Charlie is 1 + mismatch. From Alice it is 1.", "Dave",
        symbol=r"\partial", low=-1, high=1000, common=True,
    )  # fmt: skip
    si_db: float | None = declare(
        None, "Dave's self-interference",
        "What is left of Dave's own jamming in his receiver on the jammed band.", "Dave",
        symbol=r"\lambda_D", unit="dB", low=-300, high=30, key="dave_si_db",
    )  # fmt: skip
    required: float = declare(
        0.9, "Required error sum",
        "The least P_FA + P_MD that counts as hidden. At 1 Dave can only guess.", "Dave",
        low=0, high=1,
    )  # fmt: skip
    antennas: int = declare(
        1, "Antennas at Dave", "Dave's receive antennas. On each band he averages their energy.",
        "Dave", symbol="N_D", low=1, high=1024, key="dave_antennas",
    )  # fmt: skip
    mismatch_error: float = declare(
        0.0, "Mismatch error",
        "The true mismatch is anywhere within this of the stated one, and never under -1. Each "
        "detector's figure is its least over that range.",
        "Dave", symbol=r"\Delta\partial", low=0, high=1000,
    )  # fmt: skip

    def __post_init__(self) -> None:
        check_fields(self)

    def noise(self, scenario: Scenario) -> float:
        """His noise energy on each antenna on the jammed band, self-interference included.

        Parameters
        ----------
        scenario : Scenario
            The link, whose N0 is also his.

        Returns
        -------
        float
            N0, plus what is left of his own jamming.

        Examples
        --------
        >>> Dave(si_db=-20).noise(Scenario(snr_db=20))
        0.02
        """
        return scenario.noise + (0.0 if self.si_db is None else float(10 ** (self.si_db / 10)))

    def dummy_energy(self, alpha: float) -> float:
        """The mean energy that he receives from a dummy 1. Before the attack, a 1 brings 1.

        Parameters
        ----------
        alpha : float
            Alice's share of the dummy's energy. Charlie sends the rest.

        Returns
        -------
        float
            alpha + (1 - alpha) (1 + mismatch), without noise.

        Examples
        --------
        >>> Dave(mismatch=0.5).dummy_energy(0.5)
        1.25
        """
        return 1 + (1 - alpha) * self.mismatch
