"""Writing files safely: checked beforehand, never over an input, and whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from planner.errors import InputError, Problem, raise_if_any

_ELSEWHERE = "Choose another name or folder."


def check_targets(targets: Iterable[Path], inputs: Iterable[Path] = (), *, replacing: bool = True) -> None:
    """Refuse, before any long work, the targets that could not or must not be written. Creates nothing.

    Unless it is for `replacing`, a file there may be open or read-only.
    """
    sources = [source for source in inputs if source.exists()]
    raise_if_any(filter(None, (target_problem(target, sources, replacing=replacing) for target in targets)))


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    """Yield a scratch path with the target's suffix, which takes the target's place if all goes well."""
    target = target.resolve()
    scratch = target.with_name(f".planner-{secrets.token_hex(6)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(_unwritable(target, error)) from error


def write_text(target: Path, text: str) -> None:
    with atomic(target) as scratch:
        scratch.write_text(text, encoding="utf-8")


def is_file(name: str | Path) -> bool:
    return os.path.isfile(name)  # noqa: PTH113 - Path.is_file raises on a text too long for a name


def relative_name(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def target_problem(target: Path, sources: Sequence[Path] = (), *, replacing: bool = True) -> Problem | None:
    try:
        if target.is_dir():
            return Problem(str(target), "This is a folder, where a file is to go.", _ELSEWHERE)
        if target.exists():
            if any(target.samefile(source) for source in sources):
                return Problem(str(target), "This file is one of the inputs.", _ELSEWHERE)
            if replacing and (lock := _office_lock(target)):
                return Problem(
                    str(target),
                    "The file is open in Excel or LibreOffice.",
                    f"Close it, or write elsewhere. If it is not open, delete {lock.name} beside it.",
                )
            if replacing:
                target.open("r+b").close()
        folder = next(parent for parent in target.absolute().parents if parent.exists())
        if not folder.is_dir():
            return Problem(str(folder), "This is a file, where a folder is needed.", _ELSEWHERE)
        probe = folder / f".planner-{secrets.token_hex(6)}"
        probe.touch()
        probe.unlink()
    except OSError as error:
        return _unwritable(target, error)
    return None


def _office_lock(target: Path) -> Path | None:
    """Outside Windows an open workbook can be replaced unnoticed; only its lock file tells."""
    locks = (target.with_name(f"~${target.name}"), target.with_name(f".~lock.{target.name}#"))
    return next((lock for lock in locks if os.path.lexists(lock)), None)


def _unwritable(target: Path, error: OSError) -> Problem:
    return Problem(
        str(target),
        f"The file cannot be written ({error.strerror or error}).",
        "If it is open in Excel, close it; otherwise choose another name or folder.",
    )
