"""Time ncfffd beside its peers in one run, and print the ratios."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import statistics
import time
from collections import defaultdict

import pytest

RATIOS = pytest.StashKey[list]()
NOTES = pytest.StashKey[list]()


def pytest_configure(config):
    config.stash[RATIOS], config.stash[NOTES] = [], []


@pytest.fixture
def race(benchmark, request):
    """Benchmark `ours`, with each peer timed before every round so that both meet the same load.

    Short work repeats for `iterations`, so that it runs about as long, and as warm, as its peer.
    Two ratios set the quickest peer over us: that of the best times, and the median of each
    round's own, which is the one held to the target. Returns every answer.
    """

    def run(name, target, ours, *peers, rounds=7, iterations=1):
        answers, times = {}, defaultdict(list)

        def time_peers():
            for peer in peers:
                began = time.perf_counter()
                answers[peer] = peer()
                times[peer].append(time.perf_counter() - began)

        def repeated():
            return [ours() for _ in range(iterations)][-1]

        answer = benchmark.pedantic(repeated, setup=time_peers, rounds=rounds, warmup_rounds=1)
        own = [seconds / iterations for seconds in benchmark.stats["data"]]
        theirs = min(times.values(), key=min)[-rounds:]
        best = min(theirs) / min(own)
        median = statistics.median(a / b for a, b in zip(theirs, own, strict=True))
        benchmark.extra_info.update(best_ratio=best, median_ratio=median)
        request.config.stash[RATIOS].append((name, min(own), min(theirs), best, median, target))
        return answer, *answers.values()

    return run


@pytest.fixture
def note(request):
    return request.config.stash[NOTES].append


def pytest_terminal_summary(terminalreporter, config):
    write = terminalreporter.write_line
    terminalreporter.section("beside the peers")
    write(f"{'work':<46}{'ours, ms':>10}{'peer, ms':>10}{'best':>8}{'median':>8}{'target':>8}")
    for name, own, theirs, *ratios, target in config.stash[RATIOS]:
        times = f"{1000 * own:>10.4g}{1000 * theirs:>10.4g}"
        factors = "".join(f"{ratio:>7.3g}x" for ratio in (*ratios, target))
        write(f"{name:<46}{times}{factors}{'  short' * (ratios[-1] < target)}")
    if config.stash[NOTES]:
        terminalreporter.section("growth")
        for line in config.stash[NOTES]:
            write(line)
