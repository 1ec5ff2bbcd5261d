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
from ncfffd.files.captures.capture import Capture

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
        "#Name of run\nt,I,Q,note\n31-Jan-2026 12:00,3,4,<ok>\n31-Jan-2026 12:01,0,-2,*\n",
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
        ("PowerdB\n3\n4\n", "must be a linear energy"),
        ("envelope\n3\n4\n", "must be a linear energy"),
        ("packet,value\n0,\n0,\n1,\n", "column 'value' is empty"),
        ("0.1,0.2\n(0.3),0.4\n", r"row 2: '\(0.3\)' is not a number"),
        ("I,Q\n", "no row of numbers"),
    ],
)
def test_a_doubtful_spreadsheet_is_refused_with_the_row(text, cause):
    with pytest.raises(InputError, match=cause):
        energies(written(text), 1)


FOUR = [0.0029, 0.017, 0.25, 3.7]


@pytest.mark.parametrize(
    "text",
    [
        "0.05+0.02i,-0.11+0.07i,0.3-0.4i,1.7+0.9i\n",
        "0.0029 0.017 0.25 3.7",
        "0.05,-0.11,0.3,1.7\n0.02,0.07,-0.4,0.9\n",
        "(0.05,0.02)\n(-0.11,0.07)\n(0.3,-0.4)\n(1.7,0.9)\n",
        "(0.05,0.02) (-0.11,0.07) (0.3,-0.4) (1.7,0.9)\n",
        "n,rx\n0,(0.05, 0.02)\n1,(-0.11, 0.07)\n2,(0.3, -0.4)\n3,(1.7, 0.9)\n",
        " ( 5.0D-02, 2.0D-02)\n (-1.1D-01, 7.0D-02)\n ( 3.0D-01,-4.0D-01)\n ( 1.7D+00, 9.0D-01)\n",
        "0.05 + 0.02im\n-0.11 + 0.07im\n0.3 - 0.4im\n1.7 + 0.9im\n",
        "5.0f-2 + 0.02f0im\n-0.11f0 + 0.07f0im\n0.3f0 - 0.4f0im\n1.7f0 + 0.9f0im\n",
        "5.*^-2 + 0.02*I\n-0.11 + 0.07*I\n0.3 - 0.4*I\n1.7 + 0.9*I\n",
        "0 (Unit: mV)\n0.0029\n0.017\n0.25\n3.7\n",
        "0 (Unit: mV),1 (Unit: mV)\n0.05,0.02\n-0.11,0.07\n0.3,-0.4\n1.7,0.9\n",
        "Time series of received energy\n0.0029\n0.017\n0.25\n3.7\n",
        "fs = 1.5e6\n0.05 0.02\n-0.11 0.07\n0.3 -0.4\n1.7 0.9\n",
        "Version 1.0\n0.0029\n0.017\n0.25\n3.7\n",
        "2.4 GHz band\n0.0029\n0.017\n0.25\n3.7\n",
        "time,0\n0.0,0.0029\n0.1,0.017\n0.2,0.25\n0.3,3.7\n",
        "I,,Q,note\n0.05,,0.02,\n-0.11,,0.07,\n0.3,,-0.4,\n1.7,,0.9,\n",
        '"I" "Q"\n"1" 0.05 0.02\n"2" -0.11 0.07\n"3" 0.3 -0.4\n"4" 1.7 0.9\n',
        "# Created by Octave\n# name: z\n# type: complex matrix\n# rows: 1\n# columns: 4\n"
        " (0.05,0.02) (-0.11,0.07) (0.3,-0.4) (1.7,0.9)\n\n\n",
    ],
    ids=range(20),
)
def test_text_as_other_tools_write_it(text):
    for channels in (1, None):
        np.testing.assert_allclose(energies(written(text), channels), FOUR)


