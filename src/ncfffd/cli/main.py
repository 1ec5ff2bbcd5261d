"""Assemble the commands, and turn every expected failure into a message and an exit code."""

import errno
import importlib
import os
import sys
from typing import Annotated

import typer

from ncfffd._threads import blocks_are_running
from ncfffd._version import __version__
from ncfffd.cli.terminal import tell
from ncfffd.cli.usage import GroupedCommand, usage_text
from ncfffd.exceptions import NcfffdError, NoDesignError

COMMANDS = (
    "design", "evaluate", "compare", "solvers", "simulate", "covert", "frontier", "sweep",
    "reproduce", "record", "relay", "decode", "detect", "explore",
)  # fmt: skip
_WRITE_ERRORS = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


def _root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version and the kernels in use.")
    ] = False,
) -> None:
    """Design a radio link that gets round a full-duplex jammer.

    Dave jams Alice and watches for countermeasures. Charlie, nearby, hears her bits and forwards
    them inside his own energy levels to Bob, while both keep the jammed band looking unchanged.

    \b
    Example:
      ncfffd design --M 4 --snr 25
    """
    if version or context.invoked_subcommand is None:
        from ncfffd.special import vector_path

        print(f"ncfffd {__version__} ({vector_path()} kernels)" if version else context.get_help())
        raise typer.Exit


def make_app(commands: tuple[str, ...] = COMMANDS) -> typer.Typer:
    """The command line with these commands. Each is the function `run` of its own module."""
    from ncfffd.cli.flags import with_groups

    app = typer.Typer(
        add_completion=commands == COMMANDS,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_root)
    for name in commands:
        module = importlib.import_module(f"ncfffd.cli.{name}")
        app.command(name, cls=GroupedCommand)(with_groups(module.run))
    return app


def run(arguments: list[str]) -> int:
    """One command line's exit code."""
    try:
        # Loading only the command that was named keeps start-up short.
        app = make_app((arguments[0],) if arguments and arguments[0] in COMMANDS else COMMANDS)
        command = typer.main.get_command(app)
        code = command(arguments, prog_name="ncfffd", standalone_mode=False)
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except NcfffdError as error:
        tell("no design" if isinstance(error, NoDesignError) else "error", str(error))
        return 1 if isinstance(error, NoDesignError) else 2
    except SystemExit as error:
        # Typer turns a closed pipe into exit 1, which here would mean that there is no design.
        if not isinstance(error.__context__, BrokenPipeError):
            raise
        return 0
    except MemoryError:
        tell("error", "there is not enough memory for this request")
        return 2
    except OSError as error:
        if error.errno not in _WRITE_ERRORS:
            tell("error", f"the operating system refused: {error}")
            return 2
        # Python flushes again on exit, and must not meet the same dead stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0
        tell("error", f"cannot write the output: {error}")
        return 2
    except Exception as error:
        # Where Typer keeps its usage errors depends on its version; this method does not.
        if not hasattr(error, "format_message"):
            raise
        tell("error", usage_text(error, arguments))
        return 2
    return code if isinstance(code, int) else 0


def main() -> None:
    # Charts only go to files. A notebook passes on its backend, which may not be installed here.
    os.environ["MPLBACKEND"] = "agg"
    if sys.stderr is None:  # closed by the caller; print would then send warnings to stdout
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115 (it lives as long as the process)
    if sys.stdout is None:
        tell("error", "standard output is closed; to discard it, redirect it to /dev/null")
        sys.exit(2)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    code = run(sys.argv[1:])
    if blocks_are_running():  # nobody wants their results, and every file is closed by now
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
