"""Parameter checks. Each error gives the parameter, the rule and the value received."""

import importlib
import math
import numbers
import reprlib
from collections.abc import Collection
from types import ModuleType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ncfffd.exceptions import InputError

Floats = NDArray[np.float64]
Value = TypeVar("Value")

MOST_SAMPLES = 1_000_000  # the limit on gamma shapes, and so on antennas and frame length


def refuse(name: str, rule: str, value: object) -> InputError:
    shown = value.item() if isinstance(value, np.generic) else value
    return InputError(f"{name} must be {rule}; got {reprlib.repr(shown)}")


def _finite(value: object) -> float:
    """The value as a float, or NaN if it is not a finite real number."""
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real):
        return math.nan
    try:
        return float(value) if math.isfinite(value) else math.nan
    except OverflowError:
        return math.nan


def real(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    number = _finite(value)
    if low <= number <= high:
        return number
    if high < math.inf:
        raise refuse(name, f"a number from {low:.12g} to {high:.12g}", value)
    floor = f" of at least {low:.12g}" if low > -math.inf else ""
    raise refuse(name, f"a finite number{floor}", value)


def fraction(name: str, value: object) -> float:
    number = _finite(value)
    if 0 < number < 1:
        return number
    raise refuse(name, "strictly between 0 and 1", value)


def whole(name: str, value: object, low: int, high: int) -> int:
    number = _finite(value)
    if number.is_integer():
        exact = int(value) if isinstance(value, int | numbers.Integral) else int(number)
        if low <= exact <= high:
            return exact
    raise refuse(name, f"a whole number from {low:,} to {high:,}", value)


def switch(name: str, value: object) -> bool:
    if isinstance(value, numbers.Integral | np.bool_) and value in (True, False):
        return bool(value)
    raise refuse(name, "True or False", value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value.strip().lower() in choices:
        return value.strip().lower()
    raise refuse(name, "one of " + ", ".join(choices), value)


def instance(name: str, value: object, kind: type[Value]) -> Value:
    if isinstance(value, kind):
        return value
    raise refuse(name, f"a {kind.__name__} value", value)


def or_default(name: str, value: object, kind: type[Value]) -> Value:
    return kind() if value is None else instance(name, value, kind)


def real_array(name: str, values: object) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biufO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise refuse(name, "real numbers", values)


def has_masked(values: object, depth: int = 4) -> bool:
    """Whether an array, or one inside nested lists, has masked entries. `asarray` drops masks."""
    if isinstance(values, list | tuple) and depth:
        kinds = set(map(type, values))
        nested = any(issubclass(kind, list | tuple | np.ma.MaskedArray) for kind in kinds)
        return nested and any(has_masked(part, depth - 1) for part in values)
    if not isinstance(values, np.ma.MaskedArray):
        return False
    return bool((np.ma.flatten_mask(values.mask) if values.dtype.names else values.mask).any())


def _parted(name: str, values: Any) -> tuple[Any, Any]:
    """The values with zeros under the mask, and the mask, nested as they were."""
    if isinstance(values, list | tuple) and has_masked(values):
        filled, masks = zip(*(_parted(name, part) for part in values), strict=True)
        return filled, masks
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values, 0), np.ma.getmaskarray(values)
    return values, np.zeros(np.shape(real_array(name, values)), bool)


def values_and_mask(name: str, values: object) -> tuple[Floats, NDArray[np.bool_] | None]:
    """A real array with zeros under its mask, and that mask, or None if nothing is masked."""
    if not has_masked(values):
        return real_array(name, values), None
    filled, masks = _parted(name, values)
    return real_array(name, filled), np.array(masks)


def optional_module(name: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        remedy = f"run pip install '.[{extra}]' in the source folder"
        raise InputError(f"{purpose} needs the [{extra}] extra: {remedy}") from error
