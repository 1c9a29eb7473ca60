"""Whether the base year, as published, satisfies the balances of the model that was made from it."""

from dataclasses import dataclass

import numpy as np

from planner.errors import warn
from planner.ratios import share
from planner.scenario.accounts import Accounts
from planner.scenario.scenario import Scenario
from planner.tables.base_year import BaseYear
from planner.tables.notes import Notes, figure, percent
from planner.text.language import say

# Publishers round, so a product may be out by this share of its supply, taken as at least 1% of the average.
_TOLERANCE = 0.005


@dataclass(frozen=True)
class BaseCheck:
    balanced: bool
    supply: float  # output and imports, all products
    largest_gap: float  # supply less uses and change in stocks, for the product furthest out
    largest_gap_sector: str
    total_gap: float  # the sum of all gaps, without their signs
    stock_change: float
    resources: dict[str, dict[str, float]]  # used, available
    markets: dict[str, dict[str, float]]  # balance, target
    gdp: float | None = None  # of the model's base year
    published_gdp: float | None = None


def check_base_year(scenario: Scenario, base: BaseYear, notes: Notes) -> BaseCheck:
    """The gaps are the table's own: what its changes in stocks leave of the model's other use."""
    accounts, economy = Accounts.of_base_year(scenario.periods), scenario.economy
    periods, supply = accounts.periods, accounts.supply[:, 0]
    gaps = supply - (accounts.use - periods.other_use)[:, 0] - base.final["inventories"]
    out = share(np.abs(gaps), np.maximum(supply, 0.01 * supply.mean()), 0)
    worst = int(out.argmax())
    check = BaseCheck(
        bool(out[worst] <= _TOLERANCE),
        float(supply.sum()),
        float(gaps[worst]),
        economy.sectors[worst],
        float(np.abs(gaps).sum()),
        float(base.final["inventories"].sum()),
        {
            resource.name: {
                "used": float(accounts.resource_use(resource)[0]),
                "available": float(resource.available[0]),
            }
            for resource in periods.resources
        },
        {
            market.name: {
                "balance": float((market.target - accounts.payment_gap(market))[0]),
                "target": float(market.target[0]),
            }
            for market in periods.markets
        },
        float(accounts.total("gdp").sum()),
        base.gdp,
    )
    _report(check, float(out[worst]), economy.other_use is not None, notes)
    return check


def _report(check: BaseCheck, worst_share: float, repeated: bool, notes: Notes) -> None:
    figures = {"supply": figure(check.supply), "stocks": figure(check.stock_change)}
    if check.total_gap <= 1e-12 * check.supply:
        sentence = say(
            "Every product balances in the base year: supply of {supply} meets the model's uses and a change "
            "in stocks of {stocks}.",
            **figures,
        )
    else:
        sentence = say(
            "Of the base year's supply of {supply}, the model's uses and a change in stocks of {stocks} "
            "leave {gap} unexplained. Furthest out is {sector}, by {largest} ({share}).",
            gap=figure(check.total_gap),
            sector=check.largest_gap_sector,
            largest=figure(check.largest_gap),
            share=percent(worst_share),
            **figures,
        )
    if not check.balanced:
        kept = say("plans repeat it in `other_use`") if repeated else say("plans leave it out")
        sentence += " " + say("That is more than rounding, and {fate}.", fate=kept)
        warn(sentence)
    notes.checks.append((say("Products"), sentence))
    if check.gdp is not None:
        notes.checks.append((say("GDP"), _gdp_sentence(check.gdp, check.published_gdp)))
    for name, amounts in check.resources.items():
        shown = {key: figure(value) for key, value in amounts.items()}
        sentence = say("`{name}`: {used} used of {available}.", name=name, **shown)
        notes.checks.append((say("Resources"), sentence))
    for name, amounts in check.markets.items():
        shown = {key: figure(value) for key, value in amounts.items()}
        sentence = say("{name}: a balance of {balance}, for a target of {target}.", name=name, **shown)
        notes.checks.append((say("Payments"), sentence))


def _gdp_sentence(gdp: float, published: float | None) -> str:
    if published is None:
        return say("{gdp} in the base year.", gdp=figure(gdp))
    if figure(gdp) == figure(published):
        return say("{gdp} in the base year, as in the table.", gdp=figure(gdp))
    return say(
        "{gdp} in the base year. The table's {published} differs by rounding, or by taxes on changes in "
        "inventories, which the model leaves out.",
        gdp=figure(gdp),
        published=figure(published),
    )
