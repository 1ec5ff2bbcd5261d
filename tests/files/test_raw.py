"""Raw files and WAV, as radios save them, and the warnings about a receiver's faults."""

import struct
import wave
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

from ncfffd import InputError
from ncfffd.files.captures import source
from ncfffd.files.captures.capture import Capture

from support import energies, samples, total_energy

Z = samples(2000, 1) / 8
FOUR = np.array([0.05 + 0.02j, -0.11 + 0.07j, 0.3 - 0.4j, 1.7 + 0.9j])


def stored(z, name):
    """The numbers that a radio would save for samples within full scale."""
    parts = z.astype(complex).view(float)
    return {
        "cu8": lambda: np.rint(parts * 128 + 127.5).clip(0, 255).astype("u1"),
        "cs8": lambda: np.rint(parts * 128).clip(-128, 127).astype("i1"),
        "cu16": lambda: np.rint(parts * 32768 + 32768).astype("<u2"),
        "cs16": lambda: np.rint(parts * 32768).clip(-32768, 32767).astype("<i2"),
        "cs16_be": lambda: np.rint(parts * 32768).astype(">i2"),
        "cf32": lambda: parts.astype("<f4"),
        "cf32_be": lambda: parts.astype(">f4"),
        "cf64": lambda: parts * (1 + 1e-13),
    }[name]()


def read(path, channels=None, **settings):
    capture = Capture(path, channels, **settings)
    return np.concatenate(list(capture.samples())), " ".join(capture.warnings)


def assert_same(found, z, bits):
    """Equal to within half a step of the converter."""
    assert found.shape == z.shape
    assert abs((found - z).astype(complex).view(float)).max() <= 2.0**-bits + 1e-7


@pytest.mark.parametrize(
    ("name", "kind", "dtype"),
    [
        ("g001_433.92M_250k.cu8", "cu8", None),
        ("hackrf.CS8", "cs8", None),
        ("urh.complex16s", "cs8", None),
        ("urh.complex32u", "cu16", None),
        ("urh.complex32s", "cs16", None),
        ("urh.complex", "cf32", None),
        ("gqrx_20240101_120000_433920000_1800000_fc.raw", "cf32", None),
        ("uhd.sc16", "cs16", None),
        ("uhd.fc64", "cf64", None),
        ("portapack.C16", "cs16", None),
        ("run_cs16.bin", "cs16", None),
        ("iq_f32.dat", "cf32", None),
        ("usrp_samples.dat", "cs16", "cs16"),
        ("capture", "cu8", " CU8"),
        ("c.cf32", "cs16_be", "ci16_be"),
        ("c.sigmf-data", "cs8", "ci8"),
        ("c.iq", "cf64", "cf64_le"),
    ],
)
def test_each_radios_file(name, kind, dtype):
    stored(Z, kind).tofile(name)
    found, warnings = read(name, dtype=dtype)
    assert_same(found, Z, 8 if "8" in kind else 16)
    assert (found.dtype, warnings) == (np.complex128 if kind == "cf64" else np.complex64, "")


@pytest.mark.parametrize("level", [1, 0.1])
@pytest.mark.parametrize("kind", ["cu8", "cs8", "cs16", "cs16_be", "cf32_be", "cf64"])
@pytest.mark.parametrize("name", ["c.dat", "c.cf32"])
def test_another_type_is_refused_with_the_likely_one(name, kind, level):
    silence = np.zeros((0 if kind == "cu8" else 40_000, 1))
    stored(np.vstack([silence, *[Z * level] * 8]), kind).tofile(name)
    with pytest.raises(InputError, match=f"probably {kind}; state it with --dtype"):
        Capture(name, 1)


@pytest.mark.parametrize(
    ("values", "likely"),
    [
        (FOUR, "cf64"),
        (np.array([0.5, 1j, -2, 0.25]), "cf64"),
        (FOUR.astype("c8").astype("c16"), "cf64"),
        (np.array([3, 1, -7, 4, 18, -24, 102, 54], "i1"), "cs8"),
    ],
)
def test_even_four_samples_of_another_type_are_refused(values, likely):
    values.tofile("c.iq")
    with pytest.raises(InputError, match=f"probably {likely}"):
        Capture("c.iq", 1)


