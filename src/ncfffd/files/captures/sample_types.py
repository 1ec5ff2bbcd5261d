"""The types of binary samples: their names, their file extensions, and their scale."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ncfffd.files.captures.source import Block, binary_blocks, sample_namer

# Other spellings: UHD's, NumPy's and Universal Radio Hacker's, which counts the bits of I and Q
# together.
_ALIASES = {
    "fc32": "cf32",
    "fc64": "cf64",
    "sc16": "cs16",
    "sc8": "cs8",
    "complex64": "cf32",
    "complex128": "cf64",
    "float32": "f32",
    "float64": "f64",
    "complex16u": "cu8",
    "complex16s": "cs8",
    "complex32u": "cu16",
    "complex32s": "cs16",
}
_NAME = re.compile(r"(?:([cr])([siu](?:8|16|32))|([cr]?)(f32|f64))(?:_([lb])e)?")


@dataclass(frozen=True)
class SampleType:
    """How a sample is stored.

    Parameters
    ----------
    part : numpy.dtype
        The type of I, of Q, or of a real value.
    is_complex : bool
        Whether a sample is an I followed by a Q.
    zero : float
        The stored value that stands for zero: the middle of an unsigned type's range.
    packed : bool
        Whether only the three high bytes of each 32-bit part are stored, as in 24-bit WAV.
    """

    part: np.dtype[Any]
    is_complex: bool
    zero: float = 0.0
    packed: bool = False

    def __str__(self) -> str:
        name = f"{self.part.kind.replace('i', 's')}{8 * self.part.itemsize}"
        prefix = "c" if self.is_complex else "r" * (self.part.kind != "f")
        return prefix + name + "_be" * (self.part.str[0] == ">")

    @property
    def size(self) -> int:
        """The bytes in one sample."""
        return self.part.itemsize * (1 + self.is_complex)

    @property
    def full_scale(self) -> float | None:
        """The limit of the scaled values. Floats have none."""
        return None if self.part.kind == "f" else 1.0

    def scaled(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Floats in this machine's byte order. An integer of b bits is divided by 2^(b - 1)."""
        values = stored.astype(np.result_type(self.part, np.float32), copy=False)
        if self.part.kind != "f":
            if self.zero:
                values -= self.zero
            values *= 2.0 ** (1 - 8 * self.part.itemsize)
        return values

    def _samples(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Rows of stored values, scaled, with each I and Q joined into a complex number."""
        values = self.scaled(self._unpacked(stored) if self.packed else stored)
        return values.view(f"c{2 * values.itemsize}") if self.is_complex else values

    def _unpacked(self, stored: NDArray[Any]) -> NDArray[Any]:
        words = np.zeros((stored.size, 4), np.uint8)
        high = slice(0, 3) if self.part.str[0] == ">" else slice(1, 4)
        words[:, high] = stored.view(np.uint8).reshape(-1, 3)
        return words.view(self.part).reshape(stored.shape)

    def blocks(self, file: IO[bytes], channels: int, rows: range, offset: int) -> Iterator[Block]:
        """Scaled samples with the channels interleaved, starting at a byte offset."""
        width = channels * (1 + self.is_complex)
        for where, stored in binary_blocks(file, self._stored_part, width, rows, offset):
            yield where, self._samples(stored)

    def streamed(self, pieces: Iterable[bytes], channels: int) -> Iterator[Block]:
        """The same from bytes that may be cut anywhere. An unfinished last row is left out."""
        width = channels * (1 + self.is_complex)
        stride, held, done = width * self._stored_part.itemsize, b"", 0
        for piece in pieces:
            held += piece
            if rows := len(held) // stride:
                stored = np.frombuffer(held, self._stored_part, rows * width)
                yield sample_namer(done), self._samples(stored.reshape(rows, width))
                held, done = held[rows * stride :], done + rows

    @property
    def _stored_part(self) -> np.dtype[Any]:
        return np.dtype("V3") if self.packed else self.part


def sample_type(name: str, *, mid_rise: bool = False) -> SampleType | None:
    """The type that a name such as "cs16" or "ci16_be" stands for, or None.

    Without a byte order, a type is little-endian. The zero of an unsigned byte is 128, as in SigMF
    and WAV. With `mid_rise` it is 127.5, as in the converter of an RTL-SDR, except under Universal
    Radio Hacker's name for the type.
    """
    name = name.strip().lower()
    found = _NAME.fullmatch(_ALIASES.get(name, name))
    if not found:
        return None
    code, order = found[2] or found[4], ">" if found[5] == "b" else "<"
    kind, bits = code[0].replace("s", "i"), int(code[1:])
    zero = 2.0 ** (bits - 1) if kind == "u" else 0.0
    if mid_rise and code == "u8" and name != "complex16u":
        zero -= 0.5
    return SampleType(np.dtype(f"{order}{kind}{bits // 8}"), "c" in (found[1], found[3]), zero)
