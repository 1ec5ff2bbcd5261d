"""Raw files: samples with no header, whose type comes from the caller or the extension.

Nothing in such a file says that the type is right, so the values themselves are examined.
"""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ncfffd import _checks
from ncfffd.exceptions import InputError
from ncfffd.files.access import reading
from ncfffd.files.captures.columns import ENOUGH_SIGNS
from ncfffd.files.captures.sample_types import SampleType, sample_type
from ncfffd.files.captures.source import Block, Request, Source, whole_rows

UNTYPED = (".raw", ".bin", ".iq", ".dat")
"""Extensions that many tools use, each for its own type. They are tried as cf32."""
# Extensions that are not the name of a type: GNU Radio's, URH's, GQRX's and inspectrum's.
_ENDINGS = {".cfile": "cf32", ".complex": "cf32", "_fc.raw": "cf32", ".c16": "cs16", ".c8": "cs8"}
# No receiver's float samples are this large, and few are this small without being zero. Bytes of
# another type are, because they fill the exponent at random.
_LARGEST, _SMALLEST = 1e15, 1e-25
PROBE_BYTES = 2**14
# Another integer type is suspected if it needs this much less of its range of bits.
_BETTER_FIT = 0.08


def stated_type(dtype: object) -> SampleType:
    """The type that the caller's `dtype` names."""
    if found := sample_type(dtype, mid_rise=True) if isinstance(dtype, str) else None:
        return found
    rule = "cu8, cs8, cs16, cf32, cf64, f32, or a SigMF type such as ci16_be"
    raise _checks.refuse("dtype", rule, dtype)


def type_by_name(path: Path) -> SampleType | None:
    """The type that a file's name states, as in x.cu8, x.cs16.bin or GQRX's x_fc.raw."""
    name = path.name.lower()
    for ending, dtype in _ENDINGS.items():
        if name.endswith(ending):
            return stated_type(dtype)
    if not name.endswith(UNTYPED):
        return sample_type(path.suffix[1:], mid_rise=True)
    # In a name such as iq_f32.dat, a real type may well be that of I and Q.
    word = re.search(r"[._-]([a-z\d]+)\.\w+$", name)
    kind = sample_type(word[1], mid_rise=True) if word else None
    return kind if kind and kind.is_complex else None


