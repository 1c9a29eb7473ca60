"""From a published table to a coefficient workbook and a first scenario."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from planner import size_limits
from planner.economy import Economy
from planner.errors import bad_input, warn
from planner.files.output import check_targets, write_text
from planner.files.replacing import refuse_to_replace, writing_as
from planner.files.workbook.write import write_economy
from planner.json_data import attributes
from planner.tables.accounts_file import read_accounts
from planner.tables.assumptions import Assumptions
from planner.tables.base_check import BaseCheck, check_base_year
from planner.tables.base_year import BaseYear, active, base_year, fit_for_model, with_import_row
from planner.tables.calibration import calibrate, one_off
from planner.tables.capital_flows import read_capital_flows
from planner.tables.first_rules import Rules
from planner.tables.first_scenario import is_unedited, marked, note_loosening, scenario_of, strictest_rules
from planner.tables.grouping import Grouping, grouping, mapping_file
from planner.tables.industry_accounts import Amounts, by_sector, capital_in_table_money
from planner.tables.matching import Matcher
from planner.tables.notes import Notes, figure
from planner.tables.reading.choices import named_files
from planner.tables.reading.read import read_table
from planner.tables.table import PublishedTable
from planner.text.labels import label_key, listing
from planner.text.language import say


@dataclass(frozen=True, eq=False)
class Imported:
    economy: Economy
    workbook: Path
    scenario: Path
    scenario_written: bool  # False when an edited one was kept
    solvable: bool | None  # whether a plan of the scenario was found; None for one that was kept
    year: int | None
    findings: tuple[str, ...]
    notes: Notes
    base_year: BaseCheck

    def to_dict(self) -> dict[str, Any]:
        return {
            "workbook": str(self.workbook),
            "scenario": str(self.scenario),
            **attributes(self, "scenario_written", "solvable", "year", "findings"),
            **attributes(self.economy, "unit", "sectors"),
            "resources": [resource.name for resource in self.economy.resources],
            "markets": [market.name for market in self.economy.markets],
            "notes": {
                part: [": ".join(note) for note in notes] for part, notes in self.notes.parts().items()
            },
            "base_year": asdict(self.base_year),
        }


def import_table(
    path: str | Path | PublishedTable,
    out: str | Path,
    *,
    sheet: str | None = None,
    year: int | None = None,
    layout: str | Path | None = None,
    supply: str | Path | None = None,
    use: str | Path | None = None,
    imports: str | Path | None = None,
    model: str | None = None,
    captions: Mapping[str, str] | None = None,
    group: str | Path | None = None,
    accounts: str | Path | Sequence[str | Path] | None = None,
    accounts_year: int | None = None,
    country: str | None = None,
    capital_flows: str | Path | None = None,
    credit: str | Sequence[str] = (),
    plain: bool = False,
    force: bool = False,
    **assumptions: Any,
) -> Imported:
    """Turn a published table into a coefficient workbook, and write a first scenario beside it.

    Args:
        path: The table's file, or a table that has been read.
        out: The workbook to write. The scenario has the same stem.
        sheet: The table's sheet, where there are several.
        year: The table's year, to choose among several or to date one that does not state it.
        layout: A layout file that says where the table's parts are.
        supply: The supply table, where it has to be named.
        use: The use table, likewise.
        imports: The table of imported uses, likewise.
        model: How supply and use tables become a symmetric one: "B" or "D".
        captions: The meaning of captions that are not recognised.
        group: A mapping file that adds sectors up, or "sections", "A21", "A10" or "20".
        accounts: A file, or several, of employment, capital, energy and so on by sector.
        accounts_year: Their year; by default the table's.
        country: Their country, where they have several.
        capital_flows: A file of investment by product and buyer, which shapes B.
        credit: Source notes for the workbook.
        plain: Write Bod's plain rules: no limits on pace, and no repeated changes in inventories.
        force: Replace an edited scenario or workbook.
        assumptions: `utilisation`, `growth`, `depreciation`, `min_depreciation`, `max_depreciation`,
            `trade_floor`, `trade_ceiling`, `headroom`, `storage`, `goods`, `labour` and `accounts_rate`,
            as docs/importing.md describes them.
    """
    assume, out = Assumptions(**assumptions), Path(out)
    if out.suffix.lower() != ".xlsx":
        raise bad_input(f"--out {out}", "A coefficient workbook is an .xlsx file.", "End its name in .xlsx.")
    scenario = out.with_suffix(".toml")
    accounts = [accounts] if isinstance(accounts, str | Path) else accounts or []
    ledgers = [Path(file) for file in accounts if file]
    given = (path, layout, mapping_file(group), *ledgers, capital_flows, *named_files(supply, use, imports))
    inputs = [Path(file) for file in given if isinstance(file, str | Path)]
    check_targets([out, scenario], inputs)
    with writing_as("import", force=force):
        refuse_to_replace([out])
    how: dict[str, Any] = {"sheet": sheet, "year": year, "layout": layout, "captions": captions}
    how |= {"supply": supply, "use": use, "imports": imports, "model": model}
    how["layout_out"] = out.with_suffix(".layout.toml")
    table = path if isinstance(path, PublishedTable) else read_table(path, **how)
    table = replace(table, year=table.year or year)

    notes = Notes()
    notes.sources.append((say("Table"), _without_folders(table.source, inputs)))
    notes.sources += [(say("Accounts"), file.name) for file in ledgers]
    notes.sources += [(say("Capital flows"), Path(capital_flows).name)] if capital_flows else []
    notes.sources += [(say("Credit"), text) for text in ([credit] if isinstance(credit, str) else credit)]

    notes.assumed += [(say("Supply and use"), sentence) for sentence in table.assumptions]
    table = replace(table, findings=tuple(f for f in table.findings if f not in table.assumptions))
    base = base_year(table, notes)
    groups = grouping(base, group)
    _note_sectors(base, groups, group, notes)
    matcher = Matcher(base, dict(zip(groups.codes, groups.members, strict=True)))
    amounts = _all_accounts(ledgers, accounts_year, country, matcher, assume, notes)
    flows = read_capital_flows(Path(capital_flows), matcher) if capital_flows else None

    base = base.restated(groups.codes, groups.names, groups.add_up)
    if table.basis == "domestic" and table.imported_flows is None and table.imported_inputs is not None:
        base = with_import_row(base, table, groups.add_up(table.imported_inputs), notes)
    if len(base.sectors) > size_limits.SECTORS:
        cause = f"There are {len(base.sectors):,} sectors; the limit is {size_limits.SECTORS:,}."
        raise bad_input(table.source, cause, "Group them with --group.")
    members = np.pad(groups.members, ((0, len(base.sectors) - len(groups.codes)), (0, 0)))
    amounts = {name: replace(account, values=members @ account.values) for name, account in amounts.items()}
    base = fit_for_model(base, notes)
    flows = None if flows is None else members @ flows @ members.T

    def usual_rules(replace_stocks: bool) -> Rules:
        own = deepcopy(notes)
        economy = calibrate(base, amounts, flows, assume, own, plain=plain, replace_stocks=replace_stocks)
        notes_of[economy] = own
        return Rules(economy, out, base.year, assume.growth, plain, assume.growth + 0.005, assume.growth)

    notes_of: dict[Economy, Notes] = {}
    rules, has_plan = strictest_rules(
        map(usual_rules, (False, True) if one_off(base).min() < 0 else (False,))
    )
    economy, notes = rules.economy, notes_of[rules.economy]
    check = check_base_year(scenario_of(rules), base, notes)

    keep = scenario.exists() and not force and not is_unedited(scenario)
    note_loosening(rules, notes, warning=not keep)
    notes.warn()
    solvable = None if keep else has_plan
    found = [(say("Table"), _without_folders(finding, inputs)) for finding in table.findings]
    with writing_as("import", force=force):
        write_economy(economy, out, notes=replace(notes, observed=found + notes.observed).rows())
    if keep:
        warn(
            f"{scenario} has been edited, so it is kept, and was not checked against the new workbook. "
            "--force replaces it."
        )
    else:
        write_text(scenario, marked(rules.text()))
    if solvable is False:
        warn(
            f"No plan was found for {scenario}, even without growth. `planner run` tells whether it has one. "
            "A lower --utilisation or --trade-floor, or a higher --trade-ceiling or --headroom, gives room."
        )
    return Imported(economy, out, scenario, not keep, solvable, base.year, table.findings, notes, check)


def _without_folders(text: str, files: list[Path]) -> str:
    """A workbook is passed on to others, who have no use for its maker's folders."""
    for file in files:
        text = text.replace(str(file), file.name)
    return text


