"""The objectives, each declared once with its rule and its words."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from planner.economy import Array
from planner.model.terms import Model, weighted
from planner.scenario.limits import Total, chosen_periods, total_of
from planner.scenario.periods import Periods
from planner.scenario.settings import Measured, ObjectiveSettings
from planner.text.language import say

_Rule = TypeVar("_Rule", bound=Callable[..., Any])
Counted = list[tuple[Total, Array]]  # measures, each with its weight by period


class Words(NamedTuple):
    aim: str  # "most consumption"
    heading: str
    meaning: str
    noun: str
    amount: str  # what its value is an amount of: "extra consumption"


@dataclass(frozen=True)
class Aim:
    """A linear objective.

    Attributes:
        rule: Its Pyomo expression. The docstring is the manual's entry.
        sense: "max" or "min".
        words: What reports call it.
        unit: That of its value.
        lacks: Gives the cause and the remedy where a scenario cannot have it.
        counts: The measures that it sums, if their coefficients come from the data. Replanning values the
            past by them, and a resource among them gets a price in money.
        in_money: Whether its value is an amount of money.
        discounted: Whether it weighs the periods by the discount rate.
    """

    rule: Callable[[Model], Any]
    sense: str
    words: Callable[[], Words]
    unit: Callable[[Periods], str] = lambda periods: periods.economy.unit
    lacks: Callable[[Periods], tuple[str, str] | None] = lambda _: None
    counts: Callable[[Periods], Counted] = lambda _: []
    in_money: bool = True
    discounted: bool = False


OBJECTIVES: dict[str, Aim] = {}
TIE_ORDER = ("I", "III", "II")


def objective(name: str, sense: str, words: Callable[[], Words], **facts: Any) -> Callable[[_Rule], _Rule]:
    """Declare the decorated Pyomo rule as an objective, which gives the variants A-name, B-name, C-name."""

    def declare(rule: _Rule) -> _Rule:
        OBJECTIVES[name] = Aim(rule, sense, words, **facts)
        return rule

    return declare


def objectives_of(periods: Periods) -> dict[str, Aim]:
    """The declared objectives that the scenario can have, then its own [objectives]."""
    own = {name: _own_objective(name, keys) for name, keys in periods.settings.objectives.items()}
    return {name: aim for name, aim in OBJECTIVES.items() if not aim.lacks(periods)} | own


def counted_by(name: str, periods: Periods) -> Counted:
    """The `counts` of an objective. Welfare has none, nor has one that was added in Pyomo."""
    return aim.counts(periods) if (aim := objectives_of(periods).get(name)) else []


def _summed(m: Model, counted: Counted) -> Any:
    return sum(
        weighted(m, total.terms, t, total.rows, weight)
        for total, weights in counted
        for t, weight in zip(m.years, weights.tolist(), strict=True)
        if weight
    )


def _own_objective(name: str, keys: ObjectiveSettings) -> Aim:
    def counts(periods: Periods) -> Counted:
        weights = (periods.weights if keys.discounted else periods.length) * chosen_periods(periods, keys)
        return [(total_of(periods, keys), weights)]

    def rule(m: Model) -> Any:
        """The weighted sum of a measure."""
        return _summed(m, counts(m.scenario.periods))

    def words() -> Words:
        what = name.upper() if name == keys.activity == "gdp" else name
        aim = say("most {name}", name=what) if keys.sense == "max" else say("least {name}", name=what)
        meaning = (
            say("Your objective: the {aim}, discounted and summed over its years.", aim=aim)
            if keys.discounted
            else say("Your objective: the {aim}, summed over its years without discounting.", aim=aim)
        )
        return Words(aim, name, meaning, name, name)

    def unit(periods: Periods) -> str:
        yearly = total_of(periods, keys).unit
        return say("{unit} × years", unit=yearly) if yearly and keys.resource is not None else yearly

    in_money = keys.activity not in (None, "debt")
    return Aim(rule, keys.sense, words, unit, counts=counts, in_money=in_money, discounted=keys.discounted)


@objective(
    "I",
    "max",
    lambda: Words(
        say("most consumption"),
        say("I: extra consumption"),
        say("The most consumption above the base year's, discounted and summed over all years."),
        say("consumption"),
        say("extra consumption"),
    ),
    discounted=True,
)
def most_consumption(m: Model) -> Any:
    """max Σ ω Σ(y + z - y⁰ - z⁰)."""
    return sum(m.data.weights[t] * (m.consumption[t] - m.data.economy.base_consumption) for t in m.years)


@objective(
    "II",
    "max",
    lambda: Words(
        say("most new capacity"),
        say("II: new capacity"),
        say("The most new capacity, discounted and summed over all years."),
        say("new capacity"),
        say("new capacity"),
    ),
    discounted=True,
)
def most_capacity(m: Model) -> Any:
    """max Σ ω Σu: only what is paid for counts."""
    paid_for = {"building": np.ones(m.scenario.periods.shape)}
    return sum(weighted(m, paid_for, t, scale=m.data.weights[t]) for t in m.years)


def _labour(periods: Periods) -> Counted:
    workers = (resource.name for resource in periods.resources if resource.labour)
    return [(total_of(periods, Measured(resource=name)), periods.weights) for name in workers]


def _labour_unit(periods: Periods) -> str:
    units = {total.unit for total, _ in _labour(periods)}
    return say("{unit} × years", unit=unit) if len(units) == 1 and (unit := units.pop()) else ""


_NO_LABOUR = (
    "minimises labour, but no resource is marked as labour.",
    'Write "yes" in the `labour` column of one, or choose objective I or II.',
)


@objective(
    "III",
    "min",
    lambda: Words(
        say("least labour"),
        say("III: labour used"),
        say("The least labour, discounted and summed over all years."),
        say("labour"),
        say("use of labour"),
    ),
    unit=_labour_unit,
    lacks=lambda periods: None if periods.economy.has_labour else _NO_LABOUR,
    counts=_labour,
    in_money=False,
    discounted=True,
)
def least_labour(m: Model) -> Any:
    """min Σ ω × the use of the resources marked `labour`."""
    return _summed(m, _labour(m.scenario.periods))
