"""Lists and ranges on the command line: 2,4,8 and MATLAB's start:step:stop."""

import math
import re
from decimal import Decimal

from ncfffd import _checks
from ncfffd.cli.terminal import warn
from ncfffd.exceptions import InputError
from ncfffd.studies.sweep.plan import MOST_POINTS

LONGEST_WORD = 200  # characters in one value or range


def words(text: str) -> list[str]:
    """The items between commas or spaces. The list may stand in one pair of MATLAB's brackets."""
    inner = text.strip()
    if inner.startswith("[") and inner.endswith("]"):
        inner = inner[1:-1]
    joined = ":".join(part.strip() for part in inner.split(":"))
    return re.split(r"[,\s]+", joined.strip(", "))


def _progression(name: str, word: str) -> tuple[Decimal, Decimal, Decimal]:
    """The start, the step, and how many steps lead to the stop."""
    if len(word) > LONGEST_WORD:
        raise _checks.refuse(f"each item of {name}", f"at most {LONGEST_WORD} characters", word)
    try:
        parts = [Decimal(part) for part in word.split(":")]
        start, stop, step = parts[0], parts[-1], parts[1] if len(parts) == 3 else Decimal(1)
        if len(parts) <= 3 and all(map(math.isfinite, parts)):
            steps = (stop - start) / step
            if steps >= 0:
                return start, step, steps
    except (ArithmeticError, ValueError):
        pass
    rule = "numbers, or start:step:stop with a step that leads from start to stop"
    raise _checks.refuse(name, rule, word)


def numbers(name: str, text: str, optional: bool = False) -> list[float | None]:
    """The values of a list. Ranges use decimal arithmetic, so 0:0.1:0.3 ends at exactly 0.3. If the
    value is optional, the word none stands for its absence."""
    values: list[float | None] = []
    for word in words(text):
        if optional and word.lower() == "none":
            values.append(None)
            continue
        start, step, steps = _progression(name, word)
        if steps >= MOST_POINTS - len(values):
            raise InputError(
                f"a sweep may have {MOST_POINTS:,} points; {name} {word} alone has more"
            )
        if steps < 1 and (steps or word.count(":") == 2):
            warn([f"{name} {word} is the one value {start}; a range is start:step:stop"])
        stepped = (float(start + index * step) for index in range(int(steps) + 1))
        values += [int(value) if value.is_integer() else value for value in stepped]
    return values
