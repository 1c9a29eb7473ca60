"""The words that reports use for a plan's variables, indicators, variants and statuses."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import pandas as pd

from planner.economy import Economy, Market
from planner.model.objectives import OBJECTIVES, Words, objectives_of
from planner.plans.plan import Plan
from planner.report.document import Span
from planner.report.figures import percent
from planner.scenario.limits import chosen_periods
from planner.scenario.measures import MEASURES, RESOURCE, unit_of
from planner.scenario.paths import Path, points
from planner.scenario.scenario import Scenario
from planner.scenario.settings import Limit, Measured, ObjectiveSettings
from planner.scenario.variables import VARIABLES
from planner.text.language import localised, percent_text, say
from planner.variants import WELFARE

_TIME = re.compile(r"hour|\bh(rs?)?\b|\bdays?\b|ór[aá]", re.IGNORECASE)
_FIRST_CALENDAR_YEAR = 1000


def term_name(identifier: str) -> str:
    """A variable, an indicator or a term of a balance, as a heading."""
    if identifier.startswith(RESOURCE):
        return say("Use of {resource}", resource=identifier.removeprefix(RESOURCE))
    activity, _, market = identifier.partition(":")
    if market:
        if activity == "exports":
            return say("Exports to {market}", market=market)
        if activity == "imports":
            return say("Imports from {market}", market=market)
        return say("{what} with {market}", what=term_name(activity), market=market)
    if declared := MEASURES.get(identifier) or VARIABLES.get(identifier):
        return declared.heading()
    return {
        "stock_change": say("Change in stocks"),
        "other_use": say("Other use"),
        "taxes": say("Net taxes on final uses"),
        "discrepancy": say("Statistical discrepancy"),
        "idle": say("Idle capacity"),
        "usable_capacity": say("Usable capacity"),
        "gdp_growth": say("Growth of GDP"),
        "output_growth": say("Growth of output"),
        "value_added_growth": say("Growth of value added"),
        "consumption_growth": say("Growth of consumption"),
        "investment_growth": say("Growth of investment"),
        "opening_stock": say("From stocks"),
        "closing_stock": say("To stocks"),
        "intermediate": say("Used in production"),
        "supply": say("Total supply"),
        "use": say("Total use"),
        "difference": say("Difference"),
    }.get(identifier, identifier)


def item_name(item: str, scenario: Scenario) -> str:
    """As `term_name`, but the use of a resource that is labour is jobs, unless it is counted in time."""
    jobs = {
        RESOURCE + resource.name: resource.name
        for resource in scenario.periods.resources
        if resource.labour and not _TIME.search(f"{resource.name} {resource.unit}")
    }
    if item not in jobs:
        return term_name(item)
    return say("Jobs") if len(jobs) == 1 else say("Jobs ({resource})", resource=jobs[item])


def sector_name(economy: Economy, code: str) -> str:
    """For a sentence with many sectors: without the code, where the name is enough."""
    name, title = economy.names[economy.sector_index[code]], economy.sector_title(code)
    return name if name and title.startswith(name) and economy.names.count(name) == 1 else title


def money_unit(scenario: Scenario) -> str:
    """The workbook's unit. Without one, a currency in which every product's price is 1 is that unit."""
    economy = scenario.economy
    return economy.unit or shared_unit(market.currency for market in economy.markets if at_par(market))


def at_par(market: Market) -> bool:
    return all((prices == 1).all() for prices in (*market.export_price.values, *market.import_price.values))


def item_unit(item: str, scenario: Scenario) -> str:
    name, _, market = item.partition(":")
    if item.startswith(RESOURCE) or market:
        return unit_of(scenario.periods, item if item.startswith(RESOURCE) else name, market)
    return money_unit(scenario)


def with_unit(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name


def with_year(constraint: str, year: Any) -> str:
    return constraint if pd.isna(year) else say("{constraint}, year {year}", constraint=constraint, year=year)


def period_name(scenario: Scenario, year: int) -> str:
    """The years that a period's figures are of: "2025", or where they are a mean, "2025–2029"."""
    periods = scenario.periods
    name = f"{year}–{year + periods.length - 1}" if periods.ages[0] else str(year)
    if year >= _FIRST_CALENDAR_YEAR:
        return name
    return say("years {span}", span=name) if periods.ages[0] else say("year {year}", year=name)


def period_headings(*scenarios: Scenario) -> list[int]:
    """The periods of any of the scenarios, as columns. Means show their years, if all are alike in that."""
    years = sorted({year for scenario in scenarios for year in scenario.periods.years})
    lengths = {scenario.periods.length if scenario.periods.ages[0] else 1 for scenario in scenarios}
    if len(lengths) > 1 or (length := lengths.pop()) == 1:
        return years
    return [Span(year, year + length - 1) for year in years]


def status_name(status: str) -> str:
    return {
        "optimal": say("optimal"),
        "approximate": say("approximate"),
        "infeasible": say("infeasible"),
        "unbounded": say("unbounded"),
        "stopped": say("stopped"),
        "failed": say("failed"),
    }.get(status, status)


def policy_name(policy: str) -> str:
    return {"A": say("consumption floor"), "B": say("expansion floor"), "C": say("both floors")}[policy]


def objective_words(objective: str, scenario: Scenario | None = None) -> Words:
    """One that is neither built in nor the scenario's goes by its name."""
    if objective == WELFARE:
        meaning = say("The most utility of consumption, which favours an even path, discounted and summed.")
        return Words(say("most welfare"), say("Welfare"), meaning, WELFARE, WELFARE)
    aim = OBJECTIVES.get(objective) or (scenario and objectives_of(scenario.periods).get(objective))
    return aim.words() if aim else Words(objective, objective, "", objective, objective)


