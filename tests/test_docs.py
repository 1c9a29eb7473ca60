"""The manual, run and checked. docs/contributing.md says what each kind of block means."""

import inspect
import re
import shlex
import tomllib
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import typer

import planner
from docs.lists import LISTS, with_lists
from planner.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
REPORT_FLAGS = {"--out", "--no-report", "--json", "--lang", "--force"}
# This one needs a publisher's files; tests/cli/test_import.py runs it.
RUN_ELSEWHERE = "planner import HU_2010_total_pxp_MIO_HUF.csv"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def section(page, heading):
    return re.split(r"\n#+ ", text_of(page).split(f"# {heading}\n")[1])[0]


def rows(text):
    """The cells of the table rows that open with code or a link."""
    lines = [line for line in text.splitlines() if line.startswith(("| `", "| [`"))]
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in lines]


def squeezed(text):
    return " ".join(text.split())


@pytest.fixture
def follow(cli, capsys, monkeypatch):
    """Do all that a page says, in order."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # starting workers takes longer than these examples
    # The pages show an explanation's first repair only, and each further one takes a dozen solves.
    monkeypatch.setattr("planner.diagnosis.repairs._MOST_REPAIRS", 1)

    def shell(code):
        printed = ""
        for line in re.split(r"\n|&&", code.replace("\\\n", " ")):
            program, *arguments = shlex.split(line, comments=True) or [""]
            if program == "cd":
                monkeypatch.chdir(*arguments)
            elif Path(program).name == "planner" and not line.startswith(RUN_ELSEWHERE):
                result = cli(*arguments)
                assert result.status == 0, f"{line}\n{result.err}"
                printed += result.out
        return printed

    def run(page):
        assert cli("init", "scenarios" if page.name == "README.md" else ".").status == 0
        text, names, printed = text_of(page), {}, ""
        for block in BLOCK.finditer(text):
            kind, code = block.groups()
            if kind == "sh":
                printed = shell(code)
            elif kind == "python":
                above = "\n" * text.count(
                    "\n", 0, block.start(2)
                )  # so that a traceback gives the page's line
                exec(compile(above + code, str(page), "exec"), names)
                printed = capsys.readouterr().out
            elif kind == "output":
                parts = [re.escape(squeezed(line)) for line in code.splitlines() if line != "..."]
                assert re.search(".*".join(parts), squeezed(printed)), f"{code}\nis not in\n{printed}"
            elif kind == "toml":
                name = re.match(r"# (\S+\.toml)\n", code)[1]
                Path(name).write_text(code, encoding="utf-8")
                if f"--layout {name}" not in text:  # a layout is loaded by the command that names it
                    planner.load(name)
            elif kind == "csv":
                name = re.findall(r"`(\S+\.csv)`", text[: block.start()])[-1]
                Path(name).write_text(code, encoding="utf-8")
            else:
                assert kind in ("text", "bat")

    return run


@pytest.mark.parametrize("page", [p for p in PAGES[1:] if p.stem != "tutorial"], ids=lambda page: page.stem)
def test_the_examples_run(follow, page):
    follow(page)


def test_the_readme_runs_and_its_answer_is_true(follow):
    follow(PAGES[0])
    assert list(Path("reports").glob("*less-gas*.html"))
    free, capped = (planner.solve(planner.load(f"scenarios/{name}.toml")) for name in ("hungary", "less-gas"))
    lost = 1 - capped.measures()[2025] / free.measures()[2025]
    assert (
        f"By 2025-2029 the ceiling saves {lost['resource:gas']:.0%} of the gas, "
        f"and costs {lost['consumption']:.0%} of consumption and {lost['gdp']:.0%} of GDP"
    ) in squeezed(text_of(PAGES[0]))
    assert capped.table("output").loc["CLEAN", 2025] > 0  # "even with new power stations"


@pytest.mark.filterwarnings("ignore:The floors on growth are lowered")
def test_the_tutorial_runs_and_its_figures_are_true(follow, cli):
    follow(ROOT / "docs/tutorial.md")
    text, losses = squeezed(text_of("tutorial.md")), {}
    table = section("tutorial.md", "6. See how far the answer rests on assumptions")
    imported = "--utilisation 1"  # by the page's last command
    for flags, row in {imported: None, **{row[0].strip("`"): row for row in rows(table)}, "": None}.items():
        if flags != imported:
            assert cli("import", "table-2010.xlsx", "--out", "country.xlsx", *flags.split()).status == 0
        steady, shrinking = (planner.solve(planner.load(f"{name}.toml")) for name in ("country", "shrinking"))
        before, after = (plan.measures().loc["consumption"].iloc[-1] for plan in (steady, shrinking))
        losses[flags] = [f"{1 - after / before:.0%}", f"{1 - shrinking.objective / steady.objective:.0%}"]
        assert row is None or row[-2:] == losses[flags], flags
    level, gain = losses[""]
    assert f"at hand | {level} | {gain} |" in text
    assert f"the last period is {level} lower" in text and f"is {gain} smaller" in text
    scarce = sorted(
        found[0] for flags, found in losses.items() if flags not in ("--plain", "--utilisation 1")
    )
    assert f"costs {scarce[0]} to {scarce[-1]} of consumption" in text
    grown = steady.measures().iloc[:, -1] / steady.base() - 1
    assert f"GDP is {grown['gdp']:.0%} and consumption {grown['consumption']:.0%} above" in text
    assert (steady.prices("resource").loc["employment", 2015:] > 0).all()

    swept = pd.read_csv("reports/shrinking-sweep.csv", index_col="resources.employment.productivity_growth")
    shares = swept["objective"] / steady.objective
    assert " ".join(f"| {rate:.1%} | {share:.0%} |" for rate, share in shares.items()) in text


def test_the_tutorials_table_has_eurostats_output_and_its_credit(scenarios):
    cells = pd.read_excel(scenarios / "table-2010.xlsx", header=None, index_col=0, engine="calamine")
    assert cells.loc["P1"].iloc[1:11].sum() == 55_186_479
    footnotes = " ".join(map(str, cells.index))
    assert all(words in footnotes for words in ("modified", "Eurostat is not responsible", "CC BY 4.0"))


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", text_of(page)))


@each_page
def test_links_and_anchors_resolve(page):
    for name, anchor in links(page):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(target)), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert {ROOT / name for name, _ in links(PAGES[0])} >= set(PAGES[1:])


def test_the_pages_and_files_that_are_named_exist():
    for source in (ROOT / "planner").rglob("*.py"):
        for name in re.findall(r"docs/\w+\.md", source.read_text(encoding="utf-8")):
            assert (ROOT / name).exists(), source
    for name in re.findall(r"`([\w/]+(?:\.py|\.toml|/))`", text_of("contributing.md").split("## Tests")[0]):
        assert (ROOT / name).exists() or (ROOT / "planner" / name).exists(), name


def test_the_layers_are_those_that_are_enforced():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    listed = [re.findall(r"`(\w+)", row[0]) for row in rows(section("contributing.md", "Layers"))]
    assert listed == [layer.split(" | ") for layer in layers]


def test_the_glossarys_hungarian_is_that_of_the_reports():
    files = (ROOT / "planner/text/hu").glob("*.toml")
    phrases = " ".join(p for file in files for p in tomllib.loads(file.read_text("utf-8")).values()).lower()
    cells = re.findall(r"^\| [^|]+ \| ([^|]+) \|", text_of("glossary.md"), re.MULTILINE)
    terms = [term.lower() for cell in cells if cell != "Hungarian" for term in cell.split(", ")]
    assert terms
    # A suffix can change a word's last two letters: hiba, hibák.
    assert [term for term in terms if term.endswith("†") == (term.rstrip(" †")[:-2] in phrases)] == []


@each_page
def test_a_letter_is_called_a_policy_or_a_matrix(page):
    """Write "policy A" or "the matrix A". A capital that opens a sentence or is an initial does not count."""
    code_and_formulas = r"(?s)<!-- list.*?end of list -->|\$\$.*?\$\$|`[^`]*`|\$[^$]*\$"
    prose = re.sub(code_and_formulas, "_", BLOCK.sub("", text_of(page)))
    named = (
        r"(?i:policy|policies|matrix|matrices|models?|sections?|columns?)(?:,?\s(?:and |or |to )?[A-Z]\b)+"
    )
    bare = r"[a-z]+ [ABC](?:[ ,;]|\.(?! \w+ \()).{0,20}"
    assert re.findall(bare, re.sub(named, "_", prose)) == []


def commands(group=None, prefix=""):
    """Each command's flags; a flag is the set of its spellings."""
    found = {}
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            found |= commands(command, f"{name} ")
        else:
            options = [p for p in command.params if p.opts[0].startswith("--")]
            found[prefix + name] = [{*option.opts, *option.secondary_opts} for option in options]
    return found


