"""Whole jobs, built from the layers below: comparisons, sweeps, recordings and figures."""
