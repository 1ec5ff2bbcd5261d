"""Help pages with the flags in groups, and the wording of usage errors."""

from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from typer.core import TyperCommand

# A declared parameter names its own group. Any other flag that is not listed here stands first.
_GROUPS = {
    "Scenario": "",
    "Channel": "",
    "Solver": "set",
    "Bob": "",
    "Dave": "",
    "Dummy bits": "key c-init",
    "Goals": "",
    "Samples": "dtype layout variable sps pulse rolloff preamble",
    "Output": "out plot y style format all-levels json help",
}
_GROUP_OF = {f"--{name}": group for group, names in _GROUPS.items() for name in names.split()}


class GroupedCommand(TyperCommand):
    """Typer groups flags only on its boxed pages, which do not fit a pipe or an ASCII terminal."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {
            title: [] for title in ("Arguments", "Options", *_GROUPS)
        }
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                own = "Arguments" if parameter.param_type_name == "argument" else "Options"
                declared = getattr(parameter, "rich_help_panel", None)
                title = declared or _GROUP_OF.get(max(parameter.opts, key=len), own)
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


def _plain(flag: str) -> str:
    return flag.lstrip("-").lower().replace("_", "-")


def _suggestion(error: Any, arguments: list[str]) -> str | None:
    """For an unknown flag, the one that differs from it in case, dashes or a few letters."""
    typed, context = getattr(error, "option_name", None), getattr(error, "ctx", None)
    if not (typed and context and hasattr(error, "possibilities")):
        return None
    # One dash makes a word into single letters, of which only the first is reported.
    typed = next((word.split("=")[0] for word in arguments if word.startswith(typed)), typed)
    known = {
        _plain(flag): flag
        for parameter in context.command.get_params(context)
        for flag in parameter.opts
        if flag.startswith("--")
    }
    close = [name for name in known if f"{_plain(typed)}-".startswith(f"{name}-")][-1:]
    close = close or get_close_matches(_plain(typed), known, 1)
    return f"No such option: {typed}." + (f" Did you mean {known[close[0]]}?" if close else "")


def usage_text(error: Any, arguments: list[str]) -> str:
    """Typer's complaint, with the value received, which some of its versions leave out."""
    if suggestion := _suggestion(error, arguments):
        return f"{suggestion} See --help."
    text = error.format_message().rstrip(".")
    names = getattr(getattr(error, "param", None), "opts", ())
    words = [word for argument in arguments for word in argument.split("=", 1)]
    given = [repr(value) for name, value in pairwise(words) if name in names and name != "--key"]
    if given and given[-1] not in text:
        text = f"{text.partition(', unable to parse')[0]}; got {given[-1]}"
    return f"{text}{'' if text.endswith('?') else '.'} See --help."
