"""What sets the plan: the obstacles that solving again confirms, and the limits on pace."""

import numpy as np
import pandas as pd

from planner.plans.obstacles import affordable_solves
from planner.plans.pace import CAPACITY_PACE
from planner.plans.plan import Plan, gain_without_pace, obstacle_search
from planner.report import wording
from planner.report.document import Sheet, Table
from planner.report.figures import percent, small_percent
from planner.report.plan.objectives import gain_factor, gain_note, gain_text
from planner.solvers.loosenings import NO_GAIN, is_quick
from planner.text.language import say

_RUNNERS_UP, _MOST_TOLD = 2, 5
_NOTICEABLE = 5e-4


def solve_ahead(plan: Plan) -> None:
    """Make the further solves that the findings need, or begin the slow ones. The plan keeps the results."""
    obstacle_search(plan)
    if _tells_cost_of_pace(plan):
        gain_without_pace(plan)
    if is_quick(plan.program):
        held_back(plan, plan.variant)
        pace_findings(plan, plan.variant)


def held_back(plan: Plan, label: str) -> list[str]:
    """It names only what solving again confirmed, and says "most" only if no bound is left above that."""
    found = plan.obstacles()
    confirmed, open_bound = found["gain"][found["gain"] > 0], found["at_most"][found["gain"].isna()].max()
    if confirmed.empty:
        if np.isnan(open_bound):
            return [say("No single requirement holds {label} back: loosened alone, none gains.", label=label)]
        return [
            say("What holds {label} back was not confirmed by solving again, so none is named.", label=label)
        ]
    fields = {"label": label, "requirement": confirmed.index[0], "gain": gain_text(plan, confirmed.iloc[0])}
    sentences = [
        say("One thing that holds {label} back is {requirement}.", **fields)
        if open_bound > confirmed.iloc[0] + NO_GAIN
        else say("What holds {label} back most is {requirement}.", **fields),
        say("Solved again with it eased by 1% of a typical amount, the plan has {gain}.", **fields)
        if found["ban"].iloc[0]
        else say("Solved again with it eased by 1% throughout, the plan has {gain}.", **fields),
    ]
    factor = gain_factor(plan) or 1.0
    following = confirmed.iloc[1 : 1 + _RUNNERS_UP]
    if named := [
        f"{name}, {small_percent(gain * factor)}" for name, gain in following.items() if not gain < open_bound
    ]:
        sentences.append(say("Next: {requirements}.", requirements="; ".join(named)))
    return [" ".join(sentences)]


def obstacles_table(plan: Plan) -> Table:
    found = plan.obstacles()[["gain", "at_most"]] * (gain_factor(plan) or 1.0)
    found = found.rename(index=capitalised).rename_axis(say("Requirement"))
    note = say(
        "The gain from easing one requirement by 1%, in all its periods. Only a gain found by solving again "
        "is certain: the bound comes from shadow prices, and where two requirements bind together, easing "
        "one gains nothing. For a ban, the 1% is of a typical amount."
    )
    headings = {"gain": say("Gain, solved again"), "at_most": say("Upper bound")}
    return Table(
        say("Requirements, loosened one at a time"),
        found.rename(columns=headings),
        note=f"{note} {gain_note(plan)}",
        number_format="fine percent",
    )


def pace_findings(plan: Plan, label: str) -> list[str]:
    table = plan.pace()
    if table.empty:
        return []
    at_limit = (table["slowest"] + table["fastest"]).sort_values(ascending=False, kind="stable")
    measures, parts = _paced(plan, table), []
    told = at_limit[at_limit >= _NOTICEABLE].iloc[:_MOST_TOLD]
    for limit, part in told.items():
        text = say("{share} of {what}", share=percent(part), what=wording.in_sentence(measures[limit]))
        shared = [measures[other] for other in told.index].count(measures[limit]) > 1
        parts.append(f"{text} ({_limit_name(str(limit))})" if shared else text)
    if not parts:
        return [say("Limits on pace set next to none of {label}.", label=label)]
    sentences = [
        say(
            "In {label}, limits on pace rather than scarcity set {parts}.",
            label=label,
            parts=", ".join(parts),
        )
    ]
    if _tells_cost_of_pace(plan):
        if np.isinf(gain := plan.cost_of_pace):
            sentences.append(say("With all of them lifted, the objective would have no bound."))
        elif gain > 0:
            sentences.append(say("With all of them lifted, the plan has {gain}.", gain=gain_text(plan, gain)))
        elif gain == 0:
            sentences.append(say("With all of them lifted, the plan does no better."))
    return [" ".join(sentences)]


def _tells_cost_of_pace(plan: Plan) -> bool:
    """The ceiling on expansion alone is not worth another solve, and a single one goes to the obstacles."""
    table = plan.pace()
    if list(table.index) in ([], [CAPACITY_PACE]) or affordable_solves(plan.program, plan.solution) < 2:
        return False
    return bool((table["slowest"] + table["fastest"] >= _NOTICEABLE).any())


def pace_tables(plan: Plan) -> list[Table]:
    table = plan.pace()
    if table.empty:
        return []
    index = pd.MultiIndex.from_arrays(
        [[capitalised(_limit_name(limit)) for limit in table.index], list(_paced(plan, table).values())],
        names=[say("Limit"), say("Measure")],
    )
    shares = {
        say("At the slowest pace"): table["slowest"],
        say("At the fastest pace"): table["fastest"],
        say("In between"): (1 - table["slowest"] - table["fastest"]).clip(lower=0),
    }
    note = say(
        "The share of each measure, over all its sectors and periods, that changes exactly as slowly or as "
        "fast as the limit allows. That part of the plan is assumed rather than found."
    )
    frame = pd.DataFrame(shares).set_axis(index)
    return [Table(say("What the limits on pace set"), frame, note=note, number_format="percent")]


def obstacles_sheet(plan: Plan) -> Sheet:
    tables = [obstacles_table(plan), *pace_tables(plan)]
    return Sheet(say("Obstacles"), say("What holds the plan back"), tables=tables)


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def _limit_name(limit: str) -> str:
    return say("the ceiling on expansion") if limit == CAPACITY_PACE else say('"{limit}"', limit=limit)


def _paced(plan: Plan, table: pd.DataFrame) -> dict[object, str]:
    entries = {part.label: part.entry for part in plan.scenario.periods.limits}
    return {
        limit: wording.measure_text(entries[limit]) if limit in entries else wording.term_name(measure)
        for limit, measure in table["measure"].items()
    }
