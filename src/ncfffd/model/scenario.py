"""What is given: the link's hardware and noise, and what Dave watches for."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ncfffd import _checks
from ncfffd._checks import MOST_SAMPLES
from ncfffd._display import display

JOINT, ALICE, CHARLIE = range(3)  # whose error probability is meant: either user's, or one's
SNR_RANGE = (-30, 80)
MOST_CORRELATED_ANTENNAS = 1024
_SYMBOL_COUNTS = (2, 4, 8, 16, 32, 64, 128, 256)


class _Unstated(int):
    """A count that was left at its default. The mark survives pickling and `replace`."""

    def __deepcopy__(self, memo: object) -> int:
        return int(self)  # so that dataclasses.asdict gives plain data


_ONE_UNLESS_CHOSEN = _Unstated(1)
_AS_MANY_AS_M = _Unstated(2)


@display()
@dataclass(frozen=True)
class Scenario:
    """The link: its hardware, its noise and its channel.

    Parameters
    ----------
    M : int, default 2
        Charlie's constellation size, a power of two from 2 to 256.
    snr_db : float, default 25
        10 log10(1 / N0), from -30 to 80 dB.
    nb : int, default 8
        Bob's receive antennas, up to 1,000,000.
    nc : int, optional
        Charlie's receive antennas, up to 1,000,000. Left out, it is 1, except that a solver which
        sizes Charlie's array (`eb`, `dt-eb`) then chooses it. `nc_stated` tells the two cases
        apart; == does not.
    si_db : float, default -50
        Charlie's residual self-interference relative to what he sends, from -300 to 30 dB.
    gain_ac : float, default 4
        The mean power gain from Alice to Charlie, as a ratio. Both gains to Bob are 1.
    cover : int, optional
        The levels of Charlie's ASK before the attack, from 2 to 512. Left out, it is M, and 2M in a
        stealth design.
    correlation : float, default 0
        The correlation between the gains of neighbouring antennas, at Bob and at Charlie, up to
        0.999. Above 0, each array may have 1,024 antennas at most.
    noise_error_db : float, default 0
        The true noise at Bob and at Charlie is uniform within this many dB of N0, up to 10.
    gain_error_db : float, default 0
        The true gain to Bob is uniform within this many dB of 1, up to 10.

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    >>> Scenario(M=4, snr_db=20).noise
    0.01
    """

    M: int = 2
    snr_db: float = 25.0
    nb: int = 8
    nc: int = _ONE_UNLESS_CHOSEN
    si_db: float = -50.0
    gain_ac: float = 4.0
    cover: int = _AS_MANY_AS_M
    correlation: float = 0.0
    noise_error_db: float = 0.0
    gain_error_db: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.M, bool) or self.M not in _SYMBOL_COUNTS:
            raise _checks.refuse("M", "a power of two from 2 to 256", self.M)
        vars(self).update(
            M=int(self.M),
            snr_db=_checks.real("snr_db", self.snr_db, *SNR_RANGE),
            nb=_checks.whole("nb", self.nb, 1, MOST_SAMPLES),
            nc=_checks.whole("nc", self.nc, 1, MOST_SAMPLES) if self.nc_stated else self.nc,
            si_db=_checks.real("si_db", self.si_db, -300, 30),
            gain_ac=_checks.real("gain_ac", self.gain_ac, 1e-6, 1e6),
            cover=(
                _checks.whole("cover", self.cover, 2, 512)
                if self.cover_stated
                else _Unstated(self.M)
            ),
            correlation=_checks.real("correlation", self.correlation, 0, 0.999),
            noise_error_db=_checks.real("noise_error_db", self.noise_error_db, 0, 10),
            gain_error_db=_checks.real("gain_error_db", self.gain_error_db, 0, 10),
        )
        for name in ("nb", "nc") if self.correlation else ():
            if getattr(self, name) > MOST_CORRELATED_ANTENNAS:
                rule = f"at most {MOST_CORRELATED_ANTENNAS:,} when correlation is above 0"
                raise _checks.refuse(name, rule, getattr(self, name))

    def __deepcopy__(self, memo: object) -> Self:
        return self  # it is immutable, and a copy of nc would lose its mark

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
        return not isinstance(self.nc, _Unstated)

    @property
    def cover_stated(self) -> bool:
        """Whether cover was given. If not, it follows M, and a stealth design doubles it."""
        return not isinstance(self.cover, _Unstated)


def is_paper_channel(scenario: Scenario) -> bool:
    """Whether the antennas fade independently and the receivers know noise and gain exactly."""
    return not (scenario.correlation or scenario.noise_error_db or scenario.gain_error_db)


def on_paper_channel(scenario: Scenario) -> Scenario:
    """The same link without correlation and calibration error."""
    if is_paper_channel(scenario):
        return scenario
    return replace(scenario, correlation=0.0, noise_error_db=0.0, gain_error_db=0.0)


def scenario_fields(scenario: Scenario) -> dict[str, Any]:
    """The fields as plain numbers. `asdict` gives the same, in a tenth of a whole design's time."""
    return vars(scenario) | {"nc": int(scenario.nc), "cover": int(scenario.cover)}


@display()
@dataclass(frozen=True)
class Dave:
    """The jammer's detectors, and how well the scheme must hide from them.

    Parameters
    ----------
    L : int, default 150
        The symbols in each frame that he observes, up to 1,000,000.
    tau : float, default 0.1
        His energy detector alarms when a frame's mean energy is further than this from the
        expected one.
    mismatch : float, default 0.1
        His power gain from Charlie is 1 + mismatch. From Alice it is 1.
    si_db : float, optional
        What is left of his own jamming in his receiver on the jammed band, in dB. By default, none.
    required : float, default 0.9
        The least acceptable P_FA + P_MD. At 1 he can only guess.
    antennas : int, default 1
        His receive antennas, up to 1,024. He averages the energy over them, on each band.
    mismatch_error : float, default 0
        The true mismatch is anywhere within this of `mismatch`, and never under -1.

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    >>> Dave(L=1000).required
    0.9
    """

    L: int = 150
    tau: float = 0.1
    mismatch: float = 0.1
    si_db: float | None = None
    required: float = 0.9
    antennas: int = 1
    mismatch_error: float = 0.0

    def __post_init__(self) -> None:
        if self.si_db is not None:
            vars(self)["si_db"] = _checks.real("Dave's si_db", self.si_db, -300, 30)
        vars(self).update(
            L=_checks.whole("L", self.L, 1, MOST_SAMPLES),
            tau=_checks.real("tau", self.tau, 0, 1e6),
            mismatch=_checks.real("mismatch", self.mismatch, -1, 1000),
            required=_checks.real("required", self.required, 0, 1),
            antennas=_checks.whole("Dave's antennas", self.antennas, 1, 1024),
            mismatch_error=_checks.real("mismatch_error", self.mismatch_error, 0, 1000),
        )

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


def dave_fields(dave: Dave) -> dict[str, float | None]:
    """His fields, under names that can stand beside a scenario's."""
    renamed = {"si_db": "dave_si_db", "antennas": "dave_antennas"}
    return {renamed.get(name, name): value for name, value in vars(dave).items()}
