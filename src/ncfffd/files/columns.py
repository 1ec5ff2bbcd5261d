"""The order of a table's columns.

A column keeps its place from one release to the next, for scripts that read by position. The
parameters of release 1.0 stand among its results. The later columns follow in the order of their
release, and then any parameter that is newer still.
"""

from typing import Any

from ncfffd.solvers.parameters import PARAMETERS

Row = dict[str, Any]

FIRST_PARAMETERS = (
    "M", "snr_db", "nb", "nc", "si_db", "gain_ac", "solver", "order", "decoder", "delay", "alpha",
    "L", "tau", "mismatch", "dave_si_db", "required",
)  # fmt: skip
_ADDED_IN_1_1 = (
    "cover", "correlation", "noise_error_db", "gain_error_db", "dave_antennas", "scrambler",
    "stealth", "lrt_both_worst_sum", "lrt_both_margin", "sim_importance", "sim_log10_sep",
    "sim_log10_low", "sim_log10_high",
)  # fmt: skip
_ADDED_IN_1_2 = (
    "mismatch_error", "emulate", "max_alice", "max_charlie", "target_sep", "rician_k",
    "hidden_mismatch_low", "hidden_mismatch_high", "ed_p_fa", "ed_p_md",
)  # fmt: skip
_LATER = dict.fromkeys(
    key for key in (*_ADDED_IN_1_1, *_ADDED_IN_1_2, *PARAMETERS) if key not in FIRST_PARAMETERS
)


def arranged(row: Row) -> Row:
    """The row with its columns in the order of a table."""
    first = {name: value for name, value in row.items() if name not in _LATER}
    return first | {name: row[name] for name in _LATER if name in row}
