"""How a design looks on a screen, and how `design` and `evaluate` hand it over."""

import math
from collections.abc import Iterator

from ncfffd._number_text import alpha_text
from ncfffd._number_text import probability_text as chance
from ncfffd._parameters import parameters_of
from ncfffd.cli.covertness_views import say_detectors, say_price, say_verdict
from ncfffd.cli.outputs import Paths, draw_plots
from ncfffd.cli.terminal import note, print_json, say, section, table, warn
from ncfffd.files.columns import FIRST_PARAMETERS
from ncfffd.files.designs import Document, write_document
from ncfffd.model.design import Design, SolverRecord, changed_since
from ncfffd.model.scenario import Scenario
from ncfffd.solvers.goals import SIZES

_MOST_LEVELS = 32
_DECODERS = {"jd": "joint dominant (JD)", "map": "maximum a posteriori (MAP)"}
LEVEL_HEADERS = (
    "Alice's\nbit", "Charlie's\nsymbol", "Alice\nsends", "Charlie\nsends",
    "Bob gets,\nwith noise", "Threshold\n(up to)",
)  # fmt: skip


def say_scenario(scenario: Scenario) -> None:
    """The scenario, with the fields beyond the paper's only where they are in use."""
    say(
        f"Charlie has M = {scenario.M} symbols; signal-to-noise ratio (SNR) {scenario.snr_db:g} dB",
        "Scenario",
    )
    say(f"antennas: N_B = {scenario.nb} at Bob, N_C = {scenario.nc} at Charlie", " ")
    own, alice = scenario.si_db, scenario.gain_ac
    say(f"at Charlie: self-interference {own:g} dB, gain from Alice {alice:g}", " ")
    usual = Scenario(M=scenario.M)
    in_use = []
    for one in parameters_of(Scenario):
        value, words = getattr(scenario, one.name), one.key.removesuffix(f"_{one.unit.lower()}")
        if one.key not in FIRST_PARAMETERS and value != getattr(usual, one.name):
            in_use.append(f"{words.replace('_', ' ')} {value:g} {one.unit}".strip())
    if in_use:
        say(", ".join(in_use), " ")


def receiver_text(design: Design) -> str:
    delay = f"a delay of {design.delay}" if design.delay else "no delay"
    return f"{_DECODERS.get(design.decoder, design.decoder)} decoder, {delay}"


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
        unit = " dB" if size == "snr" else ""
        least = getattr(design.scenario, SIZES[size])
        yield f"the least {size} that meets the goals is {least}{unit}"


def origin_text(design: Design) -> str:
    solver = design.solver
    text = f"{solver.name if solver else 'none (typed levels)'}, {design.constellation.order} order"
    if design.scrambler == "keystream":
        text += ", keystream"
    return "; ".join([text, *(_claims(design, solver) if solver else ())])


def level_rows(design: Design, everything: bool) -> list[tuple[object, ...]]:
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
    if len(rows) > _MOST_LEVELS and not everything:
        rows[8:-8] = [("...",) * len(LEVEL_HEADERS)]
    return rows


def error_rows(design: Design, perfect_relay: Document) -> list[tuple[str, str]]:
    errors = design.errors
    channel = ", on the paper's channel" if perfect_relay["reference_only"] else ""
    rows = [
        ("Symbol error probability (SEP): Bob gets either user wrong", errors.log10_sep),
        ("  Alice's bit is wrong", errors.log10_alice),
        ("  Charlie's symbol is wrong", errors.log10_charlie),
        (f"SEP with a perfect relay{channel}", perfect_relay["log10_sep"]),
        ("Relay error P01: Charlie hears Alice's 0 as 1", errors.log10_p01),
        ("Relay error P10: Charlie hears Alice's 1 as 0", errors.log10_p10),
    ]
    return [(event, chance(log10)) for event, log10 in rows]


def show_design(design: Design, document: Document, all_levels: bool) -> None:
    alpha = alpha_text(design.constellation.alpha)
    say_scenario(design.scenario)
    say(origin_text(design), "Solver")
    say(f"{alpha} of Alice's energy stays on the jammed band as a decoy", "alpha")
    section("Energy levels, per antenna; before the attack Charlie's mean is 1")
    levels = level_rows(design, all_levels)
    table(LEVEL_HEADERS, levels, keys=2)
    if len(levels) < 2 * design.scenario.M:
        note("--all-levels lists all levels.")
    section(f"Errors, with the {receiver_text(design)}")
    table(("", ""), error_rows(design, document["perfect_relay"]), left=2)
    say_detectors(design, document["covertness"])
    say_verdict(design, document["covertness"])
    say_price(design, document["covertness"])


def deliver(
    design: Design,
    document: Document,
    out: Paths,
    plot: Paths,
    as_json: bool,
    all_levels: bool,
    style: str | None = None,
) -> None:
    """Files come first, so that a closed pipe cannot lose them."""
    for path in out or ():
        write_document(path, document)
    if plot:
        from ncfffd.plot.densities import constellation_chart

        draw_plots(plot, lambda: constellation_chart(design), style)
    warn(design.warnings)
    if as_json:
        print_json(document)
    else:
        show_design(design, document, all_levels)
