"""The `simulate` command."""

from dataclasses import asdict
from typing import Annotated

import typer

from ncfffd._threads import worker_count
from ncfffd.cli import flags
from ncfffd.cli.rate_views import rate_table
from ncfffd.cli.terminal import note, print_json, progress_bar, say, section, table, warn
from ncfffd.cli.views import receiver_text, say_scenario
from ncfffd.files.designs import describe
from ncfffd.model.channels import rician
from ncfffd.model.design import Design
from ncfffd.simulator.simulation import Limits, Simulation, checked_method, out_of_reach, simulate

_WIDEST_CONFUSION = 8  # the largest M whose matrix fits a screen


def _say_run(design: Design, result: Simulation) -> None:
    method = "with importance sampling" if result.importance else f"at the {result.level} level"
    say(
        f"{result.symbols:,} symbols {method}, {receiver_text(design)}, seed {result.seed}; "
        f"{result.symbols_per_second:.3g} symbols a second; stopped by {result.stopped_by}",
        "Run",
    )
    if result.channel:
        say(f"{result.channel}, on all three paths", "Channel")


def _say_notes(design: Design, result: Simulation) -> None:
    notes = [
        "Joint counts an error of either user. Relay is the rate at which Charlie detects "
        "Alice's bit wrongly."
    ]
    if result.reference_only:
        notes.append(
            "The Rayleigh values, like the thresholds, are those of the design's own channel: they "
            "are a reference only, and no prediction for this one."
        )
    else:
        notes.append("A rate agrees if its 99.9% interval holds the exact value.")
    if result.importance:
        notes.append(
            "The rates are weighted. A plain run would need the effective number of errors to be "
            "as precise."
        )
    note(" ".join(notes))
    note(
        f"Charlie's mean energy was {result.charlie_energy:.5f} "
        f"({'Rayleigh' if result.reference_only else 'exact'} {result.exact_charlie_energy:.5f}). "
        "The energy constraint, which assumes a perfect relay, gives him "
        f"{(1 + design.constellation.alpha) / 2:.5f}."
    )


def _say_confusion(size: int, result: Simulation) -> None:
    if size > _WIDEST_CONFUSION or (result.importance and size > _WIDEST_CONFUSION / 2):
        note("It is too wide to show; --json has it.")
        return
    entries, rows = "Entries are counts.", result.confusion.tolist()
    if result.weighted_confusion is not None:
        entries = "Entries are weighted probabilities; those far below the SEP are rough."
        rows = [[f"{p:.2g}" if p else "-" for p in row] for row in result.weighted_confusion]
    names = [f"{bit},{symbol}" for bit in (0, 1) for symbol in range(1, size + 1)]
    note(f"Rows are what was sent, and columns what Bob decided. {entries}")
    table(["", *names], ([name, *row] for name, row in zip(names, rows, strict=True)), left=1)


def _show(design: Design, result: Simulation) -> None:
    say_scenario(design.scenario)
    _say_run(design, result)
    section("Error rates")
    names = ["Joint", "Alice", "Charlie", "Relay"]
    rate_table({name: getattr(result, name.lower()) for name in names})
    print()
    _say_notes(design, result)
    section("Confusion matrix of (Alice's bit, Charlie's symbol)")
    _say_confusion(design.scenario.M, result)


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
    importance: flags.Importance = False,
    rician_k: flags.RicianK = None,
    link: flags.ScenarioFlags,
    bob: flags.BobFlags,
    as_json: flags.Json = False,
) -> None:
    """Monte Carlo beside the exact error probabilities.

    It stops at the first limit that it meets. Ctrl-C prints the result so far.

    \b
    Examples:
      ncfffd simulate design.json --errors 1000 --seed 1
      ncfffd simulate design.json --nb 64 --nc 30 --importance
      ncfffd simulate design.json --rician-k 5
    """
    channel = None if rician_k is None else rician(rician_k)
    level = checked_method(level, importance, channel)
    limits, workers = Limits.checked(symbols, errors, seconds), worker_count("threads", threads)
    with progress_bar("Simulating") as progress:
        design = flags.open_design(file, link, bob)
        # The exact SEP says nothing of how often errors come under a line of sight.
        doubt = None if rician_k else out_of_reach(design, limits, level, workers, importance)
        warn([*design.warnings, *([doubt] if doubt else [])])
        result = simulate(
            design, symbols, seed, threads, level, errors=errors, seconds=seconds,
            progress=progress, channel=channel, importance=importance,
        )  # fmt: skip
    if as_json:
        print_json(describe(design, "simulation") | {"simulation": asdict(result)})
    else:
        _show(design, result)
    if result.stopped_by == "interrupt":
        raise typer.Exit(130)
