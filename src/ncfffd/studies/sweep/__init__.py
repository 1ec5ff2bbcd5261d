"""A sweep: its plan, the work at each point, and the checkpoint that lets it resume."""
