import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from ncfffd import Constellation, Dave, Design, InputError, Scenario, load_design, save_design

import oracle
from support import links, near, receivers

TYPED = """{"scenario": {"M": 2, "snr_db": 25.5, "nb": 4},
 "constellation": {"alpha": 0.9195, "eps": [0, 3.4008], "eta": [1e-6, 0.4382]}}
"""
MEANT = Design(Scenario(2, 25.5, 4), Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382]))
FILE = Path("d.json")


def loaded(content):
    FILE.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_design(FILE)


@given(links(), receivers)
def test_a_saved_design_comes_back_exactly(link, receiver):
    design = Design(*link, *receiver, Dave(L=2, mismatch=0.3, si_db=-20, required=1))
    save_design(design, FILE)
    assert load_design(FILE) == design


def test_the_solvers_record_comes_back_and_results_are_computed_afresh(saved):
    document = json.loads(Path("design.json").read_text())
    document["errors"]["sep"] = 0.5
    document["solver"]["conditions"]["nb"] = "8"
    assert loaded(json.dumps(document)) == saved


@pytest.mark.parametrize(
    "content",
    [
        TYPED,
        *(TYPED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        TYPED.replace("\n", "\r\n\r\n"),
        TYPED.upper(),
        "My design\n\n" + TYPED,
        TYPED.replace("2,", "2.0,").replace("4}", "4.0}"),
        TYPED.replace(",", ";").replace(".", ","),
        TYPED.replace("25.5", '"25,5"'),
        TYPED.replace("4}", "4,}"),
        TYPED.replace("{", '{"note": "run 3", "date": "today", "delay": 0, ', 1),
    ],
    ids=range(13),
)
def test_files_as_people_save_them(content):
    assert loaded(content) == MEANT


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (TYPED[:70], "cut off"),
        ("[1, 2]", "must be a JSON object"),
        (TYPED.replace("{", '{"version": 4, ', 1), "version 4.*upgrade"),
        (TYPED.replace("{", '{"format": "ncfffd-sweep", ', 1), "format must be"),
        (TYPED.replace('"M": 2, ', ""), r"scenario\.M is missing"),
        (TYPED.replace('"nb"', '"n_bob"'), "each key of scenario must be .*'nbob'"),
        (TYPED.replace('"nb": 4', '"nb": 4, "nb": 8'), "'nb' appears twice"),
        (TYPED.replace('"nb": 4', '"nb": 4, "NB": 8'), "two spellings"),
        (TYPED.replace('"nb": 4', '"nb": "1,000"'), "nb must be .*1,000"),
        (TYPED.replace("{", '{"nc": 6, ', 1), "nc belongs inside scenario"),
        (TYPED.replace("{", '{"mismatch": 0.4, ', 1), "mismatch belongs inside dave"),
        (TYPED.replace("{", '{"relay": 1, ', 1), "misspelt 'delay'"),
        (TYPED.replace("{", '{"correlation": 0.5, ', 1), "correlation belongs inside scenario"),
        (TYPED.replace("{", '{"dealy": 1, ', 1), "misspelt 'delay'"),
        (TYPED.replace("{", '{"errors": {"lag": 1}, ', 1), "each key of errors must be .*'lag'"),
        (TYPED.replace("3.4008", "-3.4"), r"eps\[1\]"),
        (TYPED.replace("3.4008", "NaN"), r"eps\[1\].*nan"),
        (TYPED.replace("3.4008", "3,4008"), "same length"),
        (TYPED + " " * 2**20, "1 MB"),
        ("[" * 100_000, "not usable JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^d.json: .*{cause}"):
        loaded(content)


@given(st.integers(0, len(TYPED.strip()) - 1))
def test_no_part_of_a_file_passes_for_the_whole(length):
    with pytest.raises(InputError):
        loaded(TYPED[:length])


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=5,
)


