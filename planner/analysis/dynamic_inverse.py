"""Leontief's dynamic inverse (Szigma 2, 1969, 265-286): x_t - A_t x_t - B_{t+1}(x_{t+1} - x_t) = c_t.

With G_t = I - A_t + B_{t+1}, output runs backwards, x_t = G_t⁻¹(c_t + B_{t+1} x_{t+1}), and prices forwards,
G_tᵀp_t = (1 + r) B_tᵀp_{t-1} + v_t. The inverse of the whole block system is never formed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import lapack, lu_solve

from planner.analysis.technology import Technology
from planner.analysis.timeline import Timed, Timeline, timeline_of
from planner.analysis.vectors import sector_vector, with_vector_files
from planner.economy import Array
from planner.errors import Problem, bad_input, collecting, raise_if_any
from planner.json_data import attributes, columns_of, plain
from planner.productivity import require_productive
from planner.solvers.threads import one_thread

_MOST_STEPS = 1000
_DEFAULT_SHARE = 0.01  # of base-year consumption
_NOISE = 1e-10


@dataclass(frozen=True)
class Convergence:
    """Of the series for one technology, held constant. R = G⁻¹B has the eigenvalues μ = αλ/(1 + αλ)."""

    year: int | None
    radius: float  # ρ(R); infinite where G is singular
    lowest_root: float  # the least real part of an eigenvalue λ of (I - A)⁻¹B
    sectors: tuple[str, ...]  # those that weigh most in that root, where the series diverges

    @property
    def converges(self) -> bool:
        return self.radius < 1 - _NOISE

    @property
    def shortest_lag(self) -> float:
        """The series converges for every lag longer than this, in years."""
        return max(0.0, -2 * self.lowest_root)


@dataclass(frozen=True, eq=False)
class DynamicInverse:
    """Tables have a row per year, or per step of `lag` years. Those of a diverging series are None."""

    technology: Technology
    lag: float
    interest: float
    convergence: tuple[Convergence, ...]  # the earliest technology, which decides, and then each change
    deliveries: pd.DataFrame
    default_deliveries: bool
    output: pd.DataFrame | None = None
    profile: pd.DataFrame | None = None
    totals: pd.DataFrame | None = None  # by sector
    interest_ceiling: float | None = None  # a year; infinite where B ties up nothing
    prices: pd.DataFrame | None = None  # None also when the interest reaches its ceiling

    @property
    def converges(self) -> bool:
        return self.convergence[0].converges

    @property
    def negative(self) -> list[tuple[float, str]]:
        """The years and sectors whose output is negative, against the assumption of full capacity."""
        if self.output is None:
            return []
        values = self.output.to_numpy()
        years, sectors = self.output.index.tolist(), self.technology.sectors
        return [(years[t], sectors[i]) for t, i in np.argwhere(values < -_NOISE * np.abs(values).max())]

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.technology.labels(),
            "years": plain(self.deliveries.index),
            **attributes(self, "lag", "converges", "deliveries", "output"),
            "convergence": [attributes(c, *vars(c), "converges", "shortest_lag") for c in self.convergence],
            "profile": None if self.profile is None else columns_of(self.profile),
            "totals": None if self.totals is None else columns_of(self.totals),
            "negative": [{"year": year, "sector": sector} for year, sector in self.negative],
            **attributes(self, "interest", "interest_ceiling", "prices"),
        }


@one_thread(alone=False)
def dynamic(
    source: Timed,
    deliveries: Any = None,
    *,
    schedule: Mapping[int, Any] | None = None,
    year: int | None = None,
    years: int = 20,
    lag: float = 1.0,
    interest: float = 0.05,
) -> DynamicInverse:
    """The output, labour and capital that deliveries need, year by year, and the prices that go with them.

    Args:
        source: A technology, a mapping of them by year, a scenario, an economy, or the file of one.
        deliveries: Amounts by sector; by default 1% of the base year's consumption.
        schedule: Deliveries by year. A list of texts is added up.
        year: That of `deliveries`; by default the last of `schedule`, or of the technology, or 0.
        years: How many to show before the first delivery; more if the technology's dates begin earlier.
        lag: The years from making capital goods to using them, in every sector.
        interest: The yearly rate, for the prices.
    """
    _check_options(years, lag, interest, [*(schedule or {}), *([] if year is None else [year])])
    timeline, schedule = timeline_of(source), schedule or {}
    earliest = timeline.earliest
    earliest.need("B")
    if year is None:
        year = max(schedule or timeline.dates, default=earliest.year or 0)
    by_default = deliveries is None and not schedule
    given = [*schedule.items()]
    if by_default or deliveries is not None:
        given.append((year, _default_deliveries(earliest) if by_default else deliveries))
    given = [(when, part) for when, amounts in given for part in _parts(amounts)]
    earliest = with_vector_files(earliest, *(part for _, part in given))
    times, demand = _lay_out(earliest, given, timeline.dates, years, lag)
    last = max(when for when, _ in given)
    index = pd.Index(times.round().astype(int) if float(lag).is_integer() else times.round(6), name="year")

    def by_year(values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, index=index, columns=earliest.sectors)

    convergence = _convergence_by_date(timeline, last, lag)
    result = DynamicInverse(
        replace(earliest, year=None) if timeline.dates else earliest,
        lag,
        interest,
        convergence,
        by_year(demand),
        by_default,
    )
    if not result.converges:
        return result

    steps = _Steps(timeline, times, lag)
    output = steps.output(demand)
    totals = {
        "deliveries": demand.sum(axis=0),
        "output_shown": output.sum(axis=0),
        # The rest of the series, (R + R² + ...)x, is (I - A)⁻¹Bx.
        "output_earlier": earliest.inverse @ (steps.B[0] @ output[0]),
    }
    totals["output"] = totals["output_shown"] + totals["output_earlier"]
    with np.errstate(divide="ignore", over="ignore"):
        ceiling = float(np.float64(convergence[0].radius) ** (-1 / lag) - 1)
    finite = interest < ceiling * (1 - _NOISE)
    return replace(
        result,
        output=by_year(output),
        profile=pd.DataFrame(steps.profile(demand, output), index=index),
        totals=earliest.frame(totals),
        interest_ceiling=ceiling,
        prices=by_year(steps.prices((1 + interest) ** lag)) if finite else None,
    )


class _Steps:
    """The coefficients of each step and of one more, with B per unit of a step's output, and G's factors."""

    def __init__(self, timeline: Timeline, times: Array, lag: float) -> None:
        self.A: list[Array] = []
        self.B: list[Array] = []
        self.labour: list[Array | None] = []
        self.value_added: list[Array] = []
        for time in [*times.tolist(), times[-1] + lag]:
            technology = timeline.at(round(time, 9))
            _append_shared(self.A, technology.A)
            _append_shared(self.B, technology.need("B") / lag)
            self.labour.append(technology.labour)
            added = technology.value_added
            self.value_added.append(1 - technology.A.sum(axis=0) if added is None else added)
        self.factors: list[tuple[Array, Any]] = []
        for t, time in enumerate(times):
            same = t > 0 and self.A[t] is self.A[t - 1] and self.B[t + 1] is self.B[t]
            self.factors.append(self.factors[-1] if same else self._factor(t, time))

    def _factor(self, t: int, year: float) -> tuple[Array, Any]:
        net, B = np.eye(len(self.A[t])) - self.A[t], self.B[t + 1]
        lu, pivots, _ = lapack.dgetrf(net + B)
        if lapack.dgecon(lu, np.linalg.norm(np.abs(net) + np.abs(B), 1))[0] < 1e-14:
            raise bad_input(
                f"year {year:g}",
                "I - A + B is singular, so no one output meets that year's needs.",
                "Check that year's A and the next year's B, or try a longer lag.",
            )
        return lu, pivots

    def output(self, demand: Array) -> Array:
        output = np.zeros((len(demand) + 1, demand.shape[1]))
        for t in reversed(range(len(demand))):
            output[t] = lu_solve(self.factors[t], demand[t] + self.B[t + 1] @ output[t + 1])
        return output[:-1]

    def profile(self, demand: Array, output: Array) -> dict[str, Array]:
        tied_up = np.array([B.sum(axis=0) for B in self.B])
        columns = {
            "deliveries": demand.sum(axis=1),
            "output": output.sum(axis=1),
            "capital": (tied_up[:-1] * output).sum(axis=1),
            "investment": (tied_up[1:] * np.diff(output, axis=0, append=0)).sum(axis=1),
        }
        if self.labour[0] is not None:
            columns["labour"] = (np.array(self.labour[:-1]) * output).sum(axis=1)
        return columns

    def prices(self, compound: float) -> Array:
        # Before the first step nothing changes, so prices are at rest: (I - A - rB)ᵀp = v.
        at_rest = np.eye(len(self.A[0])) - self.A[0] - (compound - 1) * self.B[0]
        prices = [np.linalg.solve(at_rest.T, self.value_added[0])]
        for t, factors in enumerate(self.factors):
            prices.append(lu_solve(factors, compound * prices[-1] @ self.B[t] + self.value_added[t], trans=1))
        return np.array(prices[1:])


def _append_shared(matrices: list[Array], matrix: Array) -> None:
    matrices.append(matrices[-1] if matrices and np.array_equal(matrices[-1], matrix) else matrix)


def _convergence_by_date(timeline: Timeline, last: int, lag: float) -> tuple[Convergence, ...]:
    # The first date after the last delivery still counts: the years before it lean towards it.
    later = [date for before, date in pairwise(timeline.dates) if before < last]
    previous = timeline.earliest
    found = [_convergence(previous, timeline.dates[0] if timeline.dates else None, lag)]
    for date in later:
        now = timeline.at(date)
        if not (np.array_equal(now.A, previous.A) and np.array_equal(now.need("B"), previous.need("B"))):
            found.append(_convergence(now, date, lag))
        previous = now
    return tuple(found)


def _convergence(technology: Technology, year: int | None, lag: float) -> Convergence:
    where = technology.source if year is None else f"{technology.source}, year {year}"
    require_productive(technology.A, technology.sectors, where)
    capital = technology.inverse @ technology.need("B")
    roots = np.linalg.eigvals(capital)
    roots = np.where(np.abs(roots) > _NOISE * np.abs(roots).max(), roots, 0)
    gaps = np.abs(lag + roots)
    radius = math.inf if gaps.min() < _NOISE * lag else float((np.abs(roots) / gaps).max())
    found = Convergence(year, radius, float(roots.real.min()), ())
    if found.converges:
        return found
    if found.shortest_lag < lag * (1 - 1e-6):
        raise bad_input(
            where,
            f"B is so large against the lag that the series cannot be summed (ρ(R) = {radius:.12g}).",
            "Give B as capital goods per unit of yearly output, not as flows.",
        )
    roots, vectors = np.linalg.eig(capital)
    weight = np.abs(vectors[:, np.argmin(roots.real)])
    heavy = [i for i in np.argsort(-weight.round(9), kind="stable") if weight[i] >= 0.3 * weight.max()]
    return replace(found, sectors=tuple(technology.sectors[i] for i in heavy))


def _parts(amounts: Any) -> list[Any]:
    texts = isinstance(amounts, list) and amounts and all(isinstance(part, str) for part in amounts)
    return amounts if texts else [amounts]


def _default_deliveries(technology: Technology) -> Array:
    consumption = technology.consumption
    if consumption is None or not consumption.any():
        return np.ones(len(technology.sectors))
    return _DEFAULT_SHARE * consumption


def _lay_out(
    technology: Technology, given: list[tuple[int, Any]], dates: tuple[int, ...], years: int, lag: float
) -> tuple[Array, Array]:
    """The time of each step, and its deliveries."""
    last = max(when for when, _ in given)
    first = min([min(when for when, _ in given) - years, *dates[:1]])
    count = math.ceil(min((last - first) / lag - 1e-9, _MOST_STEPS)) + 1
    if count > _MOST_STEPS:
        raise bad_input(
            f"the years {first} to {last}",
            f"With a lag of {lag:g} they make more than {_MOST_STEPS} steps.",
            "Check the years of the deliveries, or take fewer years or a longer lag.",
        )
    demand = np.zeros((count, len(technology.sectors)))
    problems: list[Problem] = []
    for when, amounts in given:
        back = (last - when) / lag
        if abs(back - round(back)) > 1e-3:
            cause = f"They do not fall on a step: steps of {lag:g} years are counted back from {last}."
            problems.append(Problem(f"the deliveries of {when}", cause, "Change the year or the lag."))
        with collecting(problems):
            demand[-1 - round(back)] += sector_vector(technology, amounts, "deliveries")
    raise_if_any(problems)
    if not demand.any():
        raise bad_input("deliveries", "They are all zero.", "Give an amount for at least one sector.")
    return last - lag * np.arange(count, dtype=float)[::-1], demand


def _check_options(years: object, lag: object, interest: object, dates: list[Any]) -> None:
    problems = [
        Problem(f"year {date!r}", "This is not a whole number.", "Give a year, such as 2030.")
        for date in dates
        if not isinstance(date, Integral)
    ]
    if not isinstance(years, Integral) or years < 0:
        problems.append(Problem(f"years {years}", "This is not a count of years.", "Give 0 or more."))
    if not (isinstance(lag, Real) and 0 < float(lag) <= 100):
        problems.append(Problem(f"lag {lag}", "It must be above 0 and at most 100.", "Give it in years."))
    if not (isinstance(interest, Real) and 0 <= float(interest) < math.inf):
        remedy = "Give a yearly rate: 0.05 for 5%."
        problems.append(Problem(f"interest {interest}", "It must be a finite number, 0 or more.", remedy))
    raise_if_any(problems)
