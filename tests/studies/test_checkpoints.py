import json
import os
import shutil
import signal
import subprocess
import sys
import tracemalloc
import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncfffd
from ncfffd import InputError, sweep
from ncfffd.files.journal import LONGEST_LINE
from ncfffd.studies.sweep import points
from ncfffd.studies.sweep.checkpoints import open_journal
from ncfffd.studies.sweep.plan import checked_monte_carlo, make_plan

from oracle import DATA
from support import near, wait_until

# Its first points take a moment each, and its last ones far longer.
LONG = "sweep --snr 0:2.5:27.5 --order stacked --simulate --errors 2e4"
SAMPLE = {"snr_db": [5, 15, 25], "simulate": True, "symbols": 1000, "jobs": 1}
PLAN = make_plan(
    {"snr_db": [5, 15, 25]}, None, None, None, checked_monte_carlo(True, 1000, None, 0, "energy")
)
V1 = (DATA / "v1/sweep.csv.partial").read_bytes()
# Release 1.0.0 left this one in its cache, under this name, for this command.
CACHED = next((DATA / "checkpoints").glob("sweep-*.partial"))
CACHED_SWEEP = (
    "sweep --snr 5,25 --solver joint,eb --decoder jd,map --delay 1 --max-alice 0.4 --L 100 "
    "--set hops=0 --jobs 1 --json"
)


def stored_lines(path):
    return Path(path).read_bytes().count(b"\n") if os.path.exists(path) else 0


def interrupt(path, after, **arguments):
    """Leave the checkpoint of a sweep that was stopped at this fraction."""

    def stop(fraction):
        if fraction >= after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(**arguments, checkpoint=path, progress=stop)
    return Path(path).read_bytes()


def kept(content):
    """The rows that a checkpoint of PLAN with this content gives, by index."""
    Path("c").write_bytes(content)
    with open_journal(PLAN, "c") as journal:
        return {index: journal[index] for index in range(3) if journal.offsets[index]}


def resumed(content):
    """The rows of PLAN's sweep, from a checkpoint with this content."""
    Path("c").write_bytes(content)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "this release gives other values")
        return sweep(**SAMPLE, checkpoint="c")