@pytest.mark.parametrize(
    ("text", "channels", "cause"),
    [
        ("index,energy\n0,\n1,\n2,\n3,\n", 1, "column 'energy' is empty"),
        ("index,energy\n0\n1\n2\n", 1, "column 'energy' is empty"),
        ("I,Q\n0.5\n0.2\n", 1, "column 'Q' is empty"),
        ("0,0.76,0.94\n1,0.55,0.35\n", 2, "channel count must be 2; got 3"),
        ("1.1 -1.3 ok\n0.2 -0.4\n", 1, "row 1: 'ok' is not a number"),
        ("energy\n0.41 ok\n0.2\n", 1, "row 2: 'ok' is not a number"),
        ("value;n\n;0\n;1\n", 1, "column 'value' is empty"),
        ("index,energy\n0,NA\n1,NA\n", 1, "column 'energy' is empty, or holds no numbers"),
        ("index,energy_1,energy_2\n0,0.5,\n1,0.2,\n", 2, "column 'energy_2' is empty"),
        ("index,energy_1,energy_2\n0,,0.5\n1,,0.2\n", 1, "column 'energy_1' is empty"),
        ("k\trx1\trx2\n0\t0.5\t\n1\t0.2\t\n", 1, "column 'rx2' is empty"),
        ("I,Q\n0.5,0.1\n,0.2\n", 1, "row 3: column 'I' is empty"),
        ("0,\n1,\n2,\n3,\n", 1, "only counts"),
        ("index\n0\n1\n2\n", 1, "must be energies"),
        ("0,0.5\n1,0.2\n2,0.7\n3,0.1\n", 2, "channel count must be 2; got 1"),
        ("0.5\n#N/A\n0.7\n", 1, "row 2: '#N/A' is not a number"),
        ("NA\n0.5\n0.7\n", 1, "row 1: 'NA' is not a number"),
        ("energy\nabout 0.5\n0.7\n", 1, "row 2: 'about 0.5' is not a number"),
        ("energy\n<0.5\n0.7\n", 1, "row 2: '<0.5' is not a number"),
        ("energy\n#DIV/0!\n0.7\n", 1, "row 2: '#DIV/0!' is not a number"),
        ("t,I,Q\n2026-01-30,,\n2026-01-31,1,2\n2026-02-01,1,3\n", 1, "row 2: column 'I' is empty"),
        ("site,energy\nroof,0.5\nroof,0.25\nTotal,0.75\n", 1, "row 4: the row 'Total'"),
        ("0.5x\n0.5\n0.7\n", 1, "row 1: '0.5x' is not a number"),
        ("rx;n\n1+2i;0\n1 2i;1\n", 1, "row 3: '1 2i' is not a number"),
        ("# name: fs\n1000\n\n# name: e\n0.5\n0.7\n", 1, "Octave text file"),
    ],
)
def test_a_missing_value_is_never_replaced_by_another(text, channels, cause):
    with pytest.raises(InputError, match=cause):
        energies(written(text), channels)


def test_an_unnamed_index_is_left_out_with_a_warning():
    capture = Capture(written("1,0.5\n2,0.25\n3,0.75\n4,0.125\n"), 1)
    assert next(capture.energies()).tolist() == [0.5, 0.25, 0.75, 0.125]
    assert "taken for an index" in capture.warnings[0]


