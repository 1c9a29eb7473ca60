"""Which cases a sweep has, checked before any is solved."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from typing import Any

from planner.errors import InputError, Problem, bad_input, collecting, raise_if_any, warn
from planner.scenario.checks import validate
from planner.scenario.keys import bare_key
from planner.scenario.merging import with_changes
from planner.scenario.scenario import Scenario
from planner.scenario.settings import Settings
from planner.scenario.slips import rate_slips
from planner.scenario.technologies import workbook_economy
from planner.studies.sweep.draws import Distribution, is_finite_number
from planner.studies.sweep.values import MOST_SOLVES, read_value, read_values, setting_of
from planner.text.labels import label_key

DRAWS = 100
_FIXED_KEYS = ("name", "format", "data", "extends")
# A distribution is validated by its value at this quantile. The exact median may be a whole number, and
# a continuous distribution would then be accepted for a key that takes whole numbers only.
_NEAR_THE_MIDDLE = 0.5012345


@dataclass(frozen=True)
class Case:
    """One point of the grid, with one random draw. Both numbers count from 1."""

    number: int
    draw: int
    changes: dict[str, Any]  # by dotted key; a path is text here


@dataclass(frozen=True)
class Design:
    """Every point of the grid gets the same draws (common random numbers), so that points compare fairly."""

    grid: dict[str, tuple[Any, ...]]
    random: dict[str, Distribution]
    noise: dict[str, float]
    draws: int
    seed: int

    @property
    def is_random(self) -> bool:
        return bool(self.random or self.noise)

    @property
    def size(self) -> int:
        return self.draws * math.prod(map(len, self.grid.values()))

    @property
    def columns(self) -> list[str]:
        """The inputs, as the table names them."""
        return [*self.grid, *self.random, *(f"noise.{matrix}" for matrix in self.noise)]

    def cases(self) -> Iterator[Case]:
        """Every combination of a draw and the listed values, draw by draw."""
        points = product(range(1, self.draws + 1), *self.grid.values())
        for number, (draw, *values) in enumerate(points, start=1):
            drawn = {key: law.drawn(self.seed, draw, key) for key, law in self.random.items()}
            yield Case(number, draw, dict(zip(self.grid, values, strict=True)) | drawn)


def checked_design(
    scenario: Scenario,
    vary: Mapping[str, Any],
    noise: Mapping[str, Any],
    draws: int | None,
    seed: int,
    variants: int,
) -> Design:
    """The sweep's design. Raises InputError with every problem in the request.

    Args:
        scenario, vary, noise, draws, seed: As for `sweep`.
        variants: How many variants each case solves.
    """
    problems: list[Problem] = []
    read = {}
    for key, given in vary.items():
        with collecting(problems):
            read[key] = read_values(given, f"key {key}")
    deviations = _deviations(noise, problems)
    if not vary and not noise:
        remedy = "Give --vary KEY=VALUES, as in consumption.min_growth=0:0.04:0.01, or --noise A=0.05."
        problems.append(Problem("sweep", "Nothing is varied.", remedy))
    if not isinstance(seed, Integral):
        problems.append(Problem("seed", f"{seed!r} is not a whole number.", "Give one such as 1."))
    if draws is not None and not (isinstance(draws, Integral) and draws >= 1):
        problems.append(Problem("draws", f"{draws!r} is not a number of draws.", "Give 1 or more."))
    grid = {key: values for key, values in read.items() if isinstance(values, tuple)}
    random = {key: law for key, law in read.items() if isinstance(law, Distribution)}
    if draws is not None and not (problems or random or noise):
        remedy = "Leave it out, or add --noise or a distribution such as uniform(0,0.04)."
        problems.append(Problem("draws", "Nothing is random, so all draws would be the same.", remedy))
    count = 1 if problems or not (random or noise) else int(draws or DRAWS)
    design = Design(grid, random, deviations, count, 0 if problems else int(seed))
    tried = grid | {key: _typical(law) for key, law in random.items()}
    if (solves := design.size * variants) > MOST_SOLVES:
        factors = [f"{len(values):,} values of {key}" for key, values in grid.items()]
        factors += [f"{n:,} {what}" for n, what in ((count, "draws"), (variants, "variants")) if n > 1]
        cause = f"{' × '.join(factors)} make {solves:,} solves; the most is {MOST_SOLVES:,}."
        problems.append(Problem("sweep", cause, "Take fewer values, or random draws in place of a grid."))
        tried = {key: values[:1] for key, values in tried.items()}
    raise_if_any([*problems, *_key_problems(scenario, tried)])
    return design


def settings_of(changes: Mapping[str, Any]) -> dict[str, Any]:
    """A case's changes as `Scenario.change` takes them, with paths parsed from their text."""
    return {key: setting_of(value) for key, value in changes.items()}


