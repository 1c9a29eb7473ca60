"""The scenario that goes beside an imported workbook: the usual rules, loosened until they allow a plan."""

import hashlib
import tomllib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from planner.errors import without_warnings
from planner.scenario.scenario import Scenario
from planner.tables.first_rules import OUTPUT_FLOOR, Rules
from planner.tables.notes import Notes, percent
from planner.text.labels import listing
from planner.text.language import say

_MARK = "# planner import replaces this file only while it is unedited, which it tells by this mark: "


def scenario_of(rules: Rules) -> Scenario:
    with without_warnings():
        return Scenario.checked(tomllib.loads(rules.text()), rules.economy)


def strictest_rules(usual: Iterable[Rules]) -> tuple[Rules, bool]:
    """The rules that give up least, and whether they have a plan. `usual` are those of each calibration.

    What concerns single sectors is tried before the whole economy's floors on growth are lowered.
    """
    tried = []
    for rules in usual:
        if found := _with_exemptions(rules):
            return found, True
        tried.append(rules)
    for rate in dict.fromkeys((rules.growth, rules.growth / 2, 0.0)):
        for rules in tried:
            if found := _with_exemptions(replace(rules, consumption=rate, capacity=rate)):
                return replace(found, remark=_why_lowered(rules, rate)), True
    return replace(rules, consumption=0, capacity=0, remark=_why_lowered(rules, 0)), False


def _with_exemptions(rules: Rules) -> Rules | None:
    """The rules with the exemptions that a plan needs, if any; None if no exemptions give one."""
    # Late, so that reading a table need not wait for Pyomo.
    from planner.diagnosis.trials import has_plan
    from planner.tables.loosening import needed_exemptions

    if has_plan(scenario := scenario_of(rules)):
        return rules
    if not (exempt := needed_exemptions(scenario)):
        return None
    loosened = replace(rules, exempt=exempt)
    return loosened if has_plan(scenario_of(loosened)) else None


def _why_lowered(rules: Rules, rate: float) -> str:
    from planner.tables.loosening import bottlenecks

    with without_warnings():
        short = listing(bottlenecks(scenario_of(rules)))
    sentence = say(
        "The floors on growth are lowered to {rate}: no plan was found with {consumption} for consumption "
        "and {capacity} for capacity.",
        rate=percent(rate),
        consumption=percent(rules.consumption),
        capacity=percent(rules.capacity),
    )
    return sentence + (" " + say("What falls short: {supplies}.", supplies=short) if short else "")


def note_loosening(rules: Rules, notes: Notes, *, warning: bool) -> None:
    if rules.remark:
        notes.assume(say("Scenario"), rules.remark, warning=warning)
    for name in sorted({name for name, _ in rules.exempt}):
        rule = "capacity.min_output" if name == OUTPUT_FLOOR else f'The limit "{name}"'
        if sectors := rules.exempt_from(name):
            sentence = say(
                "{rule} does not hold for {sectors}, as no plan was found if it did.",
                rule=rule,
                sectors=listing(map(rules.economy.sector_title, sectors), 20),
            )
        else:
            sentence = say("{rule} is left out, as no plan was found with it.", rule=rule)
        notes.assume(say("Scenario"), sentence, warning=warning)


def marked(text: str) -> str:
    return f"{text}\n{_MARK}{hashlib.sha256(text.encode()).hexdigest()[:8]}\n"


def is_unedited(path: Path) -> bool:
    text = path.read_text(encoding="utf-8", errors="replace")
    return text == marked(text.partition(f"\n{_MARK}")[0])
