"""The report of a sweep: how often there is a plan, how far plans spread, and what moves them."""

import math
from collections.abc import Hashable, Iterable

import pandas as pd

import planner
from planner.report import wording
from planner.report.document import Chart, Format, Report, Sheet, Table
from planner.report.figures import figure, percent
from planner.report.provenance import files_table, pairs_table, scenario_table
from planner.scenario.measures import RESOURCE
from planner.studies.sweep.draws import value_text
from planner.studies.sweep.result import FEASIBLE, GROWING, STATUSES, Sweep
from planner.text.language import say, short_list
from planner.variants import WELFARE

_MOST_LEVELS = 12
_BANDS = 5
_SMALL_GRID = 30  # cases; up to here each is shown, in place of percentiles
_MOST_LINES = 8
_RESCALING = ("start", "periods", "years_per_period", "discount_rate")  # the keys of [horizon] that reweigh
_NEGLIGIBLE = 1e-7


def sweep_report(sweep: Sweep) -> Report:
    """The report of `planner sweep`: each case of a small grid, and otherwise percentiles."""
    table = sweep.table()
    solved = table[table["objective"].notna()]
    with_plans = [variant for variant in sweep.variants if (solved["variant"] == variant).any()]
    small = _is_small(sweep)
    front = (
        [_answers(sweep, table, variant) for variant in sweep.variants] if small else [_feasibility(sweep)]
    )
    sheets = [Sheet(say("Sweep"), say("How sure is the plan?"), tables=front)]
    for variant in with_plans:
        sheets += [(_paths if small else _fans)(sweep, variant), *_tornadoes(sweep, variant)]
    sheets += [_feasibility_by_input(sweep, table), _cases(sweep, table), _provenance(sweep)]
    findings = [sentence for variant in sweep.variants for sentence in _findings(sweep, table, variant)]
    subtitle = say("A sweep over {inputs}.", inputs=short_list(sweep.design.columns))
    return Report(sweep.scenario.name, subtitle, [*findings, *_cautions(sweep, table)], sheets)


def _is_small(sweep: Sweep) -> bool:
    return not sweep.design.is_random and sweep.design.size <= _SMALL_GRID


def _settings(sweep: Sweep, case: int) -> list[str]:
    """A case's value of each input."""
    inputs = next(row.inputs for row in sweep.rows if row.case == case)
    return [value_text(inputs[key]) for key in sweep.design.columns]


def _case_name(sweep: Sweep, case: int) -> str:
    pairs = zip(sweep.design.columns, _settings(sweep, case), strict=True)
    return ", ".join(f"{key} = {value}" for key, value in pairs)


def _by_case(sweep: Sweep, frame: pd.DataFrame, cases: Iterable[int]) -> pd.DataFrame:
    labels = [tuple(_settings(sweep, case)) for case in cases]
    return frame.set_axis(pd.MultiIndex.from_tuples(labels, names=sweep.design.columns))


def _answers(sweep: Sweep, table: pd.DataFrame, variant: str) -> Table:
    rows, objective = table[table["variant"] == variant], variant.partition("-")[2]
    others = [name for name in sweep.scenario.settings.objectives if name != objective]
    own = {sweep.objectives[name]: _objective_heading(sweep, name) for name in others}
    growth = {f"{name}_growth": wording.term_name(f"{name}_growth") for name in ("gdp", "consumption")}
    names = {"status": say("Status"), "objective": say("Objective"), **growth, **own}
    frame = rows[list(names)].assign(status=rows["status"].map(wording.status_name)).dropna(axis=1, how="all")
    frame = frame.rename(columns=names)
    growth_note = say("Growth is yearly, from the first period to the last.")
    return Table(
        say("The answers under {variant}", variant=variant),
        _by_case(sweep, frame, rows["case"]),
        note=f"{say('Objective')} {_objective_heading(sweep, objective)}. {growth_note}",
        column_formats={heading: "percent" for heading in growth.values() if heading in frame},
        decimals_by="column",
    )


