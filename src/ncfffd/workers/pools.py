"""Worker processes on this machine."""

import errno
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from typing import Any

from ncfffd.exceptions import InputError, NcfffdError

RESUME = "Finished points are kept; run the same sweep again to resume."
_PARENT_SECONDS = 0.2  # between a worker's checks that its parent lives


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
    os.dup2(2, 1)  # what a plugin prints goes to stderr, since stdout may hold the table

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_SECONDS)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A worker inherits the signal mask, so Ctrl-C cannot end its imports in a traceback."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # or loky would start it below, which resets the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _check_working_folder() -> None:
    """Each worker starts in it."""
    try:
        os.getcwd()
    except FileNotFoundError:
        name = ""
        with suppress(OSError):  # only Linux still knows its name
            name = " " + os.readlink("/proc/self/cwd").removesuffix(" (deleted)")
        raise InputError(
            f"cannot start worker processes: the working folder{name} has been deleted; change to "
            "another folder"
        ) from None


def _cannot_start(jobs: int, error: OSError) -> InputError:
    remedy = "lower --jobs"
    if limit := {errno.EMFILE: "ulimit -n", errno.EAGAIN: "ulimit -u"}.get(error.errno or 0):
        remedy += f", or raise the limit with {limit}"
    return InputError(f"cannot start {jobs} worker processes: {error.strerror or error}; {remedy}")


@contextmanager
def local_pool(jobs: int) -> Iterator[Workers]:
    """`jobs` processes, which end with the block.

    loky starts fresh interpreters. Unlike a fork, they inherit no lock that another thread holds,
    and unlike multiprocessing's they do not run the caller's script again.
    """
    import loky

    _check_working_folder()
    pool, finished = None, False
    try:
        try:
            pool = loky.ProcessPoolExecutor(
                jobs, initializer=_start_worker, initargs=(os.getpid(),)
            )
            with _ctrl_c_held():
                pool.submit(int)  # the first call starts every worker
        except OSError as error:
            raise _cannot_start(jobs, error) from error
        yield Workers(pool.submit, jobs)
        finished = True
    except BrokenExecutor as error:
        raise NcfffdError(f"a worker process died. {RESUME}") from error
    finally:
        if pool:
            pool.shutdown(kill_workers=not finished)
