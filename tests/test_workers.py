import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from zipfile import ZipFile

import psutil
import pytest
from threadpoolctl import threadpool_info

import planner
from planner.report import saving
from planner.text.language import language
from planner.workers import Needs, Workers, aside, keeping_workers
from tests.economies import random_scenario


def who_and_threads(seconds):
    time.sleep(seconds)
    return os.getpid(), {pool["num_threads"] for pool in threadpool_info()}


def touch(path):
    path.touch()
    return os.getpid()


def touch_and_hang(path):
    path.touch()
    time.sleep(3600)


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def living(processes):
    def lives(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if lives(process)]


def test_tasks_are_shared_and_workers_use_one_blas_thread():
    with Workers(2, "tests.test_workers") as workers:
        workers._ready[0].result()
        results = dict(workers.map(who_and_threads, [0.05] * 10))
    assert sorted(results) == list(range(10))
    elsewhere = [(pid, threads) for pid, threads in results.values() if pid != os.getpid()]
    reported = {1} if threadpool_info() else set()  # Apple's BLAS does not report its threads
    assert elsewhere and all(threads == reported for _, threads in results.values())
    assert not psutil.pid_exists(elsewhere[0][0])


def test_this_process_skips_a_needless_task_and_puts_off_a_doubtful_one():
    needs, done = Needs(doubtful={0}), []
    for position, _ in Workers(1, "os").map(done.append, "abcd", needs=needs):
        needs.needless.add(2)
        needs.doubtful -= {0} if position == 3 else set()
    assert done == ["b", "d", "a"]


def test_a_worker_starts_a_doubtful_task_and_is_not_waited_for_once_it_is_needless(tmp_path):
    def here(path):
        wait_until((tmp_path / "doubtful").exists)

    needs, paths = Needs(doubtful={0}), [tmp_path / "doubtful", tmp_path / "needed"]
    with Workers(2, "tests.test_workers") as workers:
        for position, _ in workers.map(touch_and_hang, paths, here, needs=needs):
            assert position == 1
            needs.needless.add(0)
    assert [*tmp_path.iterdir()] == paths[:1]


def test_a_task_set_aside_goes_to_a_worker_that_is_kept(tmp_path):
    with keeping_workers(["tests.test_workers"]):
        with Workers(2, "os"):
            pass
        later = aside(touch, tmp_path / "begun")
        wait_until((tmp_path / "begun").exists)
        assert (pid := later.result()) != os.getpid()
    assert not psutil.pid_exists(pid)


def test_a_task_set_aside_waits_for_the_others_and_fails_only_when_asked_for():
    done, workers = [], Workers(1, "os")
    late, failing = (workers.map(work, ["late"], urgent=False) for work in (done.append, int))
    list(workers.map(done.append, ["urgent"]))
    assert done == ["urgent"] and next(late) == (0, None) and done == ["urgent", "late"]
    with pytest.raises(ValueError, match="late"):
        next(failing)


def test_a_task_set_aside_is_done_here_once_the_workers_are_gone(tmp_path):
    with keeping_workers(), Workers(2, "tests.test_workers"):
        early = aside(abs, -3)
    assert (early.result(), aside(touch, tmp_path / "here").result()) == (3, os.getpid())


def test_a_daemon_does_its_tasks_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    with Workers(2, "os") as workers:
        assert dict(workers.map(abs, [-2, -1])) == {0: 2, 1: 1}


def test_the_task_of_a_dead_worker_is_done_here():
    with Workers(2, "os") as workers:
        workers._ready[0].result()
        results = dict(workers.map(os._exit, [1, 2, 3, 4], here=lambda task: time.sleep(0.05) or -task))
    assert results == {0: -1, 1: -2, 2: -3, 3: -4}


def test_all_cores_give_what_one_gives():
    scenario = random_scenario(40, 20, years_per_period=1)
    alone, shared = (planner.compare(scenario, method="staircase", jobs=jobs).table() for jobs in (1, 2))
    assert list(shared["objective"]) == pytest.approx(list(alone["objective"]), rel=1e-9)


def test_a_worker_makes_the_same_workbook_in_the_same_language(tmp_path, monkeypatch):
    comparison = planner.compare(random_scenario(3, 2), variants="A-I,C-I")
    here = planner.write_report(comparison, tmp_path / "here.xlsx", lang="hu")
    with keeping_workers(), Workers(2, "os") as workers, language("hu"):
        monkeypatch.setattr(saving, "page_file", lambda _: wait_until(workers._waiting.empty) or b"")
        saving.write_reports(comparison, [tmp_path / "there.xlsx", tmp_path / "there.html"])
    ours, theirs = (
        {name: book.read(name) for name in book.namelist() if name.startswith("xl/")}
        for book in map(ZipFile, (here, tmp_path / "there.xlsx"))
    )
    assert ours == theirs and "Tartalom" in theirs["xl/workbook.xml"].decode()


# The command's own process repeats its solve, so the signal cannot come too late, however fast the machine.
NEVER_DONE = """
import functools, pathlib
from planner.cli.main import launch
from planner.solvers.methods import Solver

@functools.wraps(solve := Solver.solve)
def for_ever(*arguments):
    pathlib.Path("solving").touch()
    while True:
        solve(*arguments)

Solver.solve = for_ever
launch()
"""


def busiest(processes):
    seconds = [0]
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            seconds.append(process.cpu_times().user)
    return max(seconds)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
@pytest.mark.parametrize("method", ["highs", "staircase", "decomposition", "penalty"])
def test_ctrl_c_leaves_no_worker_and_no_file(tmp_path, method):
    scenario = random_scenario(40, 20, years_per_period=1)
    planner.write_economy(scenario.economy, tmp_path / scenario.settings.data)
    (tmp_path / "big.toml").write_text(scenario.to_toml())
    command = [sys.executable, "-c", NEVER_DONE, "compare", "big.toml", "--method", method, "--jobs", "2"]
    process = psutil.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True)
    try:
        wait_until(lambda: (tmp_path / "solving").exists() and busiest(process.children()) > 0.3)
        children = process.children()
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 130 and "Traceback" not in errors, errors
    wait_until(lambda: not living(children))
    assert not list(tmp_path.glob("reports/*"))
