"""A capture: received samples in one file or several, read a block at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd._fast.modem import row_energies
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath
from ncfffd.files.captures.columns import LAYOUTS, Columns
from ncfffd.files.captures.formats import antenna_files, open_sources
from ncfffd.files.captures.pipes import is_pipe
from ncfffd.files.captures.source import Request, side_by_side, wrong_channel_count

__all__ = ["Capture", "Samples", "side_by_side", "squared"]

Samples = FilePath | NDArray[Any] | Sequence[FilePath | NDArray[Any]]


class Capture:
    """Received samples, or their energies, on one or more channels.

    Opening checks the metadata and any checksum. Each of `samples`, `channel_energies` and
    `energies` then makes one pass over the data, in constant memory.

    Parameters
    ----------
    samples : path, ndarray, or a sequence of them
        A file, an array of shape (rows, channels), or one of either for each antenna. A path that
        does not exist may be a list with commas or a glob pattern.
    channels : int or None
        The number of channels that the capture must have. None takes as many as it holds, which
        for a raw file is one.
    layout : {"iq", "energy", "total", "amplitude"}, optional
        What real columns hold, where the file does not say: I and Q, an energy for each channel,
        the total energy of all channels, or a real sample for each channel.
    variable : str, optional
        The array to read from a MAT, HDF5 or NPZ file, such as "rx" or "rx.samples".
    dtype : str, optional
        The sample type of a raw file, such as "cu8". By default the extension gives it.
    progress : callable, optional
        Called with the fraction that is done of each pass, including those for checksums.
    pipe : bool, default False
        Whether "-", for standard input, and named pipes are taken. They allow only one pass, in
        which raw samples are handed over as they arrive.

    Attributes
    ----------
    name : str
        The capture's name in messages.
    channels : int
        The number of channels.
    length : int or None
        The number of rows. None for text and pipes, where only reading tells.
    is_complex : bool
        Whether the capture holds samples, and not only their energies.
    is_pipe : bool
        Whether it comes through a pipe.
    paths : tuple of Path
        Every file that is read.
    metadata : dict
        The SigMF fields of the `ncfffd` namespace, without the prefix.

    Raises
    ------
    InputError
        If a file is unreadable, damaged or ambiguous, or has another number of channels.

    Examples
    --------
    >>> capture = Capture(np.array([[3 + 4j, 1j], [0, 2], [1, 1]]), None)
    >>> capture.channels, next(capture.energies()).tolist()
    (2, [26.0, 4.0, 2.0])
    """

    def __init__(
        self,
        samples: Samples,
        channels: int | None,
        layout: str | None = None,
        variable: str | None = None,
        dtype: str | None = None,
        *,
        progress: Progress = no_progress,
        pipe: bool = False,
    ) -> None:
        layout = None if layout is None else _checks.one_of("layout", layout, LAYOUTS)
        if channels is not None:
            channels = _checks.whole("channels", channels, 1, _checks.MOST_SAMPLES)
        if variable is not None:
            _checks.instance("variable", variable, str)
        request = Request(channels, layout, variable, dtype, progress, pipe)
        self.name, items = antenna_files(samples)
        sources = open_sources(items, request)
        each = replace(request, channels=request.channels_of_one(len(sources)))
        self._parts = [Columns(name, source, each) for name, source in sources]
        self._progress = progress
        self.channels = sum(part.channels for part in self._parts)
        self.is_complex = all(part.is_complex for part in self._parts)
        self.length = self._common_length()
        self.metadata = dict(sources[0][1].metadata)
        named = [item for item in items if not isinstance(item, np.ndarray)]
        self.is_pipe = any(map(is_pipe, named))
        self.paths = tuple(dict.fromkeys(named + [p for _, one in sources for p in one.paths]))
        if channels not in (None, self.channels):
            found = f"{self.channels} in {len(sources)} files"
            raise InputError(f"{self.name}: {wrong_channel_count(channels or 0, found)}")
        rates = sorted({one.sample_rate for _, one in sources if one.sample_rate})
        if rates and rates[-1] > rates[0] * (1 + 1e-9):
            raise InputError(
                f"{self.name}: the antennas must share one sample rate; got {rates[0]:.10g} and "
                f"{rates[-1]:.10g} samples a second"
            )
        for _, source in sources:
            if source.verify:
                source.verify()

    def _common_length(self) -> int | None:
        known = {part.source.length: part.name for part in self._parts if part.source.length}
        if len(known) > 1:
            found = " and ".join(f"{name} has {length:,}" for length, name in known.items())
            raise InputError(f"the lengths differ: {found} samples")
        return next(iter(known), None)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the capture. Clipping and a DC offset appear once it has been read."""
        return tuple(text for part in self._parts for text in part.warnings)

    def _blocks(self, finite: bool = True) -> Iterator[list[NDArray[Any]]]:
        return side_by_side(
            {
                part.name: part.blocks(no_progress if at else self._progress, finite)
                for at, part in enumerate(self._parts)
            }
        )

    def samples(self, finite: bool = True) -> Iterator[NDArray[np.complexfloating[Any, Any]]]:
        """Read the complex samples.

        Parameters
        ----------
        finite : bool, default True
            Whether NaN and infinity are refused. If not, the caller must deal with them.

        Returns
        -------
        iterator of ndarray, shape (rows, channels)
            C-contiguous blocks, which must not be written to. They are complex64 where
            that holds the file's values exactly, and otherwise complex128.

        Raises
        ------
        InputError
            If the capture holds only energies, or when a bad value is reached.
        """
        if not self.is_complex:
            raise InputError(
                f"{self.name} holds energies, where samples are needed; if its real values are "
                "samples, state the layout iq or amplitude"
            )
        return map(_joined, self._blocks(finite))

    def channel_energies(self, finite: bool = True) -> Iterator[Floats]:
        """Read the energy $|y|^2$ of each sample. `finite` is as for `samples`.

        Returns
        -------
        iterator of ndarray, shape (rows, channels)
            Under the layout "total" there is one column, the sum over the channels.
        """
        for blocks in self._blocks(finite):
            yield _joined([squared(b) if np.iscomplexobj(b) else b for b in blocks])

    def energies(self) -> Iterator[Floats]:
        """Read the energy of each row, summed over the channels.

        Returns
        -------
        iterator of ndarray, shape (rows,)
        """
        for first, *others in self._blocks():
            yield sum(map(_row_energies, others), _row_energies(first))

    def mean_energy(self) -> float:
        """The mean energy of a sample on one channel, from a pass over the capture."""
        total, count = 0.0, 0
        for block in self.energies():
            total, count = total + float(block.sum()), count + len(block)
        if total < 1e-200:
            raise InputError(f"{self.name} holds only zeros, so it gives no level to go by")
        return total / (count * self.channels)


def _joined(blocks: list[NDArray[Any]]) -> NDArray[Any]:
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


def squared(samples: NDArray[Any]) -> Floats:
    """The energy of each sample of a C-contiguous complex64 or complex128 array."""
    return _row_energies(samples.reshape(-1, 1)).reshape(samples.shape)


def _row_energies(block: NDArray[Any]) -> Floats:
    if not np.iscomplexobj(block):
        return np.asarray(block.sum(axis=1))
    energies = np.empty(len(block))
    row_energies(block.view(block.real.dtype), energies)
    return energies
