"""One made-up economy, printed as different offices would."""

import zipfile

import numpy as np
import pytest
import xlwt

from planner.errors import InputError
from planner.tables.reading.read import read_table, write_layout
from tests.tables.reading.made_up import (
    ENGLISH,
    ESA,
    GERMAN,
    HUNGARIAN,
    assert_same,
    economy,
    matrix,
    printed,
    save,
)


def insert(table, at, label, line_of):
    """Add a row and a column, each made from the lines of its own axis."""
    rows, columns, figures = table
    figures = np.insert(figures, at, line_of(figures), axis=0)
    figures = np.insert(figures, at, line_of(figures.T), axis=1)
    return [*rows[:at], label, *rows[at:]], [*columns[:at], label, *columns[at:]], figures


STYLES = (
    float,
    lambda v: f"{v:,.1f}",
    lambda v: f"{v:,.0f}".replace(",", "\xa0") if v else "–",
    lambda v: f"{v:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda v: int(v) if v else "",
)


@pytest.mark.parametrize("seed", range(60))
def test_dressing_changes_nothing(tmp_path, seed):
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    e = economy(pick(3, 4, 6, 11), seed, pick("total", "domestic"))
    words = pick(ENGLISH, HUNGARIAN, GERMAN, ESA)
    table = matrix(e, words, pick(True, False), e.basis == "total" and pick(True, False))
    extra = pick("", "after", "before", "part")
    if extra == "after":
        table = insert(table, 2, ("04", "Primary branches"), lambda f: f[0] + f[1])
    elif extra == "before":
        table = insert(table, 1, ("02", "Secondary branches"), lambda f: f[1] + f[2])
    elif extra == "part":
        table = insert(table, 2, ("03.1", "of which: small firms"), lambda f: np.floor(f[1] / 3))
    rows = printed(*table, pick((0, 1), (0,), (1,)), pick(*STYLES))
    titles = pick([], [["Input-output table, 2021 (ESA 2010)"], ["million HUF"], []])
    notes = pick([], [[], ["1) Provisional."], ["Source: statistical office", "2024"]])
    indent = pick(0, 2)
    rows = [[""] * indent + row for row in titles + rows + notes]
    found = read_table(
        save(tmp_path / pick("t.csv", "t.xlsx"), rows, pick(",", ";"), pick("utf-8-sig", "utf-16"))
    )
    assert_same(found, e)
    assert list(found.sectors) in (e.codes, e.names)
    assert (found.year, found.unit) == ((2021, "million HUF") if titles else (None, ""))


@pytest.mark.parametrize("totals", [True, False])
@pytest.mark.parametrize("numbered_rows", [True, False])
def test_numbered_headers(tmp_path, totals, numbered_rows):
    e = economy()
    rows, columns, figures = matrix(e, HUNGARIAN, totals)
    rows = [(i + 1 if numbered_rows else code, name) for i, (code, name) in enumerate(rows)]
    columns = [(j + 1, "" if code else name) for j, (code, name) in enumerate(columns)]
    lines = printed(rows, columns, figures)
    table = read_table(save(tmp_path / "t.xlsx", [lines[1], lines[0], *lines[2:]]))
    assert_same(table, e)
    assert list(table.names) == e.names


@pytest.mark.parametrize("changed", [[0], [2], [5], range(6)])
@pytest.mark.parametrize("totals", [True, False])
def test_column_names_that_differ_from_the_rows(tmp_path, changed, totals):
    e = economy()
    rows, columns, figures = matrix(e, totals=totals)
    for j in changed:
        columns[j] = ("", f"Abbr. {'uvwxyz'[j]}")
    assert_same(read_table(save(tmp_path / "t.csv", printed(rows, columns, figures, (1,)))), e)


def test_columns_in_another_order(tmp_path):
    e = economy()
    rows, columns, figures = matrix(e)
    order = [3, 1, 0, 5, 4, 2, *range(6, len(columns))]
    lines = printed(rows, [columns[j] for j in order], figures[:, order], (0,))
    assert_same(read_table(save(tmp_path / "t.csv", lines)), e)


