"""Everything that ncfffd raises on purpose."""

from typing import Any


class NcfffdError(Exception):
    """The base of every error that ncfffd raises on purpose. The message names the cause.

    Examples
    --------
    >>> issubclass(InputError, NcfffdError)
    True
    """


class InputError(NcfffdError, ValueError):
    """A parameter or a file is not acceptable. The command line exits with 2.

    Examples
    --------
    >>> import ncfffd
    >>> ncfffd.Scenario(M=3)
    Traceback (most recent call last):
    ncfffd.exceptions.InputError: M must be a power of two from 2 to 256; got 3
    """


class NotApplicableError(InputError):
    """A solver cannot work on this kind of problem. The command line exits with 2.

    Examples
    --------
    >>> import ncfffd
    >>> try:
    ...     ncfffd.design(ncfffd.Scenario(M=4), "tlgd")
    ... except NotApplicableError as error:
    ...     print(error)
    tlgd does not apply: it is defined for M = 2 only, and M is 4. joint does.
    """


class PluginError(NcfffdError):
    """A solver failed or broke its contract. The command line exits with 2.

    Examples
    --------
    >>> import ncfffd
    >>> broken = ncfffd.plugin.Solver("broken", lambda problem: None)
    >>> try:
    ...     ncfffd.design(ncfffd.Scenario(), broken)
    ... except PluginError as error:
    ...     print(str(error).split(":")[0])
    solver broken returned an invalid result
    """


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

    Examples
    --------
    >>> import ncfffd
    >>> try:
    ...     ncfffd.design(ncfffd.Scenario(), goals=ncfffd.Goals(target_sep=1e-9))
    ... except NoDesignError as error:
    ...     print(error.constraint, round(error.best.errors.sep, 4))
    target_sep 0.0189
    """

    def __init__(self, message: str, constraint: str | None = None, best: Any = None) -> None:
        super().__init__(message)
        self.constraint = constraint
        self.best = best
