"""How a family of constraints is declared. Prices, explanations, repairs and the manual follow from that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeVar

import numpy as np

from planner.economy import Array, Economy
from planner.scenario.accounts import Accounts
from planner.scenario.periods import Periods
from planner.solvers.program import Mask, Program
from planner.text.language import say

_Rule = TypeVar("_Rule", bound=Callable[..., Any])


def plain_breach(over: bool) -> str:
    return say("too high") if over else say("too low")


@dataclass(frozen=True)
class Family:
    """A Pyomo rule, and all else that is known of its constraints.

    Attributes:
        rule: Gives the family its name, and by its docstring the manual's entry.
        sets: The Pyomo sets that index it. The years, if any, come last.
        phrase: A constraint in words, with a field for each axis but the year.
        keys: The scenario keys and workbook columns ("sheet: column") that loosen it, the main one first.
        check: The same rule in NumPy, apart from the model. It gives relative errors, positive where the
            rule is broken, in one array or several, each with the periods on its last axis.
        block: The group under which the check's largest error is reported, in `Plan.residuals`.
        holds: Whether a scenario has this family.
        rows: Lists its indices, for a sparse family that uses few of the combinations of `sets`.
        policies: The policies under which it holds.
        identity: It is an accounting identity or a definition, so no repair loosens it.
        defines: The state variable that it carries from one period to the next. Replanning takes that
            variable from the earlier plan instead, in the first new period.
        price: The kind of shadow price that it gives.
        part_of: The family under whose name explanations and reports list it.
        supply: It bounds what can be had. The import names those that fall short of the floors on growth.
        pace: It bounds how fast something changes. `Plan.cost_of_pace` lifts all of these.
        breach: What a proposal's breach of it is called, given whether the left side is too high.
        unit: The unit of its bound, given the labels by axis.
    """

    rule: Callable[..., Any]
    sets: tuple[str, ...]
    phrase: str
    keys: tuple[str, ...]
    check: Callable[[Accounts], Array | list[Array]]
    block: str = "rules"
    holds: Callable[[Periods], bool] = lambda _: True
    rows: Callable[[Periods], list[tuple]] | None = None
    policies: str = "ABC"
    identity: bool = False
    defines: str = ""
    price: str = ""
    part_of: str = ""
    supply: bool = False
    pace: bool = False
    breach: Callable[[bool], str] = plain_breach
    unit: Callable[[Periods, dict[str, Any]], str] = lambda periods, _: periods.economy.unit

    @property
    def axes(self) -> tuple[str, ...]:
        """What each part of an index is, in a reader's words."""
        return tuple("sector" if name == "products" else name.removesuffix("s") for name in self.sets)

    def indices(self, m: Any) -> list[tuple]:
        """Where its rule is tried, in this model."""
        if self.rows:
            return self.rows(m.scenario.periods)
        return list(product(*(getattr(m, name) for name in self.sets)))

    def labels(self, index: tuple) -> dict[str, Any]:
        return dict(zip(self.axes, index, strict=True))

    def describe(self, index: tuple, economy: Economy) -> str:
        """The constraint in words, without its year."""
        labels = self.labels(index)
        if "sector" in labels:
            labels["sector"] = economy.sector_title(labels["sector"])
        return say(self.phrase, **labels)


FAMILIES: dict[str, Family] = {}
OWN_PREFIX = "model."


def family(*sets: str, phrase: str, keys: Sequence[str], **facts: Any) -> Callable[[_Rule], _Rule]:
    """Declare the decorated Pyomo rule as a family. The arguments are those of `Family`."""

    def declare(rule: _Rule) -> _Rule:
        FAMILIES[rule.__name__] = Family(rule, sets, phrase, tuple(keys), **facts)
        return rule

    return declare


def family_key(name: str, periods: Periods) -> str:
    """The name under which a model's constraint is compiled.

    A user may reuse the name of a built-in family that this scenario does not have. It then gets a prefix,
    so that the built-in family's check and words are not applied to it.
    """
    return OWN_PREFIX + name if name in FAMILIES and not FAMILIES[name].holds(periods) else name


def rows_where(program: Program, test: Callable[[Family], object]) -> Mask:
    """Marks the programme's rows whose family passes the test."""
    chosen = np.zeros(len(program.rows), dtype=bool)
    for name, declared in FAMILIES.items():
        chosen[program.rows.families[name]] = bool(test(declared))
    return chosen


def price_kinds() -> dict[str, list[str]]:
    """The families whose prices add up to each kind of shadow price."""
    kinds: dict[str, list[str]] = {}
    for name, declared in FAMILIES.items():
        kinds.setdefault(declared.price, []).append(name)
    return {kind: names for kind, names in kinds.items() if kind}


def families_in_order() -> dict[str, Family]:
    """The rules that always hold, then the policies' floors."""
    return dict(sorted(FAMILIES.items(), key=lambda item: item[1].policies != "ABC"))
