"""The best saving rate under uncertainty (I. Virág, Szigma 2, 1969, 47-58).

Income is c(t)K(t), and a fixed share s of it is invested. With ξ = ∫c dt, expected consumption over the
horizon is F(s) = K₀(1/s - 1)(E exp(sξ) - 1).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from planner.economy import Array, Economy
from planner.errors import bad_input
from planner.json_data import attributes, columns_of

if TYPE_CHECKING:
    from planner.plans.plan import Plan

_LARGEST_EXPONENT = 600
# A series whose last term is more than this share of its sum has been cut too short to trust.
_LAST_TERM = 1e-3


@dataclass(frozen=True, eq=False)
class Saving:
    """`curve` is F(s)/K₀. `unique` says whether Virág's condition for one interior maximum holds."""

    rate: float
    method: str
    mean: float
    sd: float | None
    unique: bool | None  # it is for the Gaussian case only
    curve: pd.DataFrame
    plan_shares: pd.DataFrame | None = None  # by year: gross and net investment, as shares of income
    inputs: tuple[Path, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        shares = None if self.plan_shares is None else columns_of(self.plan_shares.reset_index())
        figures = attributes(self, "rate", "method", "mean", "sd", "unique")
        return figures | {"curve": columns_of(self.curve.reset_index()), "plan": shares}


def saving(
    mean: float | None = None,
    sd: float | None = None,
    *,
    moments: Sequence[float] | None = None,
    samples: Sequence[float] | None = None,
    plan: "Plan | None" = None,
) -> Saving:
    """The saving rate that maximises expected consumption.

    ξ is income per unit of capital, summed over the years. Describe it by `mean`, `moments` or `samples`.

    Args:
        mean: Of a Gaussian ξ.
        sd: Its standard deviation; by default 0.
        moments: E ξ, E ξ², and so on.
        samples: Equally likely values of ξ.
        plan: One whose investment shares to set beside the rate.
    """
    given = [value for value in (mean, moments, samples) if value is not None]
    if len(given) != 1 or (sd is not None and mean is None):
        raise bad_input(
            "saving", "ξ must be described in just one way.", "Give its mean and sd, its moments, or samples."
        )
    numbers = np.atleast_1d(np.asarray(given[0], dtype=float))
    if not (numbers.size and np.isfinite(numbers).all() and 0 <= (sd or 0) < math.inf):
        raise bad_input("saving", "The figures must be finite, and sd at least 0.", "Correct them.")
    unique, terms = None, None
    if mean is not None:
        method, sd = "gaussian", sd or 0.0
        _require_modest(abs(mean) + sd * sd / 2)
        unique = mean >= sd * math.sqrt(3 - math.sqrt(6)) and mean**2 + sd**2 > 2 * mean
        gain = _gaussian(mean, sd)
    elif moments is not None:
        method, mean = "moments", float(numbers[0])
        terms = numbers * np.cumprod(1 / np.arange(1, len(numbers) + 1))
        gain = np.polynomial.Polynomial(terms)
    else:
        method, mean, sd = "samples", float(numbers.mean()), float(numbers.std())
        _require_modest(np.abs(numbers).max())
        gain = np.vectorize(lambda s: np.mean(numbers * exprel(s * numbers)))
    if not mean > 0:
        raise bad_input(
            "saving", f"The mean of ξ is {mean:g}: capital yields no income.", "It must be above 0."
        )
    rate = _best(lambda s: (1 - s) * gain(s))
    if terms is not None and abs(terms[-1]) * max(rate, 0.5) ** (len(terms) - 1) > _LAST_TERM * gain(
        max(rate, 0.5)
    ):
        raise bad_input(
            "saving",
            f"{len(terms)} moments are too few for the series to settle.",
            "Give more, or a mean and sd.",
        )
    rates = pd.Index(np.arange(21) / 20, name="rate")
    curve = pd.DataFrame({"consumption": (1 - rates.to_numpy()) * gain(rates.to_numpy())}, rates)
    shares, inputs = (None, ()) if plan is None else (_investment_shares(plan), plan.inputs)
    return Saving(rate, method, mean, sd, unique, curve, shares, inputs)


def income_per_capital(economy: Economy, year: float = -math.inf) -> float:
    """The base year's value added less depreciation, over capital, which is capacity at the cost in B.

    Args:
        economy: Each technology in it counts with its own coefficients.
        year: Whose coefficients to take; by default the earliest.
    """
    capital = economy.B.at(year).sum(axis=0) * economy.capacity
    if not capital.sum() > 0:
        raise bad_input(
            "sheet B", "Capacity costs nothing, so there is no capital.", "Fill in B, or give --mean."
        )
    output = economy.output if economy.output.any() else economy.capacity
    return float(
        ((1 - economy.A.at(year).sum(axis=0)) @ output - economy.depreciation @ capital) / capital.sum()
    )


def _gaussian(mean: float, sd: float) -> Callable[[Any], Any]:
    """(E exp(sξ) - 1)/s, in a form that holds at s = 0."""
    return lambda s: (mean + sd**2 * s / 2) * exprel(s * (mean + sd**2 * s / 2))


def _require_modest(exponent: float) -> None:
    if exponent > _LARGEST_EXPONENT:
        raise bad_input(
            "saving", "ξ is absurdly large.", "It is years × income per unit of capital, such as 5."
        )


def _best(consumption: Callable[[Any], Any]) -> float:
    """F can have a peak at 0 and another inside, so a grid picks the peak before it is refined."""
    grid = np.linspace(0, 1, 1001)
    top = int(np.argmax(consumption(grid)))
    span = (grid[max(top - 1, 0)], grid[min(top + 1, len(grid) - 1)])
    from scipy.optimize import minimize_scalar  # slow, and every analysis imports this file

    refined = minimize_scalar(
        lambda s: -consumption(s), bounds=span, method="bounded", options={"xatol": 1e-10}
    ).x
    return float(refined if consumption(refined) > consumption(grid[top]) else grid[top])


def _investment_shares(plan: "Plan") -> pd.DataFrame:
    summary, scenario = plan.summary(), plan.scenario
    capital = scenario.periods.capital_cost * plan.table("usable_capacity").to_numpy()
    worn: Array = scenario.economy.depreciation @ capital
    invested, income = summary.loc["investment"], summary.loc["value_added"]
    return pd.DataFrame(
        {
            "gross": invested / income.where(income > 0),
            "net": (invested - worn) / (income - worn).where(income > worn),
        }
    )
