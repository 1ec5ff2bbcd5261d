"""The model in NumPy: equal to the kernels on the gamma law, and open to new laws and decoders."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ncfffd
from ncfffd import Constellation, Design, Scenario
from ncfffd.model import energy_laws
from ncfffd.model.decoders import DECODERS
from ncfffd.model.decoders.regions import Regions
from ncfffd.model.energy_laws.interface import EnergyLaw
from ncfffd.model.evaluation import (
    ALICE,
    CHARLIE,
    JOINT,
    compiled_link,
    law_link,
    load,
    make_link,
    relay,
)
from ncfffd.model.numpy_link import NumpyLink
from ncfffd.model.relay import relay_detector, relay_slopes
from ncfffd.special import log_gamma_p, log_gamma_q

from support import links, near, python, receivers

LEVELS = Constellation(0.8, [0.01, 2.9], [0.05, 0.64])


def three_links(scenario, levels, decoder, delay):
    """The gamma law's kernel, the kernel for any law, and the model."""
    found = (
        compiled_link(scenario, decoder, delay),
        law_link(scenario, decoder, delay),
        NumpyLink(scenario, DECODERS[decoder], delay > 0),
    )
    return [load(link, scenario, levels) for link in found]


def assert_gradient(scenario, decoder, delay, user, tolerance):
    link, point = make_link(scenario, decoder, delay), np.array([0.2, *LEVELS.eps, *LEVELS.eta])

    def log_probability(at):
        link.load(at[0], at[1:])
        return link.log_probability(user)

    log_probability(point)
    slopes = np.append(*link.gradient()) * point
    differences = [
        (log_probability(point + step) - log_probability(point - step)) / 2e-4
        for step in np.diag(1e-4 * point)
    ]
    assert slopes == pytest.approx(differences, abs=tolerance * abs(slopes).max())


@given(links(), receivers)
def test_the_kernels_equal_the_model(link, receiver):
    kernel, general, model = three_links(*link, *receiver)
    for user in (JOINT, ALICE, CHARLIE):
        value = pytest.approx(kernel.log_probability(user), abs=1e-9)
        assert [general.log_probability(user), model.log_probability(user)] == [value, value]
        expected = np.append(*kernel.gradient())
        assert np.append(*general.gradient()) == pytest.approx(
            expected, abs=1e-6 * abs(expected).max()
        )
    threshold, logs = relay_detector(link[0], 1 - link[1].alpha)
    assert (threshold, *logs[:, 1]) == near(relay(link[0], link[1].alpha), 1e-11)


@given(links(), receivers, st.data())
def test_they_are_equal_with_ties_zeros_and_merged_levels(link, receiver, data):
    scenario, levels = link
    energies = [*levels.eps, *levels.eta]
    place = st.integers(0, len(energies) - 1)
    for _ in range(data.draw(st.integers(1, 4))):
        other = energies[data.draw(place)]
        choices = [0.0, other, other * (1 + 1e-10), other + 1 - levels.alpha]
        energies[data.draw(place)] = data.draw(st.sampled_from(choices))
    tied = Constellation(levels.alpha, energies[: scenario.M], energies[scenario.M :])
    kernel, general, model = three_links(scenario, tied, *receiver)
    # Where two densities are equal to rounding, every choice is a MAP rule with the same SEP.
    for user in (JOINT, ALICE, CHARLIE) if receiver[0] == "jd" else (JOINT,):
        value = pytest.approx(kernel.log_probability(user), abs=1e-8)
        assert [general.log_probability(user), model.log_probability(user)] == [value, value]


@pytest.mark.parametrize("delay", [0, 1])
def test_map_gives_exact_ties_to_the_same_pairs(delay):
    levels = Constellation(0.6, [0, 0, 0.5, 2.7], [0, 0, 0.5, 2.7])
    kernel, *others = three_links(Scenario(4, 5), levels, "map", delay)
    for other in others:
        assert other.intervals()[1].tolist() == kernel.intervals()[1].tolist()
        assert other.intervals()[0] == near(kernel.intervals()[0], 1e-9)


@pytest.mark.parametrize("decoder", ["jd", "map"])
def test_they_are_equal_far_under_the_least_float_and_at_256_symbols(decoder):
    levels = Constellation.from_levels(0.99, np.geomspace(1e-4, 8, 512) - 1e-4, "stacked")
    for scenario, given_levels, at_most in (
        (Scenario(2, 35, 20_000, 2000), LEVELS, -1000),
        (Scenario(256, 40, 4096, 4), levels, 0),
    ):
        kernel, *others = three_links(scenario, given_levels, decoder, 0)
        for other in others:
            assert other.log_probability(JOINT) == near(kernel.log_probability(JOINT), 1e-9)
            assert other.log_probability(JOINT) < at_most


