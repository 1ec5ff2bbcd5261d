import threading
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ncfffd
from ncfffd import InputError, rician, simulate
from ncfffd.simulator.samplers import alice_bits

from support import near


def rayleigh(rng, symbols, antennas):
    return rng.normal(0, 0.5**0.5, (symbols, antennas, 2)) @ [1, 1j]


def holds(rate, trials, probability):
    low, high = stats.binom.interval(1 - 1e-5, trials, probability)
    return low <= rate.errors <= high


def rician_errors(design, k):
    """The SEP and the relay's error rate from noncentral chi-square laws, over the phase between
    the two lines of sight at Bob."""
    scenario, levels, rule = design.scenario, design.constellation, design.rule
    beta, phase = 1 - levels.alpha, np.exp(2j * np.pi * np.arange(64) / 64)[:, None]

    def below(energy, antennas, sight, power, white):
        variance = (power / (k + 1) + white) / 2
        centre = antennas * sight * k / (k + 1) / variance
        return stats.ncx2.cdf(energy / variance, 2 * antennas, centre)

    white = scenario.noise + scenario.self_interference * (1 + levels.alpha) / 2
    right = misheard = 0
    for bit, symbol, heard in np.ndindex(2, scenario.M, 2):
        power = scenario.gain_ac * beta * bit
        chance = abs(heard - below(design.relay_threshold, scenario.nc, power, power, white))
        misheard += chance * (heard != bit)
        alice, charlie = beta * bit, (levels.eps, levels.eta)[heard][symbol]
        sight = abs(alice**0.5 + phase * charlie**0.5) ** 2
        edges = below(rule.thresholds, scenario.nb, sight, alice + charlie, scenario.noise)
        masses = np.diff(edges.mean(axis=0), prepend=0, append=1)
        right += chance * masses[(rule.bits == bit) & (rule.symbols == symbol + 1)].sum()
    return 1 - right / (2 * scenario.M), misheard / (2 * scenario.M)


@pytest.mark.parametrize("k", [0.5, 5, 100])
def test_rician_fading_matches_its_own_theory(default_design, k):
    run = simulate(default_design, 60_000, 1, channel=rician(k))
    sep, misheard = rician_errors(default_design, k)
    assert holds(run.joint, run.symbols, sep)
    assert holds(run.relay, run.symbols, misheard)
    assert misheard < run.relay.exact  # a line of sight helps Charlie


@pytest.mark.parametrize("channel", [rician(0), rayleigh])
@pytest.mark.parametrize("delay", [0, 3])
def test_rayleigh_gains_give_the_exact_value_but_no_verdict(default_design, channel, delay):
    design = replace(default_design, delay=delay)
    run = simulate(design, 40_000, 1, channel=channel)
    assert (run.level, run.reference_only, run.agrees, run.warnings) == ("iq", True, None, ())
    assert run.joint.exact == near(design.errors.sep, 1e-12)
    for rate in (run.joint, run.alice, run.charlie, run.relay):
        assert rate.agrees is None
        assert holds(rate, run.symbols, rate.exact)


def test_the_channel_is_called_in_blocks_for_three_paths_on_this_thread(default_design):
    calls = []

    def spy(rng, symbols, antennas):
        calls.append((symbols, antennas, threading.get_ident()))
        return rayleigh(rng, symbols, antennas)

    run = simulate(default_design, 5000, 1, channel=spy)
    symbols, antennas, threads = np.array(calls).T
    assert run.channel == "spy"
    assert antennas.tolist() == [1, 8, 8] * 5
    assert symbols.sum() == 3 * 5000
    assert set(threads) == {threading.get_ident()}
    assert simulate(default_design, 5000, 1, threads=3, channel=spy) == run


@pytest.mark.parametrize(
    ("gains", "got"),
    [
        (lambda shape: np.ones(shape[::-1]), r"= \(100, 1\); got shape \(1, 100\)"),
        (lambda shape: np.ones((shape[0], 1)), r"= \(100, 8\); got shape \(100, 1\)"),
        (lambda shape: 1.0, r"got shape \(\)"),
        (lambda shape: None, "got None"),
        (lambda shape: [[1], [1, 2]], "complex gains"),
        (lambda shape: np.full(shape, complex(1, np.nan)), "got NaN"),
        (lambda shape: np.full(shape, np.inf), "got infinity"),
        (lambda shape: np.ma.masked_equal(np.ones(shape), 1), "masked"),
    ],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_bad_gains_are_refused_by_name(default_design, gains, got, threads):
    def my_channel(rng, *shape):
        return gains(shape)

    with pytest.raises(InputError, match=f"the channel my_channel must return .*{got}"):
        simulate(default_design, 100, 1, threads, channel=my_channel)


def test_a_channel_must_be_a_function(default_design):
    with pytest.raises(InputError, match="channel must be a function"):
        simulate(default_design, channel="rician")


@pytest.mark.parametrize("power", [0, 0.5, 2])
def test_a_mean_power_far_from_one_gets_a_warning(default_design, power):
    def scaled(rng, symbols, antennas):
        return np.full((symbols, antennas), power**0.5)

    with pytest.warns(UserWarning, match=f"scaled has a mean power of {power},") as caught:
        run = simulate(default_design, 3000, 1, channel=scaled)
    assert run.warnings == (str(caught[0].message),)


def test_a_short_run_does_not_blame_the_channel_for_chance(default_design):
    assert not any(simulate(default_design, 2, n, channel=rayleigh).warnings for n in range(30))


def test_the_delay_line_is_unbroken_between_blocks():
    bits = alice_bits(5, 0, 20_000)
    assert stats.binomtest(int(bits.sum()), len(bits)).pvalue > 1e-3
    for position, count in [(1, 63), (255, 2), (256, 256), (1001, 9000)]:
        np.testing.assert_array_equal(alice_bits(5, position, count), bits[position:][:count])


@pytest.mark.usefixtures("saved")
def test_the_command_shows_the_rayleigh_value_as_a_reference_only(cli, default_design):
    line = "simulate design.json --rician-k 5 --symbols 2000 --seed 1"
    screen, run = cli(line).out, cli(line + " --json").json["simulation"]
    assert "Rician, K = 5" in screen
    assert "reference" in screen
    assert "agree" not in screen
    assert "exact" not in screen
    assert (run["agrees"], run["joint"]["agrees"], run["reference_only"]) == (None, None, True)
    assert run["errors"] == ncfffd.simulate(default_design, 2000, 1, channel=rician(5)).errors
    assert "K factor must be" in cli("simulate design.json --rician-k -1").err


def test_each_paths_power_is_checked_on_its_own(default_design):
    def weak_at_charlie(rng, symbols, antennas):
        return np.full((symbols, antennas), (0.2 if antennas == 1 else 1.4) ** 0.5)

    with pytest.warns(UserWarning, match="from Alice to Charlie, .* mean power of 0.2,"):
        simulate(default_design, 3000, 1, channel=weak_at_charlie)
