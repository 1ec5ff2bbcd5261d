"""Design files, result tables and captures."""
