"""The report that sets plans side by side."""

import math

import pandas as pd

from planner.plans.plan import Plan
from planner.report import wording
from planner.report.document import Chart, Report, Sheet, Table
from planner.report.figures import figure
from planner.report.plan.assumptions import assumptions_sheet
from planner.report.plan.balanced_growth import balanced_growth_sheet
from planner.report.plan.findings import first_scenario, trade_offs
from planner.report.plan.movers import technology_findings
from planner.report.plan.objectives import value_under
from planner.report.plan.paths import headlines_table, paths_sheet
from planner.report.plan.payments import gap_findings
from planner.report.plan.prices import price_findings
from planner.report.plan.rounds import rounds_sheets
from planner.report.plan.scarcity import held_back, pace_findings
from planner.report.plan.scenarios import effect_findings, effect_sheets, last_period_table, lead_label, leads
from planner.report.plan.sectors import all_variables_table, with_sector_names
from planner.report.plan.totals import growth_findings
from planner.report.provenance import provenance_sheet
from planner.report.units import readable
from planner.scenario.scenario import Scenario
from planner.studies.compare import Comparison, labelled_plans, shared_years, solved_plans
from planner.text.language import say, short_list
from planner.variants import POLICIES, WELFARE

_SECTORS_DRAWN = 12
_EQUAL_WITHIN = 1e-6


def comparison_report(comparison: Comparison) -> Report:
    plans, solved = labelled_plans(comparison), solved_plans(comparison)
    sheets = [
        Sheet(say("Comparison"), say("The plans side by side"), tables=overview_tables(comparison)),
        *effect_sheets(comparison),
        _variants_sheet(comparison, comparison.same_plans()),
        *([paths_sheet(solved)] if solved else []),
        *([_differences_sheet(comparison)] if len(solved) > 1 else []),
        *(_plan_sheet(label, plan) for label, plan in solved.items()),
        *([balanced_growth_sheet(solved)] if solved else []),
        *rounds_sheets(plans),
        *([assumptions_sheet(comparison.scenarios)] if solved else []),
        provenance_sheet(plans),
    ]
    findings = [*comparison_findings(comparison), *_leaders(comparison)]
    return Report(*comparison_titles(comparison), findings, sheets)


def lead_of(comparison: Comparison) -> str:
    """The plan that is told in full. Some variant must have a plan."""
    return lead_label(first_scenario(solved_plans(comparison)))


def comparison_findings(comparison: Comparison) -> list[str]:
    """What each later scenario changes; then one plan of the first, and what its other variants trade off."""
    if not (solved := solved_plans(comparison)):
        return comparison_remarks(comparison)
    label = lead_of(comparison)
    plan = solved[label]
    return [
        *_without_differences(comparison),
        *effect_findings(comparison),
        f"{label}: {growth_findings(plan)[0]}",  # its resources are in the table
        *trade_offs(solved),
        *(f"{label}: {sentence}" for sentence in technology_findings(plan)),
        *_gaps(solved, [label, *leads(comparison)]),
        *held_back(plan, label),
        *pace_findings(plan, label),
        *(f"{label}: {sentence}" for sentence in price_findings(plan)),
        *comparison_remarks(comparison),
    ]


def _without_differences(comparison: Comparison) -> list[str]:
    """Why a scenario is not set against the first. That answers the reader's question, so it comes first."""
    groups: dict[object, list[Plan]] = {}
    for plan in comparison:
        groups.setdefault(plan.compiled, []).append(plan)
    first, sentences = comparison.plans[0], []
    for plans in groups.values() if len(groups) > 1 else ():
        name = plans[0].scenario.name
        if not any(plan.has_plan for plan in plans):
            sentences.append(say('"{name}" has no plan; the reason is given below.', name=name))
        elif not shared_years(plans[0], first):
            sentences.append(
                say(
                    '"{name}" is not shown as differences from the first scenario: their products, units, '
                    "periods or timing differ.",
                    name=name,
                )
            )
    return sentences


def _gaps(solved: dict[str, Plan], told: list[str]) -> list[str]:
    """In full for the plans that are `told`; of the others, only which leave a gap too."""
    sentences = [f"{label}: {sentence}" for label in told for sentence in gap_findings(solved[label])]
    if others := [
        label for label, plan in solved.items() if label not in told and gap_findings(plan, unpaid=True)
    ]:
        sentences.append(
            say(
                "Other plans that end with a payments gap or a debt unpaid: {labels}.",
                labels=short_list(others),
            )
        )
    return sentences


