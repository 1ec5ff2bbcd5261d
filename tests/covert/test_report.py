"""The report on all detectors: its verdicts, its bound, its JSON and its screens."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from watched_designs import PAPER, STEALTH

import ncfffd
from ncfffd import Dave, Scenario, covertness
from ncfffd.covert.correlation import correlation_detectors, paired_estimates, simulated_estimates
from ncfffd.covert.detector import Assessment, FrameTest
from ncfffd.covert.registry import DETECTORS
from ncfffd.covert.report import covertness_section
from ncfffd.covert.trials import quick_trials

from support import near


@pytest.fixture(scope="module")
def report(eb_design):
    return covertness(eb_design, trials=6000)


def test_repetition_coding_is_caught_and_the_gold_sequence_is_not(report):
    assert (report.cd.verdict, report.cd_repetition.verdict) == ("hidden", "exposed")
    assert report.cd.interval[1] == 1
    assert report.cd_repetition.interval[1] < 0.2


def test_the_estimates_have_the_expected_mean_and_spread(report):
    cases = report.cd.before, report.cd.after, report.cd_repetition.after
    assert [case.mean for case in cases] == pytest.approx([0, 0, 0.24], abs=0.01)
    for case in cases:
        assert 0.05 <= case.std <= 0.07
        assert case.p_alarm[0] == 1
        assert sorted(case.p_alarm, reverse=True) == list(case.p_alarm)


def test_choosing_and_scoring_apart_leaves_no_bias(eb_design):
    same = [correlation_detectors(eb_design, ("gold",), 90, seed=seed)[0] for seed in range(60)]
    assert np.mean([one.p_fa + one.p_md for one in same]) == pytest.approx(1, abs=0.03)


def test_a_margin_within_sampling_error_is_undecided(eb_design):
    found = correlation_detectors(eb_design, ("gold",), 30)[0]
    assert found.interval[0] < 0.9 < found.interval[1]
    assert found.verdict == "undecided"


def test_a_seed_repeats_on_any_number_of_threads(eb_design):
    one, three = (correlation_detectors(eb_design, ("gold",), 900, threads=n) for n in (1, 3))
    assert one == three
    assert covertness_section(eb_design) == covertness_section(eb_design)


def test_a_seed_gives_the_released_estimates(default_design):
    found = correlation_detectors(default_design, ("gold",), 300)[0]
    assert (found.before.std, found.after.std) == near((0.060812, 0.05222), 1e-3)


def test_new_pairings_of_the_same_frames_are_as_good_as_new_frames():
    design = replace(PAPER, dave=Dave(L=50))
    paired = paired_estimates(design, "gold", 4000, 2, seed=1)
    fresh = simulated_estimates(design, "gold", 4000, 2, seed=2)
    assert paired.std() == near(fresh.std(), 0.05)
    sharing = np.corrcoef(abs(paired).reshape(8, -1))[np.triu_indices(8, 1)]
    assert abs(sharing.mean()) < 0.025


@pytest.mark.parametrize(("length", "scored"), [(3, 1200), (150, 1200), (1000, 90), (11_250, 8)])
def test_the_quick_figure_scores_a_fixed_number_of_frames(length, scored):
    trials = quick_trials(length)
    assert trials.total - trials.choosing == scored


@pytest.mark.parametrize(("order", "on_ab"), [("interleaved", 0.973), ("stacked", 0.862)])
def test_the_optimal_detector_beats_the_papers_and_sees_charlies_band(order, on_ab):
    found = covertness(ncfffd.design(Scenario(), order=order), trials=12)
    assert found.lrt_ab.worst_sum == pytest.approx(on_ab, abs=1e-3)
    assert found.lrt_ab.worst_sum < found.ed.worst_sum
    assert found.lrt_cb.worst_sum < 0.01


def test_frames_too_short_for_k_neighbours_give_no_estimate(eb_design):
    found = covertness(replace(eb_design, dave=Dave(L=2)))
    assert found.cd is found.cd_repetition is None


def test_under_the_gold_sequence_the_jammed_band_is_not_called_hidden(report):
    assert report.lrt_ab.margin > 0
    assert (report.lrt_ab.verdict, report.parity.verdict) == ("undecided", "exposed")
    assert report.lrt_ab.assumptions == report.lrt_both.assumptions == ("unpredictable_bits",)
    assert report.lrt_cb.assumptions == ()
    assert report.verdict == "exposed"


@pytest.mark.parametrize(
    ("scrambler", "length", "delay", "verdict", "assumed"),
    [
        ("keystream", 150, 0, "hidden", ()),
        ("gold", 150, 0, "exposed", ("unpredictable_bits",)),
        ("gold", 62, 0, "exposed", ("unpredictable_bits",)),
        ("gold", 31, 0, "undecided", ("unpredictable_bits",)),
        ("keystream", 150, 1, "exposed", ()),
    ],
)
def test_the_overall_verdict(scrambler, length, delay, verdict, assumed):
    design = replace(STEALTH, scrambler=scrambler, delay=delay, dave=Dave(length))
    section = covertness_section(design)
    assert (section["verdict"], section["lrt_both"]["assumptions"]) == (verdict, assumed)
    assert section["parity"]["applies"] == (length > 31)
    papers = [section[name]["paper"] for name in ("ed", "cd", "parity", "lrt_both")]
    assert papers == [True, True, False, False]


@pytest.mark.parametrize(
    ("design", "dave"),
    [
        (STEALTH, Dave(70)),
        (STEALTH, Dave(70, mismatch=-0.8, antennas=4)),
        (PAPER, Dave(63, mismatch=3, si_db=-10)),
    ],
)
def test_with_the_keystream_no_detector_beats_the_likelihood_ratio(design, dave):
    task = Assessment(replace(design, dave=dave, scrambler="keystream"), trials=1500)
    found = {}
    for detector in DETECTORS:  # on their own, so that the report cannot apply the bound
        found |= detector.assess(task)
    assert found["lrt_both"].worst_sum <= found["lrt_ab"].worst_sum <= found["ed"].worst_sum
    assert found["lrt_ab"].worst_sum <= found["parity"].interval[1]
    assert found["lrt_both"].worst_sum <= found["cd"].interval[1]


@pytest.mark.parametrize("seed", range(4))
def test_chance_cannot_overturn_the_bound(seed):
    found = covertness(STEALTH, trials=12, seed=seed)
    assert {found.verdict, found.cd.verdict, found.parity.verdict} == {"hidden"}
    assert min(found.cd.interval[0], found.parity.interval[0]) >= found.lrt_both.worst_sum


def test_frames_too_long_to_simulate_quickly():
    paper = covertness_section(replace(PAPER, dave=Dave(10**6)))
    assert (paper["cd"]["verdict"], paper["cd"]["applies"]) == ("undecided", True)
    assert (paper["parity"]["verdict"], paper["parity"]["symbols"]) == ("exposed", 3000)
    bounded = covertness_section(replace(STEALTH, dave=Dave(20_000, required=0.1)))
    assert {bounded[name]["verdict"] for name in ("ed", "cd", "parity", "lrt_both")} == {"hidden"}


def test_more_antennas_help_each_detector():
    design = replace(PAPER, scenario=Scenario(snr_db=8))
    one, four = (covertness(design, dave=Dave(100, antennas=n), trials=450) for n in (1, 4))
    for name in ("ed", "cd_repetition", "parity", "lrt_both"):
        assert getattr(four, name).worst_sum < getattr(one, name).worst_sum


def test_the_main_screen(cli):
    lines = cli("design --M 4 --snr 25").out.splitlines()
    assert max(map(len, lines)) <= 80
    shown = [" ".join(line.split()) for line in lines]
    assert "Symbol error probability (SEP): Bob gets either user wrong 0.1977" in shown
    assert "SEP with a perfect relay 0.1224" in shown
    assert "Relay error P10: Charlie hears Alice's 1 as 0 0.1536" in shown
    assert "Energy detector (paper) 0.9995 +0.100 hidden" in shown
    assert "Likelihood ratio, both bands 0.1107 -0.789 exposed *" in shown
    assert any(line.startswith("* Assumes unpredictable dummy bits") for line in shown)


def test_the_price_of_the_cover_is_shown_and_saved(cli):
    ncfffd.save_design(STEALTH, "s.json")
    everyday, plain = (ncfffd.point_to_point(count, 25, 8) for count in (4, 2))
    cover = cli("evaluate s.json --json").json["covertness"]["cover"]
    assert (cover["energies"], cover["bits_given_up"]) == (list(everyday.energies), 1)
    assert (cover["sep"], cover["m_ask"]["sep"]) == near((everyday.sep, plain.sep), 1e-12)
    real = cli("evaluate s.json --correlation 0.7 --delay 1").out
    assert max(map(len, real.splitlines())) <= 80
    for words in (
        "cover 4",
        "correlation 0.7",
        "(4-ASK)",
        "gives up 1 bit",
    ):
        assert words in real
    assert "SEP is 1.127e-3" not in real


def test_the_key_is_never_shown_or_saved(cli, saved):
    for line in ("covert design.json --trials 12", "evaluate design.json --out e.json"):
        for more in ("", "--json"):
            done = cli(f"{line} --scrambler keystream --key swordfish {more}")
            assert done.code == 0
            assert "keystream" in done.out.lower()
            assert "swordfish" not in done.out + done.err
        refused = cli(f"{line} --key swordfish")
        assert refused.code == 2
        assert "swordfish" not in refused.err
    with open("e.json") as file:
        assert "swordfish" not in file.read()


@dataclass
class Guess:
    worst_sum: float
    margin: float
    verdict: str


class Oracle:
    name, label, paper, shortest_frame = "oracle", "oracle", False, 1
    titles = {"oracle": "An oracle"}  # noqa: RUF012

    def assess(self, task, progress):
        return {"oracle": Guess(0.25, 0.25 - task.design.dave.required, "exposed")}

    def frame_test(self, watch):
        return FrameTest(7, lambda frames: np.ones(len(frames[0]), bool), (0, (0, 0)))


def test_one_line_in_the_registry_adds_a_detector_everywhere(cli):
    design = replace(STEALTH, scrambler="gold", dave=Dave(2))
    ncfffd.save_design(design, "d.json")
    np.save("ab.npy", np.ones(200))
    DETECTORS.append(Oracle())
    try:
        report = covertness(design)
        assert (report.others["oracle"].worst_sum, report.verdict) == (0.25, "exposed")
        for command in ("evaluate", "covert"):
            assert "An oracle" in cli(f"{command} d.json").out
            assert cli(f"{command} d.json --json").json["covertness"]["oracle"]["worst_sum"] == 0.25
        assert "oracle" in cli("detect ab.npy --L 2").out
        assert cli("detect ab.npy --L 2 --json").json["detection"]["oracle"]["verdict"] == "caught"
    finally:
        DETECTORS.pop()


def test_an_undecided_gold_design_is_pointed_to_the_keystream(cli):
    ncfffd.save_design(replace(STEALTH, scrambler="gold", dave=Dave(32, required=0.3)), "d.json")
    assert "Overall: undecided. --scrambler keystream" in cli("evaluate d.json").out
