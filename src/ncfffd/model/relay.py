"""Charlie's energy detector: his signal, Eq. (1), his rule, Eq. (8), and his errors, Theorem 1."""

from typing import NamedTuple

import numpy as np

from ncfffd._checks import Floats
from ncfffd._fast import law_link
from ncfffd.model.energy_laws import laws_at_charlie
from ncfffd.model.scenario import Scenario


class RelayDetector(NamedTuple):
    """Charlie detects a 1 if his energy is above `threshold`, the paper's nu.

    `log_probability[i, e]` is ln Pr(e | Alice sends i), where e = 1 says that he errs, so its
    second column is ln P01 and ln P10.
    """

    threshold: float
    log_probability: Floats


def relay_detector(scenario: Scenario, beta: float) -> RelayDetector:
    r"""The maximum-likelihood detector of Eq. (8), and its error probabilities by Theorem 1.

    With $\beta = 1 - \alpha$, Charlie's mean energy on each antenna under Alice's 0 and 1 is

    $$\Omega_0 = \lambda (1 + \alpha) / 2 + N_0, \qquad
    \Omega_1 = \Omega_0 + \sigma_{AC}^2 (1 - \alpha).$$

    The threshold $\nu$ is where the two nominal densities cross. Then $P_{01}$ is the upper tail
    at $\nu$ under a 0, and $P_{10}$ is the lower tail under a 1.

    The compiled twins are _fast/relay.pxd for the gamma law, and _fast/law_link.pyx for any other.
    """
    omega0 = scenario.self_interference * (1 - beta / 2) + scenario.noise
    from_alice = scenario.gain_ac * beta  # Omega1 - Omega0
    nominal, law = laws_at_charlie(scenario)
    nu = nominal.threshold(0, from_alice, omega0)
    log_p00, log_p01 = law.log_tails(nu, 0, omega0)
    log_p10, log_p11 = law.log_tails(nu, from_alice, omega0)
    return RelayDetector(nu, np.array([[log_p00, log_p01], [log_p11, log_p10]]))


def relay_slopes(scenario: Scenario, beta: float) -> Floats:
    """The derivative of `RelayDetector.log_probability` by beta, of shape (2, 2)."""
    return law_link.relay_slopes(
        *laws_at_charlie(scenario).kernels,
        scenario.noise,
        scenario.self_interference,
        scenario.gain_ac,
        beta,
    )
