"""The SigMF reader, against the specification's rules and the sigmf package."""

import gzip
import hashlib
import json
import os
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from hypothesis import given
from hypothesis import strategies as st

from ncfffd import InputError
from ncfffd.files.captures import archives
from ncfffd.files.captures.capture import Capture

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


def archived(suffix, members=(META, DATA), **fields):
    recording(**fields)
    name = f"a.sigmf{suffix}"
    with (
        zipfile.ZipFile(name, "w")
        if suffix == ".zip"
        else tarfile.open(name, f"w:{suffix[1:]}") as archive
    ):
        for member in members:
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


@pytest.mark.parametrize(
    "settings",
    [
        {"datatype": "cf32"},
        {"extensions": {"antenna": "optional", "acme": "v1.0"}, "version": "0.0.2"},
        {"extensions": ["acme", {"name": "antenna", "optional": False}]},
        {"sha512": None, "offset": None},
        {"captures": [{"sample_start": 9}, {"sample_start": 0}]},
        {"captures": []},
    ],
    ids=str,
)
def test_lenient_metadata(settings):
    np.testing.assert_allclose(energies(recording(**settings), 2), total_energy(Z))


def test_fields_of_other_namespaces_are_ignored():
    document = json.loads(Path(recording()).read_text())
    document["captures"] = document["captures"][0]
    for section in (document, document["global"], document["captures"]):
        section |= {"acme:rx_gain": 1, "acme:rxgain": 2, "core:hw": "a", "core:HW": "b"}
    Path(META).write_text(json.dumps(document))
    np.testing.assert_allclose(energies(META, 2), total_energy(Z))


def test_a_segment_past_the_end_is_ignored_with_a_warning():
    capture = Capture(
        recording(None, [{"sample_start": 0}, {"sample_start": 99, "header_bytes": 4}]), 2
    )
    np.testing.assert_array_equal(np.vstack(list(capture.samples())), Z)
    assert "past the end of the data" in capture.warnings[0]


@pytest.mark.parametrize(
    ("meta", "fields"),
    [
        ("rx.sigmf-meta", {"dataset": "rx.dat"}),
        ("rx.dat.sigmf-meta", {"dataset": "rx.dat"}),
        ("notes.sigmf-meta", {"dataset": "rx.dat"}),
        ("rx.sigmf-meta", {}),
    ],
)
def test_a_raw_file_is_read_by_its_sidecar(meta, fields):
    os.rename(recording(bytes(16) + Z.tobytes(), [{"header_bytes": 16}], **fields), meta)
    os.rename(DATA, "rx.dat")
    np.testing.assert_allclose(energies("rx.dat", 2), total_energy(Z))


def test_the_metadata_of_another_file_is_no_sidecar():
    recording(datatype="ci16_le")
    (2 * Z).tofile("c.dat")
    np.testing.assert_allclose(energies("c.dat", 2), total_energy(2 * Z))


@pytest.mark.parametrize(
    ("suffix", "place"), [(".gz", -6), (".xz", -30), (".bz2", -3), (".zip", -300)]
)
def test_a_failed_checksum_is_refused_before_any_sample(suffix, place):
    path = Path(archived(suffix))
    data = bytearray(path.read_bytes())
    data[place] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        Capture(path, 2)


@pytest.mark.parametrize(("place", "value", "cause"), [(8, 1, "encrypted"), (10, 9, "Deflate64")])
def test_a_zip_that_python_cannot_unpack(place, value, cause):
    path = Path(archived(".zip"))
    data = bytearray(path.read_bytes())
    data[data.index(b"PK\1\2") + place] = value
    path.write_bytes(data)
    with pytest.raises(InputError, match=f"{cause}; unpack it first"):
        Capture(path, 2)


@pytest.mark.parametrize(
    ("first", "cause"), [(True, "channel count must be 8; got 2"), (False, "expands from .* 64 GB")]
)
def test_a_huge_member_is_not_decompressed_to_no_purpose(first, cause):
    """The archive stops after the member's header, so reading on would find it cut off."""
    text = Path(recording()).read_bytes()
    meta, data = tarfile.TarInfo(META), tarfile.TarInfo(DATA)
    meta.size, data.size = len(text), 64 * 10**9
    head = meta.tobuf() + text.ljust(512, b"\0") if first else b""
    Path("a.sigmf.gz").write_bytes(gzip.compress(head + data.tobuf()))
    with pytest.raises(InputError, match=cause):
        Capture("a.sigmf.gz", 8)