def _objective_heading(sweep: Sweep, objective: str) -> str:
    heading = wording.objective_heading(objective, sweep.scenario)
    return wording.with_unit(heading, wording.objective_unit(objective, sweep.scenario))


def _path_words(sweep: Sweep, indicator: str) -> tuple[str, str]:
    """The heading and the unit of a path."""
    periods, (kind, _, label) = sweep.scenario.periods, indicator.partition(":")
    if kind == "debt":
        return wording.term_name(indicator), periods.market[label].currency
    unit = wording.item_unit(indicator, sweep.scenario)
    return wording.term_name(indicator), unit if indicator.startswith(RESOURCE) else wording.yearly(unit)


def _paths(sweep: Sweep, variant: str) -> Sheet:
    tables = []
    for indicator in sweep.indicators:
        if not (paths := sweep.paths(indicator, variant)).fillna(0).to_numpy().any():
            continue
        title, unit = _path_words(sweep, indicator)
        labels = pd.Index(["; ".join(_settings(sweep, case)) for case in paths.index])
        frame = paths.set_axis(labels.rename("; ".join(sweep.design.columns)))
        charts = [Chart("line", title, y_title=unit)] if len(paths) <= _MOST_LINES else []
        tables.append(Table(title, frame, unit, charts=charts))
    title = say("The paths of the cases with a plan under {variant}", variant=variant)
    return Sheet(say("Paths {variant}", variant=variant), title, tables=tables)


def _findings(sweep: Sweep, table: pd.DataFrame, variant: str) -> list[str]:
    rows = table[table["variant"] == variant]
    feasible = int(rows["status"].isin(FEASIBLE).sum())
    sentences = [
        say(
            "{variant} is feasible in {feasible} of {cases} cases ({share}).",
            variant=variant,
            feasible=feasible,
            cases=len(rows),
            share=percent(feasible / len(rows)),
        )
    ]
    objective = rows["objective"].dropna()
    if objective.empty:
        return sentences
    if _is_small(sweep):
        return [" ".join([*sentences, _ends(sweep, objective.set_axis(rows["case"][objective.index]))])]
    low, middle, high = (figure(value) for value in objective.quantile([0.05, 0.5, 0.95]))
    sentences.append(
        say(
            "Where it has a plan, the median objective is {middle}; "
            "the 5th and 95th percentiles are {low} and {high}.",
            middle=middle,
            low=low,
            high=high,
        )
    )
    bars = sweep.tornado(variant=variant)
    # A swing that the luck of the draws could explain is no finding.
    beyond_luck = bars["swing"].abs() > 2 * bars["standard_error"] if sweep.design.is_random else True
    bars = bars[(bars["swing"].abs() > _NEGLIGIBLE * objective.abs().max()) & beyond_luck]
    if len(bars):
        sentences.append(
            say(
                "The widest clear swing is that of {key}: from {low} to {high} it changes the objective "
                "by {swing}.",
                key=bars.index[0],
                low=bars["low"].iloc[0],
                high=bars["high"].iloc[0],
                swing=figure(bars["swing"].iloc[0]),
            )
        )
    return [" ".join(sentences)]


def _ends(sweep: Sweep, objective: pd.Series) -> str:
    low, high = objective.min(), objective.max()
    if high - low <= _NEGLIGIBLE * objective.abs().max():
        return say("Where it has a plan, the objective is {value}.", value=figure(high))
    return say(
        "The objective runs from {low} ({lowest}) to {high} ({highest}).",
        low=figure(low),
        lowest=_case_name(sweep, int(objective.idxmin())),
        high=figure(high),
        highest=_case_name(sweep, int(objective.idxmax())),
    )


