"""What the name of a column or a variable says that it holds."""

import re

ROLES = {
    "i": {"i", "re", "real", "inphase"},
    "q": {"q", "im", "imag", "imaginary", "quadrature"},
    "total": {"total", "sum"},
    "energy": {"e", "energy", "energies", "power"},
}
SAMPLES = {"value", "values", "data", "samples", "signal", "rx", "ch", "channel", "antenna"}
_INDEX = {"index", "idx", "n", "k", "t", "time", "timestamp", "row", "no", "symbol", "unnamed"}
_REAL_SAMPLES = {"amp", "amplitude", "amplitudes"}
_MAGNITUDES = {"abs", "mag", "magnitude", "magnitudes", "envelope", "modulus", *_REAL_SAMPLES}
_NEVER_LINEAR = {
    "rssi", "decibel", "decibels", "neper", "nepers", "logarithm", "sqrt", "phase", "phases",
    "angle", "arg", "deg", "degrees", "rad", "radians",
}  # fmt: skip
_DECIBELS = re.compile(r"db(fs|hz|[mu]?[vaw]|[cimru]?)")
_LOGARITHM = re.compile(r"(log|ln|lg)(power|energy|e)?")
_BARS = re.compile(r"\|([^|]{1,64})\|")
_SQUARE = re.compile(r"(\^|\*\*) ?2(?!\d)|\N{SUPERSCRIPT TWO}|squared|(?<![a-z])sq(?![a-z])", re.I)


def words(name: str) -> list[str]:
    """The words of a name, in small letters. |y| is read as abs y, and |y|^2 as energy y."""
    spaced = re.sub(
        r"(?<=[a-z])(?:(?=[A-Z][a-z])(?<!d(?=B))|(?=dB))", " ", _BARS.sub(r" abs \1 ", name)
    )
    found = re.findall(r"[a-z]+", re.sub("in.phase", "inphase", spaced.lower()))
    if _SQUARE.search(name):
        return ["energy" if word in _MAGNITUDES else word for word in found]
    return found


def role(name: str, first: bool = False) -> str:
    """A key of `ROLES`, "index" or "other". `first` says whether it heads the first column."""
    found = words(name)
    roles = [role for role, spellings in ROLES.items() if spellings & set(found)]
    if roles and roles[:2] != ["i", "q"]:
        return roles[0]
    is_index = not name or _INDEX & set(found) or (first and found == ["sample"])
    return "index" if is_index else "other"


def is_not_linear(name: str, layout: str | None) -> bool:
    """Whether it names a quantity that is linear in neither the samples nor their energy."""
    allowed = _REAL_SAMPLES if layout == "amplitude" else set()
    found = words(name)
    # A "log" that ends a name is a record, as in "power log", and no logarithm.
    return bool(
        ((_MAGNITUDES | _NEVER_LINEAR) - allowed) & set(found)
        or any(map(_DECIBELS.fullmatch, found))
        or any(map(_LOGARITHM.fullmatch, found[:-1] if found[-1:] == ["log"] else found))
    )
