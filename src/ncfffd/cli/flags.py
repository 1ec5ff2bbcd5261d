"""Flags that several commands share. A flag that was not given is None, so that a design file's
own value can stand."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ncfffd import _checks
from ncfffd._parameters import parameters_of, with_keys
from ncfffd.cli.options import FROM_FILE, FlagGroup
from ncfffd.cli.options import count as count
from ncfffd.cli.options import flag as flag
from ncfffd.cli.options import with_groups as with_groups
from ncfffd.cli.terminal import progress_bar
from ncfffd.exceptions import InputError
from ncfffd.files.designs import load_design
from ncfffd.model import arguments
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.goals import Goals
from ncfffd.solvers.parameters import PARAMETERS

Solver = Annotated[str, arguments.SOLVER]
Order = Annotated[str | None, arguments.ORDER]
Alpha = Annotated[float | None, arguments.ALPHA]
Scrambler = Annotated[str | None, arguments.SCRAMBLER]
Emulate = Annotated[bool | None, arguments.EMULATE]
RicianK = Annotated[float | None, arguments.RICIAN_K]
Stealth = Annotated[bool, PARAMETERS["stealth"]]

DesignFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A design file.", show_default=False), FROM_FILE
]
Json = Annotated[bool, flag("--json", "Print one JSON document, at full precision.")]
Key = Annotated[
    str | None, flag("--key", "Key of the keystream; never printed or saved.", metavar="TEXT")
]
CInit = Annotated[int, flag("--c-init", "The Gold sequence's initial state, under 2^31.")]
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
# The same for a command that reads a capture, whose recording may state them.
RecordedSps = Annotated[
    float | None,
    flag("--sps", "Samples a symbol, from 2; need not be whole.", "a recording's own, or one"),
]
RecordedPulse = Annotated[
    str | None, flag("--pulse", "Pulse shape, with --sps.", "a recording's own, or rrc", "rrc|rect")
]
RecordedRolloff = Annotated[
    float | None, flag("--rolloff", "Roll-off of the rrc pulse.", "a recording's own, or 0.35")
]
Settings = Annotated[
    list[str] | None,
    flag("--set", "An option, as points or grid.points; repeatable.", metavar="NAME=VALUE"),
]
Plot = Annotated[
    list[Path] | None,
    flag("--plot", "Draw to a .png, .pdf or .svg file; repeatable.", metavar="FILE"),
]
TableOut = Annotated[
    list[Path] | None,
    flag("--out", "Write a .csv, .json, .mat or .tex table; repeatable.", metavar="FILE"),
]
DesignOut = Annotated[
    list[Path] | None,
    flag(
        "--out",
        "Save the design as JSON, export it to .mat, or write its levels to .csv or .tex; "
        "repeatable.",
        metavar="FILE",
    ),
]
Folders = Annotated[
    list[Path], flag("--out", "The folder to write into; repeatable.", metavar="DIR")
]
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


class ScenarioFlags(FlagGroup):
    parameters = parameters_of(Scenario)

    def over(self, base: Scenario | None = None) -> Scenario:
        return with_keys(base or Scenario(), self.given)


class BobFlags(FlagGroup):
    parameters = (arguments.DECODER, arguments.DELAY)


class DaveFlags(FlagGroup):
    parameters = parameters_of(Dave)

    def over(self, base: Dave | None = None) -> Dave:
        return with_keys(base or Dave(), self.given)


class GoalFlags(FlagGroup):
    parameters = parameters_of(Goals)

    @property
    def goals(self) -> Goals:
        return with_keys(Goals(), self.given)


def emulation(saved: Design, link: ScenarioFlags, emulate: bool | None) -> bool:
    """Whether Charlie emulates the relay: as typed, or else as in the design file."""
    emulates = saved.emulate if emulate is None else emulate
    if emulates and "cover" in link.given:
        cause = "--emulate is given" if emulate else "this design emulates the relay"
        raise InputError(
            f"--cover does not apply, because {cause}: before the attack Charlie either emulates "
            "or sends ASK. For a cover of ASK, give --no-emulate"
        )
    return emulates


def load_saved(path: Path | None) -> Design | None:
    """The design in an optional file. Loading evaluates it, which on a real channel takes time."""
    with progress_bar("Evaluating"):
        return load_design(path) if path else None


def open_design(
    path: Path,
    link: ScenarioFlags,
    bob: BobFlags,
    dave: DaveFlags | None = None,
    scrambler: str | None = None,
    emulate: bool | None = None,
) -> Design:
    """A file's design, with the flags over its own values."""
    with progress_bar("Evaluating"):
        saved = load_design(path)
        return replace(
            saved,
            scenario=link.over(saved.scenario),
            dave=dave.over(saved.dave) if dave else saved.dave,
            scrambler=saved.scrambler if scrambler is None else scrambler,
            emulate=emulation(saved, link, emulate),
            **bob.given,
        )


def parse_settings(settings: list[str] | None, alpha: float | None = None) -> dict[str, Any]:
    """The solvers' options. --alpha is short for --set alpha=."""
    options: dict[str, Any] = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise _checks.refuse("--set", "NAME=VALUE", setting)
        options[name.strip()] = value.strip()
    if alpha is not None:
        if "alpha" in options:
            raise InputError("--alpha and --set alpha= set the same value; give only one")
        options["alpha"] = arguments.ALPHA.check(alpha)
    return options