def test_a_part_that_only_the_totals_reveal(tmp_path):
    e = economy()
    table = insert(matrix(e), 2, ("", "Small firms"), lambda f: np.floor(f[1] / 3))
    found = read_table(save(tmp_path / "t.csv", printed(*table, (1,))))
    assert_same(found, e)
    assert any("of which" in line and "Small firms" in line for line in found.findings)


def test_an_incomplete_split_of_exports_gives_one_market(tmp_path):
    e = economy()
    rows, columns, figures = matrix(e)
    drop = columns.index(("", ENGLISH["ROW"]))
    lines = printed(rows, columns[:drop] + columns[drop + 1 :], np.delete(figures, drop, axis=1))
    np.testing.assert_equal(
        read_table(save(tmp_path / "t.csv", lines)).exports, {"world": e.uses["EU"] + e.uses["ROW"]}
    )


@pytest.mark.parametrize("codes", [["01T02", "03", "05T06", "10T12"], ["A01_02", "A03", "D", "C10T12"]])
def test_oecd_total_table(tmp_path, codes):
    e = economy(4)
    u, prefix = e.uses, "D" * codes[0].startswith("0")
    lines = [
        ["", *(prefix + c for c in codes), "HFCE", "GGFC", "GFCF", "INVNT", "CONS_NONRES", "EXPO", "IMPO"]
    ]
    uses = np.column_stack(
        [
            e.flows,
            *(u[k] for k in ("household", "public", "investment", "inventories", "EU", "ROW")),
            -e.imports,
        ]
    )
    lines += [[f"TTL_{code}", *row] for code, row in zip(codes, uses, strict=True)]
    below = {"TXS_INT_FNL": e.taxes, "TTL_INT_FNL": e.purchases, "VALU": e.value_added, "OUTPUT": e.output}
    table = read_table(save(tmp_path / "BEL2020ttl.csv", lines + [[k, *v] for k, v in below.items()]))
    assert (list(table.sectors), table.basis, table.year) == (codes, "total", 2020)
    np.testing.assert_equal(table.imports, {"world": e.imports})
    np.testing.assert_equal(table.exports, {"world": u["EU"] + u["ROW"]})


def test_eurostat_workbook_with_flags_and_unreported_lines(tmp_path):
    e = economy()
    rows, columns, figures = insert(matrix(e), 6, ("99", "Extraterritorial bodies"), lambda f: f[0] * np.nan)
    lines = [
        [cell or ":" if cell != 0 else 0 for cell in line] for line in printed(rows, columns, figures, (1,))
    ]
    flagged = [
        [line[0], *(x for cell in line[1:] for x in (cell, "p" if i % 2 else ""))]
        for i, line in enumerate(lines)
    ]
    flagged[0][0] = "PRD_USE (Labels)"
    head = [
        ["Data extracted on 03/02/2025 from [ESTAT]"],
        ["Unit of measure", "", "Million euro"],
        ["Time", "", "2020"],
        [],
    ]
    rows = [
        *head,
        flagged[0],
        ["PRD_AVA (Labels)"],
        *flagged[1:],
        [],
        ["Special value"],
        [":", "not available"],
    ]
    table = read_table(save(tmp_path / "t.xlsx", rows, Summary=[["Contents"]]))
    assert (table.year, table.unit) == (2020, "Million euro")
    np.testing.assert_equal(table.output, [*e.output, 0])
    np.testing.assert_equal(table.flows[:6, :6], e.flows)


def records(e, geo, year, flow="TOTAL"):
    e.codes = [f"CPA_C{10 + i}" for i in range(len(e.codes))]
    rows, columns, figures = matrix(e, ESA)
    return sorted(
        [
            "ESTAT:NAIO_10_CP1700(1.0)",
            "A",
            "MIO_EUR",
            flow,
            columns[j][0] or columns[j][1],
            rows[i][0] or rows[i][1],
            geo,
            year,
            figures[i, j],
            "p" * (i % 2),
        ]
        for i, j in np.argwhere(~np.isnan(figures)).tolist()
    )