def test_every_command_is_listed_with_exactly_its_flags():
    table_flags = re.search(r"\*The table flags\*.*?\n\n", text_of("commands.md"), re.DOTALL)[0]
    listed = {
        re.search(r"`([a-z ]*[a-z])", row[0])[1]: set(
            FLAG.findall(row[-1].replace("the table flags", table_flags))
        )
        for heading in ("The commands", "The analyses")
        for row in rows(section("commands.md", heading))
    }
    actual = commands()
    assert set(listed) == set(actual)
    for name, flags in actual.items():
        spellings = set().union(*flags)
        implied = REPORT_FLAGS if spellings >= REPORT_FLAGS else {"--json", "--force"} & spellings
        assert listed[name] | implied <= spellings, name
        assert [flag for flag in flags if not flag & (listed[name] | implied)] == [], name


def test_every_flag_is_explained_beyond_its_listing():
    elsewhere = [text_of(page) for page in PAGES if page.stem != "commands"]
    explained = set(FLAG.findall(" ".join([*elsewhere, section("commands.md", "Shared flags")])))
    assert [flag for flags in commands().values() for flag in flags if not flag & explained] == []


@each_page
def test_no_page_names_a_flag_that_does_not_exist(page):
    known = {"--help", "--version"}.union(*(flag for flags in commands().values() for flag in flags))
    ours = [
        line for line in text_of(page).splitlines() if not re.search(r"^dask |-m benchmarks|mkdocs ", line)
    ]
    assert set(FLAG.findall("\n".join(ours))) - known == set()


