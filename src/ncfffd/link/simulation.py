"""Monte Carlo simulation of the link. Nothing here draws on an analytic error probability."""

import math
import secrets
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ncfffd import _checks
from ncfffd._fast.link import Simulator
from ncfffd._threads import Progress, in_order, no_progress, worker_count
from ncfffd.link.rates import Interval, Rate, counted_rate, user_rates
from ncfffd.model.design import Design
from ncfffd.model.evaluation import charlie_energy, relay
from ncfffd.model.text import probability_text

LARGEST_SEED = 2**64 - 1
LEVELS = ("energy", "iq")
MOST_SYMBOLS = 2**62
_DEFAULT_SYMBOLS = 10**6
_DEFAULT_CAP = 10**9  # on a run that has an error target and no other limit


@dataclass(frozen=True)
class Simulation:
    """What a run counted.

    errors, sep and interval repeat the joint rate's fields. relay is the rate at which Charlie
    misheard Alice. confusion[sent, decided] counts pairs, where pair i * M + j - 1 is Alice's bit i
    with Charlie's symbol j. stopped_by is "symbols", "errors", "time" or "interrupt".
    """

    symbols: int
    errors: int
    sep: float
    interval: Interval
    seed: int
    stopped_by: str
    level: str
    agrees: bool
    joint: Rate
    alice: Rate
    charlie: Rate
    relay: Rate
    charlie_energy: float
    exact_charlie_energy: float
    confusion: NDArray[np.int64] = field(compare=False)
    seconds: float = field(compare=False)
    symbols_per_second: float = field(compare=False)


@dataclass(frozen=True)
class Limits:
    symbols: int
    errors: float
    seconds: float

    @classmethod
    def checked(
        cls, symbols: float | None, errors: float | None, seconds: float | None
    ) -> "Limits":
        if symbols is None:
            symbols = MOST_SYMBOLS if seconds else _DEFAULT_CAP if errors else _DEFAULT_SYMBOLS
        return cls(
            _checks.whole("symbols", symbols, 1, MOST_SYMBOLS),
            math.inf if errors is None else _checks.whole("errors", errors, 1, MOST_SYMBOLS),
            math.inf if seconds is None else _checks.real("seconds", seconds, 1e-3),
        )


def checked_seed(seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else _checks.whole("seed", seed, 0, LARGEST_SEED)


def _cost(design: Design, level: str) -> float:
    """Roughly the nanoseconds that a symbol takes."""
    antennas = design.scenario.nb, design.scenario.nc
    return 10.0 * sum(antennas) if level == "iq" else 2 + sum(min(n, 32) for n in antennas) / 5


def out_of_reach(design: Design, limits: Limits, level: str, threads: int) -> str | None:
    """A warning if the exact SEP says that another limit will come long before the error target."""
    # The time limit is turned into symbols at a speed that is generous, so as not to cry wolf.
    symbols = min(limits.symbols, limits.seconds * threads * 3e9 / _cost(design, level))
    if limits.errors == math.inf or design.errors.sep * symbols >= limits.errors:
        return None
    needed = math.log10(limits.errors) - design.errors.log10_sep
    return (
        f"{limits.errors:,.0f} errors are out of reach: at the exact SEP of "
        f"{probability_text(design.errors.log10_sep)} they take about 10^{needed:.1f} symbols, and "
        f"this run stops by {symbols:.3g}"
    )


def _simulator(design: Design, level: str, seed: int) -> Simulator:
    scenario, levels = design.scenario, design.constellation
    return Simulator(
        iq=level == "iq",
        nb=scenario.nb,
        nc=scenario.nc,
        noise=scenario.noise,
        interference=scenario.self_interference * (1 + levels.alpha) / 2,
        to_charlie=scenario.gain_ac * (1 - levels.alpha),
        to_bob=1 - levels.alpha,
        charlie_threshold=relay(scenario, levels.alpha)[0],
        energy=levels.eps + levels.eta,
        edges=design.rule.thresholds,
        key=int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]),
        delay=design.delay,
    )


def _blocks(symbols: int, cost: float, pairs: int) -> Iterator[tuple[int, int]]:
    """(position, length). Lengths grow with the position, so an error target is overshot by about
    a quarter at most, up to some milliseconds of work: little enough for the threads to end
    together, and much more than adding up a block's counts. They never depend on the threads."""
    position, longest = 0, max(int((4e6 + 100 * pairs**2) / cost) // 8 * 8, 8)
    while position < symbols:
        length = min(max(position // 4096 * 1024, 1024), longest, symbols - position)
        yield position, length
        position += length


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
) -> Simulation:
    """Run the link until it has sent `symbols`, counted `errors` or taken `seconds`.

    With no limit it sends 10^6 symbols; with only `errors`, at most 10^9.
    level: "energy" draws received energies; "iq" draws every gain and noise sample.
    One seed gives the same counts on any number of threads. Ctrl-C ends the run, and the result so
    far is returned with stopped_by = "interrupt".

    >>> import ncfffd
    >>> simulate(ncfffd.design(ncfffd.Scenario()), symbols=10**6, seed=1).agrees
    True
    """
    _checks.instance("design", design, Design)
    limits, seed = Limits.checked(symbols, errors, seconds), checked_seed(seed)
    level, threads = _checks.one_of("level", level, LEVELS), worker_count("threads", threads)
    simulator = _simulator(design, level, seed)
    pairs = 2 * design.scenario.M
    owners = design.rule.bits * design.scenario.M + design.rule.symbols - 1
    right = owners, np.arange(len(owners))

    def run(block: tuple[int, int]) -> tuple[NDArray[np.int64], int, float]:
        state = np.random.SeedSequence(seed, spawn_key=block[:1]).generate_state(12, np.uint64)
        return simulator.run(state.astype(np.uint64), *block)

    # The totals change in one assignment, so Ctrl-C cannot leave them half updated.
    totals = np.zeros((pairs, len(owners)), np.int64), 0, 0.0
    blocks = _blocks(limits.symbols, _cost(design, level), pairs)
    stopped_by, began = "symbols", time.perf_counter()
    try:
        with closing(in_order(run, blocks, threads)) as done:
            for cells, misheard, energy in done:
                totals = totals[0] + cells, totals[1] + misheard, totals[2] + energy
                sent = int(totals[0].sum())
                shares = {
                    "errors": (sent - int(totals[0][right].sum())) / limits.errors,
                    "symbols": sent / limits.symbols,
                    "time": (time.perf_counter() - began) / limits.seconds,
                }
                progress(min(max(shares.values()), 1))
                if reached := [name for name, share in shares.items() if share >= 1]:
                    stopped_by = reached[0]
                    break
    except KeyboardInterrupt:
        if not totals[0].any():
            raise
        stopped_by = "interrupt"
    elapsed = time.perf_counter() - began

    confusion = np.zeros((pairs, pairs), np.int64)
    np.add.at(confusion.T, owners, totals[0].T)
    sent, exact = int(confusion.sum()), design.errors
    joint, alice, charlie = user_rates(confusion, exact)
    log10_misheard = exact.log10_p10 + math.log10(
        (1 + 10 ** (exact.log10_p01 - exact.log10_p10)) / 2
    )
    return Simulation(
        symbols=sent,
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
        relay=counted_rate(totals[1], sent, log10_misheard),
        charlie_energy=totals[2] / sent,
        exact_charlie_energy=charlie_energy(design.constellation, exact),
        confusion=confusion,
        seconds=elapsed,
        symbols_per_second=sent / elapsed,
    )