def comparison_titles(comparison: Comparison) -> tuple[str, str]:
    scenarios = comparison.scenarios
    if len(scenarios) == 1:
        return scenarios[0].name, say("Plans compared. {horizon}.", horizon=wording.horizon(scenarios[0]))
    if len(scenarios) == 2 and scenarios[0].name != scenarios[1].name:
        return scenarios[1].name, say('Compared with "{name}".', name=scenarios[0].name)
    return say("{count} scenarios compared", count=len(scenarios)), "; ".join(s.name for s in scenarios)


def comparison_remarks(comparison: Comparison) -> list[str]:
    """Which variants agree, which have no plan and why, and what to beware of; each said once."""
    remarks = [
        say("{labels} and {last} give the same plan.", labels=", ".join(group[:-1]), last=group[-1])
        for group in comparison.same_plans()
    ]
    concerned: dict[str, list[str]] = {}
    for label, plan in labelled_plans(comparison).items():
        for remark in wording.caveats(plan) if plan.has_plan else [_no_plan(plan)]:
            concerned.setdefault(remark, []).append(label)
    remarks += [f"{', '.join(labels)}: {remark}" for remark, labels in concerned.items()]
    if len({scenario.economy.unit for scenario in comparison.scenarios}) > 1:
        remarks.append(say("The scenarios' units differ, so their amounts cannot be compared directly."))
    if not _one_horizon(comparison):
        remarks.append(
            say("The scenarios' periods or discount rates differ, and their objectives with them.")
        )
    return remarks


def overview_tables(comparison: Comparison) -> list[Table]:
    """The headlines, the differences from the first scenario, and only then the objectives' sums."""
    solved = solved_plans(comparison)
    return [
        *([headlines_table(solved)] if solved else []),
        *([last_period_table(comparison)] if comparison.baselines else []),
        objectives_table(comparison),
    ]


def objectives_table(comparison: Comparison) -> Table:
    """A row per plan: its status, and its value under each objective that some plan has."""
    table, columns, charts = comparison.table(), {}, []
    table[WELFARE] = table["objective"].where(table["variant"].str.endswith(f"-{WELFARE}"))
    for label, plan in solved_plans(comparison).items():
        for name in comparison.objectives:
            if name not in plan.indicators and (owner := scenario_with(comparison, name)):
                table.loc[label, name] = value_under(plan, name, owner)
    units = {n: _objective_unit(comparison, n) for n in (*comparison.objectives, WELFARE)}
    units = {name: unit for name, unit in units.items() if table[name].notna().any()}
    sizes = {name: table[name].abs().max() or math.inf for name in units}
    whole = {name: table[name].count() == table["objective"].count() for name in units}
    for name, unit in units.items():
        # Sums of money share one unit, that of the smallest.
        scaled = readable(min(sizes[other] for other in units if units[other] == unit), unit)
        title = wording.objective_heading(name, scenario_with(comparison, name))
        columns[heading := wording.with_unit(title, scaled.unit)] = table[name] * scaled.factor
        # A bar that is missing would look like a zero.
        if _several_variants(comparison) and whole[name]:
            charts.append(Chart("column", title, columns=[heading], y_title=scaled.unit))
    frame = pd.DataFrame(columns, table.index).rename_axis(say("Plan"))
    frame.insert(0, say("Status"), table["status"].map(wording.status_name), allow_duplicates=True)
    note = say("Sums over the years; I, II and III are discounted.") if columns else ""
    if not all(whole[name] for name in units if name != WELFARE):
        note += " " + say("A blank means that the plan's scenario lacks that objective.")
    return Table(
        say("Every plan under every objective"),
        frame,
        note=" ".join([note, *legend(comparison)]).strip(),
        decimals_by="column" if one_economy(comparison) else "cell",
        charts=charts,
    )


def scenario_with(comparison: Comparison, objective: str) -> Scenario | None:
    """The first whose own objective this is."""
    return next((s for s in comparison.scenarios if objective in s.settings.objectives), None)


def legend(comparison: Comparison) -> list[str]:
    policies = {name: wording.policy_name(name) for name in POLICIES}
    aims = {n: wording.objective_name(n, scenario_with(comparison, n)) for n in comparison.objectives}
    used = {part for plan in comparison for part in plan.variant.split("-", 1)}
    listed = ([f"{n}: {words}" for n, words in names.items() if n in used] for names in (policies, aims))
    return ["; ".join(entries) + "." for entries in listed if entries]


def one_economy(comparison: Comparison) -> bool:
    """Whether the plans share their products and unit, so that their amounts are of a size."""
    return len({(s.economy.unit, s.economy.products) for s in comparison.scenarios}) == 1


