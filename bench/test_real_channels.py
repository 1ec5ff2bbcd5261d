"""`design` and `evaluate` on real channels, beside release 1.1.0."""

import numpy as np
import pytest
import release

import ncfffd

CORRELATION = {"correlation": 0.5}
CALIBRATION = {"noise_error_db": 2, "gain_error_db": 1}
ALL = CORRELATION | CALIBRATION
ACCURACY = 1e-8  # of an SEP on these channels


def race_the_release(race, name, expression, rounds):
    with release.running() as evaluate:
        return race(
            f"{name}, on 1.1.0",
            8,
            lambda: eval(expression, {key: getattr(ncfffd, key) for key in ncfffd.__all__}),
            lambda: evaluate(expression),
            rounds=rounds,
        )


@pytest.mark.parametrize(
    ("name", "channel", "decoder", "delay", "rounds"),
    [
        ("all three", ALL, "jd", 0, 3),
        ("all three", ALL, "map", 0, 1),
        ("correlation", CORRELATION, "jd", 0, 3),
        ("calibration", CALIBRATION, "jd", 0, 3),
        ("gain, delayed", {"gain_error_db": 1}, "map", 1, 3),
    ],
)
def test_design_on_a_real_channel(race, name, channel, decoder, delay, rounds):
    call = f"design(Scenario(M=4, nb=64, **{channel}), decoder={decoder!r}, delay={delay})"
    label = f"joint, {name}, {decoder.upper()}"
    ours, theirs = race_the_release(race, label, f"{call}.errors.sep", rounds)
    assert ours <= theirs * (1 + ACCURACY)


def test_evaluate_on_a_real_channel(race):
    levels = (np.geomspace(1e-3, 8, 512) - 1e-3).tolist()
    constellation = f"Constellation.from_levels(0.99, {levels}, 'stacked')"
    call = f"evaluate(Scenario(M=256, nb=1024, **{ALL}), {constellation})"
    ours, theirs = race_the_release(race, "evaluate, all three, M = 256", f"{call}.sep", 1)
    assert ours == pytest.approx(theirs, rel=ACCURACY)
