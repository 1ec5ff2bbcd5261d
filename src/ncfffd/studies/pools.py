"""Where a sweep's work runs: in this process, in a local pool, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from ncfffd import _checks
from ncfffd.exceptions import InputError, NcfffdError

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 10
_RESUME = "Finished points are kept; run the same sweep again to resume."


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def follow() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()


@contextmanager
def local_pool(jobs: int) -> Iterator[tuple[Executor, int]]:
    # Forking needs no __main__ guard in the caller's script, and no second start-up.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, context, _start_worker)
    try:
        with warnings.catch_warnings():
            # Python warns of any fork beside a thread. The workers use no lock that ours hold.
            warnings.simplefilter("ignore", DeprecationWarning)
            pool.submit(int).result()
        yield pool, jobs
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        if isinstance(error, BrokenExecutor):
            raise NcfffdError(f"a worker process died. {_RESUME}") from error
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_pool(address: str) -> Iterator[tuple[Executor, int]]:
    distributed = _checks.optional_module("distributed", "cluster", "a scheduler")
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)  # its retries would bury the one line that matters
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach the scheduler {address}: {error}") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"the scheduler {address} has no workers; start one with: dask worker {address}"
                ) from None
            try:
                yield client.get_executor(pure=False, retries=2), sum(client.nthreads().values())
            except (CancelledError, distributed.KilledWorker, ImportError) as error:
                raise NcfffdError(
                    f"the cluster lost the work ({type(error).__name__}); check that the "
                    f"scheduler is up and that each worker has ncfffd. {_RESUME}"
                ) from error
    finally:
        log.setLevel(level)
