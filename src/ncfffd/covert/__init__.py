"""Dave: a file for each of his detectors, behind the protocol of `detector.py`."""
