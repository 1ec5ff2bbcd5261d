"""The chart of the scheme at work: a few symbols, from Alice's bit to Bob's decision."""

from dataclasses import asdict

import numpy as np

from ncfffd import _checks
from ncfffd.model.design import Design
from ncfffd.model.modem import total_energy
from ncfffd.plot.labels import title_text
from ncfffd.plot.panels import Lane, Panel, Series
from ncfffd.simulator.seeds import checked_seed
from ncfffd.simulator.traffic import Traffic

MOST_SYMBOLS = 100  # the digits of more would run into each other
_MARGIN = 2.0  # the factor by which the axis reaches beyond what is drawn


def timeline_chart(design: Design, symbols: int = 30, seed: int = 0) -> list[Panel]:
    """One simulated run: Charlie's decision by Eq. (8), his level by Eq. (2), and Bob's energy."""
    count, seed = _checks.whole("symbols", symbols, 1, MOST_SYMBOLS), checked_seed(seed)
    scenario, time = design.scenario, np.arange(1, count + 1)
    traffic = Traffic(design, "gold", np.random.default_rng(seed), seed=seed)
    sent = traffic.take(count)
    assert sent.heard is not None  # as it is only before the attack
    total = total_energy(traffic.samples(sent, "bob"), scenario.nb, "nb")
    bob_bits, bob_symbols = design.rule.decide(total)
    wrong_bit, wrong_symbol = bob_bits != sent.bits, bob_symbols != sent.symbols
    wrong = wrong_bit | wrong_symbol

    lanes = [
        Lane("Alice's bit", sent.bits),
        Lane("Charlie hears", sent.heard, sent.heard != sent.bits),
        Lane("His symbol", sent.symbols),
        Lane("Bob's bit", bob_bits, wrong_bit),
        Lane("Bob's symbol", bob_symbols, wrong_symbol),
    ]
    if design.delay:
        lanes[0] = Lane(f"Her bit, {design.delay:,} before", sent.bits)
        lanes.insert(0, Lane("Alice sends now", (sent.alice_cb > 0).astype(int)))

    energy, level = total / scenario.nb, sent.charlie_cb + scenario.noise
    thresholds = design.rule.thresholds / scenario.nb
    series = [
        Series("Charlie's level, with noise", time, level, "levels", 2),
        Series("Bob's thresholds", np.nan, thresholds, "horizontal"),
        Series("Bob's energy", time[~wrong], energy[~wrong], "mark", 0),
        Series("Bob's energy, in an error", time[wrong], energy[wrong], "mark", 1),
    ]
    drawn = np.concatenate([energy, level, thresholds[thresholds > 0]])
    conditions = asdict(scenario) | {"decoder": design.decoder, "delay": design.delay}
    panel = Panel(
        title_text(conditions, f"errors: {wrong.sum()} of {count}"),
        "Time (symbols)",
        "Energy per antenna at Bob",
        series,
        y_range=(drawn.min() / _MARGIN, drawn.max() * _MARGIN),
        x_range=(0.4, count + 0.6),
        lanes=lanes,
    )
    return [panel]
