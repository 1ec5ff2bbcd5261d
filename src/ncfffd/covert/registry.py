"""Dave's detectors. The report, the design file, the screens and `detect` loop over this list."""

from ncfffd.covert import correlation, energy, likelihood, parity
from ncfffd.covert.detector import Detector

DETECTORS: list[Detector] = [
    energy.Energy(),
    correlation.Correlation(),
    parity.Parity(),
    likelihood.Likelihood(),
]
