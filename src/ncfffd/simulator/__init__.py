"""The link as a random process: Monte Carlo, the Gold sequence and waveforms."""
