"""Monte Carlo simulation of the link. No draw uses an analytic error probability."""

import importlib
import math
import time
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from ncfffd import _checks
from ncfffd._threads import Progress, in_order, no_progress, worker_count
from ncfffd.exceptions import InputError
from ncfffd.model.channels import Channel, Fading, channel_name
from ncfffd.model.design import Design
from ncfffd.simulator.importance import ImportanceSampler
from ncfffd.simulator.limits import Limits, blocks, out_of_reach
from ncfffd.simulator.rates import effective_errors
from ncfffd.simulator.results import Simulation, summarise
from ncfffd.simulator.samplers import compiled_sampler, own_channel_sampler
from ncfffd.simulator.seeds import checked_seed
from ncfffd.simulator.tally import Sampler, Tally, decided_pairs

__all__ = ["Limits", "Simulation", "checked_method", "out_of_reach", "simulate"]

LEVELS = ("energy", "iq")
_PATHS = ("Alice to Charlie", "Alice to Bob", "Charlie to Bob")  # in the order of their draws
_POWER_TOLERANCE = 0.1  # on a path's mean power, beyond five standard errors of Rayleigh fading


def checked_method(level: str, importance: bool, channel: Channel | None = None) -> str:
    """The level at which a run draws. Refuses what importance sampling cannot do."""
    level = _checks.one_of("level", level, LEVELS)
    if importance not in (True, False):
        raise _checks.refuse("importance", "True or False", importance)
    if channel is not None and not callable(channel):
        raise _checks.refuse("channel", "a function of (rng, symbols, antennas)", channel)
    if importance and channel is not None:
        raise InputError(
            f"importance sampling cannot run on the channel {channel_name(channel)}: its weights "
            "need the density of the received energy, which is known only for Rayleigh fading"
        )
    if importance and level == "iq":
        raise InputError("importance sampling tilts energies, so level must be energy; got 'iq'")
    return level if channel is None else "iq"


def _add_up(
    design: Design, done: Generator[Tally, None, None], limits: Limits, progress: Progress
) -> tuple[Tally, str, float]:
    """The total up to the first limit or Ctrl-C, what stopped it, and the seconds that it took."""
    owners = decided_pairs(design)
    right = owners, np.arange(len(owners))
    total, stopped_by, began = None, "symbols", time.perf_counter()
    try:
        with closing(done):
            for tally in done:
                # One assignment, so that Ctrl-C cannot leave the total half updated.
                total = total + tally if total else tally
                sent = int(total.cells.sum())
                errors: float = sent - int(total.cells[right].sum())
                if total.weights:
                    errors = effective_errors(total.weights.sums[0], total.weights.squares[0])
                shares = {
                    "errors": errors / limits.errors,
                    "symbols": sent / limits.symbols,
                    "time": (time.perf_counter() - began) / limits.seconds,
                }
                progress(min(max(shares.values()), 1))
                if reached := [name for name, share in shares.items() if share >= 1]:
                    stopped_by = reached[0]
                    break
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    if total is None:
        raise KeyboardInterrupt  # it came before the first block, so there is no result
    return total, stopped_by, time.perf_counter() - began


def _doubts(design: Design, channel: Channel, total: Tally) -> Iterator[str]:
    """Warnings about a user's own channel function."""
    name, symbols = channel_name(channel), int(total.cells.sum())
    if design.scenario.correlation:
        yield (
            f"the gains of the channel {name} are used as they are: the scenario's correlation of "
            f"{design.scenario.correlation:g} sets only the thresholds and the reference values"
        )
    powers = np.atleast_1d(total.gain_power) / symbols
    worst = int(abs(powers - 1).argmax())
    if abs(powers[worst] - 1) > _POWER_TOLERANCE + 5 / math.sqrt(symbols):
        yield (
            f"from {_PATHS[worst]}, the channel {name} has a mean power of {powers[worst]:.3g}, "
            "but the SNR and the thresholds assume 1; divide its gains by the square root of "
            "their mean power"
        )


