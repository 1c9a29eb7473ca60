"""Labour values v = Aᵀv + h, and the adjustment of prices towards them (A. Bródy and A. Rényi, 1956).

From actual prices p, fit c₀ = (p - Aᵀp)·h / h·h and repeat p ← Aᵀp + c₀h, which tends to c₀v.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.static.iteration import ROUNDS, TOLERANCE, Adjustment, adjust
from planner.analysis.static.productivity import efficiency_of
from planner.analysis.technology import Technology
from planner.analysis.vectors import BySector, sector_vector, with_vector_files
from planner.economy import Array
from planner.errors import bad_input, warn
from planner.json_data import attributes, columns_of
from planner.productivity import is_productive, spectral_radius
from planner.solvers.threads import one_thread
from planner.text.labels import listing

_WITHOUT_CAPITAL = "Check the depreciation, or leave capital recovery out (--no-capital)."


@dataclass(frozen=True, eq=False)
class LabourValues:
    """`table` has a row per sector; docs/formulas.md defines its columns."""

    technology: Technology
    table: pd.DataFrame
    measure: str  # of direct labour: "labour", "wages", "value_added" or "given"
    scale: float  # c₀, the price of a unit of value
    spectral_radius: float
    adjustment: Adjustment

    @property
    def efficiency(self) -> float | None:
        return efficiency_of(self.spectral_radius)

    def to_dict(self) -> dict[str, Any]:
        figures = attributes(self, "measure", "scale", "spectral_radius", "efficiency")
        figures |= {"scale_is_positive": self.scale > 0, "adjustment": self.adjustment.to_dict()}
        return self.technology.labels() | columns_of(self.table) | figures


@one_thread(alone=False)
def values(
    technology: Technology,
    labour: BySector | None = None,
    *,
    start: BySector | None = None,
    capital: bool = True,
    tolerance: float = TOLERANCE,
    rounds: int = ROUNDS,
) -> LabourValues:
    """The labour in a unit of each product, and the path of prices towards it.

    Args:
        technology: From `read_technology` or `technology_of`.
        labour: Direct labour per unit, in place of the data's.
        start: The first prices; by default 1.
        capital: Whether to count the labour in worn-out capital.
        tolerance: The relative error at which to stop.
        rounds: The most rounds to make.
    """
    A, inverse = technology.A, technology.inverse
    if labour is None:
        living, measure = technology.direct_labour()
    else:
        living, measure = sector_vector(technology, labour, "labour", default=np.nan), "given"
        living = _completed(technology, living)
    if not living.any() or living.min() < 0:
        where = technology.source if labour is None else "labour"
        cause = "Direct labour is 0 in every sector"
        if living.any():
            cause = f"Direct labour is negative in {technology.sectors[living.argmin()]}"
        raise bad_input(where, f"{cause}.", "Give figures of 0 or more, and some above 0.")
    # Gross value added holds the capital used up already.
    recovered = capital and measure != "value_added"
    recovery = _capital_recovery(technology, living) if recovered else np.zeros(len(A))
    direct = living + recovery
    value = direct @ inverse

    actual = sector_vector(technology, start, "start", default=1.0)
    scale = float((actual - actual @ A) @ direct / (direct @ direct))
    if scale <= 0:
        warn(
            f"The fitted price of a unit of value is not positive (c0 = {scale:.4g}): at the starting prices "
            "the sectors that use most labour do not cover their inputs. The adjusted prices mean nothing."
        )
    adjustment = adjust(technology, A.T, scale * direct, actual, scale * value, tolerance, rounds)
    columns = {
        "labour": living,
        "capital_recovery": recovery,
        "value": value,
        "price": actual,
        "value_price": scale * value,
    }
    technology = with_vector_files(technology, labour, start)
    return LabourValues(technology, technology.frame(columns), measure, scale, spectral_radius(A), adjustment)


def _completed(technology: Technology, living: Array) -> Array:
    """The data's own figures may be in another unit, so they cannot fill the gaps."""
    if codes := [technology.sectors[at] for at in np.flatnonzero(np.isnan(living) & ~technology.idle)]:
        raise bad_input("labour", f"There is no figure for {listing(codes)}.", "Give one for every sector.")
    return np.nan_to_num(living)


def _capital_recovery(technology: Technology, living: Array) -> Array:
    """The labour in the capital that a unit of output wears out."""
    A, output = technology.A, technology.output
    if technology.B is not None and technology.depreciation is not None:
        worn = technology.B * technology.depreciation
        if not is_productive(A + worn):
            cause = (
                "Production cannot replace both its inputs and its worn-out capital: the spectral radius "
                f"of A with depreciation is {spectral_radius(A + worn):.4g}, and must be below 1."
            )
            raise bad_input(technology.source, cause, _WITHOUT_CAPITAL)
        return np.linalg.solve(np.eye(len(A)) - (A + worn).T, living) @ worn
    if (consumed := technology.capital_consumption) is None or output is None:
        return np.zeros(len(A))
    # A table does not say which products wear out, so they hold as much labour as the average final product.
    net_product = (1 - A.sum(axis=0) - consumed) @ output
    if net_product <= 0:
        cause = "The consumption of fixed capital is as large as the whole final product."
        raise bad_input(technology.source, cause, _WITHOUT_CAPITAL)
    return consumed * (living @ output / net_product)
