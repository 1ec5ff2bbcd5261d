"""What the controls say: as a command line, and as the design that this command gives."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ncfffd._parameters import by_key
from ncfffd._threads import Progress
from ncfffd.cli.flags import (
    BobFlags,
    DaveFlags,
    GoalFlags,
    ScenarioFlags,
    open_design,
    parse_settings,
)
from ncfffd.cli.options import FlagGroup
from ncfffd.model.arguments import SOLVER
from ncfffd.model.design import Design
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.solvers.host import design
from ncfffd.solvers.parameters import PARAMETERS

Group = TypeVar("Group", bound=FlagGroup)

# Only a simulation has a Rician channel, and `size` would overrule a slider.
CONTROLLED = {key: one for key, one in PARAMETERS.items() if key not in ("rician_k", "size")}
_OF_A_DESIGN = ("decoder", "delay", "scrambler", "emulate")
# What `evaluate` can change while the levels stay.
EVALUATED = {*by_key(Scenario()), *by_key(Dave()), *_OF_A_DESIGN} - {"M"}
_SWITCH = {"on": True, "off": False}


def text_of(value: object) -> str:
    """A value as a control holds it, with every digit. An empty control is a flag left out."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return "" if value is None else str(value).removesuffix(".0")


def number_in(text: str) -> float | str:
    """The number, as a flag would read it. Other text is left for the parameter's check."""
    try:
        value = float(text)
    except ValueError:
        return text
    return int(value) if value.is_integer() else value


def _value_of(key: str, text: str) -> Any:
    parameter = CONTROLLED[key]
    if parameter.kind is bool:
        return parameter.check(_SWITCH.get(text, text))
    if text.lower() == "none" == parameter.default_text:
        return None
    return parameter.check(number_in(text) if parameter.numeric else text)


@dataclass(frozen=True)
class Saved:
    """The design file that the page was opened with."""

    path: Path
    design: Design


def starting_texts(saved: Saved | None) -> dict[str, str]:
    """Each control's text, by key: the file's value, or else the default."""
    values = {key: parameter.default for key, parameter in CONTROLLED.items()}
    if saved:
        found, scenario = saved.design, saved.design.scenario
        values |= by_key(scenario) | by_key(found.dave)
        values |= {key: getattr(found, key) for key in _OF_A_DESIGN}
        if not scenario.cover_stated:
            values["cover"] = None
        if solver := found.solver:
            values |= {"solver": solver.name, "order": solver.order, **solver.goals}
            values["alpha"] = solver.options.get("alpha")
        # Left automatic, these follow the goal `stealth` if it is switched on.
        for key in () if values["stealth"] else ("order", "scrambler", "emulate"):
            if text_of(values[key]) == CONTROLLED[key].unset:
                values[key] = None
    return {key: text_of(values[key]) for key in CONTROLLED}


@dataclass(frozen=True)
class Setting:
    """The flags of one command, by key: of `evaluate` if a file's levels are kept, or `design`."""

    flags: tuple[tuple[str, str], ...]
    kept: Path | None = None

    @classmethod
    def of(cls, texts: dict[str, str], kept: Saved | None = None) -> "Setting":
        """From each control's text. Those that the command would assume anyway are left out."""
        assumed = starting_texts(kept)
        keys = [key for key in CONTROLLED if key in EVALUATED or not kept]
        flags = [(key, texts[key]) for key in keys if texts[key] not in ("", assumed[key])]
        return cls(tuple(flags), kept.path if kept else None)

    def at_snr(self, snr_db: float) -> "Setting":
        flags = dict(self.flags) | {"snr_db": text_of(snr_db)}
        return replace(self, flags=tuple(sorted(flags.items())))

    @property
    def command(self) -> str:
        words = ["evaluate", str(self.kept)] if self.kept else ["design"]
        for key, text in self.flags:
            flag = CONTROLLED[key].flag
            if CONTROLLED[key].kind is not bool:
                words += [flag, text]
            else:
                words.append(flag if text == "on" else flag.replace("--", "--no-"))
        return shlex.join(["ncfffd", *words])

    def design(self, progress: Progress) -> Design:
        values = {key: _value_of(key, text) for key, text in self.flags}

        def given(group: type[Group]) -> Group:
            keys = [one.key for one in group.parameters if one.key in values]
            return group({key: values[key] for key in keys})

        link, bob, dave = given(ScenarioFlags), given(BobFlags), given(DaveFlags)
        scrambler, emulate = values.get("scrambler"), values.get("emulate")
        if self.kept:
            return open_design(self.kept, link, bob, dave, scrambler, emulate)
        return design(
            link.over(), values.get("solver", SOLVER.default), values.get("order"), **bob.given,
            options=parse_settings(None, values.get("alpha")), goals=given(GoalFlags).goals,
            dave=dave.over(), progress=progress, scrambler=scrambler, emulate=emulate,
        )  # fmt: skip
