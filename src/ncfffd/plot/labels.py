"""The words and symbols on axes, in titles and in legends."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ncfffd.files.results import RESULTS, SOLVER_NAMES
from ncfffd.solvers.parameters import PARAMETERS

SEP = RESULTS["sep"].label
MIN_SUM = r"$\min(P_{FA} + P_{MD})$"

# A title names these wherever it is given them, and other parameters if they are unusual.
_ALWAYS_NAMED = ("M", "snr_db", "nb", "nc", "L", "mismatch")
_TITLE_LINE = 48  # characters that fit over one panel
_LEAST_LOG10 = -290  # below this, the ticks of a logarithmic axis underflow


def printed_length(text: str) -> int:
    """About how many characters wide a text with mathematics in it is."""
    return len(re.sub(r"[$_^{}]", "", re.sub(r"\\[a-zA-Z]+", "x", text)))


def plain(text: object) -> str:
    """A user's or a plugin's text, as neither mathematics nor a label hidden from the legend."""
    return re.sub("^_", " _", str(text).replace("$", r"\$"))


def axis_label(column: str, *, log10: bool = False) -> str:
    """The label of a parameter, a result or any other column, or of its logarithm."""
    if column in PARAMETERS:
        label = PARAMETERS[column].axis_label
    else:
        label = RESULTS[column].label if column in RESULTS else plain(column)
    return rf"{label}, $\log_{{10}}$" if log10 else label


def _condition(name: str, value: Any) -> str:
    """Such as "$N_B$ = 8", "25 dB", "TLGD" or "no stealth"."""
    parameter = PARAMETERS[name]
    if parameter.kind is bool:
        words = parameter.label.lower()
        return words if value else f"no {words}"
    if name == "decoder":
        return plain(value).upper()
    if not parameter.numeric:
        return SOLVER_NAMES.get(value, plain(value))
    amount = f"{value:.7g}".replace("-", "\N{MINUS SIGN}")
    if parameter.unit == "dB":
        amount += " dB"
    if name == "snr_db":
        return amount
    if parameter.symbol and name != "delay":  # whose symbol, n, no reader would know
        return f"${parameter.symbol}$ = {amount}"
    return f"{name.removesuffix('_db').replace('_', ' ')} {amount}"


def legend_text(conditions: Mapping[str, Any]) -> str:
    """Conditions such as {"nb": 8, "solver": "eb"}, on one line. A None is left out."""
    return ", ".join(_condition(*item) for item in conditions.items() if item[1] is not None)


def title_text(conditions: Mapping[str, Any], *more: str) -> str:
    """The link's main conditions, its unusual ones, and then `more`."""
    unusual = [
        name
        for name, parameter in PARAMETERS.items()
        if name not in (*_ALWAYS_NAMED, "solver")
        and parameter.default is not None
        and conditions.get(name, parameter.default) != parameter.default
    ]
    parts = [legend_text({name: conditions.get(name)}) for name in (*_ALWAYS_NAMED, *unusual)]
    return in_lines([*parts, *more])


def in_lines(parts: Iterable[str]) -> str:
    """The parts with commas between them, in lines that fit over a panel."""
    lines: list[str] = []
    for part in filter(None, parts):
        if lines and printed_length(lines[-1] + part) <= _TITLE_LINE:
            lines[-1] += f", {part}"
        else:
            lines.append(part)
    return ",\n".join(lines)


def fits_log_axis(log10_values: Iterable[float]) -> bool:
    """Whether the probabilities themselves can be drawn, and not only their logarithms."""
    return not any(value < _LEAST_LOG10 for value in log10_values)
