"""Run Bob's decoder on a capture."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.access import FilePath, check_writable, same_file
from ncfffd.files.captures.capture import Capture, Samples, side_by_side
from ncfffd.files.symbols import read_pairs, symbol_writer
from ncfffd.link.rates import Rate, user_rates
from ncfffd.model.design import Design
from ncfffd.model.evaluation import charlie_energy


@dataclass(frozen=True)
class Decoding:
    """gain is the power gain that was used, and estimated_gain the one that the mean energy
    suggests. decided counts the decisions for each pair. The rates are None without the truth.
    decisions, if they were kept, has a row of Alice's bit and Charlie's symbol for each symbol."""

    symbols: int
    gain: float
    estimated_gain: float
    decided: tuple[int, ...]
    joint: Rate | None
    alice: Rate | None
    charlie: Rate | None
    warnings: tuple[str, ...]
    decisions: NDArray[np.int16] | None = field(default=None, compare=False, repr=False)


def checked_gain(gain: float | str) -> float:
    try:
        return _checks.real("gain", float(gain), 1e-100, 1e100)
    except ValueError:
        raise _checks.refuse("gain", "a positive power ratio, or auto for Bob", gain) from None


def _expected_energy(design: Design) -> tuple[float, float]:
    """The mean of a symbol's energy on one antenna, and the spread of its average over them all."""
    levels, noise = design.constellation, design.scenario.noise
    mean = charlie_energy(levels, design.errors)
    scales = np.array(levels.levels) + noise
    spread = np.sqrt(scales.var() + np.mean(scales**2) / design.scenario.nb)
    return float(mean + (1 - levels.alpha) / 2 + noise), float(spread)


def decode(
    design: Design,
    capture: Samples,
    *,
    out: FilePath | None = None,
    truth: Samples | None = None,
    keep: bool = False,
    gain: float | str = 1.0,
    layout: str | None = None,
    variable: str | None = None,
    progress: Progress = no_progress,
) -> Decoding:
    """Decide Alice's bits and Charlie's symbols from symbol-spaced samples on N_B channels.

    capture: a file, or an array with a row for each symbol.
    out: a CSV or NPY file for the decisions. truth: such a file, or an array, of what was sent.
    keep: also return the decisions, which then take memory.
    gain: the receiver's power gain, or "auto" to estimate it from the mean energy.
    layout: "iq", "energy" or "total", for real columns. variable: which one of a MAT file.
    """
    _checks.instance("design", design, Design)
    check_writable(out)
    for source in (capture, truth):
        if out and same_file(out, source):
            raise InputError(f"out would overwrite the input {source}")
    size, antennas = design.scenario.M, design.scenario.nb
    samples = Capture(capture, antennas, layout, variable)
    expected, spread = _expected_energy(design)
    auto = str(gain).lower() == "auto"
    power = samples.mean_energy() / expected if auto else checked_gain(gain)
    streams: dict[str, Iterable[NDArray[Any]]] = {samples.name: samples.energies()}
    if truth is not None:
        name = "the truth" if isinstance(truth, np.ndarray) else f"the truth {truth}"
        streams[name] = read_pairs(truth, size)
    kept = []
    confusion, total, count = np.zeros((2 * size, 2 * size), np.int64), 0.0, 0
    with ExitStack() as stack:
        write = stack.enter_context(symbol_writer(out, size)) if out else None
        for energy, *sent in side_by_side(streams):
            bits, symbols = design.rule.decide(energy / power)
            pairs = bits * size + symbols - 1
            cells = sent[0] * 2 * size + pairs if sent else pairs
            confusion += np.bincount(cells, minlength=confusion.size).reshape(confusion.shape)
            total, count = total + float(energy.sum()), count + len(energy)
            if write:
                write(pairs)
            if keep:
                kept.append(np.column_stack([bits, symbols]).astype(np.int16))
            progress(count / samples.source.length if samples.source.length else 0)
    estimate, doubt = total / (count * antennas * expected), spread / expected / count**0.5
    warnings = []
    if abs(estimate / power - 1) > max(0.05, 5 * doubt):
        warnings.append(
            f"the mean energy suggests a gain of {estimate:.4g}, not {power:.4g}; "
            "state the gain, or use auto"
        )
    if auto and doubt > 0.05:
        warnings.append(f"from {count} symbols, the estimated gain is uncertain by {doubt:.0%}")
    joint = alice = charlie = None
    if truth is not None:
        joint, alice, charlie = user_rates(confusion, design.errors)
    decided = tuple(confusion.sum(axis=0).tolist())
    decisions = np.concatenate(kept) if keep else None
    return Decoding(
        count, power, estimate, decided, joint, alice, charlie, tuple(warnings), decisions
    )
