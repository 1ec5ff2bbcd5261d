"""Functions that draw on Matplotlib axes."""
