"""Give the columns of one file their meaning, and check every value as it is read."""

from collections.abc import Callable, Iterator
from reprlib import repr as brief
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd._threads import Progress
from ncfffd.exceptions import InputError
from ncfffd.files.captures.quality import Monitor
from ncfffd.files.captures.source import Request, Source, runs_one_way, wrong_channel_count

LAYOUTS = ("iq", "energy", "total", "amplitude")
_ENERGIES = ("energy", "total")
# I and Q are negative half of the time, so this many values without a sign are not I and Q.
ENOUGH_SIGNS = 32
_MOST_CHECKED = 64  # columns, in the search for a time


class Columns:
    """One file or array, as complex samples or as energies on a known number of channels."""

    def __init__(self, name: str, source: Source, request: Request) -> None:
        self.name, self.source = name, source
        self._doubts = list(source.warnings)
        self._monitor, self._monitored = Monitor(source.full_scale), False
        first = next(source.blocks(), None)
        if first is None:
            raise InputError(f"{name} holds no samples")
        self.layout = self._layout(first[1], request)
        self.is_complex = self.layout not in _ENERGIES
        self.channels = self._channels(first[1].shape[1], request.channels)
        self._check_columns(first[1])
        if source.label and self.layout == "energy" and not (request.layout or source.layout):
            self._doubts.append(
                f"{brief(source.label)} is read as linear energy, which its name does not say; "
                "state the layout energy if it is, and otherwise convert it"
            )

    def _check_columns(self, values: NDArray[Any]) -> None:
        """Warn of a column that is probably no signal."""
        values = values[:, :_MOST_CHECKED]
        with np.errstate(invalid="ignore"):
            varies = (values != values[0]).any(axis=0)
        has_signal = len(values) >= ENOUGH_SIGNS and varies.any() and not np.iscomplexobj(values)
        for at, column in enumerate(values.T):
            if runs_one_way(column):
                habit = "only rises or only falls, as an index or a time does"
            elif has_signal and column[0] and not varies[at]:
                habit = "holds one value, as a setting or a coarse time does"
            else:
                continue
            self._doubts.append(f"column {at + 1} {habit}, but it is read as samples")
            return

    @property
    def warnings(self) -> list[str]:
        """Doubts about the file, and the receiver's faults that its samples have shown so far."""
        texts = *self._doubts, *self.source.late_warnings(), *self._monitor.warnings()
        return [f"{self.name}: {text}" for text in texts]

    def _layout(self, values: NDArray[Any], request: Request) -> str:
        stated, named, width = request.layout, self.source.layout, values.shape[1]
        if np.iscomplexobj(values):
            if named:
                raise InputError(f"{self.name} has complex values in columns that should be real")
            if stated:
                self._doubts.append(f"the layout {stated} is ignored, as the samples are complex")
            return "complex"
        if stated and named and stated != named and (stated, named) != ("total", "energy"):
            raise InputError(f"{self.name} says that it holds {named}, but layout is {stated}")
        if known := stated or named:
            return known
        if width % 2 or request.channels not in (None, width // 2):
            return "energy"
        if (values < 0).any():
            return "iq"
        # Whole numbers could still be the I and Q of an unsigned converter.
        if request.channels is None and values.size >= ENOUGH_SIGNS and (values % 1).any():
            return "energy"
        raise InputError(
            f"{self.name}: {width} columns with no negative value could be I and Q on "
            f"{width // 2} channel(s), or energies on {width}; state the layout"
        )

    def _channels(self, width: int, wanted: int | None) -> int:
        each = 2 if self.layout == "iq" else 1
        if width % each:
            raise InputError(
                f"{self.name}: I and Q need two columns for each channel; got {width}. If they "
                "take turns in one column, reshape it to two, or save it as a raw file"
            )
        channels = wanted or max(width // each, 1)
        if width != (1 if self.layout == "total" else each * channels):
            found = str(width // each) if self.is_complex else f"{width} (as columns of energy)"
            if (self.layout, width) == ("energy", 1):
                found += "; for summed energies, state the layout total"
            raise InputError(f"{self.name}: {wrong_channel_count(channels, found)}")
        return channels

    def blocks(self, progress: Progress, finite: bool) -> Iterator[NDArray[Any]]:
        """Contiguous blocks with a column for each channel: complex samples, or real energies."""
        source, done = self.source, 0
        watched = self.is_complex and not self._monitored
        self._monitored = True
        for where, values in source.blocks():
            block = self._converted(where, values)
            parts = block.view(block.real.dtype)
            high, low = float(parts.max()), float(parts.min())
            largest = source.largest ** (1 if self.is_complex else 2)
            valid = -largest < low <= high < largest
            if finite and not valid:
                with np.errstate(invalid="ignore"):
                    at = int(np.argmin((abs(parts.astype(float)) < largest).all(axis=1)))
                raise InputError(
                    f"{self.name}, {where(at)}: a sample is NaN, infinite or absurdly large"
                )
            if watched and valid:
                self._monitor.add(block, high, low)
            if low < 0 and not self.is_complex:
                at = int(np.argmax((parts < 0).any(axis=1)))
                raise InputError(
                    f"{self.name}, {where(at)}: an energy cannot be negative; got "
                    f"{parts[at].min():g}. Energies are linear, not dB, and I and Q take two "
                    "columns for each channel. For real samples, state the layout amplitude."
                )
            done += len(block)
            progress(source.position() if source.position else done / (source.length or done))
            yield block

    def _converted(self, where: Callable[[int], str], values: NDArray[Any]) -> NDArray[Any]:
        """Single precision stays single, and is not copied."""
        if np.iscomplexobj(values) and self.layout != "complex":
            at = int(np.argmax(values.imag.any(axis=1)))
            raise InputError(f"{self.name}, {where(at)}: a complex value among real ones")
        single = self.is_complex and np.can_cast(values.dtype, np.complex64)
        real, both = (np.float32, np.complex64) if single else (np.float64, np.complex128)
        with np.errstate(all="ignore"):
            if self.layout in ("complex", "amplitude"):
                return np.ascontiguousarray(values, both)
            block = np.ascontiguousarray(values, real)
        return block.view(both) if self.layout == "iq" else block
