import gc
import json
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer
from hypothesis import settings

from planner.cli.main import app, main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that the tests start and interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# As in the command's own process: at Python's default, a fifth of the time goes on looking for garbage.
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and published tables, which is not part of the repository."""
    folder = os.environ.get("PLANNER_SHARED")
    if not folder:
        pytest.skip("PLANNER_SHARED is not set")
    return Path(folder).resolve()


@pytest.fixture
def case_file(request):
    """Gives the path of a reference case. Those of 64 sectors are not ours to ship."""

    def path_of(name):
        shipped = Path(__file__).parent / "cases" / name
        return shipped if shipped.exists() else request.getfixturevalue("shared") / "cases" / name

    return path_of


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has all that the tests need, so a skip there hides a fault."""
    report = yield
    if report.skipped and os.environ.get("PLANNER_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped where nothing may be: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def scenarios():
    return Path(__file__).parents[1] / "scenarios"


@pytest.fixture(scope="session")
def parser():
    """Building it takes longer than many of the commands that the tests run."""
    return typer.main.get_command(app)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch, parser):
    """Run `planner ...` in an empty folder; gives its exit status, output and error output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("planner.cli.main.app", parser)
    monkeypatch.setenv("PLANNER_DEBUG", "1")

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=exit_.value.code or 0, out=out, err=err, json=lambda: json.loads(out))

    return run