def test_opening_an_archive_shows_progress(monkeypatch):
    monkeypatch.setattr(archives, "PIECE_BYTES", 2**14)
    fractions = []
    path = archived(".gz", (DATA, META), data=samples(30_000, 2).tobytes())
    Capture(path, 2, progress=fractions.append)
    assert len(fractions) > 20
    assert fractions == sorted(fractions)
    assert fractions[0] < 0.5 < fractions[-1] == 1


def collection():
    """Two antennas, listed out of alphabetical order, by the sigmf package."""
    for name, column in zip("ba", Z.T, strict=True):
        os.rename(
            recording(column.tobytes(), num_channels=1, description=name), f"{name}.sigmf-meta"
        )
        os.rename(DATA, f"{name}.sigmf-data")
    sigmf.SigMFCollection(["b.sigmf-meta", "a.sigmf-meta"]).tofile("array")
    return "array.sigmf-collection"


def test_a_collection_is_an_array_of_antennas():
    path = collection()
    with tarfile.open("array.sigmf", "w") as archive:
        archive.add(path)
        for name in ("a.sigmf-meta", "a.sigmf-data", "b.sigmf-meta", "b.sigmf-data"):
            archive.add(name, f"{name[0]}/{name}")
    streams = [["b", None], "a.sigmf-meta"]
    Path("old.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": streams}}))
    for named in (path, "array.sigmf", "old.sigmf-collection", "b,a", "b.sigmf-*,a.sigmf-*"):
        np.testing.assert_array_equal(np.vstack(list(Capture(named, 2).samples())), Z)
    np.testing.assert_allclose(energies(path, 1, variable="a"), total_energy(Z[:, 1:]))
    with pytest.raises(InputError, match="channel count must be 8; got 2"):
        Capture(path, 8)
    Path("a.sigmf-meta").write_text(Path("b.sigmf-meta").read_text())
    with pytest.raises(InputError, match=r"a\.sigmf-meta does not match its hash"):
        Capture(path, 2)
    os.remove("b.sigmf-meta")
    with pytest.raises(InputError, match=r"b\.sigmf-meta"):
        Capture(path, 2)


def test_one_of_an_archives_recordings_must_be_named():
    collection()
    path = archived(".xz", [f"{name}.sigmf-{part}" for name in "ab" for part in ("meta", "data")])
    with pytest.raises(InputError, match=r"2 recordings and no collection.*a, b"):
        Capture(path, 2)
    np.testing.assert_allclose(energies(path, 1, variable="b"), total_energy(Z[:, :1]))


def test_dropped_samples_get_a_warning():
    for later, count in ((115, 0), (900, 1)):
        segments = [{"sample_start": 0, "global_index": 100}]
        segments.append({"sample_start": 15, "global_index": later})
        assert len(Capture(recording(captures=segments), 2).warnings) == count


@pytest.mark.parametrize(
    ("first", "later", "warning"),
    [
        ({}, {"global_index": 915}, "900 samples"),
        ({}, {"global_index": 915.0}, "900 samples"),
        ({"global_index": 40}, {}, "40 samples"),
        ({}, {"global_index": 15}, ""),
        ({"frequency": 1e6}, {"frequency": 2e6}, "core:frequency changes"),
        ({"datetime": "2026-01-01T00:00:00Z"}, {"datetime": "2026-01-01T00:00:01.5Z"}, ""),
        ({"datetime": "2026-01-01T00:00:00Z"}, {"datetime": "2026-01-01T00:00:03.5Z"}, "of 2 s"),
    ],
)
def test_any_break_between_segments_gets_a_warning(first, later, warning):
    path = Path(recording(captures=[{"sample_start": 0} | first, {"sample_start": 15} | later]))
    meta = json.loads(path.read_text())
    meta["global"]["core:sample_rate"] = 10
    path.write_text(json.dumps(meta))
    assert [warning in text for text in Capture(path, 2).warnings] == [True] * bool(warning)


def test_antennas_at_different_sample_rates_are_refused():
    for name, rate in (("a", 1e6), ("b", 2_000_000)):
        Path(recording(sample_rate=rate)).rename(f"{name}.sigmf-meta")
        Path(DATA).rename(f"{name}.sigmf-data")
    with pytest.raises(InputError, match="one sample rate; got 1000000 and 2000000"):
        Capture("a.sigmf-meta,b.sigmf-meta", None)
