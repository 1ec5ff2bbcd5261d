"""Dave: the energy, correlation and likelihood-ratio detectors."""