SDMX = [
    "DATAFLOW",
    "freq",
    "unit",
    "stk_flow",
    "prd_use",
    "prd_ava",
    "geo",
    "TIME_PERIOD",
    "OBS_VALUE",
    "OBS_FLAG",
]


def test_long_file_with_several_tables(tmp_path):
    a, b, c = economy(seed=1), economy(seed=2), economy(seed=3, basis="domestic")
    lines = [SDMX, *records(a, "HU", 2015), *records(b, "HU", 2020), *records(c, "AT", 2020, "DOM")]
    path = save(tmp_path / "t.csv", lines)
    with pytest.raises(InputError, match=r'--year \(2015, 2020\) and --sheet \("TOTAL,HU", "DOM,AT"\)'):
        read_table(path)
    assert_same(read_table(path, year=2015), a)
    assert_same(read_table(path, year=2020, sheet="hu"), b)
    assert_same(table := read_table(path, sheet="DOM,AT"), c)
    assert (table.sectors[0], table.unit, table.year) == ("C10", "million EUR", 2020)
    with pytest.raises(InputError, match="no table for 1999"):
        read_table(path, year=1999)


def test_long_file_names_the_record_of_a_confidential_or_repeated_figure(tmp_path):
    lines = [SDMX, *records(economy(), "HU", 2015)]
    with pytest.raises(InputError, match="also in row 4"):
        read_table(save(tmp_path / "t.csv", [*lines, lines[3]]))
    row = next(i for i, line in enumerate(lines) if line[4:6] == ["CPA_C11", "CPA_C12"])
    lines[row][-2:] = "", "c"
    with pytest.raises(InputError, match=f"cell I{row + 1}: .*withheld"):
        read_table(save(tmp_path / "t.csv", lines))


def test_tables_one_below_another_and_on_sheets(tmp_path):
    a, b = economy(seed=1), economy(seed=2)
    first, second = [["Table for 2010"], *printed(*matrix(a))], [["Table for 2015"], *printed(*matrix(b))]
    assert_same(read_table(save(tmp_path / "t.csv", [*first, [], *second]), year=2015), b)
    path = save(tmp_path / "t.xlsx", first, Later=second)
    assert_same(read_table(path, sheet=" later"), b)
    with pytest.raises(InputError, match='"Table", "Later"'):
        read_table(path)


FARM, MILL = ["Farm", 150, 500], ["Mill", 200, 100]


@pytest.mark.parametrize(
    "lines",
    [
        [["", "Farm", "Mill"], FARM, MILL, ["Output", 1000, 2000]],
        [["", "Farm", "Mill", "Total output"], [*FARM, 1000], [*MILL, 2000]],
        [["", "Farm", "Mill", "Final demand"], [*FARM, 350], [*MILL, 1700]],
        [["", "Farm", "Mill", "Kysyntä"], [*FARM, 350], [*MILL, 1700]],
        [["", "Farm", "Mill"], FARM, MILL, ["Value added", 650, 1400]],
        [
            ["", "Farm", "Mill", "Final demand", "Total"],
            [*FARM, 350, 1000],
            [*MILL, 1700, 2000],
            ["Payments sector", 650, 1400, 1100, 3150],
            ["Total", 1000, 2000, 3150, 6150],
        ],
        [["", 1, 2, "Final demand", "Total output"], [1, 150, 500, 350, 1000], [2, 200, 100, 1700, 2000]],
    ],
)
def test_textbook_tables(tmp_path, lines):
    table = read_table(save(tmp_path / "t.csv", lines))
    assert table.per_unit(table.flows).tolist() == [[0.15, 0.25], [0.2, 0.05]]


