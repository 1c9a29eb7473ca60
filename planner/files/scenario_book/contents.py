"""Scenarios' keys, laid out as the rows of a workbook. `write.py` gives them their looks."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from planner.economy import Economy
from planner.files.cells.write import Value
from planner.files.scenario_book import layout
from planner.files.scenario_book.layout import FACTORS, IDENTITY, PATHS, PER
from planner.files.scenario_book.lists import joined
from planner.scenario.catalogue import Key
from planner.text.labels import label_key, label_text

_SPARE_LABELS = 3


class Contents:
    """`scenarios` holds the stated keys of each, by the heading of its column."""

    def __init__(self, scenarios: Mapping[str, Mapping[str, Any]], economy: Economy) -> None:
        self.scenarios, self.economy = scenarios, economy
        # The rows that cells name in place of a number, each with the key that it is for.
        self.series: dict[str, dict[str, tuple[Key, dict[str, float]]]] = {PATHS: {}, FACTORS: {}}
        added = (entry["code"] for keys in scenarios.values() for entry in keys.get("technologies", ()))
        self._codes = set(map(label_key, (*economy.sectors, *added)))
        self.settings = list(self._settings())
        self.tables = {table: self._rows(table) for table in layout.ENTRY_TABLES}

    def _settings(self) -> Iterator[tuple[Key, Value, list[Value]]]:
        """Each row's key, what it is for, and its cell in each scenario."""
        for table, group in itertools.groupby(layout.setting_rows().values(), lambda key: key.table):
            keys = sorted(group, key=lambda key: key.name == "format")
            if table in ("resources", "markets"):
                index = getattr(self.economy, f"{table[:-1]}_index")
                stated = self._labels((table,))
                # The scenario's own spelling, where it has one.
                labels = [
                    own
                    for at, label in enumerate(index.labels)
                    for own in [name for name in stated if index.find(name) == at] or [label]
                ]
                labels += [name for name in stated if index.find(name) is None]  # of another economy
                for label, key in itertools.product(labels, keys):
                    yield key, label, self._cells(key, (table, label, key.name), label)
                continue
            for key in keys:
                if not key.by_label:
                    yield key, None, self._cells(key, tuple(key.dotted.split(".")), table)
                    continue
                for label in self._labels((table, key.name)):
                    yield key, label, self._cells(key, (table, key.name, label), label)
                yield from [(key, None, [])] * _SPARE_LABELS

    def _labels(self, path: tuple[str, ...]) -> list[str]:
        labels = (label for keys in self.scenarios.values() for label in _at(keys, path) or ())
        return list({label_key(label): label for label in labels}.values())

    def _cells(self, key: Key, path: tuple[str, ...], owner: str) -> list[Value]:
        """A later scenario's cell is blank where it would repeat the first."""
        first, *others = (_at(keys, path) for keys in self.scenarios.values())
        cells = [self._cell(key, first, owner)]
        for heading, value in zip(list(self.scenarios)[1:], others, strict=True):
            if value == first and key.name != "name":
                cells.append(None)
            else:
                cells.append(
                    layout.DEFAULT if value is None else self._cell(key, value, f"{owner}, {heading}")
                )
        if key.name == "name":
            # Left blank, the name follows the heading when that is changed.
            named = (not layout.SPARE_HEADING.fullmatch(label_key(h)) and h for h in self.scenarios)
            return [None if cell == heading else cell for cell, heading in zip(cells, named, strict=True)]
        return cells

    def _cell(self, key: Key, value: Any, owner: str) -> Value:
        if isinstance(value, Mapping):
            rows = self.series[PATHS if key.path else FACTORS]
            wanted = label_text(f"{key.name} of {owner}")
            names = itertools.chain([wanted], (f"{wanted} ({number})" for number in itertools.count(2)))
            name = next(name for name in names if label_key(name) not in map(label_key, rows))
            if value:
                rows[name] = key, dict(value)
            return name if value else None
        if isinstance(value, list | tuple):
            return joined(value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return layout.UNLIMITED if value == math.inf else value

    def _rows(self, table: str) -> list[dict[str, Value]]:
        """An entry that several scenarios share is one row, and each scenario's entries keep their order."""
        shared: list[tuple[dict[str, Any], list[str]]] = []
        for heading, keys in self.scenarios.items():
            given, start = keys.get(table, ()), 0
            for entry in (
                [{"name": n, **own} for n, own in given.items()] if isinstance(given, dict) else given
            ):
                at = next((at for at in range(start, len(shared)) if shared[at][0] == entry), len(shared))
                if at == len(shared):
                    shared.append((entry, []))
                shared[at][1].append(heading)
                start = at + 1
        name, first = IDENTITY.get(table, ""), next(iter(self.scenarios))
        rows = []
        for number, (entry, owners) in enumerate(shared, start=1):
            cells = _flat(entry, layout.EVERY[layout.ALL in self._codes])
            # A row for all gives way to one of the same name that is for some.
            namesakes = [o for e, o in shared if name and label_key(e[name]) == label_key(entry[name])]
            replaced = {heading for others in namesakes if first not in others for heading in others}
            if first not in owners or any(replaced.intersection(o) for o in namesakes if first in o):
                cells["scenario"] = owners
            elif lacking := [h for h in self.scenarios if h not in owners and h not in replaced]:
                # So a scenario that is added later has the rows of the first, as it has its settings.
                cells["scenario"] = f"{layout.EXCEPT} {joined(lacking)}"
            known, owner = layout.columns_of(table), entry.get(name, f"change {number}")
            rows.append({key: self._cell(known[key], value, owner) for key, value in cells.items()})
        return rows


def _flat(entry: Mapping[str, Any], every_sector: str) -> dict[str, Any]:
    cells = dict(entry)
    if isinstance(per := cells.get("per"), Mapping):
        del cells["per"]
        cells |= {"per" if key == "activity" else PER + key: value for key, value in per.items()}
        if per.keys() == {"activity"}:
            cells[PER + "sectors"] = every_sector
    return cells


def _at(keys: Any, path: tuple[str, ...]) -> Any:
    for part in path:
        keys = next((value for key, value in (keys or {}).items() if label_key(key) == label_key(part)), None)
    return keys
