"""Worker processes on this machine."""

import errno
import multiprocessing
import os
import resource
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ncfffd.exceptions import InputError, NcfffdError

RESUME = "Finished points are kept; run the same sweep again to resume."
_PARENT_SECONDS = 0.2  # between a worker's checks that its parent lives
_FILES_PER_WORKER = 2  # the ends of two pipes
_SPARE_FILES = 32  # for the queues, the checkpoint, the outputs and late imports


@dataclass(frozen=True)
class Workers:
    """submit starts a call, and width is how many run at once. check is called while no result
    comes, and raises if none ever will."""

    submit: Callable[..., Future[Any]]
    width: int
    check: Callable[[], None] = lambda: None


def inside_worker() -> bool:
    """Whether this is a worker of someone else's pool, which has already shared out the cores."""
    if multiprocessing.current_process().daemon:  # such a process may have no children
        return True
    try:
        return bool(sys.modules["distributed"].get_worker())
    except (KeyError, AttributeError, ValueError):
        return False


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_SECONDS)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


def can_fork() -> bool:
    """A fork starts at once, but inherits every lock that another thread holds, such as that of an
    import, and would wait on it for ever."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1


def _executor(jobs: int) -> Executor:
    """Forked workers, or else loky's fresh interpreters. Neither kind runs the caller's script
    again, so that needs no `__main__` guard."""
    start: dict[str, Any] = {"initializer": _start_worker, "initargs": (os.getpid(),)}
    if can_fork():
        return ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), **start)
    import loky

    fresh: Executor = loky.ProcessPoolExecutor(jobs, **start)
    return fresh


def _check_open_files(jobs: int) -> None:
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    room = (limit - _SPARE_FILES) // _FILES_PER_WORKER
    if limit != resource.RLIM_INFINITY and jobs > room:
        raise InputError(
            f"{jobs} worker processes need more open files than the limit of {limit} allows; "
            f"lower --jobs to {max(room, 1)}, or raise the limit with ulimit -n"
        )


def _started(jobs: int) -> Executor:
    try:
        pool = _executor(jobs)
        with warnings.catch_warnings():
            # Python also counts the threads of NumPy's BLAS, which prepares them for a fork.
            warnings.simplefilter("ignore", DeprecationWarning)
            pool.submit(int).result()
    except OSError as error:
        limit = {errno.EMFILE: "ulimit -n", errno.EAGAIN: "ulimit -u"}.get(error.errno or 0)
        raise InputError(
            f"cannot start {jobs} worker processes: {error.strerror or error}; lower --jobs"
            + f", or raise the limit with {limit}" * bool(limit)
        ) from error
    return pool


@contextmanager
def local_pool(jobs: int) -> Iterator[Workers]:
    """`jobs` processes, which end with the block."""
    _check_open_files(jobs)
    others, pool = set(multiprocessing.active_children()), None
    try:
        pool = _started(jobs)
        yield Workers(pool.submit, jobs)
    except BaseException as error:
        if pool is None or isinstance(pool, ProcessPoolExecutor):
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
        else:
            pool.shutdown(kill_workers=True)  # type: ignore[call-arg]
        if isinstance(error, BrokenExecutor):
            raise NcfffdError(f"a worker process died. {RESUME}") from error
        raise
    finally:
        if pool:
            pool.shutdown()