def _cautions(sweep: Sweep, table: pd.DataFrame) -> list[str]:
    cautions = []
    if len(failed := table[table["status"] == "failed"]):
        cautions.append(
            say(
                "Solves that failed, and do not count as feasible: {count}. The first is case {case}: {note}",
                count=len(failed),
                case=failed["case"].iloc[0],
                note=failed["note"].iloc[0],
            )
        )
    if again := sum(bool(row.outcome.get("retry")) for row in sweep.rows):
        cautions.append(
            say("Solves that were cut short, and are tried again on the next run: {count}.", count=again)
        )
    if (table["status"] == "unbounded").any():
        cautions.append(say("Unbounded cases count as feasible, but have no plan to show."))
    if any(key.lower().removeprefix("horizon.") in ("horizon", *_RESCALING) for key in sweep.design.columns):
        cautions.append(
            say("The cases' periods or discount rates differ, and the meaning of their objectives with them.")
        )
    return cautions


def _feasibility(sweep: Sweep) -> Table:
    counts = sweep.feasibility()
    names = {"cases": say("Cases"), "feasible_share": say("Share feasible")}
    names |= {status: wording.status_name(status).capitalize() for status in STATUSES if counts[status].any()}
    return Table(
        say("Cases by outcome"),
        counts[list(names)].rename(columns=names).rename_axis(say("Variant")),
        number_format="integer",
        column_formats={names["feasible_share"]: "percent"},
    )


def _fans(sweep: Sweep, variant: str) -> Sheet:
    names = {
        95: say("95th percentile"),
        75: say("75th percentile"),
        50: say("Median"),
        25: say("25th percentile"),
        5: say("5th percentile"),
    }
    counted, tables = say("Cases with a plan"), []
    for indicator in sweep.indicators:
        fan = sweep.fan(indicator, variant).loc[list(names)].rename(index=names)
        if not fan.fillna(0).to_numpy().any():
            continue
        fan.loc[counted] = sweep.paths(indicator, variant).count()
        title, unit = _path_words(sweep, indicator)
        axis = unit if wording.item_unit(indicator, sweep.scenario) else ""
        chart = Chart("fan", title, rows=list(names.values()), y_title=axis)
        frame = fan.rename_axis(index=say("Among the cases"))
        tables.append(Table(title, frame, unit, row_formats={counted: "integer"}, charts=[chart]))
    return Sheet(
        say("Fans {variant}", variant=variant),
        say("The spread of the paths under {variant}", variant=variant),
        say(
            "Percentiles are taken year by year, among the cases with a plan: a line is not one case's path."
        ),
        tables,
    )


def _tornadoes(sweep: Sweep, variant: str) -> list[Sheet]:
    names = {
        "low": say("Low end"),
        "high": say("High end"),
        "at_low": say("Input low"),
        "at_high": say("Input high"),
        "swing": say("Swing"),
        **({"standard_error": say("Standard error")} if sweep.design.is_random else {}),
        "cases": say("Cases"),
    }
    objective = variant.partition("-")[2]
    unit = "" if objective == WELFARE else wording.objective_unit(objective, sweep.scenario)
    measures = [
        ("objective", say("What moves the objective"), unit),
        ("consumption_growth", say("What moves the growth of consumption"), say("percentage points a year")),
    ]
    tables = []
    for measure, title, unit in measures:
        bars = sweep.tornado(measure, variant)
        if bars.empty:
            continue
        if measure != "objective":
            bars[["at_low", "at_high", "swing", "standard_error"]] *= 100
        axis = say("Change from the mean")
        chart = Chart("tornado", title, columns=[names["at_low"], names["at_high"]], y_title=axis)
        frame = bars[list(names)].rename(columns=names).rename_axis(say("Input"))
        formats: dict[Hashable, Format] = {names["cases"]: "integer"}
        tables.append(Table(title, frame, unit, column_formats=formats, charts=[chart]))
    method = say(
        "Each bar is the mean result at one end of an input, less the mean of the cases compared; only cases "
        "with a plan count. A listed input's ends are its lowest and highest values with a plan (for text, "
        "the worst and best), and on a grid only settings of the other inputs with a plan at both ends are "
        "compared. A drawn input's ends are its lowest and highest fifth of the draws, after the other "
        "inputs' effects, fitted by least squares, are taken out. Noise is ranked by the matrix's average "
        "change, which misses the effect of single cells. A swing under twice its standard error may be "
        "luck. An input with too few plans to compare has no bar."
    )
    title = say("What moves the result under {variant}", variant=variant)
    return [Sheet(say("Tornado {variant}", variant=variant), title, method, tables)] if tables else []