def _note_sectors(base: BaseYear, groups: Grouping, group: str | Path | None, notes: Notes) -> None:
    if group is not None:
        sentence = say(
            "{count} sectors are added up into {groups} (--group {name}).",
            count=len(base.sectors),
            groups=len(groups.codes),
            name=Path(group).name,
        )
        notes.observe(say("Sectors"), sentence)
    if (empty := ~active(base)).any():
        sentence = say("Left out, being neither made, traded nor used: {sectors}.", sectors=base.where(empty))
        notes.observe(say("Sectors"), sentence)


def _all_accounts(
    paths: list[Path],
    year: int | None,
    country: str | None,
    matcher: Matcher,
    assume: Assumptions,
    notes: Notes,
) -> dict[str, Amounts]:
    found: dict[str, Amounts] = {}
    homes: dict[str, Path] = {}
    for path in paths:
        own = _accounts(path, year, country, matcher, assume, notes)
        own.pop("output", None)  # it has told what money its own file is in
        for name in own:
            if (key := label_key(name)) in homes:
                cause = f'"{name}" is also in {homes[key]}.'
                raise bad_input(path, cause, "Give each account once: delete one column, or rename it.")
            homes[key] = path
        found |= own
    return found


def _accounts(
    path: Path, year: int | None, country: str | None, matcher: Matcher, assume: Assumptions, notes: Notes
) -> dict[str, Amounts]:
    base = matcher.base
    accounts, year = read_accounts(path, year or base.year, country)
    totals = (f"{a.name} {figure(a.values.sum())} {a.unit}".strip() for a in accounts)
    notes.observe(say("Accounts"), f"{year}: " * bool(year) + f"{listing(totals, 20)}.")
    if year and base.year and year != base.year:
        sentence = say("Those of {year} stand for {base} (--accounts-year).", year=year, base=base.year)
        notes.assume(say("Accounts"), sentence)
    amounts = by_sector(accounts, matcher, str(path), notes)
    if (capital := capital_in_table_money(amounts, base, assume.accounts_rate, str(path), notes)) is not None:
        amounts["capital"] = Amounts(capital, base.unit)
    return amounts
