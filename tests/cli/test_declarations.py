"""Flags, help and checks follow from each parameter's one declaration."""

import inspect
import re
from pathlib import Path

import pytest

import ncfffd
from ncfffd import Dave, Goals, InputError, Scenario
from ncfffd._parameters import parameters_of
from ncfffd.cli.main import COMMANDS
from ncfffd.solvers.parameters import PARAMETERS

RANGED = [
    (kind, one)
    for kind in (Scenario, Dave, Goals)
    for one in parameters_of(kind)
    if one.numeric and not one.choices
]


@pytest.mark.parametrize(("kind", "parameter"), RANGED, ids=[one.key for _, one in RANGED])
def test_the_range_in_the_help_is_the_one_that_is_checked(cli, kind, parameter):
    page = " ".join(cli("design --help").out.split())
    found = re.search(rf"{parameter.flag} [A-Z]+ .*?Range: \D*?(-?\d\S*) \w+ (\d[\d,.e]*)", page)
    low, high = (float(end.replace(",", "").rstrip(".")) for end in found.groups())
    for inside in [(low + high) / 2] if parameter.fraction else [low, high]:
        assert getattr(kind(**{parameter.name: inside}), parameter.name) == inside
    for outside in (low - 1, high + 1, float("nan")):
        with pytest.raises(InputError, match=f"{parameter.key} must be"):
            kind(**{parameter.name: outside})
        assert f"{parameter.key} must be" in cli(f"design {parameter.flag} {outside}").err


@pytest.mark.parametrize(
    "function", [ncfffd.design, ncfffd.evaluate, ncfffd.compare, ncfffd.frontier, ncfffd.sweep]
)
def test_a_functions_defaults_are_the_declared_ones(function):
    arguments = inspect.signature(function).parameters
    shared = arguments.keys() & PARAMETERS.keys()
    assert shared
    assert all(arguments[key].default == PARAMETERS[key].default for key in shared)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_help_page_names_only_flags_that_its_command_has(cli, command):
    page = cli(f"{command} --help").out
    flags = set(re.findall(r"(?:^  |, |/ )(--[\w-]+)", page, re.M))
    own_text = " ".join(line for line in page.splitlines() if "ncfffd " not in line)
    assert set(re.findall(r"--\w[\w-]*\w", own_text)) <= flags


def test_a_number_that_may_be_absent_can_be_taken_out_of_a_file(cli):
    cli("design --dave-si-db -20 --out d.json")
    assert cli("evaluate d.json --json").json["dave"]["si_db"] == -20
    assert cli("evaluate d.json --dave-si-db None --json").json["dave"]["si_db"] is None


@pytest.mark.parametrize("command", ["evaluate", "covert", "record --out r"])
def test_a_cover_is_refused_while_charlie_emulates(cli, saved, command):
    cli("evaluate design.json --emulate --out emulating.json")
    for flags in ("design.json --emulate", "emulating.json"):
        outcome = cli(f"{command} {flags} --cover 4")
        assert (outcome.code, "--no-emulate" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("command", "flag", "names"),
    [
        ("design", "--out", "a.json b.mat"),
        ("evaluate design.json", "--plot", "a.svg b.pdf"),
        ("sweep --snr 5,10 --jobs 1", "--out", "a.csv a.tex"),
        ("sweep --snr 5,10 --jobs 1", "--plot", "a.svg b.svg"),
        ("compare", "--out", "a.csv b.json"),
        ("frontier --points 2", "--out", "a.csv b.mat"),
        ("reproduce --figure 13", "--out", "a b"),
    ],
)
def test_each_repeated_output_is_written(cli, saved, command, flag, names):
    assert cli(command + "".join(f" {flag} {name}" for name in names.split())).code == 0
    assert all(Path(name).stat().st_size for name in names.split())


def test_a_bad_second_output_stops_the_command_before_the_first_is_written(cli):
    assert cli("sweep --out a.csv --out b.xyz").code == 2
    assert not Path("a.csv").exists()


def test_each_folder_gets_the_same_recording_and_its_key_stays_secret(cli, saved):
    line = "record design.json --scrambler keystream --symbols 200 --format npy"
    seed = cli(f"{line} --out a --out b --json").json["seed"]
    cli(f"{line} --out c --seed {seed}")
    a, b, c = (Path(folder, "dave_ab.npy").read_bytes() for folder in "abc")
    assert a == b != c
