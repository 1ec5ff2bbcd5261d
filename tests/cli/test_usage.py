"""Help pages, completion and usage errors."""

import errno
import re

import pytest

from ncfffd.cli import design, main


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("--SNR", "--snr"), ("-M", "--M"), ("-snr", "--snr"), ("--snr_db", "--snr"), ("--l", "--L")],
)
def test_a_misspelt_flag_gets_a_suggestion(cli, typed, meant):
    outcome = cli(f"design {typed} 4")
    assert outcome.code == 2
    assert f"No such option: {typed}. Did you mean {meant}?" in outcome.err


def test_a_missing_argument_gets_one_line(cli):
    outcome = cli("evaluate")
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert "FILE" in outcome.err


def test_help_puts_the_flags_in_groups(cli):
    groups = dict(re.findall(r"^(\w+):\n((?:  .*\n)+)", cli("design --help").out, re.M))
    for group, flag in (("Scenario", "--snr"), ("Dave", "--tau"), ("Goals", "--stealth")):
        assert flag in groups[group]


def test_the_shell_completes_flags(capsys, monkeypatch):
    monkeypatch.setenv("_NCFFFD_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "ncfffd design --ste")
    monkeypatch.setenv("COMP_CWORD", "2")
    with pytest.raises(SystemExit):
        main.run([])
    assert capsys.readouterr().out.split() == ["--stealth"]


@pytest.mark.parametrize("size", ["nc", "nb", "snr"])
def test_a_value_that_size_finds_is_said_to_be_ignored(cli, size):
    assert (
        f"--{size} given is ignored" in cli(f"design --{size} 9 --target-sep 0.1 --size {size}").err
    )


def test_the_key_is_never_shown(cli):
    outcome = cli("design --scrambler keystream --key hunter2 --json")
    assert outcome.json["scrambler"] == "keystream"
    assert "hunter2" not in outcome.out + outcome.err


def test_a_failure_of_the_system_is_not_blamed_on_the_output(cli, monkeypatch):
    def fail(*arguments, **settings):
        raise OSError(errno.EMFILE, "Too many open files")

    monkeypatch.setattr(design, "design", fail)
    outcome = cli("design")
    assert outcome.code == 2
    assert "Too many open files" in outcome.err
    assert "output" not in outcome.err
