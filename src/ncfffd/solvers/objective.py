"""The compiled objective, for solvers to minimise."""

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.model.constellation import Constellation
from ncfffd.model.evaluation import checked_receiver, load, make_link
from ncfffd.solvers.contract import Problem

_USERS = ("joint", "alice", "charlie")


class Objective:
    """The natural logarithm of an exact error probability, under a problem's decoder and delay.

    user is "joint" for the SEP, "alice" or "charlie". The energy constraint is not applied. Each
    thread needs its own Objective.

    >>> from ncfffd import Scenario
    >>> log_sep = Objective(Problem(Scenario(M=2, snr_db=25)))
    >>> round(log_sep(Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382])), 4)
    -3.9689
    """

    def __init__(self, problem: Problem, user: str = "joint") -> None:
        self._scenario = problem.scenario
        self._link = make_link(problem.scenario, *checked_receiver(problem.decoder, problem.delay))
        self._user = _USERS.index(_checks.one_of("user", user, _USERS))

    def __call__(self, constellation: Constellation) -> float:
        return load(self._link, self._scenario, constellation).log_probability(self._user)

    def gradient(self, constellation: Constellation) -> tuple[float, float, Floats, Floats]:
        """The value, and its derivatives by alpha, by each eps and by each eta."""
        value = self(constellation)
        by_beta, by_energy = self._link.gradient()
        return value, -by_beta, by_energy[: constellation.M], by_energy[constellation.M :]
