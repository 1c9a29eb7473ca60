import hashlib
import io
import re
from dataclasses import replace

import openpyxl
import pytest
from rich.console import Console

import planner
from planner.report.excel.workbook import workbook_file
from planner.report.plan.comparison import comparison_report
from planner.report.plan.single import plan_report
from planner.report.terminal.brief import print_comparison, print_plan
from tests.economies import random_scenario, two_sectors, with_economy


def book(report, tmp_path, *, formulas=False):
    (tmp_path / "report.xlsx").write_bytes(workbook_file(report))
    return openpyxl.load_workbook(tmp_path / "report.xlsx", data_only=not formulas)


def rows(sheet):
    """The rows under the header in row 4, by heading."""
    header, *body = sheet.iter_rows(min_row=4, values_only=True)
    return [dict(zip(header, row, strict=True)) for row in body]


def words(sheet):
    return " ".join(str(value) for row in sheet.values for value in row if value is not None)


def printed(show, result):
    stream = io.StringIO()
    show(result, Console(file=stream, width=80))
    return stream.getvalue()


@pytest.fixture(scope="module")
def trading():
    return planner.solve(random_scenario(), "C-I")


@pytest.fixture(scope="module")
def nine():
    return planner.compare(two_sectors())


def test_a_plan_worked_out_by_hand(tmp_path):
    # Least labour, one period: x = (I - A)⁻¹ (5, 70) = (17.75, 56.5) / 0.58, and labour is 0.5 x1 + 0.4 x2.
    workbook = book(plan_report(planner.solve(two_sectors(horizon={"periods": 1}), "A-III")), tmp_path)
    machines, goods = 17.75 / 0.58, 56.5 / 0.58
    labour = 0.5 * machines + 0.4 * goods

    def column(sheet, heading=1):
        return [row[heading] for row in rows(workbook[sheet])]

    assert column("Gross output") == pytest.approx([machines, goods, machines + goods])
    assert column("Capacity use") == pytest.approx([machines / 60, goods / 120, (machines + goods) / 180])
    assert column("Jobs") == pytest.approx([0.5 * machines, 0.4 * goods, labour])
    assert column("Resources") == pytest.approx([90, labour, 90 - labour, labour / 90])
    assert column("Balances", "Used in production")[0] == pytest.approx(machines - 5)
    # A product's price is the labour in it: (0.5, 0.4)(I - A)⁻¹.
    assert column("Present prices")[1:3] == pytest.approx([0.415 / 0.58, 0.42 / 0.58])
    assert "Payments" not in workbook
    assert "Growth" not in words(workbook["Summary"])


def test_sector_tables_read_back(trading, tmp_path):
    workbook = book(plan_report(trading), tmp_path)
    for sheet, variable in [("New capacity", "expansion"), ("Imports from east", "imports:east")]:
        read = {r["code"]: [r[year] for year in trading.years] for r in rows(workbook[sheet]) if r["code"]}
        assert read == {code: pytest.approx(list(row)) for code, row in trading.table(variable).iterrows()}


def test_every_formula_gives_its_stored_value(trading, tmp_path):
    report = plan_report(trading)
    stored, live = book(report, tmp_path), book(report, tmp_path, formulas=True)

    def value(sheet, term):
        if found := re.fullmatch(r"SUM\((.+)\)", term):
            return sum(cell.value for row in sheet[found[1]] for cell in row)
        return sheet[term].value

    checked = set()
    for sheet in stored:
        for cell in (cell for row in live[sheet.title] for cell in row if cell.data_type == "f"):
            first, *rest = (value(sheet, term) for term in cell.value[1:].split("-"))
            assert sheet[cell.coordinate].value == pytest.approx(first - sum(rest), abs=1e-5)
            checked.add(sheet.title)
    assert checked >= {"Balances", "Resources", "Payments", "Gross output"}
    assert all(row["Total supply"] == pytest.approx(row["Total use"]) for row in rows(stored["Balances"]))


