"""Captures: files of received samples, read a block at a time as energies."""
