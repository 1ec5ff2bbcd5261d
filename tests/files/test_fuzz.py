"""Any input gives a result or an InputError of one line, at a cost in proportion to its size.

NCFFFD_FUZZ=100 runs a hundred times as many cases, on new seeds.
"""

import functools
import io
import json
import os
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat, wavfile

from ncfffd import InputError
from ncfffd.files.symbols import read_pairs
from ncfffd.files.text import DEEPEST, parse_json, to_json

from support import energies, samples

FACTOR = float(os.environ.get("NCFFFD_FUZZ", 1))
fuzz = settings(max_examples=int(100 * FACTOR), derandomize=FACTOR == 1)
Z = samples(6, 2)


def outcome(read, *arguments, **options):
    """The result, or None for a proper refusal."""
    try:
        return read(*arguments, **options)
    except InputError as error:
        message = str(error)
    assert len(message) < 2000
    assert "\n" not in message
    return None


def check_capture(name, data, channels, **options):
    Path(name).write_bytes(data)
    if (found := outcome(energies, name, channels, **options)) is not None:
        assert 0 <= found.min() <= found.max() < np.inf


def texts(tokens):
    encodings = st.sampled_from(["utf-8", "utf-8", "utf-16"])
    words = st.lists(st.sampled_from(tokens), max_size=40).map("".join)
    return st.builds(str.encode, words, encodings) | st.binary(max_size=40)


def mutated(data, edits):
    data = bytearray(data)
    for place, drop, insert in edits:
        place %= len(data) + 1
        data[place : place + (len(insert) if drop is None else drop)] = insert
    return bytes(data)


def edits(inserts):
    drops = st.none() | st.none() | st.integers(0, 9)
    return st.lists(st.tuples(st.integers(0, 2**14), drops, inserts), min_size=1, max_size=3)


JSON = [*'{}[]:,;" \n-.e\\', '"a"', '"a":', "1", "0,5", "1e999", "NaN", "null", '"\\ud800"', "é"]
CELLS = [*"01 ,;\t|\n\n\n\r\"'#%()+-.eij_\0", "0.5", "-2", "1,5", "1e400", "nan", "im", "NA", "²"]
CELLS += ["I", "Q", "energy", "index", "total", "dB", "(1,2)", "alice", "charlie", "2026-01-31"]
TABLES = [
    b"t,I,Q\ns,V,V\n0,0.5,-1\n1,2,3\n",
    b"a;b\n0,5;x\n1,5;y\n",
    b"(1,2) (3,4)\n",
    b"1\n2\n3\n",
]
SYMBOLS = [b"alice,charlie\n0,1\n1,2\n", b"n;Charlie;Alice\n0;2;1\n1;1;0\n", b"0 1\n1 2\n"]
text_edits = edits(st.sampled_from(CELLS).map(str.encode))
channel_counts = st.sampled_from([None, 1, 2])


@fuzz
@given(
    texts(JSON)
    | st.builds(
        mutated,
        st.just(b'{"a": [1, 2.5], "b": {"c": "d", "e": null}}'),
        edits(st.sampled_from(JSON).map(str.encode)),
    )
)
def test_json(data):
    document = outcome(parse_json, data)
    json.dumps(document, ensure_ascii=False, indent=2).encode()


@fuzz
@given(
    texts(CELLS) | st.builds(mutated, st.sampled_from(TABLES), text_edits),
    channel_counts,
    st.sampled_from([None, None, "iq", "energy", "total", "amplitude"]),
)
def test_delimited_text(data, channels, layout):
    check_capture("c.csv", data, channels, layout=layout)


@fuzz
@given(texts(CELLS) | st.builds(mutated, st.sampled_from(SYMBOLS), text_edits))
def test_symbol_files(data):
    Path("s.csv").write_bytes(data)
    for pairs in outcome(list, read_pairs("s.csv", 2)) or ():
        assert set(pairs.tolist()) <= {0, 1, 2, 3}


scalars = st.sampled_from(
    [None, True, False, -1, 0, 1, 2, 8, 2.5, 2**62, 10**30, "", "2", "a\0", "."]
)
values = (
    scalars
    | st.lists(scalars, max_size=2)
    | st.fixed_dictionaries({"name": scalars, "optional": scalars})
)


def some(*keys):
    return st.dictionaries(
        st.sampled_from([f"core:{key}" for key in keys]), st.integers(0, 16) | values, max_size=2
    )


