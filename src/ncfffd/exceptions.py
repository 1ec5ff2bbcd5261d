"""Everything that ncfffd raises on purpose."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ncfffd.model.design import Design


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

    `constraint` names what binds, and `best` is the nearest design found, if there is one.
    """

    def __init__(
        self, message: str, constraint: str | None = None, best: Design | None = None
    ) -> None:
        super().__init__(message)
        self.constraint = constraint
        self.best = best
