import os
import signal
import socket
import sys
from pathlib import Path

import pandas as pd
import pytest

import ncfffd
from ncfffd import InputError, Scenario, sweep
from ncfffd.cli.ranges import numbers
from ncfffd.studies.sweep_chart import sweep_chart
from ncfffd.studies.sweeps import make_plan

from support import start, wait_until

LONG = "sweep --snr 0:0.5:30 --nb 2,8 --simulate --symbols 3e6"
AXES = {"snr_db": range(0, 31, 2), "order": ["interleaved", "stacked"], "simulate": True}


def stored_lines(path):
    return Path(path).read_bytes().count(b"\n") if os.path.exists(path) else 0


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:5:35", list(range(0, 36, 5))),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("-10,-5", [-10, -5]),
        ("10:-4:0", [10, 6, 2]),
        ("[1:3, 8 16]", [1, 2, 3, 8, 16]),
    ],
)
def test_lists_and_ranges(text, values):
    assert numbers("snr", text) == values


@pytest.mark.parametrize("text", ["5:0:9", "9:1:5", "1:2:3:4", "a", "", "0:1e-9:1", "0:nan:1"])
def test_bad_ranges_are_refused(text):
    with pytest.raises(InputError, match="snr"):
        numbers("snr", text)


def test_a_range_typed_as_start_stop_step_gets_a_warning(capsys):
    assert numbers("snr", "0:35:5") == [0]
    assert "a range is start:step:stop" in capsys.readouterr().err


def test_a_sizing_sweep_shows_and_plots_what_it_sized(cli):
    outcome = cli("sweep --snr 10,25 --order stacked --target-sep 2e-3 --size nc --jobs 1")
    cells = [line.split()[:2] for line in outcome.out.splitlines()[:3]]
    assert cells == [["snr_db", "nc"], ["10.0", "-"], ["25.0", "2"]]
    axes, goals = {"nb": [4, 8]}, ncfffd.Goals(target_sep=0.02, size="snr")
    rows = sweep(**axes, goals=goals, jobs=1)
    (panel,) = sweep_chart(make_plan(axes, None, goals, None, None), rows)
    assert list(panel.series[0].y) == [row["snr_db"] for row in rows]


def test_a_plot_says_where_a_solver_chose_the_antennas():
    axes = {"snr_db": [20, 25], "solver": ["joint", "eb"]}
    (panel,) = sweep_chart(make_plan(axes, None, None, None, None), sweep(**axes, jobs=1))
    assert [one.label for one in panel.series] == ["joint, $N_C$ = 1", "eb, $N_C$ = 6 to 7"]


def test_rows_go_straight_into_a_dataframe():
    frame = pd.DataFrame(sweep(M=[2, 4], snr_db=[5, 25], nb=2, solver=["joint", "eb"]))
    assert len(frame) == 8
    assert frame.sep[2] == ncfffd.design(Scenario(2, 25, 2)).errors.sep
    missing = frame[frame.status != "ok"]
    assert missing[["M", "snr_db", "solver"]].values.tolist() == [[4, 5, "eb"]]
    assert missing.sep.isna().all()
    assert "too large" in missing.reason.item()


def test_the_pool_gives_the_same_rows_as_one_process():
    alone = sweep(**AXES, symbols=20_000, jobs=1)
    assert sweep(**AXES, symbols=20_000, jobs=3) == alone
    assert sum(row["sim_agrees"] for row in alone) >= len(alone) - 1
    assert len({row["sim_seed"] for row in alone}) == len(alone)


@pytest.mark.parametrize(
    ("axes", "cause"),
    [
        ({"M": [2, 3]}, "M must be"),
        ({"snr": [1]}, "axis must be one of"),
        ({"symbols": 100}, "simulate=True"),
        ({"nb": []}, "from 1 to 1,000,000 points"),
        ({"nb": range(1, 1002), "nc": range(1, 1001)}, "got 1,001,000"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(axes, cause):
    with pytest.raises(InputError, match=cause):
        sweep(**axes)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes_to_the_same_values(cli, how):
    with start(f"{LONG} --jobs 2 --out broken.csv") as process:
        wait_until(lambda: stored_lines("broken.csv.partial") > 5)
        process.send_signal(how)
        _, err = process.communicate(timeout=120)  # the pipes close only when the workers end too
    assert process.returncode == (130 if how == signal.SIGINT else -9)
    assert "Traceback" not in err
    with open("broken.csv.partial", "a") as file:
        file.write('[77, {"M": 2, "snr')

    other = cli(f"{LONG} --seed 1 --out broken.csv")
    assert other.code == 2
    assert "different sweep (monte_carlo changed)" in other.err
    assert "resuming" in cli(f"{LONG} --jobs 1 --out broken.csv").err
    cli(f"{LONG} --jobs 1 --out whole.csv")
    assert Path("broken.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert sorted(os.listdir()) == ["broken.csv", "whole.csv"]


def test_a_file_that_is_no_checkpoint_is_left_alone():
    Path("notes").write_text("mine")
    with pytest.raises(InputError, match="not a sweep's checkpoint"):
        sweep(checkpoint="notes")
    assert Path("notes").read_text() == "mine"


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_that_loses_a_worker_gives_the_same_rows():
    from distributed import LocalCluster

    settings = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(n_workers=2, **settings) as cluster:
        doomed = [cluster.workers[0].pid]

        def kill_one(fraction):
            if fraction > 0.25 and doomed:
                os.kill(doomed.pop(), signal.SIGKILL)

        rows = sweep(**AXES, symbols=5e6, scheduler=cluster.scheduler_address, progress=kill_one)
    assert not doomed
    assert rows == sweep(**AXES, symbols=5e6, jobs=1)


def test_an_unreachable_scheduler_gets_one_clear_line():
    with socket.socket() as ours:  # bound and not listening, so nothing else can be there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with start(f"sweep --scheduler {address}") as process:
            _, err = process.communicate(timeout=120)
    assert (process.returncode, err.count("\n")) == (2, 1)
    assert err.startswith(f"error: cannot reach the scheduler {address}")


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install '\.\[cluster\]'"):
        sweep(scheduler="unused")