def _one_horizon(comparison: Comparison) -> bool:
    return len({(s.periods.years, tuple(s.periods.weights)) for s in comparison.scenarios}) == 1


def _several_variants(comparison: Comparison) -> bool:
    return len({plan.variant for plan in comparison}) > 1


def _no_plan(plan: Plan) -> str:
    status = say("No plan ({status}).", status=wording.status_name(plan.status))
    return " ".join([status, *plan.explanation, *plan.notes])


def _objective_unit(comparison: Comparison, objective: str) -> str:
    having = {plan.scenario for plan in comparison if objective in plan.compiled.objectives}
    return wording.shared_unit(wording.objective_unit(objective, scenario) for scenario in having)


def _leaders(comparison: Comparison) -> list[str]:
    """The best plans under each objective, where the plans' values can be compared."""
    if not (one_economy(comparison) and _one_horizon(comparison) and _several_variants(comparison)):
        return []
    sentences, table = [], comparison.table()
    for objective in comparison.objectives:
        values = table[objective].dropna()
        meanings = {scenario.settings.objectives.get(objective) for scenario in comparison.scenarios}
        if len(values) < 2 or len(meanings - {None}) > 1:
            continue
        aims = (plan.compiled.objectives[objective] for plan in comparison if objective in plan.indicators)
        least = any(aim.sign > 0 for aim in aims)
        best, worst = (values.min(), values.max()) if least else (values.max(), values.min())
        noise = _EQUAL_WITHIN * values.abs().max()
        leaders = [label for label, value in values.items() if math.isclose(value, best, abs_tol=noise)]
        if len(leaders) < len(values):
            scaled = readable(values, _objective_unit(comparison, objective))
            sentences.append(
                say(
                    "Best under objective {objective} ({aim}): {labels}, with {best}. The worst has {worst}.",
                    objective=objective,
                    aim=wording.objective_name(objective, scenario_with(comparison, objective)),
                    labels=short_list(leaders),
                    best=scaled.text(best),
                    worst=figure(worst * scaled.factor if abs(worst) > noise else 0.0),
                )
            )
    return sentences


def _variants_sheet(comparison: Comparison, same: list[tuple[str, ...]]) -> Sheet:
    def table(title: str, rows: list[tuple[str, str, str]], note: str = "") -> Table:
        headings = [say("Label"), say("In short"), say("In full")]
        return Table(title, pd.DataFrame(rows, columns=headings).set_index(headings[:2]), note=note)

    tables = [
        table(
            say("Policies: {name}", name=scenario.name),
            [(name, wording.policy_name(name), wording.policy_meaning(name, scenario)) for name in POLICIES],
        )
        for scenario in comparison.scenarios
    ]
    objectives = [
        (name, wording.objective_name(name, owner), wording.objective_meaning(name, owner))
        for name in comparison.objectives
        for owner in [scenario_with(comparison, name)]
    ]
    tables.append(table(say("Objectives"), objectives))
    if same:
        groups = [(group[0], say("{count} variants", count=len(group)), ", ".join(group)) for group in same]
        tables.append(table(say("Variants that gave the same plan"), groups))
    note = say("A variant joins a policy to an objective: C-I is policy C with objective I.")
    return Sheet(say("Variants"), say("What the variants mean, and which agree"), note, tables)


def _differences_sheet(comparison: Comparison) -> Sheet:
    spread, relative = say("Range"), say("Range as share of mean")
    frame = comparison.differences().rename(columns={"spread": spread, "relative_spread": relative})
    frame = frame[[relative, spread, *frame.columns.drop([relative, spread])]]
    frame = with_sector_names(frame, *(s.economy for s in reversed(comparison.scenarios)))
    unit = wording.shared_unit(map(wording.money_unit, comparison.scenarios))
    table = Table(
        "",
        frame,
        wording.yearly(unit),
        say(
            "Each sector's gross output, averaged over the periods. The range is the highest less the lowest."
        ),
        column_formats={relative: "percent"},
        decimals_by="table" if one_economy(comparison) else "row",
        total_columns=[relative, spread],
        charts=[Chart("column", relative, columns=[relative], first=_SECTORS_DRAWN)],
    )
    return Sheet(say("Differences"), say("The sectors that differ most"), tables=[table])


def _plan_sheet(label: str, plan: Plan) -> Sheet:
    title = say("Plan {label}: {name}", label=label, name=wording.variant_name(plan.variant, plan.scenario))
    # The variant goes first, where cutting a long name to Excel's length leaves it.
    name = f"{plan.variant} {label.removesuffix(plan.variant)}"
    return Sheet(name.strip(), title, " ".join(wording.caveats(plan)), [all_variables_table(plan)])
