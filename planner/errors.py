"""What planner raises and warns with."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

_MOST_SHOWN = 50


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, what is wrong, and what to do about it."""

    where: str
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.where}: {self.cause} {self.remedy}"


class PlannerError(Exception):
    """The base of planner's own errors."""


class InputError(PlannerError):
    """Bad input. `problems` holds every fault that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        count = len(self.problems)
        if count == 1:
            return str(self.problems[0])
        lines = [f"{count} problems in the input:", *(f"- {p}" for p in self.problems[:_MOST_SHOWN])]
        if count > _MOST_SHOWN:
            lines.append(f"... and {count - _MOST_SHOWN} more.")
        return "\n".join(lines)


class SolveError(PlannerError):
    """A method failed, or its answer did not pass verification."""


class Stalled(SolveError):
    """A method gave up without an answer."""


class PlannerWarning(UserWarning):
    """Something the user should know of, which does not stop the work."""


def bad_input(where: object, cause: str, remedy: str) -> InputError:
    return InputError(Problem(str(where), cause, remedy))


def raise_if_any(problems: Iterable[Problem]) -> None:
    if found := tuple(problems):
        raise InputError(*found)


@contextmanager
def collecting(problems: list[Problem]) -> Iterator[None]:
    """Add the problems of an InputError to the list and go on, so that all are reported together."""
    try:
        yield
    except InputError as error:
        problems += error.problems


def warn(message: str) -> None:
    warnings.warn(message, PlannerWarning, stacklevel=3)


def without_warnings() -> AbstractContextManager[None]:
    """For a scenario that is only tried, or whose warnings have been given already."""
    return warnings.catch_warnings(action="ignore", category=PlannerWarning)
