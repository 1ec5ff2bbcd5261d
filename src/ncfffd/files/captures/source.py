"""What every capture reader hands over, and the block reader that the binary ones share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ncfffd.exceptions import InputError

BLOCK_VALUES = 2**19

Block = tuple[Callable[[int], str], NDArray[Any]]
"""A way to name a row for a message, and the values: a row for each symbol."""


@dataclass(frozen=True)
class Source:
    """length is None if only reading tells. layout is set if the file itself says what it holds."""

    blocks: Callable[[], Iterator[Block]]
    length: int | None = None
    layout: str | None = None


def sample_namer(first: int, offset: int | None = None, stride: int = 0) -> Callable[[int], str]:
    return partial(_sample_name, first, offset, stride)


def _sample_name(first: int, offset: int | None, stride: int, at: int) -> str:
    return f"sample {first + at}" + (
        "" if offset is None else f" (byte offset {offset + at * stride})"
    )


def whole_rows(name: object, size: int, stride: int, what: str) -> int:
    if size < 0 or size % stride:
        raise InputError(
            f"{name} is cut off at byte offset {max(size - size % stride, 0)}, or does not hold "
            f"{what}: {size} bytes is not a whole number of {stride}-byte samples"
        )
    return size // stride


def binary_blocks(
    file: IO[bytes], dtype: np.dtype[Any], width: int, rows: range, offset: int
) -> Iterator[Block]:
    """Rows of `width` values, starting at a byte offset."""
    step, stride = max(BLOCK_VALUES // width, 1), width * dtype.itemsize
    file.seek(offset)
    for first in rows[::step]:
        values = np.frombuffer(file.read(min(step, rows.stop - first) * stride), dtype)
        yield (
            sample_namer(first, offset + (first - rows.start) * stride, stride),
            values.reshape(-1, width),
        )
