"""Everything that ncfffd raises on purpose."""

from typing import Any


class NcfffdError(Exception):
    """The base of the errors below. The message names the cause."""


class InputError(NcfffdError, ValueError):
    """A parameter or a file is not acceptable. The command line exits with 2."""


class NotApplicableError(InputError):
    """A solver cannot work on this kind of problem, such as `tlgd` at M = 4."""


class PluginError(NcfffdError):
    """A solver failed or broke its contract. The command line exits with 2."""


class NoDesignError(NcfffdError):
    """No design meets the request. The command line exits with 1.

    Parameters
    ----------
    message : str
        Why there is no design.
    constraint : str, optional
        The goal or parameter that binds, such as "target_sep". Kept as an attribute.
    best : Design, optional
        The nearest design found. Kept as an attribute.
    """

    def __init__(self, message: str, constraint: str | None = None, best: Any = None) -> None:
        super().__init__(message)
        self.constraint = constraint
        self.best = best
