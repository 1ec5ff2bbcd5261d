"""Run blocks of compiled work on threads, and report progress without printing."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from ncfffd._checks import whole

Block = TypeVar("Block")
Result = TypeVar("Result")

_NAME = "ncfffd-block"  # of the threads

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
    stop: threading.Event | None = None,
) -> Generator[Result, None, None]:
    """Map with a few blocks in flight. The pool lives for one call, so a fork inherits none.

    At the end `stop` is set, for slow blocks to watch, and the running ones are waited for. After
    Ctrl-C they are not: a kernel outside the main thread cannot be interrupted.
    """
    if threads == 1:
        yield from map(work, blocks)
        return
    pool = ThreadPoolExecutor(threads, _NAME)
    pending: deque[Future[Result]] = deque()
    interrupted = False
    try:
        for block in blocks:
            pending.append(pool.submit(work, block))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except KeyboardInterrupt:
        interrupted = True
        raise
    finally:
        if stop:
            stop.set()
        pool.shutdown(wait=not interrupted, cancel_futures=True)


def blocks_are_running() -> bool:
    """Whether Ctrl-C has left some behind. Python would wait for them before it exits."""
    return any(thread.name.startswith(_NAME) for thread in threading.enumerate())