@pytest.mark.parametrize("name", ["c.cs16", "c.cu8", "c.cf64"])
def test_floats_under_another_extension_are_refused(name):
    Z.tofile(name)
    with pytest.raises(InputError, match=r"cf32.*--dtype"):
        Capture(name, 1)


@pytest.mark.parametrize(
    ("kind", "dtype"), [("cu8", "cs8"), ("cs8", "cu8"), ("cs8", "cs16"), ("cf32", "cs16")]
)
def test_a_stated_type_that_seems_wrong_is_used_with_a_warning(kind, dtype):
    stored(Z / 2, kind).tofile("c.bin")
    assert f"more like {kind} than {dtype}" in read("c.bin", dtype=dtype)[1]


@pytest.mark.parametrize(
    "z",
    [Z * 1e-9, Z * 1e9, abs(Z) + 0j, np.exp(0.5j * np.pi * np.arange(64))[:, None], 0 * Z],
    ids=["faint", "loud", "real", "noiseless", "silent"],
)
def test_unusual_cf32_is_still_read(z):
    z.astype("c8").tofile("c.dat")
    np.testing.assert_array_equal(read("c.dat")[0], z.astype("c8"))


def test_real_floats_are_energies_once_that_is_said():
    expected = (abs(FOUR) ** 2).astype("f4")
    for name in ("energies_f32.dat", "e.f32"):
        expected.tofile(name)
    for settings in ({"layout": "energy"}, {"dtype": "f32"}):
        assert energies("energies_f32.dat", 1, **settings).tolist() == expected.tolist()
    assert energies("e.f32", 8, layout="total").tolist() == expected.tolist()
    assert energies("e.f32", 2) == pytest.approx(expected.reshape(2, 2).sum(axis=1))
    with pytest.raises(InputError, match="--dtype f32 or --dtype cf32"):
        Capture("energies_f32.dat", 1)
    with pytest.raises(InputError, match="holds energies, where samples are needed"):
        read("e.f32")


def test_signed_real_floats_need_their_layout():
    Z.tofile("c.f32")
    with pytest.raises(InputError, match=r"cannot be negative.*layout amplitude"):
        energies("c.f32", 1)
    np.testing.assert_array_equal(read("c.f32", layout="iq")[0], Z)
    np.testing.assert_array_equal(
        read("c.f32", layout="amplitude")[0].ravel(), Z.view("f4").ravel()
    )


def test_options_that_do_not_apply_get_a_warning():
    Z.tofile("c.dat")
    np.save("c.npy", Z)
    assert "layout energy is ignored" in read("c.dat", layout="energy")[1]
    assert "layout iq is ignored" in read("c.npy", layout="iq")[1]
    assert "dtype cs16 is ignored" in read("c.npy", dtype="cs16")[1]
    assert "variable is ignored" in read("c.npy", variable="rx")[1]


@pytest.mark.parametrize("name", ["c.dat", "c.cf32", "c.mat"])
def test_a_format_is_recognised_under_another_extension(name):
    np.savetxt(name, FOUR.view(float).reshape(4, 2), "%7.3f")
    np.testing.assert_array_equal(read(name, 1)[0].ravel(), FOUR)
    with open(name, "wb") as file:
        np.save(file, FOUR)
    np.testing.assert_array_equal(read(name, 1)[0].ravel(), FOUR)


