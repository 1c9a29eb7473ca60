"""Writing scenarios in the other form: TOML as a workbook, or a workbook as TOML."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from planner.economy import Economy
from planner.errors import InputError, bad_input, without_warnings
from planner.files.cells.account import looks_numeric
from planner.files.cells.read import read_grids
from planner.files.cells.table import header_key
from planner.files.output import check_targets, relative_name
from planner.files.replacing import saved
from planner.files.scenario_book import layout
from planner.files.scenario_book.contents import Contents
from planner.files.scenario_book.lists import with_lists_split
from planner.files.scenario_book.read import read_scenarios
from planner.files.scenario_file import (
    Files,
    has_scenario_sheet,
    known_labels,
    load_all,
    referred_file,
    split_choice,
)
from planner.files.scenario_layer import Layer
from planner.scenario.scenario import InputFile, Scenario
from planner.scenario.settings import LABELLED_KEYS, LIST_TABLES, NAMED_TABLES, TABLES
from planner.scenario.technologies import workbook_economy
from planner.text.labels import label_key, label_text
from planner.text.toml_values import toml_key, toml_value

Keys = dict[str, Any]
_FIRST_PERIODS = 4


def write_scenarios(
    scenarios: Scenario | Sequence[Scenario],
    path: str | Path,
    *,
    with_data: bool = False,
    force: bool = False,
) -> list[Path]:
    """Write scenarios side by side in a workbook (.xlsx), or each as a TOML file. Gives the files written.

    Args:
        scenarios: From `load` or `load_all`, changed or not. What they inherit is written out.
        path: An .xlsx or a .toml file. Several TOML files each get their scenario's name after this stem.
        with_data: Make the workbook a copy of the coefficient workbook, with the scenario sheets added.
        force: Replace a file that a person made or changed, instead of keeping it under another name.
    """
    scenarios = [scenarios] if isinstance(scenarios, Scenario) else list(scenarios)
    return Conversion(scenarios, Path(path), with_data=with_data).write(force=force)


def add_to_its_workbook(path: Path) -> None:
    """Give a coefficient workbook that planner has just written the sheets of its scenario."""
    with without_warnings():  # `check` gives these
        (scenario,) = load_all(path)
    keys, workbook = scenario.settings.stated(), scenario.inputs[-1]
    if workbook != path.with_suffix(".xlsx").resolve():
        raise bad_input(path, "Its `data` is another workbook.", "Correct that, or leave out --excel.")
    del keys["data"]
    caution = "A first scenario: its rates are placeholders, not forecasts. Put in your own."
    economy = workbook_economy(scenario.economy)
    write_book({_headings([scenario])[0]: keys}, economy, workbook, host=workbook, caution=caution)


def conversion_of(
    paths: Sequence[Path], out: Path | None, *, with_data: bool, keep_extends: bool
) -> "Conversion":
    """A coefficient workbook that has no scenario gets a first one, to be filled in."""
    first = split_choice(paths[0])[0]
    bare = _is_bare_workbook(first)
    if len(paths) == 2 and out is None and not split_choice(paths[1])[0].exists():
        raise bad_input(paths[1], "There is no such file.", "If it is the one to write, put --out before it.")
    scenarios = [_first_scenario(first)] if bare and len(paths) == 1 else load_all(*paths)
    if out is None or out.is_dir():
        to_workbook = bare or with_data or first.suffix.lower() == ".toml"
        stem = scenarios[0].stem if len(scenarios) == 1 else first.stem
        out = (out or first.parent) / (stem + ("-scenario.xlsx" if to_workbook else ".toml"))
    conversion = Conversion(scenarios, out, with_data=with_data)
    if bare and len(paths) == 1:
        conversion.caution = "A first scenario: its horizon is only a guess. Put in your own."
    if keep_extends and not bare:
        files = Files()
        conversion.keep_extends([layer for path in paths for layer in files.layers(path)])
    return conversion


class Conversion:
    """Its `targets` are known, and checked, before anything is written."""

    def __init__(self, scenarios: list[Scenario], out: Path, *, with_data: bool) -> None:
        self.as_workbook = out.suffix.lower() == ".xlsx"
        if not self.as_workbook and (with_data or out.suffix.lower() != ".toml"):
            cause = "Only a workbook can hold the data." if with_data else "This is neither form of scenario."
            raise bad_input(out, cause, f"End the name in .xlsx{'' if with_data else ' or .toml'}.")
        if not scenarios or not all(isinstance(s, Scenario) and s.sources for s in scenarios):
            raise bad_input(out, "There is no scenario from a file to write.", "Pass some from planner.load.")
        self.scenarios, self.folder = scenarios, out.resolve().parent
        workbooks = [scenario.sources[-1].path for scenario in scenarios]
        self.host = _host(workbooks) if with_data else None
        self.keys: dict[str, Keys] = {}
        self.caution = ""
        for heading, scenario, workbook in zip(_headings(scenarios), scenarios, workbooks, strict=True):
            self.keys[heading] = scenario.settings.stated() | {"data": relative_name(workbook, self.folder)}
            if with_data:
                del self.keys[heading]["data"]
        several = not self.as_workbook and len(scenarios) > 1
        self.targets = [out.with_stem(InputFile(out, "", h).stem) for h in self.keys] if several else [out]
        if out.exists() and out.resolve() in workbooks:
            remedy = (
                "Choose another name. With --with-data, that file is a copy of this with the scenario added."
            )
            raise bad_input(out, "This is the coefficient workbook.", remedy)
        check_targets(self.targets, [path for scenario in scenarios for path in scenario.inputs])

    def keep_extends(self, layers: list[Layer]) -> None:
        """Write only what each file states itself, with its `extends` and `drop`."""
        if self.as_workbook and len(layers) > 1:
            cause = "Side by side, scenarios inherit from the first column instead."
            raise bad_input("--keep-extends", cause, "Convert them one at a time, or leave it out.")
        for heading, layer in zip(list(self.keys), layers, strict=True):
            keys = _also_in(self.keys[heading], layer.keys) | {"name": self.keys[heading]["name"]}
            if "extends" in layer.keys:
                keys["extends"] = relative_name(referred_file(layer, "extends").resolve(), self.folder)
            if drop := layer.keys.get("drop"):
                keys["drop"] = [label_text(name) for name in (drop if isinstance(drop, list) else [drop])]
            self.keys[heading] = keys

    def write(self, *, force: bool = False) -> list[Path]:
        if self.as_workbook:
            economy = workbook_economy(self.scenarios[0].economy)
            write_book(self.keys, economy, self.targets[0], host=self.host, caution=self.caution, force=force)
            return self.targets
        for keys, target in zip(self.keys.values(), self.targets, strict=True):
            with saved(target, force=force) as scratch:
                scratch.write_text(toml_text(keys), encoding="utf-8")
        return self.targets


def write_book(
    scenarios: Mapping[str, Keys],
    economy: Economy,
    out: Path,
    *,
    host: Path | None,
    caution: str = "",
    force: bool = False,
) -> None:
    """Write the scenario sheets, alone or in a copy of `host`, once they are seen to read back the same."""
    from planner.files.scenario_book.graft import with_sheets
    from planner.files.scenario_book.write import scenario_sheets

    sheets = scenario_sheets(Contents(scenarios, economy), caution)
    with saved(out, force=force) as scratch:
        scratch.write_bytes(sheets)
        _require_same(scenarios, scratch, economy, out)
        if host:
            scratch.write_bytes(with_sheets(host, sheets))


def _require_same(scenarios: Mapping[str, Keys], written: Path, economy: Economy, out: Path) -> None:
    remedy = "Shorten or simplify it, or keep this scenario in TOML."
    try:
        with without_warnings():
            layers = read_scenarios(written)
    except InputError as error:
        raise bad_input(out, f"It could not be read back: {error.problems[0].cause}", remedy) from None
    known = known_labels(economy, scenarios.values())
    for keys, layer in zip(scenarios.values(), layers, strict=True):
        before, after = (dict(_leaves(side)) for side in (keys, with_lists_split(layer.keys, known)))
        for path in before.keys() | after.keys():
            if before.get(path) != after.get(path):
                raise bad_input(out, f"A workbook cannot hold the value of {'.'.join(path)}.", remedy)


def _leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(value, Mapping | list | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value, start=1):
            yield from _leaves(item, (*path, label_key(key)))
    else:
        yield path, label_text(value)


def _also_in(keys: Keys, own: Mapping[str, Any], depth: int = 0) -> Keys:
    """Those of the validated keys that a file states itself."""
    stated = {label_key(key): value for key, value in own.items()}
    kept = {}
    for key, value in keys.items():
        if (given := stated.get(label_key(key))) is None:
            continue
        if not depth and key in LIST_TABLES:
            value = value[len(value) - len(given) :]
        elif isinstance(value, dict) and isinstance(given, dict) and (depth < 2 or key in LABELLED_KEYS):
            is_path = all(map(str.isdecimal, value)) and depth == 1 and key not in LABELLED_KEYS
            value = value if is_path else _also_in(value, given, depth + 1)
        kept[key] = value
    return kept


def _headings(scenarios: Iterable[Scenario]) -> list[str]:
    """A column is headed by its file's stem, or as it was, unless that cannot be read as a scenario's."""
    headings: dict[str, str] = {}
    for number, scenario in enumerate(scenarios, start=1):
        own = label_text(scenario.sources[0].heading or scenario.sources[0].path.stem)
        usable = own and not looks_numeric(own) and header_key(own) not in (*layout.RESERVED, layout.ALL)
        others = (f"scenario {n}" for n in itertools.count(number))
        heading = next(h for h in itertools.chain([own] * bool(usable), others) if _key(h) not in headings)
        headings[_key(heading)] = heading
    return list(headings.values())


def _key(heading: str) -> str:
    """Headings must differ as the names of files do."""
    return header_key(InputFile(Path("x"), "", heading).stem)


def _host(workbooks: list[Path]) -> Path:
    host = workbooks[0]
    if other := next((workbook for workbook in workbooks if workbook != host), None):
        cause = f"The scenarios have different coefficient workbooks, {host.name} and {other.name}."
        raise bad_input("--with-data", cause, "Convert them apart, or leave it out.")
    for grid in read_grids(host, wanted=lambda _: False):
        if layout.part_of(grid.sheet) is not None:
            remedy = "Add your scenario there as a column, rename the sheet, or leave out --with-data."
            raise bad_input(grid.where(), "The workbook has a sheet of this name already.", remedy)
    return host


def _is_bare_workbook(path: Path) -> bool:
    if path.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods") or not path.is_file():
        return False
    return not has_scenario_sheet(path)


def _first_scenario(workbook: Path) -> Scenario:
    from planner.files.workbook.read import read_economy

    economy = read_economy(workbook)
    years = [*economy.A.years, *(year for resource in economy.resources for year in resource.available.years)]
    horizon = {"start": min(years, default=1), "periods": _FIRST_PERIODS}
    keys = {"name": workbook.stem, "data": workbook.name, "horizon": horizon}
    return Scenario.checked(keys, economy, (InputFile(workbook.resolve(), ""),))


def toml_text(keys: Keys) -> str:
    """As a person would write it: an entry to a heading, and a path on one line."""
    blocks = [_lines({key: value for key, value in keys.items() if key not in TABLES})]
    for table in (table for table in TABLES if keys.get(table)):
        if table in LIST_TABLES:
            blocks += [f"[[{table}]]\n{_lines(entry)}" for entry in keys[table]]
        elif table in NAMED_TABLES:
            blocks += [f"[{table}.{toml_key(name)}]\n{_lines(entry)}" for name, entry in keys[table].items()]
        else:
            blocks.append(f"[{table}]\n{_lines(keys[table])}")
    return "\n".join(blocks)


def _lines(keys: Mapping[str, Any]) -> str:
    first = sorted(keys, key=lambda key: key not in ("code", "name", "sense"))
    return "".join(f"{key} = {toml_value(keys[key])}\n" for key in first)
