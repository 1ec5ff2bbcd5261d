from dataclasses import asdict
from typing import Annotated

import typer

from ncfffd._threads import worker_count
from ncfffd.cli import flags
from ncfffd.cli.terminal import print_json, progress_bar, say, table, warn
from ncfffd.cli.views import rate_table, receiver_text, say_scenario
from ncfffd.files.designs import describe
from ncfffd.link.simulation import Limits, Simulation, out_of_reach, simulate
from ncfffd.model.design import Design


def _show(design: Design, result: Simulation) -> None:
    say_scenario(design.scenario)
    say(
        f"{result.symbols:,} symbols at the {result.level} level, {receiver_text(design)}, seed "
        f"{result.seed}; {result.symbols_per_second:.3g} symbols a second; "
        f"stopped by {result.stopped_by}",
        "Run",
    )
    print()
    names = ["Joint", "Alice", "Charlie", "Relay"]
    rate_table({name: getattr(result, name.lower()) for name in names})
    print()
    say(
        "Relay counts Charlie mishearing Alice. A rate agrees if its 99.9% interval holds the "
        f"exact value. Charlie's mean energy was {result.charlie_energy:.5f} (exact "
        f"{result.exact_charlie_energy:.5f}). His budget, which assumes that he never mishears, "
        f"is {(1 + design.constellation.alpha) / 2:.5f}."
    )
    print()
    size = design.scenario.M
    if size > 8:
        say("The confusion matrix is too wide to show; --json has it.")
        return
    names = [f"{bit},{symbol}" for bit in (0, 1) for symbol in range(1, size + 1)]
    say("Confusion, as Alice's bit, Charlie's symbol: rows are sent and columns decided.")
    table(
        ["", *names],
        ([name, *row] for name, row in zip(names, result.confusion, strict=True)),
        left=1,
    )


def run(
    file: flags.DesignFile,
    *,
    symbols: flags.Symbols = None,
    errors: flags.ErrorTarget = None,
    seconds: Annotated[
        float | None, flags.flag("--seconds", "Stop after this many seconds.")
    ] = None,
    seed: flags.RandomSeed = None,
    threads: flags.Threads = None,
    level: flags.Level = "energy",
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    as_json: flags.Json = False,
) -> None:
    """Monte Carlo beside the exact error probabilities.

    It stops at the first limit that it meets. Ctrl-C prints the result so far.

    \b
    Example:
      ncfffd simulate design.json --errors 1000 --seed 1
    """
    design = flags.open_design(file, link, bob)
    doubt = out_of_reach(
        design, Limits.checked(symbols, errors, seconds), level, worker_count("threads", threads)
    )
    warn([*design.warnings, *([doubt] if doubt else [])])
    with progress_bar("Simulating") as progress:
        result = simulate(
            design, symbols, seed, threads, level, errors=errors, seconds=seconds, progress=progress
        )
    if as_json:
        print_json(describe(design, "simulation") | {"simulation": asdict(result)})
    else:
        _show(design, result)
    if result.stopped_by == "interrupt":
        raise typer.Exit(130)
