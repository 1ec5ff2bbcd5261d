"""`Design.demodulate` on long arrays, beside the ways to write it in NumPy."""

import numpy as np
import pytest

import ncfffd

SAMPLES = 4_000_000


@pytest.mark.parametrize(
    ("symbols", "antennas", "kind"),
    [(2, 8, "complex128"), (4, 8, "complex64"), (4, 64, "complex128"), (16, 1, "complex128")],
)
def test_demodulate(race, symbols, antennas, kind):
    design = ncfffd.design(ncfffd.Scenario(symbols, nb=antennas))
    random, rows, rule = np.random.default_rng(0), SAMPLES // antennas, design.rule
    energy = random.choice(design.constellation.levels, (rows, 1)) + design.scenario.noise
    samples = (random.normal(size=(rows, 2 * antennas)) * np.sqrt(energy / 2)).view(complex)
    samples = samples.astype(kind)

    def decide(energy):
        region = np.searchsorted(rule.thresholds, energy)
        return rule.bits[region], rule.symbols[region]

    def by_magnitude():
        return decide((abs(samples) ** 2).sum(axis=-1))

    def by_parts():
        return decide((samples.real**2 + samples.imag**2).sum(axis=-1))

    name = f"demodulate, M={symbols}, {antennas} x {kind}"
    ours, *theirs = race(name, 2, lambda: design.demodulate(samples), by_magnitude, by_parts)
    for answer in theirs:
        assert np.not_equal(ours, answer).mean() < 1e-5  # NumPy sums complex64 in single precision