def test_the_index_has_every_analysis():
    indexed = {
        re.search(r"`(\w+)`", row[0])[1] for row in rows(section("analyses.md", "Input-output analyses"))
    }
    assert indexed == {name.split()[1] for name in commands() if name.startswith("analyse ")}


@each_page
def test_the_generated_lists_are_current(page):
    assert with_lists(text_of(page)) == text_of(page), "run python -m docs.lists"


def test_every_list_stands_in_the_manual():
    assert set(re.findall(r"<!-- list: (\w+)", " ".join(map(text_of, PAGES)))) == set(LISTS)


@pytest.mark.parametrize("name", ["planner", "planner.analysis", "planner.forgo"])
def test_the_public_api_is_listed_exactly(name):
    module = import_module(name)
    first_cells = " ".join(row[0] for row in rows(section("python.md", f"`{name}`")))
    listed = dict(re.findall(r"`(\w+)(?:\((.*?)\))?`", first_cells))
    assert set(listed) == set(module.__all__)
    for function, arguments in listed.items():
        if arguments:
            actual = list(inspect.signature(getattr(module, function)).parameters)
            assert re.findall(r"\w+", arguments) == actual, function


@pytest.mark.parametrize("kind", ["Scenario", "Plan", "Comparison"])
def test_the_listed_members_exist(kind):
    cls = getattr(planner, kind)
    first_cells = " ".join(row[0] for row in rows(section("python.md", f"`{kind}`")))
    listed = set(re.findall(r"`(\w+)[(`]", first_cells))
    assert listed
    assert listed - {*dir(cls), *inspect.get_annotations(cls)} == set()
