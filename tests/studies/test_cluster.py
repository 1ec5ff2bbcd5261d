"""Each test starts its own scheduler and workers, on 127.0.0.1."""

import multiprocessing
import os
import re
import signal
import socket
import sys
from contextlib import contextmanager

import pytest

import ncfffd
from ncfffd import InputError, NcfffdError, sweep
from ncfffd.workers import cluster

from support import start, wait_until

pytestmark = pytest.mark.filterwarnings("ignore")
AXES = {"snr_db": range(0, 31, 2), "order": ["interleaved", "stacked"], "simulate": True}


def serve(scheduler, pipe):
    """Be a scheduler, or a worker of one, and send back the address."""
    import asyncio

    import dask
    from distributed import Scheduler, Worker

    async def run():
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "dashboard": False}
        node = Worker(scheduler, nthreads=1, **local) if scheduler else Scheduler(port=0, **local)
        async with node:
            pipe.send(node.address)
            await node.finished()

    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    dask.config.set({"distributed.worker.profile.enabled": False})
    asyncio.run(run())


@contextmanager
def node(scheduler=None):
    """Its process and its address. The fork server imports Dask once for all of them."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["distributed", "pytest", "hypothesis", "scipy.special", "ncfffd.studies.sweep.run"]
    )
    ours, theirs = context.Pipe()
    process = context.Process(target=serve, args=(scheduler, theirs))
    process.start()
    try:
        assert ours.poll(120)
        yield process, ours.recv()
    finally:
        process.kill()
        process.join()


def killer(process):
    """A progress callback that kills a process a quarter of the way through."""
    return lambda fraction: fraction > 0.25 and process.is_alive() and process.kill()


@pytest.fixture(autouse=True)
def _no_threads_left(monkeypatch):
    """A client that fails to connect keeps its thread, and later sweeps could then not fork."""
    from distributed.utils import LoopRunner

    runners, begin = [], LoopRunner.start
    monkeypatch.setattr(LoopRunner, "start", lambda self: runners.append(self) or begin(self))
    yield
    for runner in runners:
        runner.stop()


@pytest.fixture(scope="module")
def scheduler():
    with node() as (_, address):
        yield address


@pytest.fixture
def client(scheduler):
    from distributed import Client

    with Client(scheduler, set_as_default=False) as connected:
        yield connected


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(scheduler):
    with node(scheduler) as (doomed, _), node(scheduler):
        rows = sweep(**AXES, symbols=5e5, scheduler=scheduler, progress=killer(doomed))
        assert doomed.exitcode == -signal.SIGKILL
    assert rows == sweep(**AXES, symbols=5e5, jobs=1)


def test_a_fixed_design_runs_on_a_cluster_and_jobs_gets_a_warning(cli, saved, scheduler, client):
    line = "sweep --design design.json --snr 5,25 --simulate --errors 20 --json --jobs 1"
    with node(scheduler):
        outcome = cli(f"{line} --scheduler {scheduler}")

        def inside_a_task():
            seen = []
            rows = ncfffd.sweep(
                snr_db=[5, 25], jobs=2,
                progress=lambda _: seen.extend(multiprocessing.active_children()),
            )  # fmt: skip
            return rows, len(seen)

        assert client.submit(inside_a_task).result() == (sweep(snr_db=[5, 25], jobs=1), 0)
    assert outcome.json == cli(line).json
    assert outcome.err.startswith("warning: --jobs is ignored with --scheduler")


def test_a_worker_of_another_version_is_refused_by_name(scheduler, client):
    def claim(version):
        import ncfffd._version

        ncfffd._version.__version__ = version

    def uninstall():
        sys.modules["ncfffd._version"] = None

    with node(scheduler) as (_, worker):
        named = f"the worker {worker} has ncfffd 0.9, and this machine has ncfffd "
        refusal = re.escape(named + ncfffd.__version__)
        # First it changes in the middle of a sweep, as one that joins late would.
        with pytest.raises(InputError, match=refusal):
            sweep(
                **AXES,
                symbols=1e5,
                scheduler=scheduler,
                progress=lambda _: client.run(claim, "0.9"),
            )
        with pytest.raises(InputError, match=refusal):
            sweep(scheduler=scheduler)
        client.run(uninstall)
        with pytest.raises(InputError, match=f"the worker {worker} has no ncfffd"):
            sweep(scheduler=scheduler)


def test_losing_the_last_worker_ends_in_one_line(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.5)
    with node(scheduler) as (last, _), pytest.raises(NcfffdError, match="lost its last worker"):
        sweep(**AXES, symbols=2e6, scheduler=scheduler, checkpoint="c", progress=killer(last))
    assert os.path.exists("c")
    with pytest.raises(InputError, match="has no workers"):
        sweep(scheduler=scheduler)


def test_a_killed_scheduler_ends_in_one_line():
    with node() as (head, address), node(address):
        line = f"sweep --snr 0:0.01:30 --simulate --scheduler {address} --checkpoint c"
        with start(line) as process:
            wait_until(lambda: os.path.exists("c") and os.path.getsize("c") > 40_000)
            head.kill()
            _, err = process.communicate(timeout=120)
    assert (process.returncode, err.count("\n")) == (2, 1), err
    assert err.startswith(f"error: lost the connection to the scheduler {address}. Finished")


def test_an_unreachable_scheduler_gets_one_clear_line(cli, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound and not listening, so nothing else can be there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        outcome = cli(f"sweep --scheduler {address}")
    assert (outcome.code, outcome.err.count("\n"), caplog.records) == (2, 1, [])
    assert outcome.err.startswith(f"error: cannot reach the scheduler {address}")


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install '\.\[cluster\]'"):
        sweep(scheduler="unused")
