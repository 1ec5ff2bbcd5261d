"""The result of a simulation, and the rates that a tally gives."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd.model.design import Design
from ncfffd.model.evaluation import charlie_energy
from ncfffd.simulator.rates import Interval, Rate, counted_rate, user_rates, weighted_rate
from ncfffd.simulator.tally import Tally, decided_pairs


@display(
    "sep", "symbols", "agrees", "seed",
    table=(
        "symbols", "level", "importance", "channel", "seed", "stopped_by", "joint",
        "reference_only", "alice.rate", "charlie.rate", "relay.rate", "agrees", "warnings",
    ),
)  # fmt: skip
@dataclass(frozen=True)
class Simulation:
    """What a run of `simulate` measured.

    Pair `i * M + j - 1` is Alice's bit `i` with Charlie's symbol `j`, from 1 to M.

    Parameters
    ----------
    symbols : int
        The symbols sent.
    errors : int
        The symbols in which Bob got either user wrong. Under importance sampling this counts
        tilted symbols, so `errors / symbols` is not the SEP.
    sep : float
        The measured symbol error probability, `joint.rate`.
    interval : tuple of float
        Its 95% confidence interval, `joint.interval`.
    seed : int
        The seed that repeats the run.
    stopped_by : str
        "symbols", "errors", "time" or "interrupt".
    level : str
        What was drawn: "energy" or "iq".
    agrees : bool or None
        Whether `joint`, `alice` and `charlie` all agree with their exact values. None if a channel
        function was simulated, since no exact value applies.
    joint, alice, charlie : Rate
        The rates at which Bob got either user wrong, Alice's bit, and Charlie's symbol.
    relay : Rate
        The rate at which Charlie misheard Alice. Its exact value is (P01 + P10) / 2.
    charlie_energy : float
        The mean energy that Charlie sent, relative to his mean before the attack. Under importance
        sampling it is the mean of his levels, plus the weighted change that his mistakes make.
    exact_charlie_energy : float
        The model's value of it.
    confusion : ndarray of int, shape (2M, 2M)
        Counts by pair sent (row) and pair decided (column). They add up to `symbols`. Under
        importance sampling they count the tilted symbols; see `weighted_confusion`.
    seconds : float
        The wall time of the draws.
    symbols_per_second : float
        `symbols / seconds`.
    log10_sep : float, optional
        The base-10 logarithm of `sep`, which stays right where that underflows. None if no error
        was found.
    importance : bool, default False
        Whether the draws were tilted and weighted back.
    weighted_confusion : ndarray of float, shape (2M, 2M), optional
        Under importance sampling, the estimated probability of each decision (column) given the
        pair sent (row). Entries that add little to any rate get few symbols, and are rough.
    channel : str, optional
        The name of the channel function, if there was one.
    reference_only : bool, default False
        True with a channel function. The exact values are then those of Rayleigh fading, and are
        given only for comparison.
    warnings : tuple of str, default ()
        What to know before quoting the run.

    Examples
    --------
    >>> import ncfffd
    >>> run = ncfffd.simulate(ncfffd.design(ncfffd.Scenario()), 10**5, seed=1)
    >>> run.symbols, run.stopped_by, run.confusion.shape
    (100000, 'symbols', (4, 4))
    """

    symbols: int
    errors: int
    sep: float
    interval: Interval
    seed: int
    stopped_by: str
    level: str
    agrees: bool | None
    joint: Rate
    alice: Rate
    charlie: Rate
    relay: Rate
    charlie_energy: float
    exact_charlie_energy: float
    confusion: NDArray[np.int64] = field(compare=False)
    seconds: float = field(compare=False)
    symbols_per_second: float = field(compare=False)
    log10_sep: float | None = None
    importance: bool = False
    weighted_confusion: Floats | None = field(default=None, compare=False)
    channel: str | None = None
    reference_only: bool = False
    warnings: tuple[str, ...] = ()


def _by_pair(design: Design, cells: NDArray[Any]) -> NDArray[Any]:
    """From columns by decision interval to columns by the pair decided."""
    size = len(cells)
    pairs, index = np.zeros(size * size, cells.dtype), size * np.arange(size)[:, None]
    np.add.at(pairs, (index + decided_pairs(design)).ravel(), cells.ravel())
    return pairs.reshape(size, size)


def _conditional(weights: Floats, symbols: int) -> Floats:
    """P(decided | sent). Few symbols aim at right decisions, so those get what the errors leave."""
    chances = weights * len(weights) / symbols
    np.fill_diagonal(chances, 0)
    chances /= np.maximum(chances.sum(axis=1, keepdims=True), 1)
    np.fill_diagonal(chances, np.maximum(1 - chances.sum(axis=1), 0))
    return chances


def summarise(
    design: Design,
    tally: Tally,
    *,
    seed: int,
    stopped_by: str,
    level: str,
    seconds: float,
    channel: str | None,
    warnings: tuple[str, ...],
) -> Simulation:
    """Set a run's totals beside the design's exact values, which only here come into play."""
    confusion, exact, weights = _by_pair(design, tally.cells), design.errors, tally.weights
    symbols = int(confusion.sum())
    rarer, commoner = sorted([exact.log10_p01, exact.log10_p10])
    log10_misheard = commoner + math.log10((1 + 10 ** (rarer - commoner)) / 2)
    rates = [*user_rates(confusion, exact), counted_rate(tally.misheard, symbols, log10_misheard)]
    weighted = None
    if weights:
        sums = zip(rates, weights.sums, weights.squares, weights.log_unit, strict=True)
        rates = [weighted_rate(rate, symbols, *parts) for rate, *parts in sums]
        weighted = _conditional(_by_pair(design, weights.cells), symbols)
    if channel is not None:
        rates = [replace(rate, agrees=None) for rate in rates]
    joint, alice, charlie, relay = rates
    return Simulation(
        symbols=symbols,
        errors=joint.errors,
        sep=joint.rate,
        interval=joint.interval,
        seed=seed,
        stopped_by=stopped_by,
        level=level,
        agrees=joint.agrees and alice.agrees and charlie.agrees,
        joint=joint,
        alice=alice,
        charlie=charlie,
        relay=relay,
        charlie_energy=tally.energy / symbols,
        exact_charlie_energy=charlie_energy(design.constellation, exact),
        confusion=confusion,
        seconds=seconds,
        symbols_per_second=symbols / seconds,
        log10_sep=joint.log10_rate,
        importance=weights is not None,
        weighted_confusion=weighted,
        channel=channel,
        reference_only=channel is not None,
        warnings=warnings,
    )
