"""Every solver and command on seeded random scenarios, out to the stated limits."""

import re

import numpy as np
import pytest

import ncfffd


def drawn_flags(seed, most_log2_m):
    random = np.random.default_rng(seed)

    def within(low, high):
        return random.choice([low, high, *random.uniform(low, high, 4)])

    link = (
        f"--M {2 ** random.integers(1, most_log2_m + 1)} --snr {within(-30, 80)} "
        f"--nb {int(10 ** within(0, 6))} --nc {int(10 ** within(0, 6))} "
        f"--si-db {within(-120, 30)} --gain-ac {10 ** within(-6, 6)} "
        f"--decoder {random.choice(['jd', 'map'])} --delay {random.choice([0, 0, 1, 10**6])}"
    )
    dave = (
        f"--L {int(10 ** within(0, 6))} --tau {within(0, 3)} --mismatch {within(-1, 5)} "
        f"--required {within(0, 1)}"
    )
    return link, dave


MERGED, TOO_STRONG = "lowest point-to-point levels merge", "and the second level"
# The cases that have no design, with the cause. Every other case must succeed.
NO_DESIGN = {
    **dict.fromkeys([3, 15, 16, 21, 22, 28, 34], MERGED),
    **dict.fromkeys([4, 10], TOO_STRONG),
    **dict.fromkeys([102, 110], "over max_charlie = 0.1"),
    **dict.fromkeys([107, 111], "no nc up to 1,000,000 is enough"),
    301: "most from Charlie's band",
}


def answered(outcome, seed=None):
    """The JSON document, or None after the refusal that is pinned for this seed."""
    assert all(re.match("(warning|no design|best): ", x) for x in outcome.err.splitlines())
    assert not re.search(r"\bnan\b|failed|invalid", outcome.out + outcome.err)
    if seed in NO_DESIGN:
        assert outcome.code == 1
        assert NO_DESIGN[seed] in outcome.err
        return None
    return outcome.json


def assert_feasible(document):
    levels = ncfffd.Constellation(**document["constellation"])
    errors, ed = document["errors"], document["covertness"]["ed"]
    assert levels.budget_ratio == pytest.approx(1, abs=1e-9)
    assert max(errors["log10_alice"], errors["log10_charlie"]) <= errors["log10_sep"] * (1 - 1e-9)
    assert all(0 <= ed[name] <= 1 for name in ("p_fa", "p_md", "worst_sum"))


@pytest.mark.parametrize("seed", range(36))
def test_each_solver(cli, seed):
    solver = ("joint", "grid", "tlgd", "eb", "dt-eb", "ranjan")[seed % 6]
    link, dave = drawn_flags(seed, {"tlgd": 1, "grid": 2, "ranjan": 6}.get(solver, 8))
    if document := answered(cli(f"design {link} {dave} --solver {solver} --json"), seed):
        assert_feasible(document)


@pytest.mark.parametrize("seed", range(100, 112))
def test_orders_and_goals(cli, seed):
    goal = ("--covert", "--max-alice 1e-3", "--max-charlie 0.1", "--target-sep 0.01 --size nc")
    order = ("interleaved", "stacked", "best")[seed % 3]
    flags = " ".join(drawn_flags(seed, 1 if order == "best" else 3))
    if document := answered(cli(f"design {flags} --order {order} {goal[seed % 4]} --json"), seed):
        assert_feasible(document)


@pytest.mark.parametrize("seed", range(300, 307))
def test_stealth(cli, seed):
    flags = " ".join(drawn_flags(seed, 2))
    if document := answered(cli(f"design {flags} --stealth --json"), seed):
        assert_feasible(document)
        assert document["covertness"]["lrt_both"]["margin"] >= 0


@pytest.mark.parametrize("seed", range(200, 206))
def test_each_command(cli, seed):
    link, dave = drawn_flags(seed, 3)
    assert cli(f"design {link} {dave} --out d.json --plot d.png").code == 0
    symbols = max(10**6 // ncfffd.load_design("d.json").scenario.nb, 2)
    for line in (
        "evaluate d.json",
        "simulate d.json --symbols 20000 --seed 1",
        "simulate d.json --symbols 8 --seed 1 --level iq",
        "covert d.json --trials 12 --L 400",
        f"compare {link} {dave}",
        f"frontier {link} {dave} --points 2",
        f"sweep {link} {dave} --order interleaved,stacked --jobs 1",
        f"record d.json --out r --symbols {min(symbols, 3000)} --format npy --seed 1",
        "decode d.json r/bob.npy --truth r/truth.csv --gain auto",
    ):
        assert answered(cli(f"{line} --json")), line
    frames = min(symbols, 3000) // ncfffd.load_design("d.json").dave.L
    detected = cli("detect r/dave_ab.npy --json")
    if frames:
        assert answered(detected)["detection"]["frames"] == frames
    else:
        assert detected.code == 2
        assert "shorter than one frame" in detected.err
