"""The solvers, and the host that runs and checks them."""