def test_old_excel_with_merged_headers(tmp_path):
    e = economy()
    lines = printed(*matrix(e))
    lines[1][9:12] = "Households", "Government", "Total"
    book = xlwt.Workbook()
    sheet = book.add_sheet("ÁKM")
    sheet.write_merge(0, 0, 0, 17, "Domestic output, imports and exports")
    sheet.write_merge(1, 1, 2, 8, "Intermediate use")
    sheet.write_merge(1, 1, 9, 11, "Final consumption")
    for (row, col), cell in np.ndenumerate(np.array(lines, dtype=object)):
        sheet.write(row + 2, col, cell)
    book.save(tmp_path / "t.xls")
    assert_same(read_table(tmp_path / "t.xls"), e)


def test_open_document(tmp_path):
    e = economy()

    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in printed(*matrix(e)))
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="T">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert_same(read_table(tmp_path / "t.ods"), e)


def test_consumption_with_only_one_of_its_parts(tmp_path):
    e = economy()
    rows, columns, figures = matrix(e)
    drop = columns.index(("", ENGLISH["household"]))
    lines = printed(rows, columns[:drop] + columns[drop + 1 :], np.delete(figures, drop, axis=1))
    assert_same(read_table(save(tmp_path / "t.csv", lines)), e)


def test_a_long_file_through_a_layout(tmp_path):
    a, b = economy(seed=1), economy(seed=2)
    path = save(tmp_path / "t.csv", [SDMX, *records(a, "HU", 2015), *records(b, "AT", 2015)])
    assert_same(read_table(path, layout=write_layout(path, tmp_path / "t.toml", sheet="AT")), b)


@pytest.mark.parametrize("separator", ",.")
def test_the_sums_settle_a_thousands_separator(tmp_path, separator):
    e = economy()
    lines = printed(*matrix(e), style=lambda value: f"{value:,.0f}".replace(",", separator))
    assert_same(read_table(save(tmp_path / "t.csv", lines, ";")), e)


def test_a_separator_that_no_sum_settles_is_refused(tmp_path):
    lines = [["", "Farm", "Mill"], FARM, MILL, ["Output", "1,000", "2,000"]]
    with pytest.raises(InputError, match="may mean 1 or 1000"):
        read_table(save(tmp_path / "t.csv", lines, ";"))


@pytest.mark.parametrize("coded_columns", [True, False])
@pytest.mark.parametrize("words", [ENGLISH, GERMAN, HUNGARIAN])
def test_running_numbers_beside_codes(tmp_path, words, coded_columns):
    e = economy(8)
    e.codes = ["01", "02", "03", "05-09", "10.1", "10.2", "35", "41-43"]
    codes, names, *body = printed(*matrix(e, words))
    lines = [["", *names], *([["", *codes]] * coded_columns), ["No", "", "", *range(1, len(names) - 1)]]
    lines += [[i + 1, *line, i + 1] for i, line in enumerate(body)]
    table = read_table(save(tmp_path / "t.xlsx", lines))
    assert_same(table, e)
    assert (list(table.sectors), list(table.names)) == (e.codes, e.names)


def test_sectors_named_like_other_parts(tmp_path):
    e = economy()
    e.names = ["Crop production", "Export trade", "Employment services", "Investment funds", "Government"]
    e.names += ["Households as employers"]
    for totals in (True, False):
        assert_same(read_table(save(tmp_path / "t.csv", printed(*matrix(e, totals=totals), (1,)))), e)


def test_a_matrix_of_imports_under_a_heading(tmp_path):
    e = economy(basis="domestic")
    head, *body = printed(*matrix(e, totals=False), (1,))
    imported = np.diag(e.imports)
    second = [[name, *row, 7] for name, row in zip(e.names, imported.tolist(), strict=True)]
    table = read_table(
        save(tmp_path / "t.csv", [head, ["Domestic"], *body[:6], ["Imported"], *second, *body[6:]])
    )
    np.testing.assert_equal((table.flows, table.imported_flows), (e.flows, imported))
    assert table.imported_final["household"].tolist() == [7] * 6
    assert table.imported_inputs is None
