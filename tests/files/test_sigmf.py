"""The SigMF reader, against the specification's rules and the sigmf package."""

import hashlib
import json
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from hypothesis import given
from hypothesis import strategies as st

from ncfffd import InputError

from support import energies, samples, total_energy

Z = samples(30, 2)
META, DATA = "c.sigmf-meta", "c.sigmf-data"


def recording(data=None, captures=({"sample_start": 0},), annotations=(), **fields):
    def core(section):
        return {f"core:{key}": value for key, value in section.items()}

    Path(DATA).write_bytes(Z.tobytes() if data is None else data)
    document = {
        "global": core({"datatype": "cf32_le", "version": "1.2.0", "num_channels": 2} | fields),
        "captures": list(map(core, captures)),
        "annotations": list(map(core, annotations)),
    }
    Path(META).write_text(json.dumps(document))
    return META


@given(
    st.sampled_from(["f32", "f64", "i32", "i16", "i8", "u32", "u16", "u8"]),
    st.sampled_from(["le", "be"]),
    st.integers(1, 4),
)
def test_every_complex_type_reads_as_the_sigmf_package_reads_it(code, order, channels):
    dtype = np.dtype(f"{'<' if order == 'le' else '>'}{code[0]}{int(code[1:]) // 8}")
    random, size = np.random.default_rng(0), 2 * channels * 25
    if dtype.kind == "f":
        values = random.normal(size=size)
    else:
        values = random.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, size)
    datatype = f"c{code}" + (f"_{order}" if dtype.itemsize > 1 else "")
    recording(values.astype(dtype).tobytes(), datatype=datatype, num_channels=channels)
    expected = sigmf.sigmffile.fromfile(META).read_samples().reshape(25, channels)
    np.testing.assert_allclose(energies(META, channels), total_energy(expected), rtol=1e-5)


@pytest.mark.parametrize("name", [META, DATA, "c"])
def test_either_file_or_the_stem_names_a_recording(name):
    recording(sha512=hashlib.sha512(Z.tobytes()).hexdigest())
    np.testing.assert_allclose(energies(name, 2), total_energy(Z))


def test_header_and_trailing_bytes_of_a_non_conforming_dataset():
    captures = [{"sample_start": 0, "header_bytes": 4}, {"sample_start": 11, "header_bytes": 6}]
    recording(b"", captures, dataset="raw.bin", trailing_bytes=3)
    Path("raw.bin").write_bytes(b"HEAD" + Z[:11].tobytes() + b"HEADER" + Z[11:].tobytes() + b"END")
    np.testing.assert_allclose(energies(META, 2), total_energy(Z))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_as_an_editor_saves_it(encoding):
    text = Path(recording(num_channels=2.0)).read_text()
    Path(META).write_text(text.upper().replace(", ", ",\r\n"), encoding)
    np.testing.assert_allclose(energies(META, 2), total_energy(Z))


def archived(suffix):
    recording()
    name = f"a.sigmf{suffix}"
    with (
        zipfile.ZipFile(name, "w")
        if suffix == ".zip"
        else tarfile.open(name, f"w:{suffix[1:]}") as archive
    ):
        for member in (META, DATA):
            (archive.write if suffix == ".zip" else archive.add)(member, f"c/{member}")
    return name


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".zip"])
def test_archives_whole_and_cut_off(suffix):
    path = Path(archived(suffix))
    np.testing.assert_allclose(energies(path, 2), total_energy(Z))
    data = path.read_bytes().rstrip(b"\0")
    for length in range(0, len(data) - 60, 37):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match=r"a\.sigmf"):
            energies(path, 2)


def test_an_archive_from_the_sigmf_package():
    sigmf.sigmffile.fromfile(recording()).archive("theirs.sigmf")
    np.testing.assert_allclose(energies("theirs.sigmf", 2), total_energy(Z))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"data": Z.tobytes()[:-5]}, "cut off at byte offset 464"),
        ({"sha512": "00"}, "does not match core:sha512"),
        ({"annotations": [{"sample_start": 20, "sample_count": 20}]}, "cut off at sample 30"),
        ({"num_channels": 3}, "channel count must be 2; got 3"),
        ({"num_channels": 0}, "core:num_channels must be"),
        ({"datatype": "cf33_le"}, "core:datatype must be"),
        ({"dataset": "../elsewhere"}, "a file beside the metadata"),
        ({"metadata_only": True}, "metadata only"),
        ({"extensions": [{"name": "zip", "optional": False}]}, "requires the extension 'zip'"),
    ],
)
def test_refusals_name_the_cause(settings, cause):
    with pytest.raises(InputError, match=cause):
        energies(recording(**settings), 2)
