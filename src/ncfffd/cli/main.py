"""Assemble the commands, and turn every expected failure into a message and an exit code."""

import os
import sys
from itertools import pairwise
from typing import Annotated, Any

import typer

from ncfffd._version import __version__
from ncfffd.cli import (
    compare,
    covert,
    decode,
    design,
    detect,
    evaluate,
    frontier,
    record,
    reproduce,
    simulate,
    solvers,
    sweep,
)
from ncfffd.cli.flags import with_groups
from ncfffd.cli.terminal import tell
from ncfffd.exceptions import NcfffdError, NoDesignError
from ncfffd.special import vector_path

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)
for _module in (
    design, evaluate, compare, solvers, simulate, covert, frontier, sweep, reproduce, record,
    decode, detect,
):  # fmt: skip
    app.command(_module.__name__.rpartition(".")[2])(with_groups(_module.run))


@app.callback(invoke_without_command=True)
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
        print(f"ncfffd {__version__} ({vector_path()} kernels)" if version else context.get_help())
        raise typer.Exit


def _usage_text(error: Any, arguments: list[str]) -> str:
    """Typer's complaint, with the value received, which some of its versions leave out."""
    text = error.format_message().rstrip(".")
    names = getattr(getattr(error, "param", None), "opts", ())
    words = [word for argument in arguments for word in argument.split("=", 1)]
    given = [repr(value) for name, value in pairwise(words) if name in names]
    if given and given[-1] not in text:
        text = f"{text.partition(', unable to parse')[0]}; got {given[-1]}"
    return f"{text}. See --help."


def run(arguments: list[str]) -> int:
    """One command line's exit code."""
    try:
        code = app(arguments, prog_name="ncfffd", standalone_mode=False)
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
        tell("error", _usage_text(error, arguments))
        return 2
    return code if isinstance(code, int) else 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))