def objective_name(objective: str, scenario: Scenario | None = None) -> str:
    return objective_words(objective, scenario).aim


def variant_name(variant: str, scenario: Scenario | None = None) -> str:
    policy, _, objective = variant.partition("-")
    aim = objective_name(objective, scenario)
    return say("{policy}, {objective}", policy=policy_name(policy), objective=aim)


def objective_of(plan: Plan) -> str:
    return plan.variant.partition("-")[2]


def objective_heading(objective: str, scenario: Scenario | None = None) -> str:
    return objective_words(objective, scenario).heading


def policy_meaning(policy: str, scenario: Scenario) -> str:
    keys = scenario.settings
    floors = {
        "A": say(
            "{consumption} must keep to a path that grows {rate} a year, or above it.",
            consumption=term_name("consumption" if keys.consumption.public_growth is None else "household"),
            rate=rate_text(keys.consumption.min_growth),
        ),
        "B": say(
            "Every sector must build enough for its capacity to grow {rate} a year.",
            rate=rate_text(keys.capacity.min_growth),
        ),
    }
    return floors.get(policy) or " ".join(floors.values())


def objective_meaning(objective: str, scenario: Scenario | None = None) -> str:
    meaning = objective_words(objective, scenario).meaning
    if scenario is None or (keys := scenario.settings.objectives.get(objective)) is None:
        return meaning
    counted = say("It counts {what}.", what=in_sentence(measure_text(keys)))
    return f"{meaning} {counted} {chosen_years(scenario, keys)}".strip()


def measure_text(keys: Measured) -> str:
    """The measure that a limit or an objective names: "Exports to EU (AGR, FOOD)"."""
    name = keys.activity or f"{RESOURCE}{keys.resource}"
    text = term_name(name if keys.market is None else f"{name}:{keys.market}")
    return f"{text} ({', '.join(map(str, keys.sectors))})" if keys.sectors else text


def chosen_years(scenario: Scenario, keys: Limit | ObjectiveSettings) -> str:
    """Empty where every period counts."""
    chosen = chosen_periods(scenario.periods, keys)
    years = [str(year) for year, counts in zip(scenario.periods.years, chosen, strict=True) if counts]
    if chosen.all():
        return ""
    if years and not keys.years:
        return say("From {year} on.", year=years[0])
    return say("Periods: {years}.", years=", ".join(years) or say("none"))


def in_sentence(heading: str) -> str:
    """Without its capital, unless it starts with an abbreviation."""
    return heading if heading[:2].isupper() else heading[:1].lower() + heading[1:]


def share_text(value: float) -> str:
    """A share or a rate that the user gave, with all its digits."""
    return percent_text(value, 6) if math.isfinite(value) else say("without limit")


def amount_text(value: float) -> str:
    return localised(f"{value:z,.10g}") if math.isfinite(value) else say("unlimited")


def rate_text(rate: Path) -> str:
    """A rate, or a path of rates: "1% (3% from 2020)"."""
    years, rates = points(rate)
    later = [
        say("{rate} from {year}", rate=share_text(value), year=year)
        for year, value in zip(years[1:], rates[1:], strict=True)
    ]
    return share_text(rates[0]) + (f" ({'; '.join(later)})" if later else "")


def level_text(level: Path, unit: str = "") -> str:
    """A level, or a path of levels: "1.1 in 2015, then 0.83 in 2030"."""
    years, values = points(level)
    amounts = [f"{amount_text(value)} {unit if math.isfinite(value) else ''}".strip() for value in values]
    if len(years) == 1:
        return amounts[0]
    dated = zip(amounts, years, strict=True)
    return say(", then ").join(say("{amount} in {year}", amount=amount, year=year) for amount, year in dated)


def over_years(unit: str) -> str:
    return say("{unit} × years", unit=unit) if unit else ""


def timing(scenario: Scenario) -> str:
    """What a period's figures stand for. Empty for single years."""
    if scenario.periods.length == 1:
        return ""
    if scenario.settings.horizon.timing == "average":
        return say("A period is named by its first year, and its flows are the mean of its years.")
    return say("A period is named by its first year, whose flows stand for all its years.")


def objective_unit(objective: str, scenario: Scenario) -> str:
    aim = objectives_of(scenario.periods).get(objective)
    if aim is None:
        return ""
    return aim.unit(scenario.periods) or (money_unit(scenario) if aim.in_money else "")


def shared_unit(units: Iterable[str]) -> str:
    distinct = set(units)
    return distinct.pop() if len(distinct) == 1 else ""


def yearly(unit: str) -> str:
    return say("{unit} a year", unit=unit) if unit else say("that of the data, per year")


def horizon(scenario: Scenario) -> str:
    years, length = scenario.periods.years, scenario.periods.length
    return say(
        "Years {first}–{last}; periods: {periods}, of {length} each; sectors: {sectors}",
        first=years[0],
        last=years[-1] + length - 1,
        periods=len(years),
        length=say("one year") if length == 1 else say("{count} years", count=length),
        sectors=len(scenario.economy.sectors),
    )


def caveats(plan: Plan) -> list[str]:
    """What a reader must know before trusting the plan as the one optimum."""
    sentences = []
    if plan.status == "approximate" and plan.gap is not None:
        gap = percent(plan.gap) if plan.gap >= 0.01 else localised(f"{Decimal(f'{100 * plan.gap:.2g}'):f}%")
        sentences.append(say("The plan is approximate: it is within {gap} of the optimum.", gap=gap))
    if plan.has_plan and not plan.ties_broken:
        sentences.append(say("Ties were not broken: other plans may be as good, and differ from this one."))
    return [*sentences, *plan.notes]
