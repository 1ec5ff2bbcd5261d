"""A design as a MAT file, for MATLAB and GNU Octave. It is written, and never read back."""

from io import BytesIO
from typing import Any

import numpy as np

from ncfffd.files.access import FilePath, atomic

MAT_VERSION = 2
MAT_SIGNATURE = b"MATLAB "  # how every MAT file since version 5 starts
_SECTIONS = (
    "scenario",
    "constellation",
    "scrambler",
    "emulate",
    "levels",
    "rule",
    "relay",
    "errors",
    "dave",
)


def _for_matlab(value: object) -> object:
    """Objects become structs, and numbers doubles: MATLAB's integers round what they touch."""
    if isinstance(value, dict):
        return {name: _for_matlab(item) for name, item in value.items()}
    return value if isinstance(value, str) else np.array(np.nan if value is None else value, float)


def write_mat(path: FilePath, document: dict[str, Any]) -> None:
    """Write the sections of a design document that a receiver or a plot needs."""
    from scipy.io import savemat

    variables = {name: _for_matlab(document[name]) for name in _SECTIONS} | {
        "ncfffd_format": document["format"],
        "format_version": float(MAT_VERSION),
        "ncfffd": document["ncfffd"],
        "solver": document["solver"]["name"] or "",
        "warnings": "\n".join(document["warnings"]),
    }
    data = BytesIO()  # savemat seeks, which a pipe cannot
    savemat(data, variables, oned_as="column")  # type: ignore[arg-type, unused-ignore]
    with atomic(path) as file:
        file.write(data.getvalue())