def _feasibility_by_input(sweep: Sweep, table: pd.DataFrame) -> Sheet:
    feasible = table["status"].isin(FEASIBLE)
    tables = []
    for key in sweep.design.columns:
        values = table[key]
        if values.nunique() > _MOST_LEVELS and values.dtype.kind in "fi":
            bands = ((values.rank(method="dense") - 1) * _BANDS // values.nunique()).rename("band")
            ends = values.groupby(bands).agg(["min", "max"])
            names = [say("{low:.4g} to {high:.4g}", low=low, high=high) for low, high in ends.to_numpy()]
        else:
            codes, levels = pd.factorize(values, sort=values.dtype.kind in "fib")
            bands, names = pd.Series(codes, name="band"), [value_text(level) for level in levels.tolist()]
        shares = feasible.groupby([bands, table["variant"]]).mean().unstack()[list(sweep.variants)]
        title = say("Share feasible, by {key}", key=key)
        chart = Chart("column", title, columns=sweep.variants, x_title=key)
        frame = shares.set_axis(pd.Index(names, name=key))
        tables.append(Table(title, frame, number_format="percent", charts=[chart]))
    return Sheet(say("Feasibility"), say("Where the plan stops being feasible"), tables=tables)


def _cases(sweep: Sweep, table: pd.DataFrame) -> Sheet:
    growth = {f"{name}_growth": wording.term_name(f"{name}_growth") for name in GROWING}
    names = {
        "draw": say("Draw"),
        "variant": say("Variant"),
        "status": say("Status"),
        "objective": say("Objective"),
        "gap": say("Proven gap"),
        "note": say("Note"),
        **{column: wording.objective_heading(column, sweep.scenario) for column in sweep.objectives.values()},
        **growth,
    }
    frame = table.set_index("case").rename_axis(say("Case")).dropna(axis=1, how="all")
    frame["status"] = frame["status"].map(wording.status_name)
    for key in sweep.design.columns:
        frame[key] = frame[key].map(lambda v: value_text(v) if isinstance(v, bool) or v == math.inf else v)
    formats: dict[Hashable, Format] = dict.fromkeys(growth.values(), "percent")
    formats |= {names["draw"]: "plain", names["gap"]: "scientific"}
    frame = frame.rename(columns=names)
    formats = {heading: style for heading, style in formats.items() if heading in frame}
    cases = Table("", frame, column_formats=formats, decimals_by="column")
    note = say("Growth is yearly, from the first period to the last.")
    return Sheet(say("Cases"), say("Every case"), note, [cases])


def _provenance(sweep: Sweep) -> Sheet:
    design, scenario = sweep.design, sweep.scenario
    varied = {key: short_list(map(value_text, values), 30) for key, values in design.grid.items()}
    varied |= {key: str(law) for key, law in design.random.items()}
    varied |= {
        f"noise.{matrix}": say("each cell, by a relative deviation of {share}", share=percent(share))
        for matrix, share in design.noise.items()
    }
    run = {say("Draws"): str(design.draws), say("Seed"): str(design.seed)} if design.is_random else {}
    run |= {say("Method"): sweep.method, "planner": planner.__version__}
    tables = [
        pairs_table(say("What was varied"), say("Input"), say("Values"), varied.items()),
        pairs_table(say("How it was solved"), say("Setting"), say("Value"), run.items()),
        *([files_table(scenario.sources)] if scenario.sources else []),
        scenario_table(say("Resolved scenario"), scenario),
    ]
    return Sheet(say("Provenance"), say("Provenance: what was varied, inputs and version"), tables=tables)
