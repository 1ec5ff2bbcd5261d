import os
from pathlib import Path

import pytest

import ncfffd

from support import near, strict_json

COMMANDS = (
    "design evaluate compare solvers simulate covert frontier sweep reproduce record decode detect"
)


def test_design_prints_one_screen_with_everything_on_it(cli):
    outcome = cli("design --M 4 --snr 25")
    lines = outcome.out.splitlines()
    assert (outcome.code, outcome.err) == (0, "")
    assert len(lines) <= 42
    assert max(map(len, lines)) <= 80
    for text in ("0.9861", "0.1977", "0.1351", "0.1224", "0.04577", "Overall: exposed"):
        assert text in outcome.out
    for detector in ("Energy detector", "Correlation detector", "parity check", "Likelihood ratio"):
        assert detector in outcome.out
    assert lines[-2].startswith("Tip: --order stacked changes the SEP from 0.198 to 0.131")
    assert lines[-1].endswith("margin from +0.100 to +0.089.")
    assert "-0.161." in cli("design --mismatch 0.4").out
    assert "Tip" not in cli("design --order best").out


def test_json_the_saved_file_and_evaluate_agree(cli):
    printed = cli("design --M 4 --snr -10 --decoder map --L 50 --out d.json --json").json
    assert strict_json(Path("d.json").read_text()) == printed
    again = cli("evaluate d.json --json").json
    assert again.items() <= printed.items()


def test_flags_override_the_file(cli, saved):
    errors = cli("evaluate design.json --snr 20 --nb 4 --delay 1 --json").json["errors"]
    expected = ncfffd.evaluate(ncfffd.Scenario(2, 20, 4), saved.constellation, delay=1)
    assert errors["sep"] == expected.sep


def test_counts_may_have_an_exponent_and_a_files_value_can_be_unset(cli):
    cli("design --dave-si-db -20 --out d.json")
    dave = cli("evaluate d.json --L 2e2 --dave-si-db none --json").json["dave"]
    assert (dave["L"], dave["si_db"]) == (200, None)


@pytest.mark.parametrize(
    ("flags", "claim"),
    [
        ("", "the least nc that meets the goals is 2"),
        ("--L 50", "the least nc that meets the goals is 2"),
        ("--nc 1", "designed for nc = 2"),
        ("--delay 1", "designed for delay = 0"),
    ],
)
def test_a_solvers_claim_is_shown_only_where_it_holds(cli, flags, claim):
    cli("design --order stacked --target-sep 2e-3 --size nc --out d.json")
    assert f"joint, stacked order; {claim}\n" in cli(f"evaluate d.json {flags}").out


def test_an_underflowing_sep_is_not_shown_as_zero(cli):
    line = "design --snr 35 --nb 1024 --nc 2000"
    exponent = cli(f"{line} --json").json["errors"]["log10_sep"] // 1
    assert f"e{exponent:.0f}\n    Alice's" in cli(line).out


def test_a_goal_that_cannot_be_met_exits_with_1_and_the_best(cli):
    outcome = cli("design --target-sep 1e-9 --json --out d.json")
    assert outcome.code == 1
    assert "over target_sep = 1e-09" in outcome.err
    assert strict_json(outcome.out)["best"]["errors"]["sep"] == near(0.018894, 1e-4)
    assert not os.path.exists("d.json")


def test_simulate_warns_first_of_an_error_target_out_of_reach(cli):
    cli("design --snr 35 --nb 64 --nc 30 --out d.json")
    outcome = cli("simulate d.json --errors 100 --symbols 1e4 --seed 1")
    assert "100 errors are out of reach" in outcome.err
    assert "< 3.688e-4" in outcome.out


@pytest.mark.usefixtures("saved")
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("compare", "630"),
        ("compare --M 4 --nc 2", "tlgd does not apply"),
        ("solvers", "--set step=<crossing|minimum>"),
        ("design --solver tlgd --set step=minimum", "inner steps"),
        ("design --M 32 --nb 64 --snr 40", "--all-levels"),
        ("simulate design.json --seed 1", "stopped by symbols"),
        ("covert design.json --trials 600", "Overall: exposed"),
        ("frontier --points 3", "stacked optimum"),
        ("sweep --snr -10,-5 --simulate --symbols 1e4", "-5"),
    ],
)
def test_screens_fit_80_columns_of_ascii(cli, line, expected):
    outcome = cli(line)
    assert outcome.code == 0
    assert expected in " ".join(outcome.out.split())
    assert outcome.out.isascii()
    assert max(map(len, outcome.out.splitlines())) <= 80


@pytest.mark.usefixtures("saved")
@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("design --plot p.pdf", b"%PDF"),
        ("covert design.json --trials 60 --plot p.png", b"\x89PNG"),
        ("frontier --points 3 --plot p.svg", b"<?xml"),
        ("sweep --snr 5,25 --solver eb,tlgd --M 2,4 --simulate --plot p.png", b"\x89PNG"),
    ],
)
def test_plots_follow_their_extension(cli, line, start):
    assert cli(line).code == 0
    assert Path(line.split()[-1]).read_bytes().startswith(start)


@pytest.mark.parametrize("command", COMMANDS.split())
def test_help_has_an_example_and_json(cli, command):
    outcome = cli(f"{command} --help")
    assert f"ncfffd {command}" in outcome.out.partition("Example")[2]
    assert "--json" in outcome.out


@pytest.mark.usefixtures("saved")
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("design --M 3", "M must be a power of two from 2 to 256; got 3"),
        ("design --snr nan", "snr_db must be a number from -30 to 80; got nan"),
        ("design --nb 0", "nb must be a whole number from 1 to 1,000,000; got 0"),
        ("design --nb many", "'many'"),
        ("design --nb 2.5", "nb must be a whole number from 1 to 1,000,000; got 2.5"),
        ("design --out d.png", "no picture"),
        ("compare --set alpha=2", "joint's option alpha must be"),
        ("sweep --nc 1,2 --target-sep 0.01 --size nc", "cannot be swept too"),
        ("design --order random", "order must be one of interleaved, stacked, best"),
        ("design --set alpha", "--set must be NAME=VALUE"),
        ("design --M 4 --solver tlgd", "M = 2 only"),
        ("design --out nowhere/d.json", "cannot write nowhere/d.json: its folder does not exist"),
        ("design --out .", "it is a folder"),
        ("design --plot p.bmp", "one of .png, .pdf, .svg"),
        ("design --frobnicate", "--frobnicate"),
        ("evaluate design.json --M 4", "M is 4, but eps and eta have 2"),
        ("decode design.json cap[red].csv", "cannot read cap[red].csv: No such file"),
        ("decode design.json design.json", "the extension must be one of"),
        ("decode design.json c.npy --out c.npy", "would overwrite the input"),
        ("covert design.json --trials 3", "trials must be"),
        ("sweep --out t.xlsx", "one of .csv, .json, .mat, .tex"),
        ("sweep --symbols 100", "need --simulate"),
        ("record design.json --out design.json", "cannot create the folder"),
    ],
)
def test_bad_input_gets_exit_2_and_one_line(cli, line, cause):
    outcome = cli(line)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
