"""The report on why there is no plan."""

import pandas as pd

from planner.diagnosis.advice import unit_of
from planner.diagnosis.diagnose import Diagnosis
from planner.diagnosis.sentences import year_span
from planner.report import wording
from planner.report.document import Report, Sheet, Table
from planner.text.language import say
from planner.text.toml_values import toml_value


def diagnosis_report(diagnosis: Diagnosis) -> Report:
    """The report of `planner explain`."""
    subtitle = say(
        "Variant {variant}: {status}.",
        variant=diagnosis.variant,
        status=wording.status_name(diagnosis.status),
    )
    sheets = [Sheet(say("Summary"), say("Why there is no plan")), *diagnosis_sheets(diagnosis)]
    return Report(diagnosis.compiled.scenario.name, subtitle, diagnosis.sentences, sheets)


def diagnosis_sheets(diagnosis: Diagnosis) -> list[Sheet]:
    """The sheets of the conflict and of the repairs, which a plan's own report has too."""
    sheets = []
    if len(conflict := diagnosis.conflict):
        for column in ("sectors", "main_sectors", "years"):
            conflict[column] = [", ".join(map(str, labels)) for labels in conflict[column]]
        conflict["main_years"] = conflict["main_years"].map(year_span)
        headings = {
            "requirement": say("Requirement"),
            "share": say("Share"),
            "set_by": say("Set by"),
            "main_sectors": say("Main sectors"),
            "main_years": say("Main years"),
            "sectors": say("Sectors"),
            "years": say("Years"),
        }
        if (conflict["main_sectors"].str.len() == conflict["sectors"].str.len()).all():
            del headings["main_sectors"]
        note = say("No plan meets all of these. There may be other conflicts besides.")
        if conflict["share"].isna().all():
            del headings["share"], headings["main_years"]
        else:
            note += " " + say("The shares compare how much it would help to loosen each requirement by 1%.")
        frame = conflict[list(headings)].rename(columns=headings).set_index(headings["requirement"])
        table = Table("", frame, number_format="percent")
        sheets.append(Sheet(say("Conflict"), say("The conflicting requirements"), note, [table]))
    periods = diagnosis.compiled.scenario.periods
    rows = [
        (number, knob.key, _cell(knob.present), _cell(value), unit_of(knob, periods))
        for number, repair in enumerate(diagnosis.repairs, start=1)
        for knob, value in repair.settings
    ]
    if rows:
        frame = pd.DataFrame(
            rows, columns=[say("Repair"), say("Key"), say("Now"), say("Change to"), say("Unit")]
        )
        if not frame[say("Unit")].any():
            del frame[say("Unit")]
        note = say(
            "Rows with the same number go together. For the workbook's figures, the values are factors."
        )
        table = Table("", frame.set_index(say("Repair")), number_format="plain")
        sheets.append(Sheet(say("Repairs"), say("Changes that give a plan"), note, [table]))
    return sheets


def _cell(value: object) -> object:
    return toml_value(value) if isinstance(value, dict | bool) else "" if value is None else value
