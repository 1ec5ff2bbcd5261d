"""Run one of GNU Radio's programs under this Python, with ncfffd's blocks in its library.

    python -m ncfffd.gnuradio gnuradio-companion link.grc
    python -m ncfffd.gnuradio grcc link.grc

With no program, print the folder that belongs in GRC_BLOCKS_PATH.
"""

import os
import shutil
import sys

from ncfffd.cli.terminal import tell
from ncfffd.gnuradio import BLOCKS_PATH, check_environment

PROGRAMS = ("gnuradio-companion", "grcc")


def main(arguments: list[str]) -> int:
    """The exit code, unless a program takes the place of this process."""
    if arguments and arguments[0] not in PROGRAMS:
        asked = arguments[0] in ("-h", "--help")
        print(__doc__, end="", file=sys.stdout if asked else sys.stderr)
        return 0 if asked else 2
    try:
        check_environment()
    except ImportError as error:
        tell("error", str(error))
        return 2
    if not arguments:
        print(BLOCKS_PATH)
        return 0
    if (program := shutil.which(arguments[0])) is None:
        tell("error", f"{arguments[0]} is not on the PATH")
        return 2
    # Their own first lines name the system's Python, which does not see ncfffd.
    folders = filter(None, [os.environ.get("GRC_BLOCKS_PATH"), BLOCKS_PATH])
    os.environ["GRC_BLOCKS_PATH"] = os.pathsep.join(folders)
    os.execv(sys.executable, [sys.executable, program, *arguments[1:]])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