def resolved(scenario: Scenario, changes: Mapping[str, Any]) -> Settings:
    """The settings of `scenario.change(changes)`, without the cost of working out its matrices."""
    for key in changes:
        if label_key(key) in _FIXED_KEYS:
            raise bad_input(f"key {key}", "It cannot be varied.", "To set files side by side, use compare.")
    raw = with_changes(scenario.settings.stated(), settings_of(changes))
    return validate(raw, workbook_economy(scenario.economy), bare_key)


def _typical(law: Distribution) -> tuple[Any, ...]:
    return law.parameters if law.name == "choice" else (law.quantile(_NEAR_THE_MIDDLE),)


def _deviations(noise: Mapping[str, Any], problems: list[Problem]) -> dict[str, float]:
    deviations: dict[str, float] = {}
    for spelling, given in noise.items():
        matrix, where = label_key(spelling).upper(), f"noise {spelling}"
        value = read_value(given, where)
        if matrix not in ("A", "B") or matrix in deviations:
            problems.append(Problem(where, "Noise goes on A or B, once each.", "Write A=0.05 or B=0.1."))
        elif not (is_finite_number(value) and 0 < value <= 1):
            remedy = "Give a fraction above 0 and up to 1: 5% is 0.05."
            problems.append(Problem(where, f"{given} is not a usable relative deviation.", remedy))
        else:
            deviations[matrix] = float(value)
    return dict(sorted(deviations.items()))


def _key_problems(scenario: Scenario, tried: Mapping[str, tuple[Any, ...]]) -> Iterator[Problem]:
    """The values that no case could take, and the keys that are varied twice.

    A value passes if it is valid alone, or with all other keys at their first or at their last values.
    A limit's `min` may exceed the scenario's `max`, for one, if that is varied too.
    """
    ends = [{key: values[end] for key, values in tried.items()} for end in (0, -1)]
    sound = []
    for key, values in tried.items():
        for value in values:
            outcomes = (_attempt(scenario, others | {key: value}) for others in ({}, *ends))
            alone = next(outcomes)
            if isinstance(alone, Settings):
                if value in (values[0], values[-1]):
                    for path, slip in rate_slips(alone):
                        warn(f"{bare_key(path)}: {slip}")
            elif not any(isinstance(outcome, Settings) for outcome in outcomes):
                yield from alone.problems
                break
        else:
            sound.append(key)
    # Two spellings of one key, such as limits[1].max and limits.NAME.max: the later overwrites the earlier.
    marks = {key: f"<mark {number}>" for number, key in enumerate(sound)}
    marked = repr(with_changes(scenario.settings.stated(), marks))
    for key, mark in marks.items():
        if mark not in marked:
            yield Problem(f"key {key}", "It is varied twice, under two spellings.", "Keep one.")


def _attempt(scenario: Scenario, changes: Mapping[str, Any]) -> Settings | InputError:
    try:
        return resolved(scenario, changes)
    except InputError as error:
        return error
