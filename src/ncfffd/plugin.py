"""Everything that a solver plugin needs. docs/plugins.md builds one."""

from ncfffd.exceptions import NoDesignError, NotApplicableError
from ncfffd.solvers.conformance import check_solver
from ncfffd.solvers.contract import Option, Problem, Solution, Solver
from ncfffd.solvers.hookspecs import hookimpl
from ncfffd.solvers.objective import Objective

__all__ = [
    "NoDesignError",
    "NotApplicableError",
    "Objective",
    "Option",
    "Problem",
    "Solution",
    "Solver",
    "check_solver",
    "hookimpl",
]
