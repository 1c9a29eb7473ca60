"""The one rule for replacing files: nothing that a person made or changed is lost, short of --force.

A file may be replaced if the same command wrote it and its seal is unbroken. Otherwise:

- where the user named the file, the command refuses before it starts (`refuse_to_replace`);
- where planner chose the name, it chooses another (`free_names`);
- a Python function writes where it is told to, and moves the person's file aside (`saved`).
"""

import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path

from planner.errors import Problem, raise_if_any, warn
from planner.files.output import atomic, check_targets, relative_name, target_problem
from planner.files.seals import Seal, checksum, put_seal, unbroken_seal

_NOT_OURS = "has been changed since planner wrote it, or comes from elsewhere"


@dataclass(frozen=True)
class _Writer:
    maker: str = ""
    sources: tuple[Path, ...] = ()
    force: bool = False
    table: str = ""

    def seal(self, target: Path) -> Seal:
        # Relative names, so that a project's folder can be moved with its reports.
        names = (os.path.normcase(relative_name(s.resolve(), target.resolve().parent)) for s in self.sources)
        return Seal(self.maker, checksum(b"\0".join(map(os.fsencode, names))), self.table)


_Scope = AbstractContextManager[None]
_PYTHON = _Writer()
_tables_written: dict[Path, str] = {}  # the checksum of each CSV file that this process wrote
_writer: ContextVar[_Writer] = ContextVar("writer", default=_PYTHON)


@contextmanager
def _changed(writer: _Writer) -> Iterator[None]:
    token = _writer.set(writer)
    try:
        yield
    finally:
        _writer.reset(token)


def writing_as(command: str, sources: Iterable[Path] = (), *, force: bool = False) -> _Scope:
    """Within this, files are written by that command, working on those files."""
    return _changed(_Writer(command, tuple(sources), force))


def vouching_for(table: Path | None) -> _Scope:
    """Within this, each seal also covers a CSV file of the same stem."""
    return _changed(replace(_writer.get(), table=checksum(table.read_bytes()) if table else ""))


def rename_source(given: Path, name: Path) -> None:
    """Know one of the command's files by another name, which is the same however it was typed."""
    writer = _writer.get()
    _writer.set(replace(writer, sources=tuple(name if s == given else s for s in writer.sources)))


def is_forced() -> bool:
    return _writer.get().force


def refuse_to_replace(targets: Iterable[Path]) -> None:
    """For files that the user named. Call it before any long work."""
    raise_if_any(
        Problem(str(target), f"This file {reason}.", "Choose another --out, or replace it with --force.")
        for target in targets
        if (reason := _why_kept(target, any_source=True))
    )


def free_names(targets: Sequence[Path], inputs: Iterable[Path] = (), *, late: bool = False) -> list[Path]:
    """For files of one stem that planner named: these, or with -2, -3... where one of them must be kept.

    A file that is open is an error at first. When the work is done (`late`), it too is passed by.
    """
    inputs = list(inputs)
    check_targets(targets, inputs, replacing=False)
    first = ""
    for number in itertools.count(1):
        names = [t.with_stem(f"{t.stem}-{number}") if number > 1 else t for t in targets]
        if not (obstacle := next(filter(None, (_obstacle(name, late) for name in names)), "")):
            break
        first = first or obstacle
    check_targets(names, inputs)
    if first:
        force = "" if late else " --force would replace it."
        warn(f"{first}, so it is kept, and the new one is written as {names[0].name}.{force}")
    return names


@contextmanager
def saved(target: Path, *, force: bool = False, sealed: bool = True) -> Iterator[Path]:
    """Like `atomic`, and the file is sealed. A person's file in its place is kept under another name.

    A CSV file has no room for a seal, and is not `sealed`.
    """
    aside = None
    with atomic(target) as scratch:
        yield scratch
        if sealed:
            put_seal(scratch, _writer.get().seal(target))
            is_ours = bool(unbroken_seal(target))
        else:
            is_ours = _is_own_table(target, table := checksum(scratch.read_bytes()))
            _tables_written[target.resolve()] = table
        if not (force or is_forced() or _is_vacant(target) or is_ours):
            names = (target.with_stem(f"{target.stem}-kept-{number}") for number in itertools.count(1))
            aside = next(name for name in names if not os.path.lexists(name))
            target.resolve().rename(aside)
    if aside:
        warn(f"{target} {_NOT_OURS}, so it is kept as {aside.name}. With force=True it would be replaced.")


def _is_own_table(target: Path, new: str) -> bool:
    """It is, if its report vouches for it, if this process wrote it, or if it equals the new one."""
    try:
        old = checksum(target.read_bytes())
    except OSError:
        return False
    return old in (new, _tables_written.get(target.resolve())) or _seal_of(target) is not None


def _is_vacant(target: Path) -> bool:
    """An empty file, such as a program's temporary one, holds nothing to lose."""
    return not target.exists() or (target.is_file() and target.stat().st_size == 0)


def _obstacle(target: Path, late: bool) -> str:
    if reason := _why_kept(target, any_source=False):
        return f"{target} {reason}"
    return f"{target} is open or locked" if late and target.exists() and target_problem(target) else ""


def _why_kept(target: Path, *, any_source: bool) -> str:
    if is_forced() or _is_vacant(target):
        return ""
    seal, ours = _seal_of(target), _writer.get().seal(target)
    if seal is None:
        return _NOT_OURS
    if seal.maker != ours.maker:
        return f"was written by {f'planner {seal.maker}' if seal.maker else 'a Python program'}"
    return "" if any_source or seal.source == ours.source else "was made from another file of the same name"


def _seal_of(target: Path) -> Seal | None:
    if target.suffix.lower() != ".csv":
        return unbroken_seal(target)
    try:
        table = checksum(target.read_bytes())
    except OSError:
        return None
    seals = (unbroken_seal(target.with_suffix(suffix)) for suffix in (".xlsx", ".html"))
    return next((seal for seal in seals if seal and seal.table == table), None)
