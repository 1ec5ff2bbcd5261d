"""The timeline, read back from its artists and checked against the design's own numbers."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from ncfffd import InputError, Scenario, plot
from ncfffd.plot.symbols import timeline_chart


def read(ax):
    """Each lane's numbers and marks, by its label."""
    lanes = {}
    for text in ax.texts:
        if text.get_text().isdecimal():
            lanes[next(reversed(lanes))].append((int(text.get_text()), bool(text.get_bbox_patch())))
        else:
            lanes[text.get_text()] = []
    return {label: np.array(cells).T for label, cells in lanes.items()}


@pytest.mark.parametrize("delay", [0, 3])
def test_the_lanes_levels_and_decisions_belong_together(default_design, delay):
    design = replace(default_design, scenario=Scenario(snr_db=15), delay=delay)
    ax = plot.timeline(design, 100, 4, Figure().subplots())
    lanes = read(ax)
    bits = lanes["Her bit, 3 before" if delay else "Alice's bit"][0]
    (heard, misheard), symbols = lanes["Charlie hears"], lanes["His symbol"][0]
    assert list(misheard) == list(heard != bits)
    if delay:
        assert list(lanes["Alice sends now"][0][:-3]) == list(bits[3:])

    levels, thresholds = ([line[0, 1] for line in one.get_segments()] for one in ax.collections)
    sent = np.array([design.constellation.eps, design.constellation.eta])[heard, symbols - 1]
    assert levels == pytest.approx(sent + 10**-1.5)
    assert thresholds == pytest.approx(design.rule.thresholds / 8)

    right, errors = (line.get_xydata() for line in ax.lines)
    region = np.searchsorted(
        thresholds, np.array(sorted([*right.tolist(), *errors.tolist()]))[:, 1]
    )
    assert list(lanes["Bob's bit"][0]) == list(design.rule.bits[region])
    assert list(lanes["Bob's symbol"][0]) == list(design.rule.symbols[region])
    wrong = (design.rule.bits[region] != bits) | (design.rule.symbols[region] != symbols)
    assert list(errors[:, 0]) == list(np.flatnonzero(wrong) + 1) != []
    assert list(lanes["Bob's bit"][1] | lanes["Bob's symbol"][1]) == list(wrong)


def test_the_errors_come_at_the_designs_rate(default_design):
    design = replace(default_design, delay=1)
    errors = sum(len(timeline_chart(design, 100, seed)[0].series[-1].x) for seed in range(100))
    expected = 10_000 * design.errors.sep
    assert abs(errors - expected) < 4 * expected**0.5


@pytest.mark.parametrize("bad", [{"symbols": 0}, {"symbols": 101}, {"seed": -1}])
def test_a_bad_count_or_seed_is_named(default_design, bad):
    with pytest.raises(InputError, match=f"{next(iter(bad))} must be a whole number"):
        plot.timeline(default_design, **bad)
