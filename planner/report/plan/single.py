"""The report on one plan."""

from planner.model.objectives import objectives_of
from planner.plans.plan import Plan
from planner.report import wording
from planner.report.document import Report, Sheet
from planner.report.plan.assumptions import assumptions_sheet
from planner.report.plan.balanced_growth import plan_growth_sheet
from planner.report.plan.balances import balances_sheet, resources_sheet
from planner.report.plan.movers import technology_findings
from planner.report.plan.payments import debt_sheets, gap_findings, payments_sheet
from planner.report.plan.prices import (
    MOST_BINDING,
    binding_sheet,
    money_prices_sheet,
    price_findings,
    prices_sheet,
)
from planner.report.plan.rounds import rounds_sheets
from planner.report.plan.scarcity import held_back, obstacles_sheet, pace_findings
from planner.report.plan.sectors import (
    base_year_sheets,
    capacity_use_sheet,
    resource_sheets,
    structure_sheet,
    variable_sheet,
)
from planner.report.plan.totals import gdp_sheet, growth_findings, headline_table, job_findings
from planner.report.provenance import provenance_sheet
from planner.report.studies.carry_over import carry_over_sheet
from planner.report.studies.explain import diagnosis_sheets
from planner.report.studies.unused import unused_sheets
from planner.report.units import amount
from planner.text.language import say


def plan_report(plan: Plan) -> Report:
    """Without a plan, the report holds the status, the explanation and the provenance."""
    findings, provenance = [*plan_findings(plan), _terms(plan)], provenance_sheet({plan.variant: plan})
    if not plan.has_plan:
        front = Sheet(say("Summary"), say("Why there is no plan"))
        return Report(
            plan.scenario.name,
            plan_subtitle(plan),
            findings,
            [front, *diagnosis_sheets(plan.diagnosis), *rounds_sheets({plan.variant: plan}), provenance],
        )
    economy, periods = plan.scenario.economy, plan.scenario.periods
    worked_out = ["usable_capacity"] * bool(periods.ages[0]) + ["building"] * periods.lagged
    sheets = [
        Sheet(say("Summary"), say("The plan in brief"), tables=[headline_table(plan)]),
        gdp_sheet(plan),
        structure_sheet(plan),
        *base_year_sheets(plan),
        obstacles_sheet(plan),
        *(variable_sheet(plan, name) for name in (*plan.variables, *worked_out, "value_added", "investment")),
        *resource_sheets(plan),
        balances_sheet(plan),
        capacity_use_sheet(plan),
        *([resources_sheet(plan)] if economy.resources else []),
        *([payments_sheet(plan)] if economy.markets else []),
        *debt_sheets(plan),
        *([money] if (money := money_prices_sheet(plan)).tables else []),
        prices_sheet(plan, current=False),
        prices_sheet(plan, current=True),
        binding_sheet(plan, plan.binding(most=MOST_BINDING)),
        *unused_sheets(plan),
        plan_growth_sheet(plan),
        *rounds_sheets({plan.variant: plan}),
        assumptions_sheet([plan.scenario]),
        carry_over_sheet(plan),
        provenance,
    ]
    return Report(plan.scenario.name, plan_subtitle(plan), findings, sheets)


def plan_subtitle(plan: Plan) -> str:
    return say(
        "Plan {variant}: {name}. {horizon}.",
        variant=plan.variant,
        name=wording.variant_name(plan.variant, plan.scenario),
        horizon=wording.horizon(plan.scenario),
    )


def plan_findings(plan: Plan) -> list[str]:
    status = wording.status_name(plan.status)
    if plan.objective is None:
        return [
            say("There is no plan: the variant is {status}.", status=status),
            *plan.explanation,
            *plan.notes,
        ]
    return [
        *growth_findings(plan),
        *job_findings(plan),
        *technology_findings(plan),
        *gap_findings(plan),
        *held_back(plan, plan.variant),
        *pace_findings(plan, plan.variant),
        *price_findings(plan),
        f"{say('The plan is optimal.') * (plan.status == 'optimal')} {_value(plan, plan.objective)}".strip(),
        *wording.caveats(plan),
    ]


def _value(plan: Plan, value: float) -> str:
    name, aims = wording.objective_of(plan), objectives_of(plan.scenario.periods)
    counted = wording.objective_words(name, plan.scenario).amount
    fields = {
        "objective": name if counted == name else f"{name} ({counted})",
        "value": amount(value, wording.objective_unit(name, plan.scenario)),
    }
    if plan.scenario.settings.horizon.discount_rate and name in aims and aims[name].discounted:
        return say("Objective {objective} comes to {value}, discounted and summed over the years.", **fields)
    return say("Objective {objective} comes to {value}.", **fields)


def _terms(plan: Plan) -> str:
    policy, _, objective = plan.variant.partition("-")
    floors = wording.policy_meaning(policy, plan.scenario)
    aim = wording.objective_meaning(objective, plan.scenario)
    return " ".join(
        [
            say("Objective {name}. {meaning}", name=objective, meaning=aim),
            say("Policy {policy}. {meaning}", policy=policy, meaning=floors),
        ]
    )
