"""The built-in solvers, and the searches that they share."""
