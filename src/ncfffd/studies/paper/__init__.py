"""The paper's table and figures, computed afresh."""
