"""Flags that several commands share, in groups. A flag that was not given is None, so that a
design file's own value can stand."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from ncfffd import _checks
from ncfffd.files.designs import load_design
from ncfffd.files.text import number
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.goals import Goals


def flag(
    name: str, text: str, default: str | None = None, metavar: str | None = None, **settings: Any
) -> Any:
    """A flag. `default` is shown in the help where the value in code is None."""
    if default:
        text, settings["show_default"] = f"{text}  [default: {default}]", False
    return typer.Option(name, help=text, metavar=metavar, **settings)


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a number") from None
    return int(value) if value.is_integer() else value


def count(name: str, text: str, default: str | None = None) -> Any:
    """A whole number that may be typed as 1e6. Whoever takes it checks it."""
    return flag(name, text, default, "COUNT", parser=_number)


SCENARIO = {
    "M": ("--M", "Charlie's symbols: a power of two, 2 to 256.", "2"),
    "snr_db": ("--snr", "Signal-to-noise ratio in dB, -30 to 80.", "25"),
    "nb": ("--nb", "Antennas at Bob, 1 to 1,000,000.", "8"),
    "nc": ("--nc", "Antennas at Charlie, 1 to 1,000,000.", "1"),
    "si_db": ("--si-db", "Charlie's residual self-interference in dB, -300 to 30.", "-50"),
    "gain_ac": ("--gain-ac", "Power gain from Alice to Charlie, linear, 1e-6 to 1e6.", "4"),
    "cover": (
        "--cover",
        "Levels of Charlie's ASK before the attack, 2 to 512.",
        "M; 2M with --stealth",
    ),
    "correlation": ("--correlation", "Correlation of neighbouring antennas, 0 to 0.999.", "0"),
    "noise_error_db": ("--noise-error-db", "The noise is known to within +- this, 0 to 10.", "0"),
    "gain_error_db": ("--gain-error-db", "Bob's gain is known to within +- this, 0 to 10.", "0"),
}
SOLVER = ("--solver", "The solver; see `ncfffd solvers`.")
ORDER = ("--order", "Level order: interleaved (the paper's), stacked or best.")
DECODER = ("--decoder", "Bob's decoder: jd (joint dominant) or map, also called jmap.", "jd")
DELAY = ("--delay", "Delay of the relayed path in symbols, 0 to 1,000,000.", "0")

DesignFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A design file.", show_default=False)
]
Json = Annotated[bool, flag("--json", "Print one JSON document, at full precision.")]
Order = Annotated[str, flag(*ORDER)]
Stealth = Annotated[bool, flag("--stealth", "Hide from the likelihood-ratio test on both bands.")]
Scrambler = Annotated[
    str | None,
    flag(
        "--scrambler",
        "Source of the dummy bits.",
        "gold; keystream with --stealth",
        "gold|keystream",
    ),
]
Key = Annotated[
    str | None, flag("--key", "Key of the keystream; never printed or saved.", metavar="TEXT")
]
Style = Annotated[
    str | None, flag("--style", "ieee draws for one column of a paper.", metavar="ieee")
]
Dtype = Annotated[
    str | None,
    flag(
        "--dtype",
        "Sample type of a raw file: cu8, cs8, cs16, cf32, cf64, f32, or SigMF's name.",
        "by extension",
        "TYPE",
    ),
]
Sps = Annotated[
    float | None, flag("--sps", "Samples a symbol, from 2; need not be whole.", "one, synchronised")
]
Pulse = Annotated[str, flag("--pulse", "Pulse shape, with --sps.", metavar="rrc|rect")]
Rolloff = Annotated[float, flag("--rolloff", "Roll-off of the rrc pulse.")]
Settings = Annotated[
    list[str] | None,
    flag("--set", "An option, as points or grid.points; repeatable.", metavar="NAME=VALUE"),
]
Plot = Annotated[Path | None, flag("--plot", "Draw to a .png, .pdf or .svg file.")]
TableOut = Annotated[Path | None, flag("--out", "Write a .csv, .json, .mat or .tex table.")]
DesignOut = Annotated[Path | None, flag("--out", "Save the design as JSON.")]
AllLevels = Annotated[bool, flag("--all-levels", "List every level, even beyond 32.")]
Threads = Annotated[int | None, flag("--threads", "Threads to use.", "all cores")]
Level = Annotated[
    str, flag("--level", "Draw each received energy, or every iq sample.", metavar="energy|iq")
]
Symbols = Annotated[int | None, count("--symbols", "Stop after this many symbols.", "1e6")]
Importance = Annotated[
    bool, flag("--importance", "Importance sampling, for error rates too small to count.")
]
ErrorTarget = Annotated[
    int | None, count("--errors", "Stop after this many errors; alone, also at 1e9 symbols.")
]
RandomSeed = Annotated[int | None, flag("--seed", "Seed of the random draws.", "a new one")]
FixedSeed = Annotated[int, flag("--seed", "Seed of the random draws.")]
Neighbours = Annotated[int, flag("--k", "Neighbours in the correlation detector's estimate.")]
Layout = Annotated[
    str | None,
    flag(
        "--layout",
        "What real columns hold, if the file does not say.",
        metavar="iq|energy|total|amplitude",
    ),
]


def _given(group: object) -> dict[str, Any]:
    return {name: value for name, value in vars(group).items() if value is not None}


@dataclass
class ScenarioFlags:
    M: Annotated[int | None, flag(*SCENARIO["M"])] = None
    snr_db: Annotated[float | None, flag(*SCENARIO["snr_db"])] = None
    nb: Annotated[int | None, count(*SCENARIO["nb"])] = None
    nc: Annotated[int | None, count(*SCENARIO["nc"])] = None
    si_db: Annotated[float | None, flag(*SCENARIO["si_db"])] = None
    gain_ac: Annotated[float | None, flag(*SCENARIO["gain_ac"])] = None
    cover: Annotated[int | None, count(*SCENARIO["cover"])] = None
    correlation: Annotated[float | None, flag(*SCENARIO["correlation"])] = None
    noise_error_db: Annotated[float | None, flag(*SCENARIO["noise_error_db"])] = None
    gain_error_db: Annotated[float | None, flag(*SCENARIO["gain_error_db"])] = None

    def over(self, base: Scenario | None = None) -> Scenario:
        return replace(base or Scenario(), **_given(self))


@dataclass
class BobFlags:
    decoder: Annotated[str | None, flag(*DECODER)] = None
    delay: Annotated[int | None, count(*DELAY)] = None

    @property
    def given(self) -> dict[str, Any]:
        return _given(self)


@dataclass
class DaveFlags:
    L: Annotated[
        int | None, count("--L", "Symbols in each of Dave's frames, 1 to 1,000,000.", "150")
    ] = None
    tau: Annotated[
        float | None, flag("--tau", "His energy detector's tolerance in energy, 0 to 1e6.", "0.1")
    ] = None
    mismatch: Annotated[
        float | None,
        flag(
            "--mismatch",
            "His power gain from Charlie over that from Alice, less 1: -1 to 1000.",
            "0.1",
        ),
    ] = None
    si_db: Annotated[
        str | None, flag("--dave-si-db", "His residual self-interference.", "none", "DB|none")
    ] = None
    required: Annotated[
        float | None, flag("--required", "The least P_FA + P_MD that counts as hidden.", "0.9")
    ] = None
    antennas: Annotated[
        int | None, count("--dave-antennas", "His antennas on each band, 1 to 1,024.", "1")
    ] = None

    def over(self, base: Dave | None = None) -> Dave:
        given = _given(self)
        if self.si_db is not None:
            given["si_db"] = None if self.si_db.lower() == "none" else number(self.si_db)
        return replace(base or Dave(), **given)


@dataclass
class GoalFlags:
    stealth: Stealth = False
    covert: Annotated[
        bool, flag("--covert", "Keep the energy detector's margin at or above 0.")
    ] = False
    max_alice: Annotated[float | None, flag("--max-alice", "Cap Alice's error probability.")] = None
    max_charlie: Annotated[
        float | None, flag("--max-charlie", "Cap Charlie's error probability.")
    ] = None
    target_sep: Annotated[
        float | None, flag("--target-sep", "The joint error probability to reach.")
    ] = None
    size: Annotated[
        str | None,
        flag("--size", "Find the least of this that meets the goals.", metavar="nc|nb|snr"),
    ] = None

    @property
    def goals(self) -> Goals:
        return Goals(**vars(self))


def open_design(
    path: Path,
    link: ScenarioFlags,
    bob: BobFlags,
    dave: DaveFlags | None = None,
    scrambler: str | None = None,
) -> Design:
    """A file's design, with the flags over its own values."""
    saved = load_design(path)
    watcher = (dave or DaveFlags()).over(saved.dave)
    return replace(
        saved,
        scenario=link.over(saved.scenario),
        dave=watcher,
        scrambler=saved.scrambler if scrambler is None else scrambler,
        **bob.given,
    )


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    options = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise _checks.refuse("--set", "NAME=VALUE", setting)
        options[name.strip()] = value.strip()
    return options


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer wants one parameter for each flag, so spread out those whose type is a group."""
    groups: dict[str, type] = {}
    spread = []
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            members = inspect.signature(parameter.annotation).parameters.values()
            spread += [member.replace(name=f"{name}__{member.name}") for member in members]
        else:
            spread.append(parameter)

    @wraps(command)
    def wrapper(**values: Any) -> None:
        for name, group in groups.items():
            members = inspect.signature(group).parameters
            values[name] = group(**{member: values.pop(f"{name}__{member}") for member in members})
        command(**values)

    signature = inspect.Signature([one.replace(kind=one.KEYWORD_ONLY) for one in spread])
    wrapper.__signature__ = signature  # type: ignore[attr-defined]
    wrapper.__annotations__ = {one.name: one.annotation for one in spread}
    return wrapper
