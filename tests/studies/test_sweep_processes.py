"""Sweeps in real processes: killed, interrupted, and on a Dask cluster on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import planner
from planner.errors import InputError

ROOT = Path(__file__).parents[2]
SCENARIO = ROOT / "scenarios/two-sectors.toml"
VARY, DRAWS = {"consumption.min_growth": "uniform(0,0.3)"}, 60
OPTIONS = {"noise": {"A": 0.1}, "draws": DRAWS}
COMMAND = ["planner", "sweep", SCENARIO, "--vary", "consumption.min_growth=uniform(0,0.3)"]
COMMAND += ["--noise", "A=0.1", "--draws", DRAWS, "--jobs", 2, "--out", "."]

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    result = planner.sweep(planner.load(SCENARIO), VARY, **OPTIONS, jobs=1)
    assert {"optimal", "infeasible"} == set(result.table()["status"])
    return result.write_csv(tmp_path_factory.mktemp("local") / "table.csv").read_bytes()


@pytest.fixture
def start():
    started = []

    def run(folder, *arguments):
        folder.mkdir(exist_ok=True)
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", *map(str, arguments)],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        started.append(process)
        return process

    yield run
    for process in started:
        process.kill()
        process.wait()


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def saved(store):
    return store.read_bytes().count(b"\n") if store.exists() else 0


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_interrupted_then_killed_then_resumed(start, tmp_path, expected):
    store = tmp_path / "two-sectors-sweep.jsonl"
    for interrupt in (True, False):
        enough = saved(store) + 5
        process = start(tmp_path, *COMMAND)
        wait_for(lambda enough=enough: saved(store) >= enough)
        children = psutil.Process(process.pid).children(recursive=True)
        assert children
        if interrupt:
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait() == 130
            log = (tmp_path / "log").read_text()
            assert "again to resume" in log
            assert "Traceback" not in log
        else:
            process.kill()
            process.wait()
        wait_for(lambda children=children: not any(map(is_alive, children)))
    kept = saved(store)
    assert kept < DRAWS
    assert start(tmp_path, *COMMAND).wait() == 0
    log = (tmp_path / "log").read_text()
    assert f"Took {kept} of {DRAWS}" in log
    assert "Warning" not in log
    assert (tmp_path / "two-sectors-sweep.csv").read_bytes() == expected


def test_unreachable_scheduler():
    pytest.importorskip("distributed")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            planner.sweep(planner.load(SCENARIO), VARY, scheduler=f"127.0.0.1:{closed.getsockname()[1]}")


def test_dask_with_a_worker_killed_midway(start, tmp_path, expected, monkeypatch):
    distributed = pytest.importorskip("distributed")
    scenario, card = planner.load(SCENARIO), tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start(tmp_path / "scheduler", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", card)
    wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    with pytest.raises(InputError, match="no workers"):
        planner.sweep(scenario, VARY, scheduler=address)

    worker = ["dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", "--local-directory", "."]
    workers = [start(tmp_path / f"worker{number}", *worker) for number in (1, 2)]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=90)
    with monkeypatch.context() as patch:
        patch.setattr(planner, "__version__", "99")
        with pytest.raises(InputError, match=r"worker .* Install planner 99"):
            planner.sweep(scenario, VARY, scheduler=address)

    def kill_one(done, _, doing):
        if done == DRAWS // 3 and doing.startswith("case"):
            workers[0].kill()

    result = planner.sweep(scenario, VARY, **OPTIONS, scheduler=address, progress=kill_one)
    assert [worker.poll() for worker in workers] == [-signal.SIGKILL, None]
    assert result.write_csv(tmp_path / "table.csv").read_bytes() == expected
