"""Charlie's energy detector: his signal, Eq. (1), his rule, Eq. (8), and his errors, Theorem 1."""

from typing import NamedTuple

import numpy as np

from ncfffd._checks import Floats
from ncfffd.model.energy_laws import law_at_charlie, nominal_law
from ncfffd.model.scenario import Scenario


class RelayDetector(NamedTuple):
    """Charlie detects a 1 if his energy is above `threshold`, the paper's nu.

    `log_probability[i, e]` is ln Pr(e | Alice sends i), where e = 1 says that he errs, so its
    second column is ln P01 and ln P10. `by_beta` is its derivative by beta = 1 - alpha.
    """

    threshold: float
    log_probability: Floats
    by_beta: Floats


def relay_detector(scenario: Scenario, beta: float) -> RelayDetector:
    r"""The maximum-likelihood detector of Eq. (8), and its error probabilities by Theorem 1.

    On each antenna, Charlie's mean energy under Alice's 0 and 1 is

    $$\Omega_0 = \lambda (1 + \alpha) / 2 + N_0, \qquad
    \Omega_1 = \Omega_0 + \sigma_{AC}^2 (1 - \alpha).$$

    The threshold $\nu$ is where the two nominal densities cross. Then $P_{01}$ is the upper tail
    at $\nu$ under a 0, and $P_{10}$ is the lower tail under a 1.
    """
    self_interference = scenario.self_interference * (1 - beta / 2)
    omega0 = self_interference + scenario.noise
    signal = np.array([0, scenario.gain_ac * beta])
    crossing = nominal_law(scenario, scenario.nc).crossing(signal[:1], signal[1:], omega0)
    nu = float(crossing.energy[0])
    at = law_at_charlie(scenario, self_interference).values(nu, signal, omega0)
    log_p00, log_p10 = at.log_lower
    log_p01, log_p11 = at.log_upper
    log_probability = np.array([[log_p00, log_p01], [log_p11, log_p10]])

    # beta moves the signal and Omega0, and with them nu, which is homogeneous in the two.
    signal_by_beta, omega0_by_beta = (
        np.array([0, scenario.gain_ac]),
        -scenario.self_interference / 2,
    )
    nu_by_signal = crossing.by_high[0]
    nu_by_omega0 = (nu - signal[1] * nu_by_signal) / omega0
    nu_by_beta = nu_by_signal * scenario.gain_ac + nu_by_omega0 * omega0_by_beta
    speed = nu_by_beta - at.signal_drift * signal_by_beta - at.noise_drift * omega0_by_beta
    hazard = np.exp(at.log_density[:, None] - log_probability)
    by_beta = np.array([[1, -1], [-1, 1]]) * speed[:, None] * hazard
    return RelayDetector(nu, log_probability, by_beta)