def _probe(path: Path, size: int) -> bytes:
    """Bytes from eight places, as a recording may start with silence."""
    with reading(path) as file:
        if size <= 8 * PROBE_BYTES:
            return file.read()
        pieces = []
        for place in range(8):
            file.seek(size * place // 8 // 16 * 16)
            pieces.append(file.read(PROBE_BYTES))
    return b"".join(pieces)


def _values(probe: bytes, kind: SampleType) -> _checks.Floats:
    stored = np.frombuffer(probe, kind.part, len(probe) // kind.part.itemsize)
    with np.errstate(all="ignore"):
        return kind.scaled(stored).astype(float)


def _halves_of_doubles(values: _checks.Floats, kind: SampleType) -> bool:
    """Whether floats that are not absurd still show the pattern of doubles cut in two.

    The high half of a double reads as a float near 1, and the low half as one of any size, or as
    zero for a round number. I and Q, in contrast, are seldom a thousand times apart.
    """
    halves = abs(values[: len(values) // 2 * 2].reshape(-1, 2).T)
    low, high = halves[::-1] if kind.part.str[0] == ">" else halves
    low, high = low[high != 0], high[high != 0]
    if not len(high) or not 1e-2 < high.min() <= high.max() < 1e2:
        return False
    apart = (low > 1e3 * high) | ((low > 0) & (low < 1e-3 * high))
    return not low.any() or bool(apart.mean() > 0.25)


def _could_be_floats(probe: bytes, kind: SampleType) -> bool:
    values = _values(probe, kind)
    sizes = abs(values[np.isfinite(values) & (values != 0)])
    if not len(sizes):
        return bool(len(values)) and 0 in values
    if sizes.max() >= _LARGEST or np.mean(sizes < _SMALLEST) > 0.1:
        return False
    if kind.part.itemsize == 4:
        return len(values) < 4 or not _halves_of_doubles(values, kind)
    # Two floats read as a double with eight times their range of exponents.
    return not _surely_floats(probe, stated_type("cf32")) or len(values) < ENOUGH_SIGNS


def _surely_floats(probe: bytes, kind: SampleType) -> bool:
    """Many different values, all of a size that integers of random bytes would not keep to."""
    values = _values(probe, kind)
    varied = min(len(np.unique(values[start::2])) for start in (0, 1)) >= ENOUGH_SIGNS
    return varied and bool(np.isfinite(values).all()) and _could_be_floats(probe, kind)


def _bits_used(probe: bytes, kind: SampleType) -> float:
    """The entropy of a Gaussian with the values' power, as a share of the type's bits.

    Bytes read as the wrong type look more random, so the true type uses the smallest share.
    """
    values, bits = _values(probe, kind), 8 * kind.part.itemsize
    power = max(float(np.mean(values**2)), 4.0**-bits) if len(values) else 1.0
    return 1 + math.log2(math.pi * math.e * power / 2) / (2 * bits)


def _likely_type(probe: bytes) -> SampleType:
    for kind in map(stated_type, ("cf32", "cf64", "cf32_be", "cf64_be")):
        if len(probe) >= kind.size and _could_be_floats(probe, kind):
            return kind
    integers = map(stated_type, ("cs8", "cu8", "cs16", "cs16_be", "cs32"))
    return min(integers, key=lambda kind: _bits_used(probe, kind))


def _doubt(probe: bytes, kind: SampleType) -> tuple[str, bool] | None:
    """Why the type seems wrong, and whether that is certain enough to refuse the file."""
    if not probe.strip(b"\0"):
        return None
    if kind.part.kind == "f":
        if len(probe) < kind.part.itemsize or _could_be_floats(probe, kind):
            return None
        trouble = f"read as {kind}, it holds values that no receiver gives"
        return f"{trouble}; its sample type is probably {_likely_type(probe)}", True
    likely = _likely_type(probe)
    trouble = f"its values look more like {likely} than {kind}"
    if likely.part.kind == "f":
        return (trouble, True) if _surely_floats(probe, likely) else None
    better = _bits_used(probe, kind) - _bits_used(probe, likely) > _BETTER_FIT
    return (trouble, False) if better and len(probe) >= 32 * ENOUGH_SIGNS else None


def _untyped(path: Path, probe: bytes, layout: str | None) -> SampleType:
    """cf32, unless the values have no sign, as energies saved by GNU Radio's float sink have."""
    both, real = stated_type("cf32"), stated_type("f32")
    values = _values(probe, real)
    if layout == "amplitude":
        return real
    if layout == "iq" or (values < 0).any() or not _could_be_floats(probe, real):
        return both
    if layout:
        return real
    if len(values) > 2 and values[1::2].any():
        raise InputError(
            f"{path} has no negative value, so it could hold energies or I and Q; "
            "state --dtype f32 or --dtype cf32"
        )
    return both


def named_type(path: Path, request: Request) -> SampleType | None:
    """The type that the caller states, or else the one that the file's name does."""
    return type_by_name(path) if request.dtype is None else stated_type(request.dtype)


def checked_type(path: Path, probe: bytes, request: Request) -> tuple[SampleType, tuple[str, ...]]:
    """The type of raw samples, and a warning if some of their bytes do not look like it."""
    kind = named_type(path, request) or _untyped(path, probe, request.layout)
    doubt, certain = _doubt(probe, kind) or (None, False)
    if certain and request.dtype is None:
        raise InputError(f"{path}: {doubt}; state it with --dtype")
    return kind, (f"{doubt}; check --dtype",) if doubt else ()


def row_width(kind: SampleType, request: Request) -> int:
    """The values of that type in a row."""
    channels = request.channels or 1
    if kind.is_complex:
        return channels
    return {"iq": 2 * channels, "total": 1}.get(request.layout or "", channels)


def raw_source(path: Path, request: Request) -> Source:
    """The samples of a raw file, with its channels interleaved."""
    size, channels = path.stat().st_size, request.channels or 1
    kind, warnings = checked_type(path, _probe(path, size), request)
    width = row_width(kind, request)
    rows = whole_rows(path, size, width * kind.size, f"{channels} channel(s) of {kind}")

    def blocks() -> Iterator[Block]:
        with reading(path) as file:
            yield from kind.blocks(file, width, range(rows), 0)

    return Source(
        blocks,
        rows,
        full_scale=kind.full_scale,
        largest=_LARGEST if request.dtype is None else Source.largest,
        stored=str(kind),
        warnings=warnings,
    )
