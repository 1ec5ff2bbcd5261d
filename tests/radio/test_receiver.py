"""Receiver, on streams of bursts from a transmitter and a channel that are not ours."""

import tracemalloc

import air
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ncfffd
from ncfffd import InputError, Receiver, Scenario, decode

from support import near


@pytest.fixture(scope="module")
def link():
    return ncfffd.design(Scenario(nb=4), order="stacked")


def burst(design, seed, count=600, **channel):
    """The truth, the samples from 16 symbols before the burst to 16 after it, and its start."""
    truth = air.random_truth(design, count, np.random.default_rng(seed))
    samples, start, sps = air.burst(design, truth, seed, lead=16 + seed * 0.37 % 1, **channel)
    return truth, samples[: round(start + (count + 79) * sps)], start


def noise(design, rows):
    return air.gaussian(np.random.default_rng(rows), rows, 4) * design.scenario.noise**0.5


def received(design, blocks, sps=4, **settings):
    receiver = Receiver(design, sps, **settings)
    return [found for block in blocks for found in receiver.process(block)] + receiver.flush()


def assert_intact(found, design, truth, samples):
    """As good as the same burst is alone."""
    alone = decode(design, samples, sps=4, keep=True).decisions
    assert (found.symbols, found.warnings) == (len(truth), ())
    errors = [np.sum((one != truth).any(axis=1)) for one in (found.decisions, alone)]
    assert errors[0] <= errors[1] + 2 < 2 * design.errors.sep * len(truth) + 8


def test_neighbours_with_other_gains_and_clocks_do_not_disturb_a_burst(link):
    gains, offsets = (1, 1e-3, 30, 1), (1500, -1500, 0, 700)
    sent = [burst(link, seed, ppm=ppm) for seed, ppm in enumerate(offsets)]
    blocks = [gain**0.5 * samples for gain, (_, samples, _) in zip(gains, sent, strict=True)]
    found, before = received(link, blocks), 0
    for one, gain, (truth, samples, start) in zip(found, gains, sent, strict=True):
        assert_intact(one, link, truth, samples)
        assert one.gain == near(gain, 0.1)
        assert one.burst.start == pytest.approx(before + start, abs=0.3)
        before += len(samples)


@pytest.fixture(scope="module")
def streams(link):
    """For each pulse, a stream with a damaged burst between two others, and what it gives."""
    middle = burst(link, 1, 200, sps=2.7)[1][:-300].copy()
    middle[400] = np.nan
    rrc = np.vstack([burst(link, 0, 200, sps=2.7)[1], middle, burst(link, 2, 200, sps=2.7)[1]])
    held = np.r_[np.zeros(9), 2 * air.WORD, np.arange(200) % 7 % 3, 2 - 2 * air.WORD, np.zeros(5)]
    rect = np.tile(held, 3)[(np.arange(2700) / 2.7).astype(int), None] ** 0.5 + noise(link, 2700)
    return {
        pulse: (samples, received(link, [samples], 2.7, pulse=pulse))
        for pulse, samples in (("rrc", rrc), ("rect", rect))
    }


@settings(max_examples=12)
@given(st.sampled_from(["rrc", "rect"]), st.lists(st.integers(0, 2700), max_size=40).map(sorted))
def test_the_cuts_change_nothing(link, streams, pulse, cuts):
    samples, whole = streams[pulse]
    found = received(link, np.split(samples, cuts), 2.7, pulse=pulse)
    assert (len(found), found) == (3, whole)
    for one, other in zip(found, whole, strict=True):
        np.testing.assert_array_equal(one.decisions, other.decisions)


def test_single_samples_from_a_buffer_that_is_used_again(link, streams):
    samples, whole = streams["rrc"]
    buffer = np.empty((1, 4), complex)

    def blocks():
        for buffer[0] in samples:
            yield buffer

    assert received(link, blocks(), 2.7) == whole