@pytest.mark.parametrize(
    ("unit", "count", "cause"),
    [
        ("0.5,", 5_000_000, "8,388,608 characters and 262,144 values at most"),
        ("1 ", 300_000, "262,144 values at most"),
        ("7", 100_000, "no row of numbers"),
        ("\n", 1_000_000, "no row of numbers"),
    ],
)
def test_the_limits_of_a_line(unit, count, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        energies(written(unit * count), 1)
    assert len(str(refusal.value)) < 200


@pytest.mark.parametrize(("tail", "count"), [("0.3,-0.1\n", 1), (",\n", 0)])
def test_a_row_of_empty_cells_between_samples_gets_a_warning(tail, count):
    capture = Capture(written("I,Q\n,\n0.1,-0.2\n0.2,0.4\n,\n" + tail), 1)
    assert sum(map(len, capture.energies())) == 2 + count
    assert [text.count("row 5 has only empty cells") for text in capture.warnings] == [1] * count


def test_an_index_in_an_array_gets_a_warning():
    (warning,) = Capture(np.column_stack([np.arange(40) / 1e3, total_energy(Z)]), None).warnings
    assert "as an index or a time does" in warning


def headed(name, width=1, delimiter=","):
    rows = [delimiter.join(map(str, row)) for row in (abs(Z[:, :width]) ** 2).tolist()]
    return written("\n".join([delimiter.join([name] * width), *rows]))


@pytest.mark.parametrize(("width", "delimiter"), [(1, ","), (2, ","), (2, " "), (2, "\t")])
@pytest.mark.parametrize(
    "name",
    ["Magnitude (V)", "Phase (deg)", "Envelope [V]", "|y|", "|y| (V)", "Rx magnitude (V rms)",
     "angle(y)", "Power (dBm) [ch]", "Power_dBuV", "log10_energy", "LogPower", "ln(E)"],
)  # fmt: skip
def test_a_unit_does_not_hide_a_name_that_is_no_energy(name, width, delimiter):
    with pytest.raises(InputError, match="must be a linear energy"):
        Capture(headed(name, width, delimiter), width)


@pytest.mark.parametrize(
    ("name", "warns"),
    [
        ("Energy (J)", False),
        ("Rx power [mW]", False),
        ("power_log", False),
        ("|y|^2", False),
        ("abs(y)**2", False),
        ("Voltage (V)", True),
        ("level", True),
        ("Signal level", True),
        ("The magnitude that Bob received", True),
    ],
)
def test_a_column_is_energy_in_silence_only_if_something_says_so(name, warns):
    np.testing.assert_allclose(energies(headed(name), 1), abs(Z[:, 0]) ** 2)
    assert [("state the layout" in text) for text in Capture("c.csv", 1).warnings] == [True] * warns
    assert not Capture("c.csv", 1, layout="energy").warnings


def test_names_with_units_over_columns_that_spaces_part():
    capture = Capture(written("Time (s) I (V) Q (V)\n0 3 4\n1 0 2\n"), 1)
    assert (next(capture.energies()).tolist(), capture.warnings) == ([25, 4], ())


@pytest.mark.parametrize("head", ["0.1.2", "energy\n0.1.2", "1.5.25e-3", "3.1.4\n\n"])
def test_a_damaged_first_number_is_never_skipped_in_silence(head):
    capture = Capture(written(f"{head}\n0.5\n0.25\n"), 1, layout="energy")
    assert "is no number, and is skipped" in capture.warnings[0]


@pytest.mark.parametrize(
    "times",
    [np.arange(40) // 3 / 1e3, np.arange(40) ** 1.1, np.arange(40) % 32, np.arange(40) // 30],
    ids=["rounded", "uneven", "wrapped", "coarse"],
)
def test_a_time_column_gets_a_warning_wherever_it_stands(times):
    np.savetxt("first.csv", np.column_stack([times, total_energy(Z)]), delimiter=",")
    np.savetxt("last.csv", np.column_stack([total_energy(Z), times]), delimiter=",")
    first, last = Capture("first.csv", None), Capture("last.csv", None)
    np.testing.assert_allclose(next(first.energies()), total_energy(Z))
    assert ["index or a time" in one.warnings[0] for one in (first, last)] == [True, True]


def test_a_time_that_is_rounded_to_one_value_gets_a_warning():
    np.savetxt("c.csv", np.column_stack([np.full(40, 17), total_energy(Z)]), delimiter=",")
    assert "column 1 holds one value" in Capture("c.csv", None).warnings[0]
    assert not Capture(np.full((40, 2), 0.5), 2, layout="energy").warnings


@pytest.mark.parametrize("array", [IQ.ravel(), IQ[:, :3]], ids=["interleaved", "three"])
def test_i_and_q_in_an_odd_number_of_columns(array):
    with pytest.raises(InputError, match="I and Q need two columns"):
        Capture(array, 1, layout="iq")
