"""How designs, rates and result rows look on a screen."""

import math
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ncfffd.cli.terminal import print_json, say, table, warn
from ncfffd.files.designs import Document, write_document
from ncfffd.files.tables import Row
from ncfffd.link.rates import Rate
from ncfffd.model.design import Design, SolverRecord, changed_since
from ncfffd.model.scenario import Dave, Scenario
from ncfffd.model.text import alpha_text
from ncfffd.model.text import probability_text as chance
from ncfffd.plot.charts import draw
from ncfffd.plot.panels import constellation_chart
from ncfffd.solvers.goals import SIZES

_MOST_LEVELS = 32
_LEVEL_HEADERS = (
    "Alice's\nbit", "Charlie's\nsymbol", "Alice\nsends", "Charlie\nsends",
    "Bob gets,\nwith noise", "Threshold\n(up to)",
)  # fmt: skip


def say_scenario(scenario: Scenario) -> None:
    say(
        f"M = {scenario.M}, SNR {scenario.snr_db:g} dB, antennas: {scenario.nb} at Bob and "
        f"{scenario.nc} at Charlie, self-interference {scenario.si_db:g} dB, Alice-Charlie gain "
        f"{scenario.gain_ac:g}",
        "Scenario",
    )


def receiver_text(design: Design) -> str:
    delay = f"a delay of {design.delay}" if design.delay else "no delay"
    return f"{design.decoder.upper()} decoder, {delay}"


def _claims(design: Design, solver: SolverRecord) -> Iterator[str]:
    if changed := changed_since(design):
        yield "designed for " + ", ".join(f"{name} = {value}" for name, value in changed.items())
        return
    details = solver.details
    if details.get("nc_needed"):
        yield f"it asks for {details['nc_needed']} antennas at Charlie"
    if "inner_steps" in details:
        yield f"{details['inner_steps']} inner steps in {details.get('outer_steps')} outer ones"
    if (size := str(solver.goals.get("size"))) in SIZES:
        least = getattr(design.scenario, SIZES[size])
        yield f"the least {size} that meets the goals is {least}{' dB' * (size == 'snr')}"


def _say_origin(design: Design) -> None:
    solver = design.solver
    text = f"{solver.name if solver else 'none (typed levels)'}, {design.constellation.order} order"
    say("; ".join([text, *(_claims(design, solver) if solver else ())]), "Solver")


def _level_table(design: Design, everything: bool) -> None:
    levels, rule = design.constellation, design.rule
    tops: dict[tuple[int, int], list[str]] = {}
    for edge, bit, symbol in zip(
        [*rule.thresholds, math.inf], rule.bits, rule.symbols, strict=True
    ):
        tops.setdefault((bit, symbol), []).append(f"{edge / design.scenario.nb:.5g}")
    rows: list[tuple[object, ...]] = [
        (
            bit,
            symbol,
            f"{(1 - levels.alpha) * bit:.5g}",
            f"{(levels.eta if bit else levels.eps)[symbol - 1]:.5g}",
            f"{level + design.scenario.noise:.5g}",
            ", ".join(tops.get((bit, symbol), ["never"])),
        )
        for level, (bit, symbol) in zip(levels.levels, levels.pairs, strict=True)
    ]
    hidden = len(rows) > _MOST_LEVELS and not everything
    if hidden:
        rows[8:-8] = [("...",) * 6]
    table(_LEVEL_HEADERS, rows)
    say(
        "Energies are per antenna; Charlie's usual mean is 1."
        + " --all-levels lists them all." * hidden
    )


def margin_text(detector: Mapping[str, Any]) -> str:
    worst, margin, verdict = (detector[name] for name in ("worst_sum", "margin", "verdict"))
    least = f"{worst:.4f}"
    if interval := detector.get("interval"):
        least = f"{worst:.3f} ({interval[0]:.3f} to {interval[1]:.3f})"
    return f"least sum {least}, margin {margin:+.3f}: {verdict}"


