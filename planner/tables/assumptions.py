"""What a published table does not tell, and a plan needs. Each field is an option of `planner import`."""

import math
from dataclasses import dataclass

from planner.errors import Problem, raise_if_any

LABOUR_MEASURES = ("employment", "hours", "wages", "value-added")
_RANGES = {
    "utilisation": (0.05, 1),
    "growth": (0, 0.2),
    "depreciation": (0.001, 1),
    "min_depreciation": (0.001, 1),
    "max_depreciation": (0.001, 1),
    "trade_floor": (0, 1),
    "trade_ceiling": (1, 100),
    "headroom": (0, 100),
    "storage": (0, 100),
}


@dataclass(frozen=True)
class Assumptions:
    utilisation: float = 0.9  # output over capacity
    growth: float = 0.01  # of capacity, which the base year's investment sustains
    depreciation: float = 0.05  # where it cannot be observed
    min_depreciation: float = 0.01
    max_depreciation: float = 0.15
    trade_floor: float = 0.7
    trade_ceiling: float = 1.1
    headroom: float = 0.05  # of resources, above the base year's use
    storage: float = 0.25  # years of output
    goods: str | None = None  # the sectors that can be stored, with commas between
    labour: str | None = None  # one of LABOUR_MEASURES; by default the first there is
    accounts_rate: float | None = None  # the table's money for one unit of the accounts' money

    def __post_init__(self) -> None:
        problems = [
            Problem(
                f"--{name.replace('_', '-')}",
                f"{getattr(self, name):g} is out of range.",
                f"It must lie between {low:g} and {high:g}. Rates and shares are fractions: 5% is 0.05.",
            )
            for name, (low, high) in _RANGES.items()
            if not low <= getattr(self, name) <= high
        ]
        if self.min_depreciation > self.max_depreciation:
            problems.append(Problem("--min-depreciation", "It is above --max-depreciation.", "Lower it."))
        if self.labour not in (None, *LABOUR_MEASURES):
            remedy = f"Use one of: {', '.join(LABOUR_MEASURES)}."
            problems.append(Problem("--labour", f'"{self.labour}" is no measure of labour.', remedy))
        if self.accounts_rate is not None and not 0 < self.accounts_rate < math.inf:
            problems.append(Problem("--accounts-rate", "It is not a number above 0.", "Correct it."))
        raise_if_any(problems)
