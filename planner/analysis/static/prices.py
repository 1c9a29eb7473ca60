"""Cost prices p = Aᵀp + wages + profits, the spread of a shock, and coefficients in money and in kind."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner import size_limits
from planner.analysis.technology import Technology
from planner.analysis.vectors import BySector, sector_vector, with_vector_files
from planner.economy import Array
from planner.errors import bad_input
from planner.json_data import attributes, columns_of
from planner.solvers.threads import one_thread
from planner.text.labels import listing


@dataclass(frozen=True, eq=False)
class CostPrices:
    """`table` has a row per sector; docs/formulas.md defines its columns."""

    technology: Technology
    table: pd.DataFrame
    consumer_price_rise: float | None  # weighted by the base year's consumption
    money_coefficients: pd.DataFrame | None  # at the new prices, if all are positive
    physical_coefficients: pd.DataFrame | None  # given unit prices

    def to_dict(self) -> dict[str, Any]:
        figures = attributes(self, "consumer_price_rise", "money_coefficients", "physical_coefficients")
        return self.technology.labels() | columns_of(self.table) | figures


@one_thread(alone=False)
def prices(
    technology: Technology,
    wages: BySector | None = None,
    profits: BySector | None = None,
    *,
    shock: BySector | None = None,
    wage_rise: float = 0.0,
    price_rise: BySector | None = None,
    unit_prices: BySector | None = None,
) -> CostPrices:
    """The prices that cover costs, before and after a change. With the base year's figures each is 1.

    Args:
        technology: From `read_technology` or `technology_of`.
        wages: Per unit of output; by default the data's.
        profits: Profits and other costs per unit; by default the data's.
        shock: A further cost per unit.
        wage_rise: A rise in all wages, as a share.
        price_rise: Changes of prices that are set from outside, whatever their costs.
        unit_prices: The prices of physical units, to give physical coefficients too.
    """
    if not abs(wage_rise) < size_limits.MAGNITUDE or wage_rise < -1:
        raise bad_input(
            "wage rise", f"It is {wage_rise:g}.", "Give a share from -1 to below 1e15: 0.1 is 10%."
        )
    if wage_rise and wages is None:
        technology.need("wages")
    A, known = technology.A, technology.wages
    paid = sector_vector(technology, wages, "wages", default=0.0 if known is None else known)
    rest = 1 - A.sum(axis=0) - (paid if known is None else known)
    kept = sector_vector(technology, profits, "profits", default=rest)
    before = (paid + kept) @ technology.inverse
    if wages is None and profits is None:
        before = np.ones(len(A))  # by construction, and so without rounding noise

    direct = sector_vector(technology, shock, "shock", percent_of=before) + wage_rise * paid
    imposed = sector_vector(technology, price_rise, "price rise", default=np.nan, percent_of=before)
    fixed = ~np.isnan(imposed)
    direct = np.where(fixed, imposed, direct)
    rise = _spread(technology, direct, fixed)
    after = before + rise
    columns = {
        "inputs": before @ A,
        "wages": paid,
        "profits": kept,
        "price": before,
        "direct": direct,
        "indirect": rise - direct,
        "new_price": after,
    }
    basket = technology.consumption
    return CostPrices(
        with_vector_files(technology, wages, profits, shock, price_rise, unit_prices),
        technology.frame(columns),
        float(basket @ rise / (basket @ before)) if basket is not None and basket @ before > 0 else None,
        money_coefficients(technology, after) if (after > 0).all() else None,
        None if unit_prices is None else physical_coefficients(technology, unit_prices),
    )


def money_coefficients(technology: Technology, unit_prices: BySector) -> pd.DataFrame:
    """a_ij p_i / p_j: coefficients in money.

    Args:
        technology: One whose A is in physical units.
        unit_prices: The prices p. One left out is 1.
    """
    price = _positive_prices(technology, unit_prices)
    return technology.frame(technology.A * price[:, None] / price, technology.sectors)


def physical_coefficients(technology: Technology, unit_prices: BySector) -> pd.DataFrame:
    """a_ij p_j / p_i: coefficients in physical units.

    Args:
        technology: One whose A is in money.
        unit_prices: The prices p. A product without one stays in money.
    """
    price = _positive_prices(technology, unit_prices)
    return technology.frame(technology.A * price / price[:, None], technology.sectors)


def _positive_prices(technology: Technology, given: BySector) -> Array:
    price = sector_vector(technology, given, "unit prices", default=1.0)
    if codes := [technology.sectors[at] for at in np.flatnonzero(price < 1 / size_limits.MAGNITUDE)]:
        raise bad_input("unit prices", f"Those of {listing(codes)} are not positive.", "Give prices above 0.")
    return price


def _spread(technology: Technology, direct: Array, fixed: np.ndarray) -> Array:
    """A sector whose price is fixed passes on none of its own costs."""
    passed_on = technology.A * ~fixed
    return np.asarray(np.linalg.solve(np.eye(len(direct)) - passed_on.T, direct), dtype=float)
