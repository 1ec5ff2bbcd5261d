"""Dave's detectors on captures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat
from watched_designs import PAPER, STEALTH

from ncfffd import Dave, InputError, detect, record
from ncfffd.covert.detector import FrameTest
from ncfffd.radio.alarms import judge

from support import near, total_energy


@pytest.fixture(scope="module")
def bands(eb_design, tmp_path_factory):
    """Dave's two bands, for each scheme and once more for calibration."""
    found = {}
    for seed, name in enumerate(("before", "gold", "repetition", "vacated", "usual")):
        folder = tmp_path_factory.mktemp(name)
        scheme = "before" if name == "usual" else name
        record(eb_design, folder, scheme=scheme, symbols=300_000, seed=seed, format="npy")
        found[name] = [np.load(folder / f"dave_{band}.npy") for band in ("ab", "cb")]
    return found


@pytest.mark.parametrize("calibration", ["model", "capture"])
@pytest.mark.parametrize(
    ("scheme", "by_energy", "by_correlation", "by_parity"),
    [
        ("before", "not_caught", "not_caught", "not_caught"),
        ("gold", "not_caught", "not_caught", "caught"),
        ("repetition", "not_caught", "caught", "not_caught"),
        ("vacated", "caught", "not_caught", "caught"),
    ],
)
def test_dave_catches_what_he_should(
    bands, calibration, scheme, by_energy, by_correlation, by_parity
):
    if calibration == "model":
        found = detect(*bands[scheme])
    else:
        ab, cb, before_ab, before_cb = (30 * band for band in bands[scheme] + bands["usual"])
        found = detect(ab, cb, before_ab=before_ab, before_cb=before_cb)
    assert (found.ed.verdict, found.cd.verdict) == (by_energy, by_correlation)
    assert found.parity.verdict == by_parity
    assert found.verdict == min(by_energy, by_correlation, by_parity)
    assert found.ed.false_alarm_rate == pytest.approx(0.157, abs=0.03)


def test_the_energy_alarms_are_the_plain_count(bands):
    means = total_energy(bands["gold"][0]).reshape(-1, 150).mean(axis=1)
    assert detect(bands["gold"][0]).ed.alarms == np.sum(abs(means - 0.5 - 10**-2.5) > 0.1)


def test_a_forgotten_gain_does_not_pass_for_a_catch_in_silence(bands):
    loud = bands["gold"][0] * 10
    assert detect(loud).energy_ratio == near(100, 0.02)
    assert "wrong gain" in detect(loud).warnings[0]
    assert detect(loud, gain=100).warnings == ()


def test_both_bands_from_one_mat_file(bands):
    ab, cb = (band[:3000] for band in bands["repetition"])
    savemat("both.mat", {"ab": ab, "cb": cb})
    assert detect("both.mat", "both.mat", variable="ab,cb") == detect(ab, cb)
    with pytest.raises(InputError, match="both bands are read from"):
        detect("both.mat", "both.mat", variable="ab")


def test_bands_of_different_length_or_too_short_are_refused(bands):
    ab, cb = bands["gold"]
    with pytest.raises(InputError, match=r"has 300,000 .* has 299,999 .* sample 299999"):
        detect(ab, cb[:-1])
    with pytest.raises(InputError, match="shorter than one frame"):
        detect(ab[:100])


def recorded(design, folder="r", symbols=60_000, **settings):
    record(design, folder, symbols=symbols, format="npy", **{"seed": 1} | settings)
    return f"{folder}/dave_ab.npy", f"{folder}/dave_cb.npy"


def test_the_papers_scheme_is_caught_by_each_detector_that_the_paper_lacks(cli):
    found = cli("detect {} {} --json".format(*recorded(PAPER))).json["detection"]
    assert [found[name]["verdict"] for name in ("parity", "lrt")] == ["caught", "caught"]
    assert max(found["parity"]["error_sum"], found["lrt"]["error_sum"]) < 0.01
    assert "caught" not in (found["ed"]["verdict"], found["cd"]["verdict"])


