"""The readers of arrays and spreadsheets. Each must give the energies that NumPy computes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from ncfffd import InputError
from ncfffd.files.captures import source

from support import energies, samples, total_energy

Z = samples(40, 2)
IQ = Z.view(np.float32)


def written(text, name="c.csv", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


@pytest.fixture
def _small_blocks(monkeypatch):
    monkeypatch.setattr(source, "BLOCK_VALUES", 14)


@pytest.mark.usefixtures("_small_blocks")
@pytest.mark.parametrize(
    "array",
    [Z, Z.T, Z.T.copy(), np.asfortranarray(Z), Z.astype(">c16"), IQ, IQ.T.copy(), abs(Z) ** 2],
    ids=range(8),
)
def test_npy_mat_and_memory_in_any_arrangement(array):
    np.save("c.npy", array)
    savemat("c.mat", {"rx": array, "fs": 1e6, "note": "text"}, do_compression=True)
    for capture in ("c.npy", "c.mat", array):
        np.testing.assert_allclose(energies(capture, 2), total_energy(Z), rtol=1e-6)


@pytest.mark.usefixtures("_small_blocks")
def test_raw_cf32():
    Z.tofile("c.CF32")
    np.testing.assert_allclose(energies("c.CF32", 2), total_energy(Z), rtol=1e-12)


def test_a_mat_variable_must_be_named_if_several_could_be_meant():
    savemat("c.mat", {"rx": Z, "tx": 2 * Z})
    with pytest.raises(InputError, match=r"2 arrays .* one of rx, tx"):
        energies("c.mat", 2)
    np.testing.assert_allclose(energies("c.mat", 2, variable="RX"), total_energy(Z))


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_nothing_is_unpickled():
    np.save("c.npy", np.array([Trap()]))
    with pytest.raises(InputError, match="never unpickled"):
        energies("c.npy", 1)
    assert not Path("sprung").exists()


@given(st.sampled_from([".npy", ".mat"]), st.booleans(), st.floats(0, 0.999))
def test_a_cut_off_array_is_refused(suffix, compressed, share):
    np.save("c.npy", Z)
    savemat("c.mat", {"rx": Z}, do_compression=compressed)
    data = Path("c" + suffix).read_bytes()
    Path("cut" + suffix).write_bytes(data[: int(share * len(data))])
    with pytest.raises(InputError, match="cut off"):
        energies("cut" + suffix, 2)


def test_binary_errors_give_the_offset():
    Path("c.cf32").write_bytes(Z.tobytes()[:-3])
    with pytest.raises(InputError, match="cut off at byte offset 624"):
        energies("c.cf32", 2)
    np.where(np.arange(80).reshape(40, 2) == 21, np.nan, Z).astype(np.complex64).tofile("c.cf32")
    with pytest.raises(InputError, match=r"sample 10 \(byte offset 160\): a sample is NaN"):
        energies("c.cf32", 2)
    with pytest.raises(InputError, match="channel count must be 8; got 2"):
        energies(Z, 8)


@st.composite
def spreadsheets(draw):
    """A capture as a person might save it, with the samples that it stands for."""
    channels = draw(st.integers(1, 3))
    z = samples(draw(st.integers(5, 30)), channels, draw(st.integers(0, 99))).astype(complex)
    kind, style = draw(st.sampled_from(["iq", "energy", "complex"])), draw(st.sampled_from("fe"))
    if kind == "complex":
        unit = draw(st.sampled_from("ij"))
        rows = [[f"{v.real:.9{style}}{v.imag:+.9{style}}{unit}" for v in row] for row in z]
    else:
        table = z.view(float) if kind == "iq" else abs(z) ** 2
        rows = [[f"{v:.9{style}}" for v in row] for row in table]
    stems = {"iq": ("I", "Q"), "energy": ("energy",), "complex": ("rx",)}[kind]
    case = draw(st.sampled_from([str, str.upper, str.lower, str.title]))
    header = [case(f"{stem}_{n}") for n in range(channels) for stem in stems]
    delimiter, point = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,", " ."]))
    rows = [[cell.replace(".", point) for cell in row] for row in rows]
    if draw(st.booleans()) or (len(header), point) == (1, ","):
        rows.insert(0, header)
    quote = draw(st.sampled_from(["", '"']))
    lines = [delimiter.join(quote + cell + quote for cell in row) for row in rows]
    for at in draw(st.lists(st.integers(0, len(lines)), max_size=3)):
        lines.insert(at, draw(st.sampled_from(["", delimiter * (len(header) - 1)])))
    if draw(st.booleans()):
        lines.insert(0, "Samples from the roof antenna, run 3")
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join([*lines, ""])
    return text, draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])), z


@settings(max_examples=400)
@given(spreadsheets())
def test_a_spreadsheet_as_saved_equals_the_clean_samples(sheet):
    text, encoding, z = sheet
    found = energies(written(text, encoding=encoding), z.shape[1])
    np.testing.assert_allclose(found, total_energy(z), rtol=1e-7, atol=1e-8)


@settings(max_examples=200)
@given(st.text("0123456789.,;-+ei\t\n\r\"' #nIQ", max_size=60), st.integers(1, 2))
def test_any_text_gives_energies_or_a_refusal(text, channels):
    try:
        found = energies(written(text), channels)
    except InputError:
        return
    assert 0 <= found.min() <= found.max() < np.inf


def test_what_pandas_and_numpy_write():
    frames = (
        pd.DataFrame(Z),
        pd.DataFrame(abs(Z) ** 2),
        pd.DataFrame(IQ[:, [0, 2, 1, 3]], columns=["re0", "re1", "im0", "im1"]),
    )
    for frame in frames:
        for index in (True, False):
            frame.to_csv("c.csv", index=index)
            np.testing.assert_allclose(energies("c.csv", 2), total_energy(Z), rtol=1e-6)
    for array in (Z, IQ):
        np.savetxt("c.txt", array, header="saved by numpy")
        np.testing.assert_allclose(energies("c.txt", 2), total_energy(Z), rtol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "I,Q,note\n3,4,ok\n0,-2,\n",
        'Title\nsite;time;I;Q\nroof;2026-01-31 12:00:00;3;4\n"a; b";2026-01-31 12:00:01;0;-2,0\n',
        "t,I,Q\ns,V,V\n0.1,3,4\n0.2,0,-2\n",
    ],
)
def test_notes_times_and_units_are_left_out(text):
    assert energies(written(text), 1).tolist() == [25, 4]


def test_summed_energies_need_their_layout_or_their_header():
    assert energies(written("total\n4.0\n5\n"), 8).tolist() == [4, 5]
    assert energies(written("4\n5\n"), 8, layout="total").tolist() == [4, 5]
    with pytest.raises(InputError, match="state the layout total"):
        energies("c.csv", 8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("I,Q\n0.1,-0.2\n0.3\n", "row 3: 1 values, where row 2 has 2"),
        ("I,Q\n0.1,-0.2\n\nNaN,0.5\n", "row 4: a sample is NaN"),
        ("I,Q\n0.1,-0.2\n0.3,oops\n", "row 3: 'oops' is not a number"),
        ("0.1,oops\n0.3,-0.2\n0.1,0.2\n", "row 1: 'oops' is not a number"),
        ("1,5\n2,25\n", "could be two columns or one number with a decimal comma"),
        ("I;Q\n0,5;1.200\n", "row 2: '1.200' is ambiguous"),
        ("0.1,0.2\n0.3,0.4\n", "could be I and Q .* or energies"),
        ("energy\n0.5\n-3.0\n", "row 3: an energy cannot be negative"),
        ("Power (dB)\n3\n4\n", "must be a linear energy"),
        ("power\ndBm\n3\n4\n", "must be a linear energy"),
        ("0.1,0.2\n(0.3),0.4\n", r"row 2: '\(0.3\)' is not a number"),
        ("I,Q\n", "no row of numbers"),
    ],
)
def test_a_doubtful_spreadsheet_is_refused_with_the_row(text, cause):
    with pytest.raises(InputError, match=cause):
        energies(written(text), 1)
