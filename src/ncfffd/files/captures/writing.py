"""Write complex samples as SigMF or NPY, a block at a time."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._version import __version__
from ncfffd.files.access import atomic, write_text
from ncfffd.files.captures.arrays import write_npy_header
from ncfffd.files.captures.sigmf import DATA, META

SUFFIXES = {"sigmf": META, "npy": ".npy"}


@contextmanager
def capture_writer(
    path: Path, length: int, channels: int, description: str
) -> Iterator[Callable[[NDArray[np.complex64]], object]]:
    if path.suffix != META:
        with atomic(path) as file:
            write_npy_header(file, "<c8", (length, channels))
            yield lambda samples: file.write(samples.astype("<c8").tobytes())
        return
    sigmf, digest = _checks.optional_module("sigmf", "sdr", "writing SigMF"), hashlib.sha512()
    with atomic(path.with_suffix(DATA)) as file:

        def write(samples: NDArray[np.complex64]) -> None:
            data = samples.astype("<c8").tobytes()
            digest.update(data)
            file.write(data)

        yield write
        info = {
            "core:datatype": "cf32_le",
            "core:num_channels": channels,
            "core:sha512": digest.hexdigest(),
            "core:description": description,
            "core:recorder": f"ncfffd {__version__}",
        }
        recording = sigmf.SigMFFile(global_info=info)
        recording.add_capture(0)
        recording.validate()
    write_text(path, recording.dumps(pretty=True) + "\n")
