"""The link as mathematics: scenarios, constellations and exact error probabilities."""
