"""The commands of the main job: init, check, run and compare."""

import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import planner
from planner.cli import options, output, parsing
from planner.cli.options import (
    AsJson,
    ScenarioFile,
    VariantName,
)
from planner.errors import warn
from planner.files.replacing import refuse_to_replace
from planner.variants import parse_variant

_ScenarioFiles = Annotated[
    list[Path], Argument(metavar="SCENARIO...", help="TOML files, or workbooks: all their scenarios count.")
]


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to put them.")],
    excel: Annotated[
        bool, Option("--excel", help="Also write the Hungarian scenarios, with their data, as one workbook.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write the example scenarios and their workbooks."""
    from planner.files.examples import write_examples

    first, book = folder / "hungary.toml", folder / "hungary-scenarios.xlsx"
    refuse_to_replace([book] if excel else [])
    written = write_examples(folder)
    if excel:
        files = sorted((file for file in written if file.suffix == ".toml"), key=lambda file: file != first)
        examples = planner.load_all(*files)
        hungarian = [example for example in examples if example.inputs[-1] == examples[0].inputs[-1]]
        written += planner.write_scenarios(hungarian, book, with_data=True)
    output.deliver_files(written, as_json)
    if not as_json:
        output.suggest_comparing(book if excel else first)


def check(scenario_file: ScenarioFile, as_json: AsJson = False) -> None:
    """Validate a scenario and its workbook, without solving."""
    doubts: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as doubts:
            scenarios = planner.load_all(scenario_file)
    finally:
        for doubt in doubts:
            warn(str(doubt.message))
    summaries = [_summary(scenario) for scenario in scenarios]
    if as_json:
        output.print_json(summaries[0] | ({"scenarios": summaries} if len(summaries) > 1 else {}))
        return
    for scenario, summary in zip(scenarios, summaries, strict=True):
        parts = [
            f"{count} {name.replace('ies', 'y').removesuffix('s') if count == 1 else name}"
            for name, count in summary.items()
            if isinstance(count, int) and count
        ]
        horizon = scenario.settings.horizon
        end = horizon.years[-1] + horizon.years_per_period - 1
        verdict = "no errors, but see the warnings" if doubts else "no problems found"
        print(f"{scenario.name}: {verdict}.\n{', '.join(parts)}; years {horizon.start} to {end}.")
        for bounds in summary["left_out"]:
            print(
                f'Limit "{bounds["limit"]}": {" and ".join(bounds["keys"])} left out for '
                f"{', '.join(bounds['sectors'])}, where the base-year value is not positive."
            )


def _summary(scenario: "planner.Scenario") -> dict[str, Any]:
    economy, settings = scenario.economy, scenario.settings
    return {
        "scenario": scenario.name,
        "years": list(settings.horizon.years),
        "sectors": len(economy.sectors),
        "resources": len(economy.resources),
        "markets": len(economy.markets),
        "periods": settings.horizon.periods,
        "limits": len(settings.limits),
        "changes": len(settings.changes),
        "technologies": len(economy.technologies),
        "objectives": len(settings.objectives),
        "left_out": scenario.periods.limits.left_out,
    }


def convert(
    scenario_files: _ScenarioFiles,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="An .xlsx or a .toml file. Default: the other form, beside it."),
    ] = None,
    with_data: Annotated[
        bool, Option("--with-data", help="Include the coefficient workbook's sheets, to make one file.")
    ] = False,
    keep_extends: Annotated[
        bool, Option("--keep-extends", help="Keep `extends`, instead of writing out what is inherited.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Turn TOML scenarios into a workbook, or a workbook's into TOML."""
    from planner.files.converting import conversion_of

    conversion = conversion_of(scenario_files, out, with_data=with_data, keep_extends=keep_extends)
    refuse_to_replace(conversion.targets)
    output.deliver_files(conversion.write(), as_json)


def run(
    scenario_file: ScenarioFile,
    variant: VariantName = "C-I",
    *,
    solving: options.Solving,
    reports: options.Reports,
) -> None:
    """Solve one variant and write its plan tables."""
    from planner.report.terminal.brief import print_plan

    variant = str(parse_variant(variant))
    scenario = parsing.load_scenario(scenario_file)
    delivery = output.Delivery.of(reports, f"{scenario.stem}-{variant}", scenario.inputs)
    with output.progress_display() as show:
        plan = planner.solve(scenario, variant, on_round=_print_round, progress=show, **vars(solving))
        _diagnose([plan], show)
    delivery.send(plan, print_plan, has_plan=plan.has_plan)


def compare(
    scenario_files: _ScenarioFiles,
    variants: options.Variants = None,
    jobs: options.Jobs = None,
    *,
    solving: options.Solving,
    reports: options.Reports,
) -> None:
    """Solve the nine variants of each scenario and compare them."""
    from planner.report.html.plans import work_ahead
    from planner.report.plan.scarcity import solve_ahead
    from planner.report.terminal.brief import print_comparison
    from planner.workers import keeping_workers

    scenarios = parsing.load_scenarios(scenario_files)
    stems = [scenario.stem for scenario in scenarios]
    if len(scenarios) > len(scenario_files):  # a workbook's scenarios go by its name
        stems = list(dict.fromkeys(scenario.inputs[0].stem for scenario in scenarios))
    stem = "+".join(stems) if len(stems) <= 3 else f"{stems[0]}+{len(stems) - 1}-more"
    inputs = [path for scenario in scenarios for path in scenario.inputs]
    delivery = output.Delivery.of(reports, f"{stem}-comparison", inputs)

    def prepare(plan: "planner.Plan") -> None:
        """What the report needs of one plan can be done while other variants are being solved."""
        has_findings = delivery.targets or not delivery.as_json
        if has_findings and plan.has_plan and plan.scenario is scenarios[0] and plan.variant == "C-I":
            solve_ahead(plan)
        if delivery.targets and plan.has_plan:
            work_ahead(plan)

    # A worker makes the workbook. It imports the code for that while the model is being built.
    with keeping_workers(["planner.report.excel.workbook"] if delivery.targets else []):
        with output.progress_display() as show:
            comparison = planner.compare(
                *scenarios, variants=variants, jobs=jobs, on_plan=prepare, progress=show, **vars(solving)
            )
            _diagnose(comparison.plans, show)
        delivery.send(comparison, print_comparison, has_plan=any(plan.has_plan for plan in comparison))


def _diagnose(plans: Sequence["planner.Plan"], show: Callable[[int, int, str], None]) -> None:
    """Explanations are worked out on first use; let that be while progress is on display."""
    for done, plan in enumerate(plans):
        if not plan.has_plan:
            show(done, len(plans), f"finding why {plan.variant} has no plan")
            _ = plan.diagnosis


def _print_round(record: dict[str, float | None]) -> None:
    figures = (
        f"{name} {'none yet' if value is None else format(value, '.7g')}" for name, value in record.items()
    )
    print(", ".join(figures), file=sys.stderr)


COMMANDS: dict[str, Callable[..., None]] = {
    "init": init,
    "check": check,
    "run": run,
    "compare": compare,
    "convert": convert,
}
