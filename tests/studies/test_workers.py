import errno
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ncfffd import InputError, NcfffdError, sweep
from ncfffd.studies.sweep import run as sweeps

from support import wait_until

AXES = {"snr_db": range(0, 31, 2), "order": ["interleaved", "stacked"], "simulate": True}

# A script with no __main__ guard. One of its threads is held in the middle of importing a module
# that each simulation needs, until the workers have started.
UNGUARDED = """
import importlib, multiprocessing, sys, threading, time
import ncfffd

print("top", flush=True)
held = threading.Event()

class Stall:
    def find_spec(self, name, path=None, target=None):
        if name == "scipy.special" and not held.is_set():
            spec = importlib.machinery.PathFinder.find_spec(name, path)
            run = spec.loader.exec_module

            def exec_module(module):
                held.set()
                while len(multiprocessing.active_children()) < 2:
                    time.sleep(0.01)
                run(module)

            spec.loader.exec_module = exec_module
            return spec

sys.meta_path.insert(0, Stall())
threading.Thread(target=importlib.import_module, args=["scipy.special"]).start()
held.wait()
rows = ncfffd.sweep(snr_db=[5, 25], simulate=True, symbols=1000, jobs=2)
print([round(row["sep"], 3) for row in rows])
"""


def test_the_pool_gives_the_same_rows_as_one_process():
    alone = sweep(**AXES, symbols=20_000, jobs=1)
    assert sweep(**AXES, symbols=20_000, jobs=3) == alone
    assert sum(row["sim_agrees"] for row in alone) >= len(alone) - 1
    assert len({row["sim_seed"] for row in alone}) == len(alone)


def test_a_script_without_a_guard_sweeps_while_another_thread_imports():
    Path("script.py").write_text(UNGUARDED)
    done = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("top\n[0.296, 0.019]\n", "")


@pytest.mark.parametrize(("seconds", "started"), [(600, False), (0.02, True)])
def test_only_a_long_sweep_starts_workers(monkeypatch, seconds, started):
    monkeypatch.setattr(sweeps, "worker_count", lambda name, jobs: jobs or 2)
    monkeypatch.setattr(sweeps, "_START_SECONDS", seconds)
    others, children = set(multiprocessing.active_children()), set()

    def watch(_):
        time.sleep(0.01)
        children.update(multiprocessing.active_children())

    assert sweep(snr_db=range(8), progress=watch) == sweep(snr_db=range(8), jobs=1)
    assert bool(children - others) == started


def sweep_and_count_children(_):
    children = []
    rows = sweep(
        snr_db=[5, 25],
        jobs=2,
        progress=lambda _: children.extend(multiprocessing.active_children()),
    )
    return rows, len(children)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_inside_a_pool_the_sweep_runs_in_that_process():
    alone = sweep(snr_db=[5, 25], jobs=1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map(sweep_and_count_children, [0]) == [(alone, 0)]


def test_a_worker_that_dies_gives_one_line_and_keeps_the_finished_points():
    others = set(multiprocessing.active_children())

    def kill_one(fraction):
        if workers := set(multiprocessing.active_children()) - others:
            others.update(workers)
            os.kill(workers.pop().pid, signal.SIGKILL)

    with pytest.raises(NcfffdError, match="a worker process died"):
        sweep(**AXES, symbols=1e6, jobs=2, checkpoint="c", progress=kill_one)
    assert Path("c").read_text().count("\n") > 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads the children from /proc")
def test_ctrl_c_while_the_workers_start_gives_one_line():
    line = [sys.executable, "-m", "ncfffd", "sweep", "--snr", "0:0.01:30", "--jobs", "2"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        children = Path(f"/proc/{run.pid}/task/{run.pid}/children")
        wait_until(lambda: len(children.read_text().split()) >= 4)  # two are resource trackers
        os.killpg(run.pid, signal.SIGINT)  # as a terminal does
        err = run.communicate(timeout=120)[1]
    assert (run.returncode, err.count("\n")) == (130, 1), err


def test_too_few_open_files_are_named_as_the_cause():
    line = f"ulimit -n 24; exec {sys.executable} -m ncfffd sweep --snr 0:0.1:30 --jobs 2e2"
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "ulimit -n" in done.stderr


def test_a_deleted_working_folder_is_named_as_the_cause(tmp_path):
    os.mkdir(gone := tmp_path / "gone")
    os.chdir(gone)
    os.rmdir(gone)
    with pytest.raises(InputError, match=r"working folder .*has been deleted") as caught:
        sweep(snr_db=[5, 25], jobs=2)
    assert str(gone) in str(caught.value) or sys.platform != "linux"
    assert len(sweep(snr_db=[5, 25], jobs=1)) == 2


@pytest.mark.parametrize(("code", "limit"), [(errno.EMFILE, "-n"), (errno.EAGAIN, "-u")])
def test_a_worker_that_cannot_start_is_named_as_the_cause(monkeypatch, code, limit):
    def refuse(process):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", refuse)
    with pytest.raises(InputError, match=f"cannot start 2 worker processes.*ulimit {limit}"):
        sweep(snr_db=[5, 25], jobs=2)
