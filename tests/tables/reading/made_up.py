"""A made-up economy whose accounts balance by construction, and ways to print it."""

import csv
from types import SimpleNamespace

import numpy as np
import openpyxl

USES = ("household", "public", "investment", "inventories")
ENGLISH = {
    "total": "Total",
    "household": "Final consumption expenditure by households",
    "public": "Final consumption expenditure by government",
    "consumption": "Final consumption expenditure",
    "investment": "Gross fixed capital formation",
    "inventories": "Changes in inventories",
    "EU": "Exports intra EU",
    "ROW": "Exports extra EU",
    "exports": "Exports",
    "use": "Total use",
    "imports": "Imports",
    "taxes": "Taxes less subsidies on products",
    "purchases": "Total intermediate consumption at purchasers' prices",
    "wages": "Compensation of employees",
    "salaries": "of which: wages and salaries",
    "surplus": "Operating surplus, gross",
    "value_added": "Value added at basic prices",
    "output": "Output at basic prices",
    "supply": "Total supply",
}


def _captions(text):
    return dict(zip(ENGLISH, text.split(";"), strict=True))


HUNGARIAN = _captions(
    "Összesen;Háztartások fogyasztási kiadása;Kormányzat fogyasztási kiadása;Végső fogyasztás összesen;"
    "Bruttó állóeszköz-felhalmozás;Készletváltozás;Export az EU-ba;Export az EU-n kívülre;Export összesen;"
    "Felhasználás összesen;Import;Termékadók és -támogatások egyenlege;Folyó termelőfelhasználás piaci áron;"
    "Munkavállalói jövedelem;ebből: bérek és keresetek;Bruttó működési eredmény;Bruttó hozzáadott érték;"
    "Kibocsátás alapáron;Forrás összesen"
)
GERMAN = _captions(
    "zusammen;Konsumausgaben privater Haushalte;Konsumausgaben des Staates;Konsum zusammen;"
    "Anlageinvestitionen;Vorratsveränderungen;Exporte in die EU;Exporte in Drittländer;Exporte;"
    "Gesamte Verwendung;Importe;Gütersteuern abzüglich Gütersubventionen;"
    "Vorleistungen zu Anschaffungspreisen;"
    "Arbeitnehmerentgelt;darunter: Bruttolöhne;Betriebsüberschuss;Bruttowertschöpfung;Produktionswert;"
    "Gesamtes Aufkommen"
)
ESA = _captions(
    "TOTAL;P3_S14;P3_S13;P3;P51G;P52;P6_B0;P6_D0;P6;TU;P7;D21X31;P2_ADJ;D1;D11;B2A3G;B1G;P1;TS_BP"
)
UNKNOWN = {key: f"Qq{letter}{letter}z" for key, letter in zip(ENGLISH, "abcdefghijklmnopqrs", strict=True)}


def economy(count=6, seed=0, basis="total"):
    random = np.random.default_rng(seed)

    def draw(low, high, shape=count):
        return random.integers(low, high, shape).astype(float)

    flows = draw(0, 900, (count, count))
    uses = {name: count * draw(300, 2000) for name in ("household", "public", "investment", "EU", "ROW")}
    uses["inventories"] = draw(-90, 200)
    imports, taxes = count * draw(20, 300), draw(5, 90)
    use = flows.sum(axis=1) + sum(uses.values())
    output = use - imports * (basis == "total")
    purchases = flows.sum(axis=0) + taxes + imports * (basis == "domestic")
    value_added = output - purchases
    wages = np.round(value_added * random.uniform(0.3, 0.7, count))
    return SimpleNamespace(
        basis=basis, flows=flows, uses=uses, use=use, imports=imports, taxes=taxes, output=output,
        purchases=purchases, value_added=value_added, wages=wages,
        codes=[f"{2 * i + 1:02}" for i in range(count)],
        names=[f"Making of {chr(97 + i // 26)}{chr(97 + i % 26)}ware" for i in range(count)],
    )  # fmt: skip


def matrix(e, words=ENGLISH, totals=True, imports_column=False):
    """Row labels, column labels (each a code and a name) and the figures."""
    u = e.uses
    beside = {"total": e.flows.sum(axis=1), "household": u["household"], "public": u["public"]}
    beside |= {"consumption": u["household"] + u["public"]}
    beside |= {key: u[key] for key in ("investment", "inventories", "EU", "ROW")}
    beside |= {"exports": u["EU"] + u["ROW"], "use": e.use} | (
        {"imports": -e.imports} if imports_column else {}
    )
    below = {"total": e.flows.sum(axis=0)} | ({"imports": e.imports} if e.basis == "domestic" else {})
    below |= {
        "taxes": e.taxes,
        "purchases": e.purchases,
        "wages": e.wages,
        "salaries": np.round(0.8 * e.wages),
    }
    below |= {"surplus": e.value_added - e.wages, "value_added": e.value_added, "output": e.output}
    if e.basis == "total" and not imports_column:
        below |= {"imports": e.imports, "supply": e.use}
    if not totals:
        for key in ("total", "consumption", "exports", "use", "purchases", "supply"):
            beside.pop(key, None), below.pop(key, None)
    count = len(e.codes)
    figures = np.full((count + len(below), count + len(beside)), np.nan)
    figures[:count] = np.column_stack([e.flows, *beside.values()])
    figures[count:, :count] = list(below.values())
    sectors = list(zip(e.codes, e.names, strict=True))
    return sectors + [("", words[k]) for k in below], sectors + [("", words[k]) for k in beside], figures


def printed(rows, columns, figures, labels=(0, 1), style=float):
    head = [[""] * len(labels) + [c[k] if len(labels) > 1 else c[k] or c[1] for c in columns] for k in labels]
    return head + [
        [row[k] if len(labels) > 1 else row[k] or row[1] for k in labels]
        + ["" if np.isnan(value) else style(value) for value in values]
        for row, values in zip(rows, figures, strict=True)
    ]


def save(path, rows, delimiter=",", encoding="utf-8", **sheets):
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding=encoding) as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
        return path
    book = openpyxl.Workbook()
    book.active.title = "Table"
    for name, lines in {"Table": rows, **sheets}.items():
        sheet = book[name] if name in book else book.create_sheet(name)
        for line in lines:
            sheet.append([None if cell == "" else cell for cell in line])
    book.save(path)
    return path


def assert_same(table, e):
    same = np.testing.assert_allclose
    assert table.basis == e.basis
    same(table.flows, e.flows)
    same(table.output, e.output)
    same(table.value_added, e.value_added)
    same(table.wages, e.wages)
    same(table.product_taxes, e.taxes)
    same(table.imports["world"] if e.basis == "total" else table.imported_inputs, e.imports)
    found = {**table.final, **table.exports}
    assert found.keys() == e.uses.keys()
    for key, values in e.uses.items():
        same(found[key], values)
