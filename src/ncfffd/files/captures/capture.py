"""Open a capture of any format, and check it as it is turned into energies."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, naming
from ncfffd.files.captures import arrays, sigmf
from ncfffd.files.captures.source import Source
from ncfffd.files.captures.spreadsheet import csv_source

LAYOUTS = ("iq", "energy", "total")
RAW = (".cf32", ".fc32", ".cfile", ".raw", ".bin", ".iq", ".dat")
_TEXT = (".csv", ".tsv", ".txt")

Samples = FilePath | NDArray[Any]


def _source(path: Path, channels: int, layout: str | None, variable: str | None) -> Source:
    name = path.name.lower()
    with naming(path, "read"):
        path.open("rb").close()
        if name.endswith((sigmf.META, sigmf.DATA, *sigmf.ARCHIVES)):
            return sigmf.sigmf_source(path)
        if name.endswith(".npy"):
            return arrays.npy_source(path, channels)
        if name.endswith(".mat"):
            return arrays.mat_source(path, channels, variable)
        if name.endswith(RAW):
            return arrays.raw_source(path, channels)
        if name.endswith(_TEXT):
            return csv_source(path, channels, layout)
    known = (sigmf.META, sigmf.ARCHIVES[0], ".npy", ".mat", *_TEXT, *RAW)
    raise InputError(f"{path}: the extension must be one of {', '.join(known)}")


class Capture:
    """Samples on a known number of channels.

    layout says what real columns hold where the file does not: "iq" pairs, an "energy" for each
    channel, or the "total" energy over all of them.
    """

    def __init__(
        self,
        samples: Samples,
        channels: int,
        layout: str | None = None,
        variable: str | None = None,
    ) -> None:
        layout = None if layout is None else _checks.one_of("layout", layout, LAYOUTS)
        if isinstance(samples, np.ndarray):
            self.name = "the array"
            self.source = arrays.array_source(self.name, samples, channels)
        else:
            if not isinstance(samples, str | os.PathLike):
                raise _checks.refuse("a capture", "a path or a NumPy array", samples)
            path = Path(samples)
            if not path.exists() and Path(f"{path}{sigmf.META}").exists():
                path = Path(f"{path}{sigmf.META}")
            self.name, self.source = str(path), _source(path, channels, layout, variable)
        self.channels = channels
        self.layout = self._layout(layout)

    def _layout(self, stated: str | None) -> str:
        first = next(self.source.blocks(), None)
        if first is None:
            raise InputError(f"{self.name} holds no samples")
        values, named = first[1], self.source.layout
        width = values.shape[1]
        if np.iscomplexobj(values):
            if named:
                raise InputError(f"{self.name} has complex values in columns that should be real")
            layout, found = "complex", f"{width}"
        else:
            if stated and named and stated != named and (stated, named) != ("total", "energy"):
                raise InputError(f"{self.name} says that it holds {named}, but layout is {stated}")
            layout = stated or named or "energy"
            if not (stated or named) and width == 2 * self.channels:
                if not (values < 0).any():
                    raise InputError(
                        f"{self.name}: {width} columns with no negative value could be I and Q on "
                        f"{self.channels} channel(s), or energies on {width}; state the layout"
                    )
                layout = "iq"
            found = f"{width / 2:g}" if layout == "iq" else f"{width} (as columns of energy)"
        if width != {"iq": 2 * self.channels, "total": 1}.get(layout, self.channels):
            summed = (layout, width) == ("energy", 1)
            hint = "; for summed energies, state the layout total" if summed else ""
            raise InputError(
                f"{self.name}: the channel count must be {self.channels}; got {found}{hint}"
            )
        return layout

    def energies(self) -> Iterator[Floats]:
        """Each symbol's energy, summed over the channels, in blocks."""
        squared = self.layout in ("complex", "iq")
        for where, values in self.source.blocks():
            is_complex = np.iscomplexobj(values)
            if is_complex and self.layout != "complex":
                at = int(np.argmax(values.imag.any(axis=1)))
                raise InputError(f"{self.name}, {where(at)}: a complex value among real ones")
            with np.errstate(all="ignore"):
                parts = np.ascontiguousarray(values, complex if is_complex else float).view(float)
                total: Floats = (
                    np.einsum("ij,ij->i", parts, parts) if squared else parts.sum(axis=1)
                )
            if not (total < 1e200).all():
                at = int(np.argmin(total < 1e200))
                hint = "; a raw file must hold complex float32" * self.name.lower().endswith(RAW)
                raise InputError(
                    f"{self.name}, {where(at)}: a sample is NaN, infinite or absurdly large{hint}"
                )
            if not squared and (parts < 0).any():
                at = int(np.argmax((parts < 0).any(axis=1)))
                raise InputError(
                    f"{self.name}, {where(at)}: an energy cannot be negative; got "
                    f"{parts[at].min():g}. Energies are linear, not dB, and I and Q take two "
                    "columns for each channel."
                )
            yield total

    def mean_energy(self) -> float:
        """On one channel."""
        total, count = 0.0, 0
        for block in self.energies():
            total, count = total + float(block.sum()), count + len(block)
        if total < 1e-200:
            raise InputError(f"{self.name} holds only zeros, so it gives no level to go by")
        return total / (count * self.channels)


def side_by_side(
    streams: Mapping[str, Iterable[NDArray[Any]]], multiple: int = 1
) -> Iterator[list[NDArray[Any]]]:
    """Equal stretches of several named streams, each a multiple of some length. A remainder at the
    end is dropped, and streams of different lengths are an error."""
    sources = [iter(stream) for stream in streams.values()]
    held: list[NDArray[Any]] = [np.empty(0, np.intp) for _ in sources]
    done = 0
    while True:
        for index, source in enumerate(sources):
            while len(held[index]) < multiple and (block := next(source, None)) is not None:
                held[index] = np.concatenate([held[index], block])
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