def energy_text(ed: Mapping[str, Any], tau: float) -> str:
    return f"P_FA {ed['p_fa']:.4g} and P_MD {ed['p_md']:.4g} at his tau of {tau:g}"


def dave_text(dave: Dave) -> str:
    return (
        f"(frames of {dave.L}, mismatch {dave.mismatch:g}). False alarms and misses sum to 1 if "
        f"he can only guess; {dave.required:g} is required."
    )


def _say_errors(design: Design, log10_perfect: float) -> None:
    sep, alice, charlie, p01, p10 = (
        chance(getattr(design.errors, f"log10_{name}"))
        for name in ("sep", "alice", "charlie", "p01", "p10")
    )
    say(f"{sep} that Bob gets either user wrong (SEP; {receiver_text(design)})", "Errors")
    say(f"{alice} for Alice's bit, {charlie} for Charlie's symbol", " ")
    say(f"{chance(log10_perfect)} is the SEP that a perfect relay would reach", " ")
    say(f"Charlie mishears Alice's 0 with {p01}, her 1 with {p10}", " ")


def _say_hiding(dave: Dave, ed: Document, cd: Document) -> None:
    say(f"from the paper's Dave {dave_text(dave)}", "Hiding")
    say(f"Energy detector: {energy_text(ed, dave.tau)};", " ")
    say(f"  {margin_text(ed)}", " ")
    why = "this short give no estimate" if dave.L < 3 else "this long need `ncfffd covert`"
    found = f"undecided; frames {why}" if cd["margin"] is None else margin_text(cd)
    say(f"Correlation: {found}", " ")
    say("One who studies Charlie's band does far better: see `ncfffd covert`.", " ")


def show_design(design: Design, document: Document, all_levels: bool) -> None:
    alpha = alpha_text(design.constellation.alpha)
    say_scenario(design.scenario)
    _say_origin(design)
    say(f"{alpha} of Alice's energy stays on the jammed band as a decoy", "alpha")
    print()
    _level_table(design, all_levels)
    print()
    _say_errors(design, document["perfect_relay"]["log10_sep"])
    _say_hiding(design.dave, **document["covertness"])


def deliver(
    design: Design,
    document: Document,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
    all_levels: bool,
) -> None:
    """Files come first, so that a closed pipe cannot lose them."""
    if out:
        write_document(out, document)
    if plot:
        draw(plot, constellation_chart(design))
    warn(design.warnings)
    if as_json:
        print_json(document)
    else:
        show_design(design, document, all_levels)


def _share(value: float) -> str:
    return chance(math.log10(value)) if value else "0"


def rate_text(rate: float, high: float) -> str:
    """With no errors, only an upper bound is known."""
    return _share(rate) if rate else f"< {_share(high)}"


def rate_table(rates: Mapping[str, Rate | None]) -> None:
    table(
        ("", "errors", "rate", "95% interval", "exact", "agrees"),
        [
            (
                name,
                rate.errors,
                rate_text(rate.rate, rate.interval[1]),
                " to ".join(map(_share, rate.interval)),
                chance(rate.log10_exact),
                "yes" if rate.agrees else "NO",
            )
            for name, rate in rates.items()
            if rate
        ],
        left=1,
    )


def result_cells(row: Row) -> list[str]:
    """alpha and the three error probabilities."""
    if row["status"] != "ok":
        return ["-", row["status"].replace("_", " "), "-", "-"]
    return [
        alpha_text(row["alpha"]),
        *(chance(row[f"log10_{name}"]) for name in ("sep", "alice", "charlie")),
    ]


def margin_cell(row: Row) -> str:
    return "-" if row["ed_margin"] is None else f"{row['ed_margin']:+.3f}"


def say_reasons(rows: Iterable[Row]) -> None:
    for solver, reason in dict.fromkeys(
        (row["solver"], row["reason"]) for row in rows if row["reason"]
    ):
        say(reason if solver in reason.split()[:2] else f"{solver}: {reason}")