def simulate(
    design: Design,
    symbols: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    level: str = "energy",
    *,
    errors: float | None = None,
    seconds: float | None = None,
    progress: Progress = no_progress,
    channel: Channel | None = None,
    importance: bool = False,
) -> Simulation:
    """Measure a design's error rates by Monte Carlo, beside their exact values.

    Charlie receives Eq. (1), decides, and sends Eq. (2). Bob receives Eq. (4) and decides with
    `design.rule`. The scenario's correlation and calibration errors are drawn for each symbol. The
    run stops at the first of `symbols`, `errors` and `seconds`. Ctrl-C also stops it, and the
    result so far is returned.

    Parameters
    ----------
    design : Design
        The link to run.
    symbols : int, optional
        Stop after this many symbols. By default 10^6; with `errors` alone, 10^9; with `seconds`,
        no limit.
    seed : int, optional
        From 0 to 2^64 - 1. One seed gives the same result on any number of threads. By default a
        new one is drawn, and reported in the result.
    threads : int, optional
        By default every core, but one for your own `channel`, which may not be thread-safe.
    level : {"energy", "iq"}, default "energy"
        Draw each receiver's total energy, or every complex gain and noise sample. With a `channel`
        it is always "iq".
    errors : int, optional
        Stop after this many joint errors. Under importance sampling, stop when the SEP is as
        precise as this many errors make a plain run; see `Rate.effective_errors`.
    seconds : float, optional
        Stop after this many seconds of drawing.
    progress : callable, optional
        Called after each block with the fraction of the run that is done.
    channel : callable, optional
        `channel(rng, symbols, antennas)` returns complex gains of shape `(symbols, antennas)` and
        unit mean power, drawn from the NumPy generator `rng`; `rician` makes one. For each block it
        is called for three paths in turn: Alice to Charlie, Alice to Bob, and Charlie to Bob. It
        replaces the scenario's fading, but not its calibration errors or the thresholds. The exact
        values are then only a reference, and `agrees` is None.
    importance : bool, default False
        Tilt the energies at both receivers towards errors, and weight each symbol back. A million
        symbols then measure an SEP of 1e-30 to a few percent.

    Returns
    -------
    Simulation
        The rates with their intervals, the confusion matrix and the seed.

    Raises
    ------
    InputError
        If an argument is out of range; if `channel` returns the wrong shape or a value that is not
        finite; or if `importance` is combined with a `channel` or the "iq" level.

    Warns
    -----
    UserWarning
        If the mean power of your own `channel` on any path is more than 10% from 1, or if the
        scenario has a correlation, which is not applied to it.

    Notes
    -----
    At the "iq" level the gains are a first-order autoregression across the antennas. The "energy"
    level draws an exponential variate for each eigenvalue of their correlation matrix, or one gamma
    variate if they are independent. The time for a symbol thus grows with the number of antennas at
    the "iq" level and under correlation.

    Each block of symbols has its own generators, seeded by NumPy's `SeedSequence` from the seed and
    the block's position. The compiled kernel uses SFC64. Alice's bits are a function of their
    position, so the delay line runs unbroken from one block to the next.

    Examples
    --------
    >>> import ncfffd
    >>> simulate(ncfffd.design(ncfffd.Scenario()), symbols=10**6, seed=1).agrees
    True
    >>> rare = ncfffd.design(ncfffd.Scenario(snr_db=35, nb=64, nc=30))
    >>> run = simulate(rare, symbols=10**5, seed=1, importance=True)
    >>> run.sep < 1e-15, run.agrees
    (True, True)
    """
    _checks.instance("design", design, Design)
    limits, seed = Limits.checked(symbols, errors, seconds), checked_seed(seed)
    level = checked_method(level, importance, channel)
    own_channel = None if isinstance(channel, Fading) else channel
    threads = worker_count("threads", 1 if threads is None and own_channel else threads)
    compiled = own_channel is None and not importance
    sampler: Sampler
    if importance:
        sampler = ImportanceSampler(design)
    elif own_channel is not None:
        sampler = own_channel_sampler(design, seed, own_channel)
    else:
        rician_k = channel.k if isinstance(channel, Fading) else 0
        sampler = compiled_sampler(design, level, seed, rician_k)

    def run(block: tuple[int, int]) -> Tally:
        return sampler(np.random.SeedSequence(seed, spawn_key=block[:1]), *block)

    # The intervals need it. Loaded now, it does not hold up the result after Ctrl-C.
    importlib.import_module("scipy.special")
    done = in_order(run, blocks(design.scenario, level, compiled, limits.symbols), threads)
    total, stopped_by, elapsed = _add_up(design, done, limits, progress)
    doubts = tuple(_doubts(design, own_channel, total)) if own_channel else ()
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return summarise(
        design,
        total,
        seed=seed,
        stopped_by=stopped_by,
        level=level,
        seconds=elapsed,
        channel=None if channel is None else channel_name(channel),
        warnings=doubts,
    )
