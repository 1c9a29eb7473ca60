"""A scenario: validated settings together with the economy they apply to."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from planner import size_limits
from planner.economy import Array, Economy
from planner.errors import InputError, bad_input, raise_if_any, warn
from planner.productivity import require_productive
from planner.scenario.checks import validate
from planner.scenario.keys import Fault, KeyPath, KeyProblems, Locator, bare_key, located
from planner.scenario.limits import chosen_periods
from planner.scenario.merging import with_changes
from planner.scenario.periods import Periods
from planner.scenario.settings import Settings
from planner.scenario.slips import slips
from planner.scenario.technologies import with_technologies, workbook_economy
from planner.text.labels import label_key, listing


@dataclass(frozen=True)
class InputFile:
    """An input file, and the hash of its content when it was read."""

    path: Path
    sha256: str
    heading: str = field(default="", compare=False)  # of its column, in a workbook of several scenarios

    @property
    def stem(self) -> str:
        return "-".join([self.path.stem, *re.findall(r"\w+", self.heading[:60])])


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """An economy, and the assumptions under which it is planned. `planner.load` reads one."""

    settings: Settings
    economy: Economy  # with the scenario's technologies
    sources: tuple[InputFile, ...] = ()  # the scenario file, those it extends, then the workbook
    past: Mapping[str, Array] | None = None  # in replanning, the earlier plan's `Periods.coefficients`

    @classmethod
    def checked(
        cls,
        raw: Mapping[str, Any],
        economy: Economy,
        sources: tuple[InputFile, ...] = (),
        locate: Locator | None = None,
    ) -> "Scenario":
        """The scenario of these keys, or an InputError with everything that is wrong with them.

        Args:
            raw: The keys, as a TOML file gives them.
            economy: The content of the coefficient workbook.
            sources: The files that they were read from.
            locate: Gives a key's place, for the messages; by default the key alone.
        """
        locate, economy = locate or bare_key, workbook_economy(economy)
        settings = validate(raw, economy, locate)
        scenario = cls(settings, with_technologies(economy, settings.technologies), sources)
        try:
            raise_if_any(located(scenario._faults(), locate))
            scenario._require_productive(locate)
            for path, slip in list(slips(scenario.periods)):
                warn(f"{locate(path)}: {slip}")
        except KeyProblems as error:
            raise InputError(*located(error.faults, locate)) from None
        return scenario

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def stem(self) -> str:
        """What files made from this scenario are named after."""
        return self.sources[0].stem if self.sources else "scenario"

    @property
    def inputs(self) -> tuple[Path, ...]:
        return tuple(source.path for source in self.sources)

    @cached_property
    def periods(self) -> Periods:
        return Periods(self.economy, self.settings, self.past)

    def change(self, changes: Mapping[str, Any] | None = None, /, **tables: Any) -> "Scenario":
        """A validated copy with some keys changed, as if it extended this scenario.

        scenario.change({"consumption.min_growth": 0.02, "limits.farm output.min": 4e6})
        scenario.change(name="Longer", horizon={"periods": 6})

        Args:
            changes: New values by dotted key. A list's entry goes by its name, code or number.
            tables: Whole tables, which merge as under `extends`, and `name` or `drop`.
        """
        changes = {**(changes or {}), **tables}
        for key in changes:
            if label_key(key) in ("data", "extends"):
                raise bad_input(f"key {key}", "It cannot change once loaded.", "Load another scenario file.")
        return Scenario.checked(with_changes(self.settings.stated(), changes), self.economy, self.sources)

    def to_toml(self) -> str:
        """The resolved scenario: every key, with defaults filled in and `extends` worked out."""
        keys = {key: value for key, value in self.settings.to_dict().items() if value not in ({}, ())}
        return tomli_w.dumps(keys)

    def __repr__(self) -> str:
        years = self.settings.horizon.years
        return f"<Scenario {self.name!r}: {len(self.economy.sectors)} sectors, {len(years)} periods>"

    def _faults(self) -> Iterator[Fault]:
        economy, settings = self.economy, self.settings
        if economy.lag is not None and economy.lag.max() > size_limits.LAG:
            cause = f"The workbook's column `lag` holds {economy.lag.max():g}."
            yield ("data",), cause, f"A lag is a number of years, at most {size_limits.LAG}."
            return
        if self.periods.lagged and economy.expansion is None:
            slow = np.array(economy.sectors)[self.periods.lags > 1]
            own = [n for n, technology in enumerate(settings.technologies) if (technology.lag or 1) > 1]
            place: KeyPath = ("technologies", own[0], "lag") if own else ("data",)
            yield (
                ("capacity", "lags") if settings.capacity.lags else place,
                f"A lag above 1 ({listing(slow)}) needs to know what is under construction at the start, but "
                "the workbook lacks the column `expansion` on the sheet `sectors`.",
                "Add it, with the capacity that each sector started in the base year.",
            )
        for name, keys in settings.objectives.items():
            if not chosen_periods(self.periods, keys).any():
                yield ("objectives", name, "from_year"), "It leaves no period.", "Choose an earlier year."

    def _require_productive(self, locate: Locator) -> None:
        """Of the products' own sectors. A wasteful technology need not be used."""
        changed = [position for position, c in enumerate(self.settings.changes) if c.matrix == "A"]
        source = locate(("changes", changed[-1]) if changed else ("data",))
        previous, own = None, np.ix_(self.periods.product_rows, self.periods.product_rows)
        for year, A in zip(self.periods.years, self.periods.A, strict=True):
            if A is not previous:
                require_productive(A[own], self.economy.products, f"{source}, A of {year}")
            previous = A
