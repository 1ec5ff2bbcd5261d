import channel_oracle
import mpmath
import numpy as np
import pytest

from ncfffd import Scenario
from ncfffd._fast.law import PythonLaw
from ncfffd.model.energy_laws import laws_at_bob, tabulated
from ncfffd.model.energy_laws.calibration import with_gain_error, with_noise_error
from ncfffd.model.energy_laws.correlated import CorrelatedLaw, eigenvalues
from ncfffd.model.energy_laws.gamma import GammaLaw
from ncfffd.model.energy_laws.interface import EnergyLaw

from support import near

LAWS = {
    "gamma": GammaLaw(6),
    "correlated": CorrelatedLaw(6, 0.8),
    "gain": with_gain_error(GammaLaw(6), 3),
    "all": with_noise_error(with_gain_error(CorrelatedLaw(3, 0.5), 1), 1),
}


@pytest.mark.parametrize(("n", "rho"), [(2, 0.999), (3, 0.1), (8, 0.7), (64, 0.5), (32, 0.999)])
def test_the_correlated_law_equals_partial_fractions_deep_in_both_tails(n, rho):
    law = CorrelatedLaw(n, rho)
    for signal in (0, 0.02, 1, 3000):
        for ratio in (0.05, 0.6, 0.97, 1, 1.1, 2, 40):
            energy = ratio * n * (signal + 1)
            exact = channel_oracle.correlated(n, rho, energy, signal, 1)
            logs = [float(mpmath.log(value)) for value in exact]
            assert law.values(energy, signal, 1)[:3] == pytest.approx(logs, abs=2e-9)


@pytest.mark.parametrize("rho", [0.5, 0.999])
@pytest.mark.parametrize("signal", [1e-3, 100])
def test_1024_correlated_antennas_have_the_mass_mean_and_variance_of_their_matrix(rho, signal):
    n, lag = 1024, np.arange(1, 1024)
    mean = n * (signal + 1)
    variance = n * (signal + 1) ** 2 + 2 * signal**2 * ((n - lag) * rho ** (2 * lag)).sum()
    logs, step = np.linspace(-6, 4, 1200, retstep=True)
    energy = mean * np.exp(logs)
    mass = np.exp(CorrelatedLaw(n, rho).log_density(energy, signal, 1)) * energy * step
    moments = [mass.sum(), mass @ energy, mass @ (energy - mean) ** 2]
    assert moments == near([1, mean, variance], 1e-8)


@pytest.mark.parametrize(
    ("n", "noise_db", "gain_db", "panels"),
    [(1, 10, 0, 8), (64, 0, 10, 60), (10**6, 10, 0, 3000), (10**6, 0, 10, 3000), (16, 10, 10, 12)],
)
def test_calibration_error_equals_dense_quadrature(n, noise_db, gain_db, panels):
    law = with_gain_error(GammaLaw(n), gain_db) if gain_db else GammaLaw(n)
    law = with_noise_error(law, noise_db) if noise_db else law
    lowest, highest = (2 * 10 ** (s * gain_db / 10) + 10 ** (s * noise_db / 10) for s in (-1, 1))
    beyond = 1 + 12 / n**0.5
    for mean in (lowest / beyond, lowest, 3, 0.9 * highest, highest * beyond):
        exact = channel_oracle.miscalibrated(n, n * mean, 2, 1, noise_db, gain_db, panels)
        assert np.exp(law.values(n * mean, 2, 1)[:3]) == near(exact, 3e-8)


def test_a_calibrated_tail_far_under_the_least_float_equals_mpmath():
    width = mpmath.log(10) * 3 / 10

    def upper(error):
        return mpmath.gammainc(8, 4000 / (1 + mpmath.exp(error)), regularized=True)

    scale = upper(width)
    exact = mpmath.quad(lambda x: upper(x) / scale, [width - 0.1, width - 0.01, width]) * scale
    found = with_noise_error(GammaLaw(8), 3).log_tails(4000, 1, 1)[1]
    assert found == pytest.approx(float(mpmath.log(exact / (2 * width))), abs=1e-8)
    assert found < -1000


@pytest.mark.parametrize("name", LAWS)
def test_the_derivatives_equal_finite_differences(name):
    law, arguments = LAWS[name], (np.array([0.4, 5, 9, 40]), 1.2, 0.3)
    found, differences = law.values(*arguments), EnergyLaw.values(law, *arguments)
    np.testing.assert_allclose(found[3:6], differences[3:6], 1e-5, 1e-8)


@pytest.mark.parametrize(
    ("low", "gap"), [(0, 0), (0, 1e-3), (1, 0), (1, 1e-12), (1, 1e-7), (1, 1e-5), (0.1, 1e4)]
)
def test_the_general_crossing_equals_lemma_3_down_to_equal_levels(low, gap):
    law, arguments = GammaLaw(9), (low, low + gap, 0.1)
    general, closed = PythonLaw(law).crossing(*arguments), law.kernel.crossing(*arguments)
    assert (general[0], closed[0]) == near([law.threshold(*arguments)] * 2, 1e-9)
    assert general[1:] == near(closed[1:], 1e-4)


@pytest.mark.parametrize(
    ("law", "tolerance"),
    [(CorrelatedLaw(32, 0.95), 1e-8), (with_gain_error(GammaLaw(32), 4), 1e-7)],
)
def test_a_table_equals_its_law(law, tolerance):
    random = np.random.default_rng(0)
    signal = np.exp(random.uniform(-3, 3, 60_000))
    energy = 32 * (signal + 1) * np.exp(random.uniform(-1.5, 1.5, 60_000))
    energy[-2:] = 1e-40, 1e40  # off the table
    found = np.array(tabulated(law).values(energy, signal, 1.0))[:, -500:]
    exact = np.array(law.values(energy[-500:], signal[-500:], 1.0))
    assert (found[0] != exact[0]).mean() > 0.9  # they were interpolated
    np.testing.assert_allclose(found[:3], exact[:3], 1e-12, tolerance)
    np.testing.assert_allclose(found[3:], exact[3:], 1e-5, 1e-6)


@pytest.mark.parametrize(
    ("n", "noise_db", "gain_db"), [(1, 10, 0.1), (64, 3, 2), (1024, 0.1, 1), (8, 1e-9, 1)]
)
def test_a_table_of_tables_equals_dense_quadrature(n, noise_db, gain_db):
    law = laws_at_bob(Scenario(nb=n, noise_error_db=noise_db, gain_error_db=gain_db)).true
    random = np.random.default_rng(0)
    signal = np.exp(random.uniform(-4, 4, 30_000))
    energy = n * (signal + 1) * np.exp(random.uniform(-1, 1, 30_000) * (0.2 + 3 / n**0.5))
    found = np.exp(law.values(energy, signal, 1)[:3])
    for k in range(-8, 0):  # by the last ones, the tables are in use
        exact = channel_oracle.miscalibrated(n, energy[k], signal[k], 1, noise_db, gain_db, 10)
        assert found[:, k] == near(exact, 1e-8)


@pytest.mark.parametrize("rho", [1e-300, 1e-7, 0.5, 0.999])
@pytest.mark.parametrize("n", [1, 2, 7, 300])
def test_the_eigenvalues_equal_those_of_the_matrix(n, rho):
    index = np.arange(n)
    expected = np.linalg.eigvalsh(rho ** abs(index[:, None] - index))[::-1]
    assert eigenvalues(n, rho) == pytest.approx(expected, rel=0, abs=1e-14 * expected[0])