def assert_same_values(rows, fresh):
    """Two searches for one optimum agree in its levels to about the root of their precision."""
    for row, right in zip(rows, fresh, strict=True):
        assert list(row) == list(right)
        assert row["log10_sep"] == pytest.approx(right["log10_sep"], abs=1e-6)
        for name, value in right.items():
            if isinstance(value, float | list):
                assert row[name] == pytest.approx(value, rel=1e-4, abs=1e-12), name
            else:
                assert row[name] == value, name


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A whole checkpoint of PLAN, and its rows."""
    return interrupt(tmp_path_factory.mktemp("sound") / "c", 1, **SAMPLE), sweep(**SAMPLE)


def test_an_interrupted_sweep_resumes_to_the_same_values(cli):
    for how, code in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        before = stored_lines("broken.csv.partial") or 13  # the first line, and the 12 designs
        line = [sys.executable, "-m", "ncfffd", *f"{LONG} --jobs 2 --out broken.csv".split()]
        with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as process:
            wait_until(lambda: stored_lines("broken.csv.partial") > before)  # noqa: B023
            process.send_signal(how)
            _, err = process.communicate(timeout=120)  # the pipe closes when the workers end too
        assert process.returncode == code
        assert "Traceback" not in err
        with open("broken.csv.partial", "a") as file:
            file.write('[11, {"M": 2, "snr')

    other = cli(f"{LONG} --seed 1 --out broken.csv")
    assert other.code == 2
    assert "different sweep (monte_carlo changed)" in other.err
    assert "resuming" in cli(f"{LONG} --jobs 1 --out broken.csv").err
    cli(f"{LONG} --jobs 1 --out whole.csv")
    assert Path("broken.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert sorted(os.listdir()) == ["broken.csv", "whole.csv"]


def test_designs_that_wait_for_their_simulation_are_kept(monkeypatch):
    arguments = SAMPLE | {"symbols": None, "errors": 50}
    whole = sweep(**arguments)
    interrupt("c", 0.6, **arguments)
    monkeypatch.delattr(points, "attempt")
    assert sweep(**arguments, checkpoint="c") == whole


def test_a_file_that_is_no_checkpoint_is_left_alone():
    Path("notes").write_text("mine")
    with pytest.raises(InputError, match="not a sweep's checkpoint"):
        sweep(checkpoint="notes")
    assert Path("notes").read_text() == "mine"
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="ordinary file"):
        sweep(checkpoint="pipe")


@pytest.mark.parametrize(
    "stated",
    [
        {"nc": 2}, {"cover": 4}, {"noise_error_db": 1e-3}, {"scrambler": "keystream"},
        {"dave": ncfffd.Dave(antennas=2)}, {"L": [10, 20]}, {"mismatch_error": [0, 0.1]},
        {"emulate": True}, {"max_alice": [0.1, 0.2]},
    ],
)  # fmt: skip
def test_a_setting_that_only_one_side_states_makes_another_sweep(stated):
    for first, second in ((stated, {}), ({}, stated)):
        interrupt("c", 1, **first)
        with pytest.raises(InputError, match=f"different sweep \\({next(iter(stated))} changed"):
            sweep(**second, checkpoint="c")
        os.remove("c")


def test_a_fixed_design_resumes_only_with_the_same_levels(default_design, eb_design):
    axes = {"snr_db": [5, 25], "nc": 1, "jobs": 1}
    interrupt("c", 0.5, design=default_design, **axes)
    with pytest.raises(InputError, match="constellation changed"):
        sweep(design=eb_design, **axes, checkpoint="c")
    resumed = sweep(design=default_design, **axes, checkpoint="c")
    assert resumed == sweep(design=default_design, **axes)


@pytest.mark.parametrize("version", ["v1", "v2", "v3"])
def test_a_sample_checkpoint_gives_a_table_with_every_column_in_place(cli, version):
    shutil.copy(DATA / version / "sweep.csv.partial", ".")
    line = "sweep --snr 5,15,25 --simulate --symbols 1000 --jobs 1 --out"
    assert "2 of 3 points" in cli(f"{line} sweep.csv").err
    cli(f"{line} fresh.csv")
    resumed, fresh = pd.read_csv("sweep.csv"), pd.read_csv("fresh.csv")
    assert list(resumed) == list(fresh)
    assert resumed.isna().equals(fresh.isna())
    exact = [name for name in fresh if not name.startswith(("sim_", "eps", "eta"))]
    pd.testing.assert_frame_equal(resumed[exact], fresh[exact], rtol=1e-4, atol=0)
    assert 10 ** resumed.sim_log10_sep[0] == near(resumed.sim_errors[0] / 1000, 1e-12)


def test_a_version_1_checkpoint_is_rewritten_once_and_can_be_interrupted_again():
    Path("c").write_bytes(V1)
    header, *lines = map(json.loads, interrupt("c", 1, **SAMPLE).splitlines())
    assert (header["version"], [line[0] for line in lines]) == (3, [0, 1, 0, 1, 2])
    assert sweep(**SAMPLE, checkpoint="c") == [line[1] for line in lines[2:]]


def test_the_releases_checkpoint_in_the_cache_resumes_to_this_releases_values(cli):
    os.makedirs("cache/ncfffd")
    shutil.copy(CACHED, "cache/ncfffd")
    outcome = cli(CACHED_SWEEP)
    old = [json.loads(line)[1] for line in CACHED.read_text().splitlines()[1:]]
    designed = sum(row["status"] == "ok" for row in old)
    assert f"{designed} of 8 points ({designed} from another release" in outcome.err
    assert_same_values(outcome.json["rows"], cli(CACHED_SWEEP).json["rows"])
    assert not os.listdir("cache/ncfffd")


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("[0, {", "[2, {"),
        ("[0, {", "[-1, {"),
        ("[0, {", "[false, {"),
        ('"sep": 0.29', '"sep": 0.39'),
        ("2.559339", "2.559439"),
        ('"nc": 1', '"nc": 2'),
        ('"p10"', '"p11"'),
        ("0.07941", "0.07951"),
        ('"sim_errors": 299', '"sim_errors": 298'),
        ('"sim_alice": 0.198', '"sim_alice": 0.998'),
        ("2968811710", "2968811711"),
        ('"sep": 0.29593223886344755', '"sep": NaN'),
    ],
)
def test_a_version_1_row_that_contradicts_itself_is_not_kept(sound, right, wrong):
    assert right.encode() in V1
    rows = resumed(V1.replace(right.encode(), wrong.encode(), 1))
    for row, true in zip(rows, sound[1], strict=True):
        for name in ("snr_db", "nc", "sep", "p10", "ed_margin", "sim_seed"):
            assert row[name] == near(true[name], 1e-6)
        assert row["eps"] == near(true["eps"], 1e-5)
        assert row["sim_errors"] == round(1000 * row["sim_sep"]) >= 1000 * row["sim_alice"]


def test_rows_that_this_release_corrects_are_replaced_and_the_others_keep_their_counts(cli):
    shutil.copy(DATA / "checkpoints/corrected.partial", "c")
    old = [json.loads(line)[1] for line in Path("c").read_text().splitlines()[1:]]
    line = (
        "sweep --snr 35 --nb 32 --nc 4 --noise-error-db 0,1 --delay 0,1 --simulate --symbols 1000 "
        "--jobs 1 --json"
    )
    outcome, fresh = cli(f"{line} --checkpoint c"), cli(line).json["rows"]
    rows = outcome.json["rows"]
    changed = sum(not one.items() <= row.items() for one, row in zip(old, rows, strict=True))
    assert f"other values at {changed} of the 4 points" in outcome.err
    assert old[0].items() <= rows[0].items()
    assert (old[1]["sep"], rows[1]["sep"]) == near((7.18e-3, 7.34e-5), 1e-3)
    assert_same_values(rows[1:], fresh[1:])


def test_a_confirmed_row_is_not_simulated_again(monkeypatch):
    runs, simulate = [], points.simulate
    monkeypatch.setattr(points, "simulate", lambda *a, **k: runs.append(a) or simulate(*a, **k))
    resumed((DATA / "v2/sweep.csv.partial").read_bytes())
    assert [design.scenario.snr_db for (design,) in runs] == [25]


def test_a_checkpoint_that_is_in_use_is_refused():
    with open_journal(PLAN, "c"), pytest.raises(InputError, match="still running"):
        sweep(**SAMPLE, checkpoint="c")
    assert not os.listdir()


def test_a_damaged_line_costs_only_its_own_point(cli, sound):
    content, rows = sound
    Path("c").write_bytes(content.replace(b'"sep": 0.29', b'"sep": 0.39'))
    outcome = cli("sweep --snr 5,15,25 --simulate --symbols 1000 --checkpoint c --json")
    assert "2 of 3 points" in outcome.err
    assert "damaged lines in c: 1" in outcome.err
    assert outcome.json["rows"] == rows


def test_a_newer_version_is_refused(sound):
    with pytest.raises(InputError, match="has version 4; upgrade"):
        kept(sound[0].replace(b'"version": 3', b'"version": 4'))


def test_a_row_with_other_columns_is_never_stored(sound):
    with open_journal(PLAN, "c") as journal, pytest.raises(ncfffd.NcfffdError, match="columns"):
        journal.add([(0, dict(reversed(sound[1][0].items())))])


EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 1, 1, 1, 2, 30, 2000]),
        st.binary(max_size=3)
        | st.sampled_from([*"0123456789-\n", "[" * 5000, "1e999", "9" * 5000]).map(str.encode),
    ),
    min_size=1,
    max_size=3,
)


def edited(content, edits):
    for place, cut, new in edits:
        at = int(place * len(content))
        content = content[:at] + new + content[at + cut :]
    return content


@given(edits=EDITS)
def test_any_damage_gives_right_rows_or_a_refusal(sound, edits):
    content, rows = sound
    with suppress(InputError):
        assert all(row == rows[index] for index, row in kept(edited(content, edits)).items())


@given(edits=EDITS)
def test_any_damage_to_version_1_gives_right_exact_values_or_a_refusal(sound, edits):
    rows = sound[1]
    with suppress(InputError):
        for index, row in enumerate(resumed(edited(V1, edits))):
            assert list(row) == list(rows[index])
            for name in ("snr_db", "alpha", "sep", "alice", "charlie", "ed_margin"):
                assert row[name] == near(rows[index][name], 1e-5)


@pytest.mark.parametrize("piece", [b"9", b"[", b'{"a":', b" "])
@pytest.mark.parametrize("length", [LONGEST_LINE // 8, 8 * LONGEST_LINE])
def test_a_long_or_deep_line_is_passed_over_in_bounded_memory(sound, piece, length):
    for content in (V1, sound[0]):
        header, rest = content.split(b"\n", 1)
        swollen = b"\n".join([header, piece * (length // len(piece)), rest])
        tracemalloc.start()
        found = kept(swollen)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert len(found) == rest.count(b"\n")
        assert peak < 5 * LONGEST_LINE
    with pytest.raises(InputError, match="not a sweep's checkpoint"):
        kept(piece * (length // len(piece)) + b"\n")