@fuzz
@given(
    st.sampled_from(["cf32_le", "ci16_be", "ru8", "rf64", "cu32"]),
    some("datatype", "num_channels", "dataset", "offset", "trailing_bytes", "extensions", "sha512"),
    st.lists(some("sample_start", "header_bytes"), max_size=3) | values,
    st.lists(some("sample_start", "sample_count"), max_size=2) | values,
    st.lists(st.just("c") | values, max_size=2) | values,
    channel_counts,
)
def test_sigmf_metadata(datatype, info, captures, annotations, streams, channels):
    Z.tofile("c.sigmf-data")
    info = {"core:datatype": datatype} | info
    document = {"global": info, "captures": captures, "annotations": annotations}
    check_capture("c.sigmf-meta", json.dumps(document).encode(), channels)
    collection = {"collection": {"core:streams": streams}}
    check_capture("c.sigmf-collection", json.dumps(collection).encode(), channels)


@functools.cache
def binary_files():
    """A small valid file of each binary format."""

    def saved(save, *arguments, **options):
        save(file := io.BytesIO(), *arguments, **options)
        return file.getvalue()

    meta = b'{"global": {"core:datatype": "cf32_le", "core:num_channels": 2}}'
    members = {"c.sigmf-meta": meta, "c.sigmf-data": Z.tobytes()}

    def tar(file, mode):
        with tarfile.open(fileobj=file, mode=mode) as archive:
            for name, data in members.items():
                info = tarfile.TarInfo(name)
                info.size = len(data)
                archive.addfile(info, io.BytesIO(data))

    def zipped(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(zipfile.ZipInfo(name), data)

    struct = {"rx": {"fs": 1.0, "samples": Z, "notes": np.array(["a", 1], object)}}
    return {
        "c.sigmf": saved(tar, "w")[:2560],
        "c.sigmf.xz": saved(tar, "w:xz"),
        "c.sigmf.zip": saved(zipped),
        "c.npy": saved(np.save, Z),
        "c.npz": saved(np.savez, I=Z.real, Q=Z.imag),
        "v4.mat": saved(savemat, {"rx": Z}, format="4"),
        "v6.mat": saved(savemat, struct),
        "v7.mat": saved(savemat, struct, do_compression=True),
        "c.wav": saved(wavfile.write, 1000, Z.view("f4")),
        "c.dat": Z.tobytes(),
        "c.cs16": Z.tobytes(),
        "c.cf64": Z.astype(complex).tobytes(),
    }


@fuzz
@given(
    st.deferred(lambda: st.sampled_from(sorted(binary_files()))),
    edits(st.sampled_from([b"\0", b"\xff\xff\xff\x7f", b"\xff" * 8]) | st.binary(max_size=2)),
    st.sampled_from([None, 2]),
)
def test_binary_files(name, changes, channels):
    check_capture(name, mutated(binary_files()[name], changes), channels)


def test_the_limit_of_nesting():
    deepest = parse_json(b"[" * DEEPEST + b"1" + b"]" * DEEPEST)
    assert json.loads(to_json(deepest)) == deepest
    for depth in (DEEPEST + 1, 900, 100_000):
        for opening, closing in ((b"[", b"]"), (b'{"a":', b"}")):
            with pytest.raises(InputError, match="nests more than 64 deep"):
                parse_json(opening * depth + b"1" + closing * depth)


@pytest.mark.parametrize("unit", ["\n", " ", "1", "1,", '":', "[", ", ", "a\n"])
def test_repetitive_json_takes_linear_time(unit):
    """At this size a quadratic pattern would run for many minutes."""
    for text in ("x" + unit * 300_000, '{"a"' + unit * 300_000):
        with pytest.raises(InputError):
            parse_json(text.encode())


@pytest.mark.parametrize("unit", ["1", " ", "1+", "(", "(1", "1,1-", "(dB", "a,", '"'])
def test_repetitive_text_takes_linear_time_and_memory(unit):
    line = "1" + unit * (30_000 // len(unit)) + "x\n"
    for text in (line, f"{line}0.5\n0.7\n", f"0.5\n0.7\n{line}"):
        check_capture("c.csv", text.encode(), 1)
    tracemalloc.start()
    check_capture("c.csv", line.encode(), 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**22 + 100 * len(line)
