"""The names that a paper gives to the results in a table's rows, and to the solvers."""

from typing import NamedTuple

_MIN_SUM = r"\min(P_{FA} + P_{MD})"


class Result(NamedTuple):
    """A column's label for an axis, its symbol in LaTeX, and whether it is an error probability."""

    label: str
    symbol: str
    probability: bool = False


RESULTS = {
    "sep": Result("Symbol error probability", "P_e", True),
    "alice": Result("Alice's error probability", "P_{e,A}", True),
    "charlie": Result("Charlie's error probability", "P_{e,C}", True),
    "p01": Result("Probability that Charlie hears a 0 as 1", "P_{01}", True),
    "p10": Result("Probability that Charlie hears a 1 as 0", "P_{10}", True),
    "nc_needed": Result("Antennas needed at Charlie", r"N_C^\dagger"),
    "ed_worst_sum": Result(f"${_MIN_SUM}$ of the energy detector", r"\xi_{ED}"),
    "ed_margin": Result("Margin against the energy detector", r"\Delta_{ED}"),
    "ed_p_fa": Result("False alarms of the energy detector", "P_{FA}"),
    "ed_p_md": Result("Missed detections of the energy detector", "P_{MD}"),
    "lrt_both_worst_sum": Result(f"${_MIN_SUM}$ of the likelihood-ratio test", r"\xi_{LRT}"),
    "lrt_both_margin": Result("Margin against the likelihood-ratio test", r"\Delta_{LRT}"),
    "hidden_mismatch_low": Result("Least mismatch that stays hidden", r"\partial_{\min}"),
    "hidden_mismatch_high": Result("Greatest mismatch that stays hidden", r"\partial_{\max}"),
    "sim_sep": Result("Simulated symbol error probability", r"\hat{P}_e", True),
    "sim_alice": Result("Alice's simulated error probability", r"\hat{P}_{e,A}", True),
    "sim_charlie": Result("Charlie's simulated error probability", r"\hat{P}_{e,C}", True),
}

SOLVER_NAMES = {"tlgd": "TLGD", "eb": "EB", "dt-eb": "DT-EB", "ranjan": "baseline"}