def test_the_cuts_change_nothing_across_batches_and_silences(link):
    long, bare = burst(link, 0, 60_000, sps=2)[1], burst(link, 1, 900, sps=2, preamble=False)[1]
    samples = np.vstack([bare, noise(link, 3000), bare, noise(link, 120_000), long])
    whole = received(link, [samples], 2)
    assert [found.symbols for found in whole] == pytest.approx([900, 900, 60_000], abs=5)
    assert received(link, np.array_split(samples, 97), 2) == whole


def test_a_burst_comes_soon_after_its_end(link):
    receiver, samples = Receiver(link, 4), burst(link, 0)[1]
    assert receiver.process(samples[:-100]) == []
    (found,) = receiver.process(np.vstack([samples[-100:], noise(link, 4 * 40)]))
    assert receiver.flush() == []
    assert [*receiver.process(samples), *receiver.flush()][0].burst.start == near(
        found.burst.start, 1e-4
    )


def replaced(samples, rows, value):
    samples = samples.copy()
    samples[rows] = value
    return samples


DAMAGE = {
    "no postamble": lambda x: x[:1500],
    "no preamble,": lambda x: x[1000:],
    "no preamble or postamble": lambda x: x[400:-400],
    "could not be decoded": lambda x: x[:316],
    "drops samples": lambda x: np.delete(x, [4000, 4001], axis=0),
    "lack even the noise": lambda x: replaced(x, slice(1000, 1300), 0),
    "impulsive": lambda x: replaced(x, 2000, 1e4),
    "2 sample(s) were NaN": lambda x: replaced(x, [900, 2000], [[np.nan], [np.inf]]),
}


@pytest.mark.parametrize("warning", DAMAGE)
@pytest.mark.parametrize("gap", [0, 5001])
def test_a_damaged_burst_gets_a_warning_and_spares_its_neighbours(link, warning, gap):
    first, second, third = burst(link, 1), burst(link, 2, 2000), burst(link, 3)
    blocks = first[1], DAMAGE[warning](second[1]), noise(link, gap), third[1]
    before, damaged, after = received(link, blocks)
    assert warning in " ".join(damaged.warnings)
    assert damaged.decisions.shape == (damaged.symbols, 2)
    assert_intact(before, link, *first[:2])
    assert_intact(after, link, *third[:2])


def test_a_burst_that_lost_its_postamble_ends_after_a_long_silence(link):
    receiver = Receiver(link, 2)
    (found,) = receiver.process(np.vstack([burst(link, 1, sps=2)[1][:1000], noise(link, 130_000)]))
    assert found.symbols == pytest.approx(420, abs=5)


def test_bursts_with_no_silence_between_them(link):
    random = np.random.default_rng(1)
    frames = [
        np.r_[
            2 * air.WORD,
            air.sent(link, air.random_truth(link, n, random), random),
            2 - 2 * air.WORD,
        ]
        for n in (300, 400, 500)
    ]
    samples = air.over_the_air(np.concatenate(frames), 4, link.scenario.noise, random)[0]
    found = received(link, [samples])
    assert [(one.symbols, one.warnings) for one in found] == [(300, ()), (400, ()), (500, ())]


def test_memory_does_not_grow_with_the_stream(link):
    receiver, held = Receiver(link, 2), []
    block = np.vstack([burst(link, 1, sps=2)[1], noise(link, 250_000)])
    tracemalloc.start()
    for _ in range(6):
        assert len(receiver.process(block)) == 1
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(held) < 2 * block.nbytes


def test_a_long_backlog_moves_to_the_disk(link, monkeypatch):
    samples = burst(link, 1)[1]
    expected = received(link, [samples])
    monkeypatch.setattr("ncfffd.radio.streams._BACKLOG_IN_MEMORY", 1000)
    assert received(link, np.array_split(samples, 9)) == expected


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.ones((5, 4)), "must be complex"),
        (np.ones((5, 3), complex), "nb = 4"),
        (np.ones(4, complex), r"shape \(n, nb\)"),
        (np.ma.masked_all((5, 4), complex), "masked"),
    ],
)
def test_bad_samples_are_refused(link, samples, cause):
    with pytest.raises(InputError, match=cause):
        Receiver(link, 4).process(samples)
