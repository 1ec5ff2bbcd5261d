import numpy as np
import pytest
from scipy import linalg, stats

from ncfffd import InputError, Scenario
from ncfffd.model.channels import (
    Fading,
    bob_samples,
    calibration_error,
    charlie_samples,
    rician,
)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def covariance(samples):
    return samples.T @ samples.conj() / len(samples)


def mean_ratio(error_db):
    """The mean of 10^(U/10)."""
    half = error_db * np.log(10) / 10
    return np.sinh(half) / half


@pytest.mark.parametrize(("k", "rho", "antennas"), [(0, 0, 3), (0, 0.9, 11), (3, 0.5, 4)])
def test_gains_have_the_stated_covariance_and_are_circular(rng, k, rho, antennas):
    gains = Fading(k, rho)(rng, 50_000, antennas)
    expected = (k + linalg.toeplitz(rho ** np.arange(antennas))) / (k + 1)
    np.testing.assert_allclose(covariance(gains), expected, atol=0.02)
    np.testing.assert_allclose(gains.T @ gains / len(gains), 0, atol=0.025)


@pytest.mark.parametrize("k", [0, 0.5, 10])
def test_rician_magnitudes_follow_rices_law(rng, k):
    law = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (k + 1)))
    assert stats.kstest(abs(rician(k)(rng, 20_000, 2)[:, 1]), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize("k", [-1, 2e6, np.nan, "3"])
def test_a_bad_k_factor_is_refused(k):
    with pytest.raises(InputError, match="K factor must be"):
        rician(k)


def test_calibration_errors_are_uniform_in_decibels(rng):
    decibels = 10 * np.log10(calibration_error(rng, 3, 20_000))
    assert stats.kstest(decibels, stats.uniform(-3, 6).cdf).pvalue > 1e-3


def test_only_the_signals_are_correlated_and_only_bob_has_a_gain_error(rng):
    scenario = Scenario(2, 0, 3, 2, -3, 4, correlation=0.6, noise_error_db=4, gain_error_db=6)
    ones, fading = np.ones(200_000), linalg.toeplitz([1, 0.6, 0.36])
    at_bob = covariance(bob_samples(rng, scenario, 0.5 * ones, ones))
    expected = 1.25 * mean_ratio(6) * fading + mean_ratio(4) * np.eye(3)
    np.testing.assert_allclose(at_bob, expected, atol=0.03)
    at_charlie = covariance(charlie_samples(rng, scenario, 0.75, 0.5 * ones))
    expected = fading[:2, :2] + (mean_ratio(4) + 10**-0.3 * 0.875) * np.eye(2)
    np.testing.assert_allclose(at_charlie, expected, atol=0.03)
