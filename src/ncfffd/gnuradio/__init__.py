"""Alice, Charlie and Bob as blocks for GNU Radio. The blocks themselves are in `blocks`."""

import importlib
import sys
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path

import numpy as np

BLOCKS_PATH = str(Path(__file__).with_name("grc"))
"""The folder of the blocks' descriptions, which Companion needs in GRC_BLOCKS_PATH."""

EXAMPLE_DESIGN = str(Path(__file__).with_name("design.json"))
"""A stealth design whose delay is long enough for the default pulse."""

_SET_UP = """\
    sudo apt install gnuradio gir1.2-gtk-3.0 python3-venv python3-dev
    /usr/bin/python3 -m venv --system-site-packages .venv-gnuradio
    . .venv-gnuradio/bin/activate
    pip install . "numpy<2"
"""


def check_environment() -> None:
    """Raise an ImportError that names the cause and the remedy, unless GNU Radio loads."""
    try:
        # Under the wrong NumPy, the import prints pages of advice for GNU Radio's maintainers.
        with redirect_stderr(StringIO()):
            importlib.import_module("gnuradio.gr")
    except ImportError as error:
        if isinstance(error, ModuleNotFoundError) and error.name in ("gnuradio", "gnuradio.gr"):
            cause = f"{sys.executable} does not see GNU Radio"
        else:
            cause = f"GNU Radio does not load beside NumPy {np.__version__} ({error})"
        raise ImportError(
            f"{cause}. Debian's package needs the system's Python and packages, and NumPy 1.x. "
            f"In ncfffd's source folder, run:\n{_SET_UP.rstrip()}"
        ) from None
