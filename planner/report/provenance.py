"""Where a report's figures come from, and how closely they were checked."""

import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata

import pandas as pd

import planner
from planner.plans.plan import Plan
from planner.report.document import Sheet, Table
from planner.report.wording import status_name
from planner.scenario.scenario import InputFile, Scenario
from planner.text.language import say

_LIBRARIES = ("highspy", "pyomo", "numpy", "scipy", "pandas")


def provenance_sheet(plans: Mapping[str, Plan]) -> Sheet:
    """`plans` are keyed by their labels."""
    scenarios = list(dict.fromkeys(plan.scenario for plan in plans.values()))
    sources = dict.fromkeys(source for scenario in scenarios for source in scenario.sources)
    versions = [("planner", planner.__version__), ("Python", platform.python_version())]
    versions += [(library, _version(library) or say("unknown")) for library in _LIBRARIES]
    own = [(label, name) for label, plan in plans.items() for name in plan.own_constraints]
    tables = [
        files_table(sources),
        pairs_table(
            say("Solution"), say("Plan"), say("Outcome"), [(n, _outcome(p)) for n, p in plans.items()]
        ),
        pairs_table(say("Constraints added to the model"), say("Plan"), say("Constraint"), own),
        _residuals(plans),
        pairs_table(say("Software"), say("Program"), say("Version"), versions),
    ]
    tables += [scenario_table(say("Resolved scenario: {name}", name=s.name), s) for s in scenarios]
    shown = [table for table in tables if len(table.frame)]
    return Sheet(say("Provenance"), say("Provenance: inputs, checks and versions"), tables=shown)


def pairs_table(title: str, key: str, value: str, rows: Iterable[tuple[object, str]]) -> Table:
    return Table(title, pd.DataFrame(list(rows), columns=[key, value]).set_index(key))


def files_table(sources: Iterable[InputFile]) -> Table:
    return pairs_table(say("Input files"), say("File"), "SHA-256", ((s.path.name, s.sha256) for s in sources))


def scenario_table(title: str, scenario: Scenario) -> Table:
    return pairs_table(title, say("Line"), say("Text"), enumerate(scenario.to_toml().splitlines(), start=1))


def _outcome(plan: Plan) -> str:
    outcome = say("{status}, by the {method} method", status=status_name(plan.status), method=plan.method)
    if not plan.has_plan:
        return outcome
    if plan.ties_broken:
        return say("{outcome}; ties broken by the other objectives", outcome=outcome)
    return say("{outcome}; ties not broken", outcome=outcome)


def _residuals(plans: Mapping[str, Plan]) -> Table:
    names = {
        "product balances": say("product balances"),
        "resources": say("resources"),
        "payments": say("payments"),
        "capacity": say("capacity"),
        "limits": say("limits"),
        "rules": say("other rules"),
        "constraints": say("all constraints"),
        "prices": say("shadow prices"),
        "duality gap": say("duality gap"),
    }
    largest: dict[str, float] = {}
    for plan in plans.values():
        for check, residual in plan.residuals.items():
            largest[check] = max(largest.get(check, 0.0), residual)
    index = pd.Index([names.get(check, check) for check in largest], name=say("Check"))
    return Table(
        say("Residuals"),
        pd.DataFrame({say("Largest relative error"): list(largest.values())}, index=index),
        note=say("Worked out again from the unscaled data, apart from the solver."),
        number_format="scientific",
    )


@cache
def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return ""
