"""Designs from the reference values."""

from ncfffd import Constellation, Dave, Design, Scenario

from oracle import BEYOND


def watched(entry, scrambler="gold"):
    """A reference entry as a design, with its cover and its Dave."""
    scenario = Scenario(**entry["scenario"], cover=entry["cover"])
    levels, dave = Constellation(**entry["constellation"]), Dave(**entry["dave"])
    return Design(scenario, levels, dave=dave, scrambler=scrambler)


PAPER = watched(BEYOND["optimal_detector"][0])
STEALTH = watched(BEYOND["stealth_optima"][0], "keystream")  # its sum is the required 0.9
