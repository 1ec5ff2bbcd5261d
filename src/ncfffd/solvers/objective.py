"""The objective and the constraints of the design problem, for solvers to evaluate."""

from ncfffd import _checks
from ncfffd._checks import Floats
from ncfffd.model.constellation import Constellation
from ncfffd.model.evaluation import checked_receiver, load, make_link
from ncfffd.solvers.contract import Problem
from ncfffd.solvers.stealth import WatchedLink

_USERS = ("joint", "alice", "charlie", "dave")


class Objective:
    """The natural logarithm of an error probability, as a function of the constellation.

    It follows the problem's scenario, channel, decoder and delay. The energy constraint, Eq. (3),
    is not applied. Each thread needs its own Objective.

    Parameters
    ----------
    problem : Problem
        What the solver was given.
    user : {"joint", "alice", "charlie", "dave"}, default "joint"
        "joint" is the SEP of Eq. (14), and "alice" and "charlie" are one user's error probability
        at Bob. "dave" is min(P_FA + P_MD) of the likelihood-ratio test on both bands, which a
        stealth design keeps at or above `problem.min_error_sum`. It is the figure that the host
        reports: it follows `problem.emulate`, and is the least over Dave's range of mismatch.

    Examples
    --------
    >>> from ncfffd import Scenario
    >>> problem = Problem(Scenario(M=2, snr_db=25))
    >>> levels = Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382])
    >>> round(Objective(problem)(levels), 4), round(Objective(problem, "dave")(levels))
    (-3.9689, -14)
    """

    def __init__(self, problem: Problem, user: str = "joint") -> None:
        self._scenario = problem.scenario
        self._link = make_link(problem.scenario, *checked_receiver(problem.decoder, problem.delay))
        self._user = _USERS.index(_checks.one_of("user", user, _USERS))
        if _USERS[self._user] == "dave":
            self._link = WatchedLink(self._link, problem, reported=True)

    def __call__(self, constellation: Constellation) -> float:
        return load(self._link, self._scenario, constellation).log_probability(self._user)

    def gradient(self, constellation: Constellation) -> tuple[float, float, Floats, Floats]:
        """The value and its derivatives.

        Parameters
        ----------
        constellation : Constellation
            Any levels with the scenario's M.

        Returns
        -------
        value : float
            The natural logarithm of the probability.
        by_alpha : float
            Its derivative by alpha, with Charlie's levels held.
        by_eps, by_eta : ndarray, shape (M,)
            Its derivatives by each of Charlie's levels.

        Examples
        --------
        >>> from ncfffd import Scenario
        >>> levels = Constellation(0.9195, [0, 3.4008], [1e-6, 0.4382])
        >>> _, _, by_eps, _ = Objective(Problem(Scenario())).gradient(levels)
        >>> bool(by_eps[1] < 0)  # raising the top level lowers the SEP
        True
        """
        value = self(constellation)
        by_beta, by_energy = self._link.gradient()
        return value, -by_beta, by_energy[: constellation.M], by_energy[constellation.M :]