@given(st.data(), json_values)
def test_any_value_in_any_place_gives_a_design_or_a_refusal(data, value):
    document = json.loads(TYPED) | {"dave": {"L": 9}, "errors": {"delay": 0, "decoder": "jd"}}
    document["solver"] = {"name": "x", "options": {}, "warnings": [], "goals": {}, "conditions": {}}
    holder = data.draw(st.sampled_from([document, *document.values()]))
    holder[data.draw(st.sampled_from(list(holder)))] = value
    try:
        design = loaded(json.dumps(document))
    except InputError:
        return
    assert 0 < design.errors.sep < 1


PIECES = st.sampled_from(
    [
        *'{}[]",:;.-e\\\n\0',
        "null",
        "true",
        "1e999",
        "9" * 400,
        "\\ud800",
        '"solver":',
        '"dave":',
        "é",
    ]
)


@given(
    st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 9), PIECES | st.text()), max_size=4),
    st.sampled_from([TYPED, (oracle.DATA / "v1/design.json").read_text()]),
    st.sampled_from(["utf-8", "utf-16", "utf-32-be"]),
    st.just(b"") | st.binary(),
)
def test_any_damage_gives_a_design_that_can_be_saved_or_a_refusal(edits, text, encoding, tail):
    for place, length, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + length :]
    try:
        design = loaded(text.encode(encoding) + tail)
    except InputError:
        return
    save_design(design, FILE)
    assert load_design(FILE) == design


def test_a_file_holds_every_threshold_in_both_units():
    scenario = Scenario(nb=4, nc=3)
    save_design(Design(scenario, MEANT.constellation), FILE)
    document = json.loads(FILE.read_text())
    levels = np.array(document["levels"]["energies"]) + scenario.noise
    cuts, nu = oracle.cut(1, levels[:-1], levels[1:]), oracle.relay(scenario, 0.9195)[2]
    assert document["rule"]["thresholds_per_antenna"] == near(cuts, 1e-12)
    assert document["rule"]["thresholds"] == near(4 * cuts, 1e-12)
    assert document["relay"] == near({"threshold": nu, "threshold_per_antenna": nu / 3}, 1e-12)
    assert document["perfect_relay"]["reference_only"] is False


def test_on_a_real_channel_the_perfect_relay_is_only_a_reference():
    design = Design(Scenario(correlation=0.5), MEANT.constellation)
    save_design(design, FILE)
    assert json.loads(FILE.read_text())["perfect_relay"]["reference_only"] is True
    assert load_design(FILE) == design


def test_the_mat_export_holds_levels_labels_and_thresholds_as_doubles(cli):
    document = cli("design --M 4 --nc 2 --decoder map --out d.MAT --json").json
    exported = loadmat("d.MAT", simplify_cells=True, appendmat=False)
    assert (exported["ncfffd_format"], exported["format_version"]) == ("ncfffd-design", 2)
    for section in ("scenario", "constellation", "levels", "rule", "relay", "errors"):
        for name, value in document[section].items():
            np.testing.assert_array_equal(exported[section][name], value)
            assert isinstance(value, str) or np.asarray(exported[section][name]).dtype == float
    with pytest.raises(InputError, match=r"^d.MAT: a MAT file is an export .* JSON"):
        load_design("d.MAT")
    with pytest.raises(InputError, match="no picture"):
        save_design(MEANT, "d.png")


def test_a_failed_write_leaves_the_old_file_whole(monkeypatch):
    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    FILE.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match=r"cannot write d\.json: No space left"):
        save_design(MEANT, FILE)
    assert (FILE.read_text(), os.listdir()) == ("old", ["d.json"])


def test_saving_keeps_a_link_and_the_files_mode():
    FILE.touch(0o640)
    Path("link.json").symlink_to(FILE)
    save_design(MEANT, "link.json")
    assert Path("link.json").is_symlink()
    assert (load_design(FILE), FILE.stat().st_mode & 0o777) == (MEANT, 0o640)
