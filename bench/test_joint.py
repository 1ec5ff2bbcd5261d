"""`joint` beside release 1.1.0, which held the lowest level at 0."""

import pytest
import release

import ncfffd
from ncfffd import Dave, Goals, Scenario


def test_the_default_design_on_the_release(race):
    with release.running() as evaluate:
        ours, theirs = race(
            "joint, M = 4, 200 times, on 1.1.0",
            1 / 1.5,
            lambda: max(ncfffd.design(Scenario(4)).errors.sep for _ in range(200)),
            lambda: evaluate("max(design(Scenario(4)).errors.sep for _ in range(200))"),
        )
    assert ours == pytest.approx(theirs, rel=1e-12)


@pytest.mark.parametrize(
    ("link", "order"),
    [
        ((64, 25, 256, 1), "interleaved"),
        ((64, 25, 256, 1), "stacked"),
        ((32, 20, 200, 2), "interleaved"),
        ((64, 35, 1024, 4), "interleaved"),
        ((128, 25, 512, 1), "interleaved"),
    ],
)
def test_map_on_the_release(race, link, order):
    with release.running() as evaluate:
        ours, theirs = race(
            f"joint, MAP, {link}, {order}",
            4,
            lambda: ncfffd.design(Scenario(*link), order=order, decoder="map").errors.sep,
            lambda: evaluate(f"design(Scenario{link}, order={order!r}, decoder='map').errors.sep"),
            rounds=3,
        )
    assert ours <= theirs * (1 + 1e-12)  # the accuracy of the SEP itself


@pytest.mark.parametrize("dave", [Dave(L=5000), Dave(mismatch=0, mismatch_error=0.5)], ids=str)
def test_stealth_under_delay_where_it_binds(benchmark, note, dave):
    def hidden():
        return ncfffd.design(
            Scenario(4, nc=4), decoder="map", delay=1, goals=Goals(stealth=True), dave=dave
        )

    design = benchmark.pedantic(hidden, rounds=1)  # a second round would find the last sum cached
    assert ncfffd.covertness(design, trials=12).lrt_both.worst_sum == pytest.approx(0.9, abs=1e-3)
    seconds, conditions = benchmark.stats["min"], f"L = {dave.L}, error {dave.mismatch_error}"
    note(f"stealth under delay, M = 4, {conditions}: {seconds:.2f} s, and the target is 2 s")
