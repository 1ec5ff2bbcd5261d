"""What every capture reader hands over, and the block reader that the binary ones share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError

# Large enough to hide Python's cost per block, and small enough to stay in the processor's cache.
BLOCK_VALUES = 2**19
PIECE_BYTES = 2**22
# So many values of a signal lie in order less than once in a million times.
_FEWEST_IN_ORDER = 12
_STEPS_FOR_A_WRAP = 20  # of a counter in its own direction, for each step back

Block = tuple[Callable[[int], str], NDArray[Any]]
"""A function that names a row for a message, and the values, of shape (rows, columns)."""


@dataclass(frozen=True)
class Request:
    """What the caller has stated about a file. The fields are the parameters of `Capture`."""

    channels: int | None = None
    layout: str | None = None
    variable: str | None = None
    dtype: str | None = None
    progress: Progress = no_progress
    pipe: bool = False

    def channels_of_one(self, files: int) -> int | None:
        """The channels that each of several files must hold, if that follows from the total."""
        return self.channels if files == 1 else 1 if files == self.channels else None


@dataclass(frozen=True)
class Source:
    """A table of numbers in a file, before its columns are given a meaning.

    Parameters
    ----------
    blocks : callable
        Starts a pass over the table.
    length : int, optional
        The number of rows, if it is known without reading them.
    layout : str, optional
        What real columns hold, if the file itself says so.
    full_scale : float, optional
        The largest magnitude that the file's integer type can hold, in the units of the blocks.
    largest : float
        A magnitude that no valid value reaches. The default keeps sums of squares finite.
    position : callable, optional
        The fraction of the current pass that is done, where `length` is unknown.
    verify : callable, optional
        Checks the file's checksum. It is slow, so it is called after every other check.
    paths : tuple of Path
        The files that are read besides the one that was named.
    metadata : mapping
        The SigMF fields of the `ncfffd` namespace, without the prefix.
    stored : str, optional
        The sample type, in the words of `dtype`, if the format has one.
    warnings : tuple of str
        Doubts that arose when the file was opened.
    late_warnings : callable
        Gives those that have arisen while it was read.
    sample_rate : float, optional
        In samples a second, if the file states it.
    label : str, optional
        A name in the file that gives reason to doubt that its real values are energies.
    """

    blocks: Callable[[], Iterator[Block]]
    length: int | None = None
    layout: str | None = None
    full_scale: float | None = None
    largest: float = 1e100
    position: Callable[[], float] | None = None
    verify: Callable[[], None] | None = None
    paths: tuple[Path, ...] = ()
    metadata: Mapping[str, Any] = field(default_factory=dict)
    stored: str | None = None
    warnings: tuple[str, ...] = ()
    late_warnings: Callable[[], list[str]] = list
    sample_rate: float | None = None
    label: str | None = None


def block_rows(width: int) -> int:
    """The number of rows in a block of `width` columns."""
    return max(BLOCK_VALUES // width, 1)


def is_counter(column: NDArray[Any]) -> bool:
    """Whether a column rises in equal steps, as no received signal does."""
    with np.errstate(all="ignore"):
        steps = np.diff(column[:100].real)
        # Any two values are one equal step apart, so they must also be whole.
        shown = len(steps) > 1 or (len(steps) and not (column.real % 1).any())
        rises = shown and steps[0] > 0 and not column.imag.any()
        return bool(rises and (abs(steps / steps[0] - 1) < 1e-3).all())


def runs_one_way(column: NDArray[Any]) -> bool:
    """Whether a real column only rises or only falls, as a time does when it is rounded or
    uneven. It may wrap round now and then."""
    with np.errstate(invalid="ignore"):
        if len(column) < _FEWEST_IN_ORDER or column.imag.any():
            return False
        earlier, later = column.real[:-1], column.real[1:]
        back, ahead = sorted([np.sum(later > earlier), np.sum(later < earlier)])
    return bool(ahead > _STEPS_FOR_A_WRAP * back)


def sample_namer(first: int, offset: int | None = None, stride: int = 0) -> Callable[[int], str]:
    """Names the rows of a block that starts at sample `first`, and at a byte offset if given."""
    return partial(_sample_name, first, offset, stride)


def _sample_name(first: int, offset: int | None, stride: int, at: int) -> str:
    return f"sample {first + at}" + (
        "" if offset is None else f" (byte offset {offset + at * stride})"
    )


def wrong_channel_count(wanted: int, found: object) -> str:
    """The message for a capture with another number of channels than the receiver has."""
    return f"the channel count must be {wanted}; got {found}"


def whole_rows(name: object, size: int, stride: int, what: str) -> int:
    """The number of rows of `stride` bytes in `size` bytes. A remainder is an error."""
    if size < 0 or size % stride:
        raise InputError(
            f"{name} is cut off at byte offset {max(size - size % stride, 0)}, or does not hold "
            f"{what}: {size} bytes is not a whole number of {stride}-byte samples"
        )
    return size // stride


def read_through(file: IO[bytes], size: int, progress: Progress) -> Iterator[bytes]:
    """A file of about `size` bytes, in pieces. Reaching its end tests an archive's checksum."""
    while piece := file.read(PIECE_BYTES):
        progress(min(file.tell() / max(size, 1), 1))
        yield piece


def read_values(file: IO[bytes], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """The next `count` values of a file, as a read-only array."""
    data = file.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        name = getattr(file, "name", "the file")
        raise InputError(f"{name} is cut off at byte offset {file.tell()}")
    return np.frombuffer(data, dtype)


def binary_blocks(
    file: IO[bytes], dtype: np.dtype[Any], width: int, rows: range, offset: int
) -> Iterator[Block]:
    """Rows of `width` values, starting at a byte offset."""
    step, stride = block_rows(width), width * dtype.itemsize
    file.seek(offset)
    for first in rows[::step]:
        values = read_values(file, dtype, min(step, rows.stop - first) * width)
        yield (
            sample_namer(first, offset + (first - rows.start) * stride, stride),
            values.reshape(-1, width),
        )


def side_by_side(
    streams: Mapping[str, Iterable[NDArray[Any]]], multiple: int = 1
) -> Iterator[list[NDArray[Any]]]:
    """Blocks of equal length from several named streams, each a multiple of some length.

    A remainder at the end is dropped. Streams of different lengths are an error.
    """
    sources = [iter(stream) for stream in streams.values()]
    held: list[NDArray[Any]] = [np.empty(0) for _ in sources]
    done = 0
    while True:
        for index, source in enumerate(sources):
            while len(held[index]) < multiple and (block := next(source, None)) is not None:
                held[index] = np.concatenate([held[index], block]) if len(held[index]) else block
        count = min(map(len, held)) // multiple * multiple
        if not count:
            break
        yield [block[:count] for block in held]
        held, done = [block[count:] for block in held], done + count
    lengths = [
        done + len(rest) + sum(map(len, source)) for rest, source in zip(held, sources, strict=True)
    ]
    if len(set(lengths)) > 1:
        found = " and ".join(
            f"{name} has {length:,}" for name, length in zip(streams, lengths, strict=True)
        )
        raise InputError(f"the lengths differ: {found} symbols; they part at sample {min(lengths)}")
