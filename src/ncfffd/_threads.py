"""Run blocks of compiled work on threads, and report progress without printing."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event
from typing import TypeVar

from ncfffd._checks import whole

Block = TypeVar("Block")
Result = TypeVar("Result")

Progress = Callable[[float], None]
"""Called now and then with the fraction of the work that is done."""


def no_progress(fraction: float) -> None:
    """The default progress callback."""


def worker_count(name: str, asked: int | None) -> int:
    """The number asked for, or else every core that this process may use."""
    if asked is not None:
        return whole(name, asked, 1, 1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    work: Callable[[Block], Result],
    blocks: Iterable[Block],
    threads: int,
    stop: Event | None = None,
) -> Generator[Result, None, None]:
    """Map with a few blocks in flight. The pool lives for one call, so a fork inherits none.

    At the end, as after Ctrl-C, the running blocks are waited for. Slow ones should watch `stop`,
    which is set before that wait.
    """
    if threads == 1:
        yield from map(work, blocks)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for block in blocks:
            pending.append(pool.submit(work, block))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        if stop:
            stop.set()
        pool.shutdown(cancel_futures=True)
