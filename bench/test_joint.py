"""`joint` beside release 1.1.0, which held the lowest level at 0."""

import pytest

import ncfffd
from ncfffd import Scenario

import release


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
