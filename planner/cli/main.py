"""The `planner` command: its subcommands, and what becomes of errors and warnings."""

import atexit
import errno
import gc
import glob
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from planner import __version__
from planner.cli import (
    analyse_dynamic,
    analyse_growth,
    analyse_macro,
    analyse_static,
    coefficients,
    explaining,
    exporting,
    importing,
    planning,
    revising,
    sweeping,
    tradeoffs,
)
from planner.cli.command import register
from planner.cli.output import INTERRUPTED
from planner.errors import InputError, PlannerError, PlannerWarning
from planner.lazy_imports import IN_COMMAND

# Even asking whether such a path exists fails.
_BAD_PATH = (errno.ENAMETOOLONG, errno.EACCES, errno.ELOOP, errno.ENOTDIR)


app = typer.Typer(
    help="Long-term plans for a national economy.\n\n"
    "\b\nTo begin:       planner init work, then planner compare work/hungary.toml\n"
    "Your own data:  planner import TABLE --out WORKBOOK, or planner template",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_analyses = typer.Typer(help="Input-output and growth analyses.", no_args_is_help=True, rich_markup_mode=None)
# In the order of --help: planning, the questions that follow it, then making one's own data.
for _module in (planning, explaining, tradeoffs, sweeping, revising, importing, coefficients, exporting):
    register(app, _module.COMMANDS)
for _module in (analyse_static, analyse_dynamic, analyse_growth, analyse_macro):
    register(_analyses, _module.COMMANDS)
app.add_typer(_analyses, name="analyse")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"planner {__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def launch() -> None:
    """The command as a process of its own, which need not look for garbage as often, nor at its end."""
    gc.set_threshold(1_000_000)
    os.environ[IN_COMMAND] = "1"
    # An idle OpenBLAS thread spins for 2 to the power of this many cycles, on a core that we have work for.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    logging.getLogger("pyomo.core").disabled = True  # it reports a Ctrl-C as an error, on standard output
    try:
        main()
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            # HiGHS may still be in a long step, and would abort if its library were unloaded under it.
            atexit._run_exitfuncs()
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit status: 0 done, 2 bad input or usage, 3 no plan to show, 130 interrupted, 1 anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # an old Windows console cannot show every label
    with warnings.catch_warnings():
        warnings.simplefilter("always", PlannerWarning)
        warnings.showwarning = _WarningPrinter()
        try:
            if arguments is None:
                arguments = expanded(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]
            app(args=arguments, prog_name="planner")
        except InputError as error:
            _fail(str(error), 2)
        except PlannerError as error:
            _fail(str(error), 1)
        except MemoryError:
            _fail("There is not enough memory. Use fewer sectors or periods.", 1)
        except Exception as error:
            if isinstance(error, OSError) and error.filename and error.errno in _BAD_PATH:
                _fail(f"{error.filename}: This path cannot be used ({error.strerror}). Choose another.", 2)
            if os.environ.get("PLANNER_DEBUG"):
                raise
            _fail(
                f"{type(error).__name__}: {error}. This is a fault in planner; PLANNER_DEBUG=1 shows where.",
                1,
            )


def expanded(arguments: Sequence[str]) -> list[str]:
    """Windows' shells leave ~ and wildcards to the program.

    Typer would expand them too, but it takes the brackets of "table [1].xlsx" for a pattern.
    """
    result = []
    for argument in arguments:
        if os.path.lexists(argument):
            result.append(argument)
        else:
            name = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111 - it need not be a path
            result += sorted(glob.glob(name.replace("[", "[[]"), recursive=True)) or [name]  # noqa: PTH207
    return result


class _WarningPrinter:
    def __init__(self) -> None:
        self._shown: set[str] = set()

    def __call__(self, message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in self._shown:
            self._shown.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