@pytest.mark.parametrize(
    ("name", "content", "settings", "cause"),
    [
        ("c.xyz", Z.tobytes(), {}, "for any other raw file, state --dtype"),
        ("c.bin", Z.tobytes(), {"dtype": "cs12"}, "dtype must be cu8"),
        ("c.cs16", b"", {}, "holds no samples"),
        ("c.cs16", b"\1\0\2\0\3\0", {}, "cut off at byte offset 4"),
        ("c.cf32.gz", b"\x1f\x8b\x08" + bytes(21), {}, "compressed; unpack it"),
        ("c.xlsx", b"PK\3\4" + bytes(20), {}, "save it as CSV"),
        ("c.dat", b"\x09\x07\x02\x00\x04strt" + bytes(15), {}, "File Meta Sink"),
    ],
    ids=range(7),
)
def test_refusals_name_the_cause(name, content, settings, cause):
    Path(name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        Capture(name, 1, **settings)


def test_a_file_for_each_antenna(monkeypatch):
    monkeypatch.setattr(source, "BLOCK_VALUES", 64)
    z = samples(100, 11) / 8
    names = [f"rx{n}.cf32" for n in range(1, 12)]
    for name, column in zip(names, z.T, strict=True):
        column.tofile(name)
    for given in (names, "rx*.cf32", Path(", ".join(names)), "rx?.cf32,rx1?.cf32", list(z.T)):
        np.testing.assert_array_equal(read(given, 11)[0], z)
    np.savetxt("e.txt", abs(z[:, 1]) ** 2)
    mixed = Capture(["rx1.cf32", "e.txt"], None)
    assert (mixed.length, mixed.paths) == (100, (Path("rx1.cf32"), Path("e.txt")))
    np.testing.assert_allclose(np.vstack(list(mixed.channel_energies())), abs(z[:, :2]) ** 2, 1e-6)
    np.testing.assert_allclose(np.hstack(list(mixed.energies())), total_energy(z[:, :2]), 1e-6)
    z[:99, 0].tofile("short.cf32")
    for given, channels, cause in [
        (names[:2], 4, "channel count must be 4; got 2 in 2 files"),
        ("rx1.cf32,short.cf32", 2, "rx1.cf32 has 100 and short.cf32 has 99"),
        ("e.txt,short.cf32", 2, "the lengths differ"),
        ("rx1.cf32,./rx1.cf32", 2, "listed twice"),
        ("rx1.cf32,gone.cf32", 2, "cannot read gone.cf32"),
        ("tx*.cf32", 2, "none matches it as a pattern"),
        (".", 1, "it is a folder"),
        ([], 1, "a capture must be"),
    ]:
        with pytest.raises(InputError, match=cause):
            energies(given, channels)


def test_a_name_with_a_comma_or_brackets_is_first_a_file():
    Z.tofile("run[1],a.cf32")
    np.testing.assert_array_equal(read("run[1],a.cf32")[0], Z)


@pytest.mark.parametrize(
    ("kind", "bits"), [("u1", 8), ("i2", 16), ("i4", 24), ("f4", 24), ("f8", 24)]
)
@pytest.mark.parametrize("channels", [1, 2])
def test_wav_as_scipy_writes_it(kind, bits, channels):
    z = Z.reshape(-1, channels)
    parts, half = z.view("f4").astype(float), 2.0 ** (8 * int(kind[1]) - 1)
    values = parts if kind[0] == "f" else np.rint((parts + (kind == "u1")) * half)
    wavfile.write("c.wav", 48000, values.astype(kind))
    found, warnings = read("c.wav")
    assert_same(found, z, bits)
    assert not warnings


def test_wav_of_24_bits():
    counts = np.rint(Z.view("f4").astype(float) * 2**23).astype(int).ravel().tolist()
    with wave.open("c.wav", "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(b"".join(n.to_bytes(3, "little", signed=True) for n in counts))
    assert_same(read("c.wav")[0], Z, 24)


DATA = stored(Z, "cs16").tobytes()
PCM = struct.pack("<HHIIHH", 1, 2, 48000, 192000, 4, 16)


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def riff(*chunks, magic=b"RIFF"):
    Path("c.wav").write_bytes(magic + b"\xff\xff\xff\xffWAVE" + b"".join(chunks))
    return "c.wav"


def test_rf64_with_an_extensible_format_and_other_chunks():
    sizes = chunk(b"ds64", struct.pack("<QQQI", len(DATA) + 200, len(DATA), len(Z), 0))
    guid = bytes.fromhex("0100000000001000800000aa00389b71")
    form = chunk(b"fmt ", b"\xfe\xff" + PCM[2:] + struct.pack("<HHI", 22, 16, 3) + guid)
    data = chunk(b"data", DATA, 2**32 - 1)
    riff(sizes, form, chunk(b"auxi", b"odd"), data, chunk(b"LIST", b"INFO"), magic=b"RF64")
    found, warnings = read("c.wav")
    assert_same(found, Z, 16)
    assert not warnings


@pytest.mark.parametrize("size", [0, 400, 8004, 0x7FFFF000, 2**32 - 1])
def test_a_wav_whose_recorder_was_killed_is_read_with_a_warning(size):
    found, warnings = read(riff(chunk(b"fmt ", PCM), chunk(b"data", DATA, size)))
    assert_same(found, Z, 16)
    assert "header was not finished, or it is cut off, so all 2,000 samples" in warnings


BYTES = struct.pack("<HHIIHH", 1, 2, 48000, 96000, 2, 8)


@pytest.mark.parametrize("size", [0, 6])
@pytest.mark.parametrize("letters", [b"sxnvpqrs", b"LIST\4\0\0\0", b"TAGsxnvp", b"ID3sxnvp"])
def test_samples_that_look_like_a_chunk_are_samples(size, letters):
    data = bytes(range(120, 120 + size)) + letters + stored(Z, "cu8").tobytes()
    found, warnings = read(riff(chunk(b"fmt ", BYTES), chunk(b"data", data, size)))
    np.testing.assert_array_equal(found.view("f4").ravel() * 128 + 128, list(data))
    assert "not finished" in warnings


@pytest.mark.parametrize(
    "tail",
    [
        chunk(b"LIST", b"odd") + chunk(b"id3 ", b"tags"),
        chunk(b"LIST", b"odd")[:-1] + chunk(b"cue ", b"four"),
        b"TAG" + b"x" * 125,
        b"ID3\3\0\0\0\0\1\2" + b"x" * 130,
    ],
    ids=["chunks", "no padding", "ID3v1", "ID3v2"],
)
def test_what_follows_the_samples_up_to_the_end_is_passed_over(tail):
    found, warnings = read(riff(chunk(b"fmt ", PCM), chunk(b"data", DATA), tail))
    assert (len(found), warnings) == (len(Z), "")


@pytest.mark.parametrize("tail", [b"", chunk(b"LIST", b"INFO")])
def test_a_size_that_wrapped_at_4_gib(tail):
    riff(chunk(b"fmt ", BYTES), chunk(b"data", bytes([128] * 100) + b"sxnvpqrs", 100))
    with open("c.wav", "r+b") as file:
        file.truncate(file.seek(44 + 2**32 + 100))
        file.write(tail)
    capture = Capture("c.wav", 1)
    assert (capture.length, "4 GiB" in capture.warnings[0]) == (2**31 + 50, True)


@pytest.mark.parametrize(("lost", "rows"), [(0, 2000), (101, 1974), (515, 1875)])
def test_a_data_chunk_for_each_block_as_kiwisdr_writes(lost, rows):
    blocks = [DATA[at : at + 500] for at in range(0, len(DATA), 500)]
    chunks = b"".join(chunk(b"kiwi", bytes(10)) + chunk(b"data", block) for block in blocks)
    found, warnings = read(riff(chunk(b"fmt ", PCM), chunks[: len(chunks) - lost]))
    assert_same(found, Z[:rows], 16)
    assert ("cut off" in warnings) == bool(lost)


def test_wav_files_that_were_joined():
    first, other = (
        Path(riff(chunk(b"fmt ", form), chunk(b"data", DATA))).read_bytes() for form in (PCM, BYTES)
    )
    Path("c.wav").write_bytes(first + first)
    assert_same(read("c.wav")[0], np.vstack([Z, Z]), 16)
    Path("c.wav").write_bytes(first + other)
    with pytest.raises(InputError, match="different formats"):
        read("c.wav")


@pytest.mark.parametrize(("name", "dtype"), [("c.complex16u", None), ("c.bin", "complex16u")])
def test_the_zero_of_universal_radio_hacker_is_128(name, dtype):
    Path(name).write_bytes(bytes([128, 128, 192, 0]))
    assert read(name, dtype=dtype)[0].ravel().tolist() == [0, 0.5 - 1j]


@pytest.mark.parametrize(
    ("name", "dtype", "offset"),
    [("c.cs16", "cs16", 60), ("c.dat", "cs16", 60), ("c.wav", "cs16", 900)],
)
def test_samples_that_look_like_text_keep_their_stated_type(name, dtype, offset):
    counts = np.random.default_rng(1).normal(offset, 4, (1000, 2)).astype("<i2")
    counts.tofile(name)
    np.testing.assert_array_equal(read(name, dtype=dtype)[0].view("f4") * 2**15, counts)


def test_such_samples_under_their_extension_are_no_text_either():
    np.random.default_rng(1).normal(60, 4, 2000).astype("<i2").tofile("c.cs16")
    with pytest.raises(InputError, match="state it with --dtype"):
        read("c.cs16")


def test_text_that_is_read_as_a_stated_type_gets_a_warning():
    Path("c.dat").write_text("0.5\n" * 100)
    assert "looks like text" in read("c.dat", dtype="cs8")[1]


def test_a_wav_that_is_cut_off_or_holds_audio():
    whole = Path(riff(chunk(b"fmt ", PCM), chunk(b"data", DATA))).read_bytes()
    for length in range(0, 44, 7):
        Path("c.wav").write_bytes(whole[:length])
        with pytest.raises(InputError, match="cut off"):
            read("c.wav")
    with pytest.raises(InputError, match="must hold PCM"):
        read(riff(chunk(b"fmt ", b"\7\0" + PCM[2:]), chunk(b"data", DATA)))
    wavfile.write("c.wav", 8000, Z.real.copy())
    with pytest.raises(InputError, match="demodulated audio"):
        read("c.wav")
    np.testing.assert_array_equal(read("c.wav", layout="amplitude")[0], Z.real)
    wavfile.write("c.wav", 8000, np.hstack([Z.real, Z.real]))
    assert "I equals Q" in read("c.wav")[1]


@pytest.mark.parametrize("kind", ["cu8", "cs8", "cs16"])
def test_clipping_is_counted(kind, monkeypatch):
    monkeypatch.setattr(source, "BLOCK_VALUES", 500)
    values = stored(Z * 4, kind)
    values.tofile(f"c.{kind}")
    limits = np.iinfo(values.dtype)
    share = np.isin(values, (limits.min, limits.max)).mean()
    assert f"clipping: {100 * share:.3g}%" in read(f"c.{kind}")[1]


def test_clipping_below_full_scale_and_in_floats():
    clipped = Z.view("f4").clip(-0.3, 0.3).view("c8")
    stored(clipped, "cs16").tofile("c.cs16")
    assert "clipping" in read("c.cs16")[1]
    assert "clipping" in read(clipped)[1]


def test_a_dc_offset_is_measured_on_its_channel():
    z = samples(20_000, 3) + np.array([0, 1j, 0])
    assert "a DC offset holds 33% of the power on channel 2" in read(z)[1]


@pytest.mark.parametrize("seed", range(5))
def test_short_coarse_or_oversampled_noise_gets_no_warning(seed):
    z = samples(40, 4, seed)
    stored(samples(500, 1, seed) / 128, "cs8").tofile("c.cs8")
    for capture in (z[:5], z, np.repeat(z, 100, axis=0) + samples(4000, 4) / 100, "c.cs8"):
        assert read(capture)[1] == ""
