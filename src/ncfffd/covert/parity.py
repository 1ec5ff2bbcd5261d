"""The parity detector, which finds the linear structure of the Gold sequence on the jammed band.

The sequence is the sum of two shift registers. The first, x1, is the same for every user, so a Dave
who knows the position in the sequence removes it and checks the recurrence of x2. One who does not,
as on a capture, checks the product of the two polynomials. Alice's own bits obey neither.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ncfffd._checks import Floats
from ncfffd._display import display
from ncfffd._threads import Progress, no_progress
from ncfffd.covert import mismatch
from ncfffd.covert.detector import Assessment, FrameTest, Watch
from ncfffd.covert.trials import (
    alarm_shares,
    best_threshold,
    full_trials,
    held_out_score,
    in_blocks,
    least_over_mismatch,
    part_of,
    quick_trials,
)
from ncfffd.simulator.gold import gold_sequence
from ncfffd.simulator.rates import Interval
from ncfffd.simulator.scramblers import scrambler
from ncfffd.simulator.traffic import DEFAULT_C_INIT, Bits, before_the_attack, fading_energies

# The bits at these offsets sum to 0, modulo 2: those of x2, and those of the Gold sequence itself.
CHECK, BLIND_CHECK = (0, 1, 2, 3, 31), (0, 1, 2, 4, 5, 6, 32, 33, 62)
SHORTEST_FRAME = CHECK[-1] + 1
_LONGEST_QUICK = 3000  # symbols of each frame that a quick assessment checks
_BITS_AT_ONCE = 2**23
_STREAM = 100  # sets this detector's random draws apart from the correlation detector's


@display("worst_sum", "interval", "verdict")
@dataclass(frozen=True)
class ParityDetector:
    r"""How well a parity check tells the dummy bits from Alice's own. It is not in the paper.

    The Gold sequence of 3GPP is $x_1 + x_2$, where $x_1$ is public and
    $\sum_{d \in D} x_2[n + d] = 0 \pmod 2$, with $D = \{0, 1, 2, 3, 31\}$. From the log likelihood
    ratio $\Lambda_n$ of each bit on the jammed band, Dave forms

    $$T = \sum_{n = 1}^{L - 31} \prod_{d \in D} (-1)^{x_1[n + d]} \tanh(\Lambda_{n + d} / 2),$$

    and raises an alarm if $T$ reaches a threshold. It needs frames of at least 32 symbols. This is
    one attack on the sequence among several, so its sum is an upper bound on what he can reach.

    Parameters
    ----------
    scrambler : str
        The source of the dummy bits: "gold" or "keystream".
    trials : int
        Simulated frames in each case. He picks his threshold on a third, and is scored on the rest.
    symbols : int
        The symbols of each frame that were checked. It is L, except in the quick figure of a
        design file, which stops at 3,000.
    seed : int
        Seed of the simulation.
    p_fa, p_md : float
        The probabilities of a false alarm and of a missed detection, at `worst_tau`.
    worst_sum : float
        min(P_FA + P_MD): their sum, but at most 1, and never under a bound that is known to hold.
    worst_tau : float
        The threshold on $T$ that he picked.
    interval : tuple of float
        The 95% interval of `worst_sum`.
    margin : float
        `worst_sum` less the required sum.
    verdict : str
        "hidden" from this check, "exposed", or "undecided" if the interval includes the required
        sum.

    Examples
    --------
    >>> import ncfffd
    >>> ncfffd.covertness(ncfffd.design(ncfffd.Scenario()), trials=300).parity.verdict
    'exposed'
    """

    scrambler: str
    trials: int
    symbols: int
    seed: int
    p_fa: float
    p_md: float
    worst_sum: float
    worst_tau: float
    interval: Interval
    margin: float
    verdict: str


def parity_statistic(
    energies: Floats, noise: float, antennas: int, public: Bits | None = None
) -> Floats:
    """T for each row of energies, (frames, L), where a 0 has the mean `noise` and a 1 one more.

    `public` holds the bits of x1, (frames * L,). Without them, the blind check is used.
    """
    check = BLIND_CHECK if public is None else CHECK
    # ln p(x | 0) / p(x | 1) = N (ln(1 + 1 / noise) - x / (noise (noise + 1)))
    # Single precision is several times faster, and ample for a sum of soft decisions.
    with np.errstate(over="ignore", under="ignore"):
        soft = energies.astype(np.float32, order="C").ravel()
        soft *= -antennas / 2 / (noise * (noise + 1))
        soft += antennas / 2 * math.log1p(1 / noise)
        np.tanh(soft, out=soft)
        if public is not None:
            soft *= 1 - 2 * public.view(np.int8)
        # All frames in one run; the checks that straddle two of them are then left out.
        product, count = soft.copy(), max(len(soft) - check[-1], 0)
        for offset in check[1:]:
            product[:count] *= soft[offset : offset + count]
    statistics: Floats = product.reshape(energies.shape)[:, : -check[-1]].sum(axis=1).astype(float)
    return statistics


def _threshold(before: Floats, after: Floats) -> float:
    """The best threshold on these frames. Where a gap parts the two cases, every point in it is
    as good, and Dave takes the one that is equally many standard deviations from each."""
    if before.max() >= after.min() or not (spreads := before.std() + after.std()):
        return best_threshold(before, after)
    even = before.mean() + (after.mean() - before.mean()) * before.std() / spreads
    margin = (after.min() - before.max()) / 10
    return float(min(max(even, before.max() + margin), after.min() - margin))


def _drawn_at_once(source: Callable[[int, int], Bits], total: int) -> Callable[[int, int], Bits]:
    """Seeking in the Gold sequence costs as much as many frames, so a short run seeks only once."""
    if total > _BITS_AT_ONCE:
        return source
    drawn = source(total, 0)
    return lambda count, start: drawn[start : start + count]


def simulated_statistics(
    task: Assessment,
    trials: int,
    length: int,
    progress: Progress = no_progress,
    *,
    blind: bool = False,
) -> tuple[Floats, Floats]:
    """T in `trials` frames of Alice's own bits, and in as many of the design's dummy bits."""
    design, dave = task.design, task.design.dave
    noise, dummy_energy = dave.noise(design.scenario), dave.dummy_energy(design.constellation.alpha)
    dummy_bits, public_bits = (
        _drawn_at_once(source, trials * length)
        for source in (
            scrambler(design.scrambler, DEFAULT_C_INIT, task.key, task.seed),
            partial(gold_sequence, 0),  # with x2 at rest, this is x1
        )
    )

    def case(attacked: bool) -> Floats:
        def simulate(start: int, count: int) -> Floats:
            random = np.random.default_rng([task.seed, _STREAM + attacked, start])
            first, size = start * length, count * length
            if attacked:
                means: Floats = dummy_energy * dummy_bits(size, first).astype(float)
            else:
                octets = random.integers(256, size=size // 8 + 1, dtype=np.uint8)
                means = np.unpackbits(octets, count=size).astype(float)
            means += noise
            means *= fading_energies(random, dave.antennas, means.shape)
            public = None if blind else public_bits(size, first)
            return parity_statistic(means.reshape(count, length), noise, dave.antennas, public)

        return in_blocks(simulate, trials, length, task.threads, part_of(progress, attacked, 2))

    return case(attacked=False), case(attacked=True)


def parity_roc(task: Assessment) -> tuple[Floats, Floats]:
    """P_FA and P_D as the threshold falls. The frames must be long enough to check."""
    dave = task.design.dave  # the loudest dummy bits are the easiest to check
    loudest = replace(task.design, dave=mismatch.at(dave, mismatch.ends(dave)[1]))
    task, length = task._replace(design=loudest), dave.L
    before, after = simulated_statistics(task, full_trials(length, task.trials).total, length)
    steps = np.quantile(np.concatenate([before, after]), np.linspace(1, 0, 201))
    thresholds = np.concatenate([[np.inf], steps])
    return alarm_shares(before, thresholds), alarm_shares(after, thresholds)


class Parity:
    """The parity detector, as a `Detector`."""

    name, label, paper, shortest_frame = "parity", "Gold parity", False, SHORTEST_FRAME
    titles: Mapping[str, str] = {"parity": "Gold parity check"}

    def assess(
        self, task: Assessment, progress: Progress = no_progress
    ) -> dict[str, ParityDetector]:
        return least_over_mismatch(self._at_one_mismatch, task, progress)

    def _at_one_mismatch(self, task: Assessment, progress: Progress) -> dict[str, ParityDetector]:
        design, dave = task.design, task.design.dave
        length = min(dave.L, _LONGEST_QUICK) if task.quick else dave.L
        trials = quick_trials(length) if task.quick else full_trials(length, task.trials)
        if trials is None or length < SHORTEST_FRAME:
            return {}
        cases = simulated_statistics(task, trials.total, length, progress)
        score = held_out_score(*cases, trials.choosing, dave.required, _threshold)
        if length < dave.L and score.verdict == "hidden":  # the rest of the frame may betray it
            score = score._replace(verdict="undecided")
        return {"parity": ParityDetector(design.scrambler, trials.total, length, task.seed, *score)}

    def frame_test(self, watch: Watch) -> FrameTest | str:
        dave, noise = watch.dave, watch.dave.noise(watch.scenario)
        if BLIND_CHECK[-1] >= dave.L:
            return (
                f"it needs frames of at least {BLIND_CHECK[-1] + 1} symbols, since a capture does "
                "not tell its position in the Gold sequence"
            )
        # His threshold is the best one against the Gold sequence, whatever was sent.
        model = before_the_attack(watch.scenario, replace(dave, mismatch=0))
        trials = full_trials(dave.L).choosing // 2
        task = Assessment(model, seed=watch.seed)
        tau = _threshold(*simulated_statistics(task, trials, dave.L, blind=True))
        return FrameTest(
            tau,
            lambda frames: (
                parity_statistic(frames[0] / watch.gains[0], noise, dave.antennas) >= tau
            ),
        )
