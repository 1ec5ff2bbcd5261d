"""The words and symbols on axes, in titles and in legends."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

SEP = "Symbol error probability"
LOG10_SEP = r"$\log_{10}$ of the symbol error probability"
MIN_SUM = r"$\min(P_{FA} + P_{MD})$"

# For each numeric condition: its name on an axis, and the form of one value in a legend.
AXES = {
    "snr_db": ("SNR (dB)", "{} dB"),
    "nb": ("Antennas at Bob, $N_B$", "$N_B$ = {}"),
    "nc": ("Antennas at Charlie, $N_C$", "$N_C$ = {}"),
    "M": ("Charlie's constellation size, $M$", "$M$ = {}"),
    "si_db": (r"Residual self-interference, $\lambda$ (dB)", r"$\lambda$ = {} dB"),
    "gain_ac": (r"Gain from Alice to Charlie, $\sigma_{AC}^2$", r"$\sigma_{{AC}}^2$ = {}"),
    "delay": ("Delay (symbols)", "delay {}"),
    "correlation": ("Correlation of neighbouring antennas", "correlation {}"),
    "noise_error_db": ("Calibration error of the noise (±dB)", "noise ±{} dB"),
    "gain_error_db": ("Calibration error of the gain (±dB)", "gain ±{} dB"),
    "cover": ("Levels of Charlie's ASK before the attack", "cover {}"),
    "L": ("Frame length, $L$ (symbols)", "$L$ = {}"),
    "mismatch": (r"Dave's gain mismatch, $\partial$", r"$\partial$ = {}"),
    "dave_antennas": ("Antennas at Dave, $N_D$", "$N_D$ = {}"),
    "required": (f"Required {MIN_SUM}", "required {}"),
}

# A title names these wherever it is given them, and the following ones if they are unusual.
_ALWAYS_NAMED = ("M", "snr_db", "nb", "nc", "L", "mismatch")
_USUAL = {
    "si_db": -50, "gain_ac": 4, "correlation": 0, "noise_error_db": 0, "gain_error_db": 0,
    "decoder": "jd", "delay": 0, "dave_antennas": 1,
}  # fmt: skip
_TITLE_LINE = 48  # characters that fit over one panel
_LEAST_LOG10 = -290  # below this, the ticks of a logarithmic axis underflow


def printed_length(text: str) -> int:
    """About how many characters wide a text with mathematics in it is."""
    return len(re.sub(r"[$_^{}]", "", re.sub(r"\\[a-zA-Z]+", "x", text)))


def plain(text: object) -> str:
    """A user's or a plugin's text, as neither mathematics nor a label hidden from the legend."""
    return re.sub("^_", " _", str(text).replace("$", r"\$"))


def _condition(name: str, value: Any) -> str:
    if name in AXES:
        return AXES[name][1].format(f"{value:.7g}".replace("-", "\N{MINUS SIGN}"))
    if name == "stealth":
        return "stealth" if value else "no stealth"
    return plain(str(value).upper() if name == "decoder" else value)


def legend_text(conditions: Mapping[str, Any]) -> str:
    """Conditions such as {"nb": 8, "solver": "eb"}, on one line. A None is left out."""
    return ", ".join(_condition(*item) for item in conditions.items() if item[1] is not None)


def title_text(conditions: Mapping[str, Any], *more: str) -> str:
    """The link's main conditions, its unusual ones, and then `more`."""
    unusual = [name for name, usual in _USUAL.items() if conditions.get(name, usual) != usual]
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