def test_a_stealth_design_is_not_caught(cli):
    found = cli("detect {} {} --json".format(*recorded(STEALTH, symbols=150_000))).json["detection"]
    low, high = found["lrt"]["interval"]
    assert low < found["lrt"]["exact_sum"] < high
    assert found["verdict"] == "not_caught"


@pytest.mark.parametrize(
    ("exact", "alarms", "verdict"),
    [
        (0.9, 125, "not_caught"),
        (None, 125, "caught"),
        (0.89, 105, "undecided"),
        (0.9, 150, "caught"),
    ],
)
def test_a_hidden_design_excuses_only_a_capture_that_agrees_with_it(exact, alarms, verdict):
    test = FrameTest(0, None, exact_sum=exact)
    assert judge(test, alarms, 1000, (0, (0, 0)), required=0.9).verdict == verdict


@pytest.mark.parametrize("calibration", ["model", "capture"])
def test_the_likelihood_ratio_on_several_antennas_reaches_its_exact_sum(calibration):
    design = replace(STEALTH, dave=Dave(L=40, mismatch=0.6, antennas=3))
    ab, cb = map(np.load, recorded(design, symbols=120_000))
    if calibration == "model":
        found = detect(5 * ab, 5 * cb, design=design, gain=25)
    else:  # each band's receiver has a gain of its own
        usual = [np.load(path) for path in recorded(design, "b", 120_000, scheme="before", seed=2)]
        found = detect(
            5 * ab, cb / 9, design=design, before_ab=5 * usual[0], before_cb=usual[1] / 9
        )
    assert found.lrt.error_sum == pytest.approx(found.lrt.exact_sum, abs=0.035)
    assert found.lrt.verdict == "caught"
    with pytest.raises(InputError, match="antennas"):
        detect(ab, cb)


def test_a_detector_that_cannot_run_says_what_it_lacks(cli):
    np.save("ab.npy", np.random.default_rng(0).exponential(0.5, 600))
    assert "these tests are for 0.1 alone" in cli("detect ab.npy --L 62 --mismatch-error 0.2").out
    shown = cli("detect ab.npy --L 62").out
    for lack in ("Charlie's band", "at least 63 symbols", "needs the design"):
        assert lack in shown
    assert max(map(len, shown.splitlines())) <= 80


def test_an_oversampled_recording_is_caught_and_shows_progress():
    steps = []
    found = detect(
        *recorded(PAPER, symbols=9000, sps=4), design=PAPER, sps=4, progress=steps.append
    )
    assert (found.parity.verdict, found.lrt.verdict) == ("caught", "caught")
    assert steps == sorted(steps)
    assert steps[-1] == 1


def test_innocent_traffic_that_is_caught_gets_a_warning_of_the_cause(bands):
    usual = bands["before"][0][:30_000]
    assert detect(usual).warnings == ()
    assert "state sps" in detect(np.repeat(usual, 4, axis=0)).warnings[0]
    early = detect(np.vstack([bands["vacated"][0][:4500], usual]))
    assert "silent in 30 of 230 frames" in early.warnings[0]


def test_uneven_data_is_named_when_recorded_and_when_watched():
    random = np.random.default_rng(0)
    for ones, count in ((0.5, 0), (0.2, 1)):
        bits = np.column_stack([random.random(45_000) < ones, random.integers(1, 3, 45_000)])
        made = record(STEALTH, "r", bits=bits, seed=1, format="npy")
        found = detect("r/dave_ab.npy", "r/dave_cb.npy", design=STEALTH)
        assert sum("whiten" in text for text in made.warnings) == count
        assert sum("on Charlie's band is" in text for text in found.warnings) == count


@pytest.mark.parametrize("scheme", ["before", "gold"])
def test_the_silent_frame_of_a_short_burst_is_no_countermeasure(scheme):
    for seed in range(5):
        record(STEALTH, "r", scheme=scheme, symbols=300, seed=seed, sps=4, format="npy")
        found = detect("r/dave_ab.npy", "r/dave_cb.npy", design=STEALTH, sps=4)
        assert (found.frames, found.verdict) == (2, "undecided")
        assert found.energy_ratio == near(1, 0.3)
