"""Balanced growth of a labelled economy: its rate, proportions and prices of production."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.balanced_growth.closed_model import Closure, closed_matrices, growth_data
from planner.analysis.balanced_growth.iterations import ROUNDS, TOLERANCE, brody, learning
from planner.analysis.balanced_growth.perron import (
    Ray,
    balanced_ray,
    rayleigh_bound,
    rayleigh_quotient,
    relative_error,
)
from planner.analysis.sources import Data
from planner.analysis.technology import Technology
from planner.economy import Array
from planner.errors import Stalled, bad_input
from planner.json_data import attributes, columns_of
from planner.ratios import share
from planner.solvers.threads import one_thread
from planner.text.labels import one_of

METHODS = ("direct", "brody-fixed", "brody-together", "brody-in-turns", "learning")


@dataclass(frozen=True, eq=False)
class BalancedGrowth:
    """`table` has a row per sector: `share`, `base_share` and `price`. docs/formulas.md defines the rest."""

    technology: Technology
    closure: Closure
    method: str
    rate: float
    table: pd.DataFrame
    employment: float
    wage: float
    rounds: pd.DataFrame
    direct_rate: float
    rayleigh_rate: float | None
    error_bound: float | None

    def distance(self, output: Array) -> Array:
        """The share of output that would have to change sector to be in proportion; one per column.

        NaN where there is no output.
        """
        output = np.asarray(output, dtype=float).T
        shares = share(output, output.sum(axis=-1, keepdims=True))
        return np.abs(shares - self.table["share"].to_numpy()).sum(axis=-1) / 2

    @property
    def base_distance(self) -> float:
        return float(self.distance(self.technology.need("output")))

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "rate", "direct_rate", "rayleigh_rate", "error_bound", "employment", "wage")
        return {
            **attributes(self, *names, "base_distance"),
            "closure": asdict(self.closure),
            **self.technology.labels(),
            **columns_of(self.table),
            "rounds": columns_of(self.rounds),
        }


@one_thread(alone=False)
def growth(
    data: Technology | Data | str | Path,
    method: str = "direct",
    *,
    year: int | None = None,
    replacement: bool = True,
    capacity_use: float = 1.0,
    consumption_level: float = 1.0,
    years_per_period: int | None = None,
    timing: str | None = None,
    tolerance: float = TOLERANCE,
    rounds: int = ROUNDS,
) -> BalancedGrowth:
    """The yearly rate at which all sectors can grow together, without trade and with labour to spare.

    Args:
        data: A technology, a scenario, an economy, or the file of one.
        method: "direct", "brody-fixed", "brody-together", "brody-in-turns" or "learning".
        year: Whose coefficients to take; by default the earliest.
        replacement: Whether worn-out capacity is replaced.
        capacity_use: Output as a share of capacity.
        consumption_level: Consumption per unit of labour; the base year's is 1.
        years_per_period: By default the scenario's, or 1.
        timing: "start" or "average"; by default the scenario's, or "start".
        tolerance: The relative error at which to stop.
        rounds: The most rounds to make.
    """
    if method not in METHODS:
        raise bad_input(
            f'method "{method}"', "There is no such method.", f"Choose from {', '.join(METHODS)}."
        )
    technology, own = growth_data(data, year)
    length = own.years_per_period if years_per_period is None else years_per_period
    timing = own.timing if timing is None else one_of(timing, ["start", "average"], "timing", "A horizon")
    closure = Closure(replacement, capacity_use, consumption_level, length, timing)
    A, B = closed_matrices(technology, closure)
    ray = direct = balanced_ray(A, B)
    estimate = bound = None
    if method != "direct":
        ray = _iterate(A, B, method, tolerance, rounds)
        if abs(ray.rate / direct.rate - 1) > max(1e-8, 100 * tolerance):
            raise Stalled(
                f"{method} came to rest at {closure.yearly(ray.rate):.4%}, but the balanced rate is "
                f"{closure.yearly(direct.rate):.4%}. Tighten the tolerance, or use the direct method."
            )
        # pB is the left Perron vector of (I - A)⁻¹B.
        errors = relative_error(ray.prices @ B, direct.prices @ B), relative_error(ray.output, direct.output)
        if np.isfinite(found := rayleigh_bound(*errors)):
            root = rayleigh_quotient(np.linalg.solve(np.eye(len(A)) - A, B), ray.prices @ B, ray.output)
            estimate, bound = closure.yearly(1 / root), found
    base, labour = technology.need("output"), technology.need("labour")
    shares = ray.output[:-1] / ray.output[:-1].sum()
    prices = ray.prices[:-1] / (ray.prices[:-1] @ shares)
    return BalancedGrowth(
        technology,
        closure,
        method,
        closure.yearly(ray.rate),
        technology.frame({"share": shares, "base_share": base / base.sum(), "price": prices}),
        employment=float(labour @ shares),
        wage=float(consumption_level * prices @ technology.need("consumption") / (labour @ base)),
        rounds=_rounds(ray, method, closure),
        direct_rate=closure.yearly(direct.rate),
        rayleigh_rate=estimate,
        error_bound=bound,
    )


def _iterate(A: Array, B: Array, method: str, tolerance: float, rounds: int) -> Ray:
    if method == "learning":
        return learning(A, B, tolerance=tolerance, rounds=rounds)
    if method != "brody-fixed":
        return brody(A, B, method.removeprefix("brody-"), tolerance=tolerance, rounds=rounds)
    first, second = (brody(A, B, move, tolerance=tolerance, rounds=rounds) for move in ("output", "prices"))
    x, p = first.output, second.prices
    return Ray(float(p @ (x - A @ x) / (p @ B @ x)), x, p, first.path)


def _rounds(ray: Ray, method: str, closure: Closure) -> pd.DataFrame:
    if not ray.path:
        return pd.DataFrame()
    columns = ["lowest", "highest"] if method == "learning" else ["rate", "change"]
    frame = pd.DataFrame(list(ray.path), pd.RangeIndex(1, len(ray.path) + 1, name="round"), columns)
    return frame.assign(**{name: frame[name].map(closure.yearly) for name in columns if name != "change"})