@settings(max_examples=6)
@given(
    links(),
    receivers,
    st.sampled_from([0, 0.3, 0.99]),
    st.sampled_from([0, 0.5, 6]),
    st.sampled_from([0, 0.5, 6]),
)
def test_the_kernel_equals_the_model_on_real_channels(link, receiver, rho, noise_db, gain_db):
    """The kernel leaves out the tails that it can bound, and the model sums them all."""
    scenario = replace(link[0], correlation=rho, noise_error_db=noise_db, gain_error_db=gain_db)
    _, kernel, model = three_links(scenario, link[1], *receiver)
    for user in (JOINT, ALICE, CHARLIE) if receiver[0] == "jd" else (JOINT,):
        assert kernel.log_probability(user) == pytest.approx(model.log_probability(user), abs=1e-8)


@pytest.mark.parametrize("channel", [{}, {"correlation": 0.7, "noise_error_db": 3}], ids=str)
def test_the_relays_slopes_equal_finite_differences(channel):
    scenario = Scenario(2, 10, nc=3, si_db=-8, **channel)
    ahead, behind = (relay_detector(scenario, beta).log_probability for beta in (0.3001, 0.2999))
    np.testing.assert_allclose(relay_slopes(scenario, 0.3), (ahead - behind) / 2e-4, 1e-6)


@pytest.mark.parametrize(
    ("decoder", "delay", "user"),
    [("jd", 0, JOINT), ("jd", 1, ALICE), ("map", 0, JOINT), ("map", 1, CHARLIE)],
)
@pytest.mark.parametrize(
    "channel", [{"correlation": 0.8}, {"noise_error_db": 3}, {"gain_error_db": 2}], ids=str
)
def test_the_gradient_on_a_real_channel(channel, decoder, delay, user):
    assert_gradient(Scenario(2, 15, 12, 3, si_db=-12, **channel), decoder, delay, user, 1e-4)


def test_the_gradient_with_every_impairment():
    channel = {"correlation": 0.6, "noise_error_db": 1, "gain_error_db": 1}
    assert_gradient(Scenario(2, 15, 4, 2, si_db=-12, **channel), "jd", 1, JOINT, 1e-4)


def test_a_decoder_needs_one_function_and_one_line(monkeypatch):
    def midpoints(received):
        owners = np.argsort(received.signal[:, 0])
        means = received.channel.law.antennas * (
            received.signal[owners, 0] + received.channel.noise
        )
        return Regions((means[1:] + means[:-1]) / 2, owners)

    monkeypatch.setitem(DECODERS, "midpoint", midpoints)
    design = Design(Scenario(), LEVELS, "midpoint")
    means = 8 * (np.array(LEVELS.levels) + Scenario().noise)
    assert design.rule.thresholds == near((means[1:] + means[:-1]) / 2, 1e-14)
    assert ncfffd.simulate(design, 200_000).joint.rate == near(design.errors.sep, 0.03)
    assert_gradient(Scenario(), "midpoint", 0, JOINT, 1e-5)
    best = ncfffd.design(Scenario(), decoder="midpoint")
    assert ncfffd.design(Scenario()).errors.sep < best.errors.sep < design.errors.sep


@pytest.mark.parametrize("decoder", ["jd", "map"])
def test_an_energy_law_needs_one_class_and_one_line(monkeypatch, decoder):
    class PairedAntennas(EnergyLaw):
        """Every sample is counted twice, so that half the antennas add nothing."""

        @classmethod
        def for_scenario(cls, scenario, antennas):
            return cls(antennas) if scenario.correlation == 0.999 else None

        def log_density(self, energy, signal, noise):
            return stats.gamma.logpdf(energy, self.antennas / 2, scale=2 * (signal + noise))

        def log_tails(self, energy, signal, noise):
            arguments = self.antennas // 2, energy / (2 * (signal + noise))
            return log_gamma_p(*arguments), log_gamma_q(*arguments)

    halved = Design(Scenario(2, 12, 4, 2), LEVELS, decoder, 1)
    monkeypatch.setattr(energy_laws, "FADING_LAWS", [PairedAntennas, *energy_laws.FADING_LAWS])
    paired = replace(halved, scenario=Scenario(2, 12, 8, 4, correlation=0.999))
    assert astuple(paired.errors)[2:] == near(astuple(halved.errors)[2:], 1e-8)
    assert paired.rule.thresholds == near(2 * halved.rule.thresholds, 1e-8)


def test_the_papers_channel_stays_compiled_and_no_channel_needs_scipy():
    assert type(make_link(Scenario(), "map", 1)) is type(compiled_link(Scenario()))
    code = (
        "import sys, ncfffd\n"
        "levels = ncfffd.Constellation(0.8, [0, 3], [0, 0.6])\n"
        "for channel in {}, {'correlation': 0.5}, {'gain_error_db': 1}:\n"
        "    ncfffd.Design(ncfffd.Scenario(**channel), levels).llr([1j] * 8)\n"
        "print('scipy' in sys.modules)"
    )
    assert python(code) == "False\n"
