"""Lists and ranges on the command line: 2,4,8 and MATLAB's start:step:stop."""

import re
from decimal import Decimal

from ncfffd import _checks
from ncfffd.cli.terminal import warn
from ncfffd.exceptions import InputError
from ncfffd.studies.sweeps import MOST_POINTS


def words(text: str) -> list[str]:
    """A list may stand in MATLAB's brackets."""
    inner = re.sub(r"^\[(.*)\]$", r"\1", text.strip())
    return re.split(r"[,\s]+", re.sub(r"\s*:\s*", ":", inner.strip(", ")))


def numbers(name: str, text: str) -> list[float]:
    """Decimal arithmetic, so that 0:0.1:0.3 ends at exactly 0.3."""
    values: list[float] = []
    for word in words(text):
        try:
            parts = [Decimal(part) for part in word.split(":")]
            if len(parts) == 1:
                values.append(float(parts[0]))
                continue
            start, step, stop = parts if len(parts) > 2 else (parts[0], Decimal(1), parts[1])
            steps = float((stop - start) / step)
            if not steps >= 0:
                raise ValueError
        except (ArithmeticError, ValueError):
            rule = "numbers, or start:step:stop with a step that leads from start to stop"
            raise _checks.refuse(name, rule, word) from None
        if len(values) + steps >= MOST_POINTS:
            raise InputError(
                f"a sweep may have {MOST_POINTS:,} points; {name} {word} alone has more"
            )
        if 0 < steps < 1:
            warn([f"{name} {word} is the one value {start}; a range is start:step:stop"])
        values += [float(start + index * step) for index in range(int(steps) + 1)]
    return [int(value) if value.is_integer() else value for value in values]
