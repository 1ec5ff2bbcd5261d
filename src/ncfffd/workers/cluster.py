"""Workers on a Dask cluster."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from ncfffd import _checks
from ncfffd._version import __version__
from ncfffd.exceptions import InputError, NcfffdError
from ncfffd.workers.pools import RESUME, Workers

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 10  # for a first worker, and for one to replace the last
_ANSWER_SECONDS = 60  # a scheduler that is silent for this long is taken to be gone


def _guard(version: str) -> Callable[..., Any]:
    """A function that runs a pickled call on a worker, but only under this version of ncfffd.

    A local function travels as code, so it also runs on a worker with any other version or none.
    """

    def guarded(call: bytes | None = None, dask_worker: Any = None) -> Any:
        try:
            from ncfffd._version import __version__ as found
        except ImportError:
            found = ""
        if found != version:
            from distributed import get_worker

            has = f"ncfffd {found}" if found else "no ncfffd"
            raise ImportError(
                f"the worker {(dask_worker or get_worker()).address} has {has}, and this machine "
                f"has ncfffd {version}; install the same version on both, and restart the worker",
                name="ncfffd",
            )
        if call is None:
            return None
        function, *arguments = pickle.loads(call)
        return function(*arguments)

    return guarded


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.executor = client.get_executor(pure=False, retries=2)
        self.guarded = _guard(__version__)
        self.empty_since: float | None = None

    def threads(self) -> int:
        return sum(self.client.nthreads(callback_timeout=_ANSWER_SECONDS).values())

    def submit(self, *call: object) -> Future[Any]:
        future: Future[Any] = self.executor.submit(self.guarded, pickle.dumps(call))
        return future

    def check(self) -> None:
        """Dask itself would wait for ever for a new worker."""
        if self.client.status != "running":
            raise ConnectionError
        now = time.monotonic()
        self.empty_since = None if self.threads() else self.empty_since or now
        if self.empty_since and now - self.empty_since >= _WORKER_SECONDS:
            raise NcfffdError(f"the scheduler {self.address} has lost its last worker. {RESUME}")

    def workers(self) -> Workers:
        try:
            self.client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler {self.address} has no workers; start one with: "
                f"dask worker {self.address}"
            ) from None
        # Those that join later are checked by their tasks; one that has just died is no fault.
        for answer in self.client.run(self.guarded, on_error="return").values():
            if isinstance(answer, ImportError):
                raise answer
        return Workers(self.submit, max(self.threads(), 1), self.check)


@contextmanager
def _quiet(*names: str) -> Iterator[None]:
    """Dask's logs of its retries would bury the one line that matters."""
    levels = {log: log.level for log in map(logging.getLogger, names)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)


@contextmanager
def cluster_pool(address: str) -> Iterator[Workers]:
    """The workers of a Dask scheduler. Each way of losing them ends in one line."""
    distributed = _checks.optional_module("distributed", "cluster", "a scheduler")
    with _quiet("distributed", "distributed.client", "tornado.application", "asyncio"):
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach the scheduler {address}: {error}") from None
        try:
            yield _Cluster(client, address).workers()
        except NcfffdError:
            raise
        except distributed.KilledWorker as error:
            raise NcfffdError(f"workers keep dying on one of the points. {RESUME}") from error
        except Exception as error:
            if isinstance(error, ImportError) and error.name == "ncfffd":
                raise InputError(error.msg) from None
            if client.status == "running" and not _is_lost_connection(error):
                raise
            raise NcfffdError(
                f"lost the connection to the scheduler {address}. {RESUME}"
            ) from error
        finally:
            client.close()


def _is_lost_connection(error: Exception) -> bool:
    from distributed.comm import CommClosedError

    return isinstance(error, CancelledError | CommClosedError | ConnectionError | TimeoutError)