def test_provenance_names_the_inputs(scenarios, tmp_path):
    plan = planner.solve(planner.load(scenarios / "two-sectors.toml"), "C-I")
    text = words(book(plan_report(plan), tmp_path)["Provenance"])
    assert hashlib.sha256((scenarios / "two-sectors.xlsx").read_bytes()).hexdigest() in text
    assert "periods = 3" in text
    assert "product balances" in text


@pytest.mark.filterwarnings("ignore:.*200% a year")
def test_a_variant_without_a_plan_is_explained(tmp_path):
    comparison = planner.compare(two_sectors(consumption={"min_growth": 2}))
    plan = comparison["C-I"]
    workbook = book(plan_report(plan), tmp_path)
    assert workbook.sheetnames == ["Summary", "Conflict", "Repairs", "Provenance"]
    assert plan.explanation[0] in words(workbook["Summary"])
    assert "infeasible" in printed(print_plan, plan)
    workbook = book(comparison_report(comparison), tmp_path)
    assert [name for name in workbook.sheetnames if "-" in name] == ["B-I", "B-II", "B-III"]
    assert plan.explanation[0] in words(workbook["Comparison"])


@pytest.mark.filterwarnings("ignore:.*200% a year")
def test_a_comparison_with_no_plan_at_all(tmp_path):
    comparison = planner.compare(two_sectors(consumption={"min_growth": 2}), variants="A-I,C-I")
    assert book(comparison_report(comparison), tmp_path).sheetnames == [
        "Comparison",
        "Variants",
        "Provenance",
    ]
    assert "No plan (infeasible)" in printed(print_comparison, comparison)


def test_unbroken_ties_and_gaps_are_told(trading):
    assert "Ties" not in printed(print_plan, trading)
    solution = replace(trading.solution, ties_broken=False, status="approximate", gap=0.0004)
    findings = " ".join(plan_report(replace(trading, solution=solution)).findings)
    assert "Ties were not broken" in findings
    assert "within 0.04%" in findings


def test_the_comparison_names_the_best_and_the_same(nine):
    findings = comparison_report(nine).findings
    best = [finding for finding in findings if finding.startswith("Best")]
    assert "(most consumption): A-I, with 84.55" in best[0]
    assert "(least labour): A-III" in best[2]
    assert findings[0].startswith("C-I: Growth a year")
    assert "B-I and C-I give the same plan." in findings


def test_the_terminal_has_a_line_for_each_variant(nine):
    lines = printed(print_comparison, nine).splitlines()
    assert sum("optimal" in line for line in lines) == 9
    assert any(line.split()[:3] == ["C-I", "optimal", "81.17"] for line in lines)


def test_scenarios_with_different_sectors_and_years(tmp_path):
    comparison = planner.compare(two_sectors(name="x" * 40), random_scenario(), variants="A-I,C-I")
    workbook = book(comparison_report(comparison), tmp_path)
    assert [name[:3] for name in workbook.sheetnames if "-" in name] == ["A-I", "C-I"] * 2
    assert len(rows(workbook["Differences"])) == 2 + 6
    assert "units differ" in words(workbook["Comparison"])
    assert "Best under" not in words(workbook["Comparison"])


def test_no_resources_and_awkward_labels(tmp_path):
    scenario = with_economy(
        two_sectors(), sectors=("=A1", "01"), names=("{x}", "Total"), resources=(), uses=()
    )
    with pytest.warns(planner.PlannerWarning):
        comparison = planner.compare(scenario)
    workbook = book(plan_report(comparison["C-I"]), tmp_path, formulas=True)
    assert "Resources" not in workbook
    assert [cell.data_type for cell in workbook["Gross output"]["A"][4:6]] == ["s", "s"]
    assert workbook["Gross output"]["C7"].value == "=SUM(C5:C6)"
    assert "III: labour" not in words(book(comparison_report(comparison), tmp_path)["Comparison"])
