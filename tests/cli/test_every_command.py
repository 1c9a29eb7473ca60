"""What all commands promise alike, tried on each."""

import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from typer.main import get_command

import planner
from planner.cli.main import app
from planner.cli.parsing import named_numbers
from planner.economy import Dated
from tests.economies import random_economy, two_sectors

TABLE = """\
,CPA_A,CPA_C,P3_S14,P51G,P6
CPA_A,10,30,40,0,20
CPA_C,20,40,60,40,40
IMP,10,10,5,5,0
D1,30,60,,,
B1G,60,120,,,
P1,100,200,,,
"""
SCENARIO = """\
data = "e.xlsx"
[horizon]
start = 2000
periods = {periods}
[consumption]
min_growth = {growth}
"""
# A way to call each command that works in the folder `work`.
CALLS = {
    "init": "new",
    "check": "s.toml",
    "run": "s.toml",
    "compare": "s.toml --variants C-I,A-II --jobs 1",
    "convert": "s.toml",
    "explain": "s.toml",
    "frontier": "s.toml",
    "ranges": "s.toml",
    "sweep": "s.toml --noise A=1%,B=0.01 --draws 2 --jobs 1",
    "reconcile": "s.toml plan.json",
    "replan": "s.toml --plan plan.json --from-year 2001",
    "import": "t.csv --out t.xlsx",
    "template": "--sectors 2 --years 2020 --out blank.xlsx",
    "forecast": "e.xlsx --totals totals.csv --year 2030 --base-year 2000",
    "export": "s.toml",
    "analyse multipliers": "s.toml",
    "analyse productivity": "s.toml",
    "analyse output": "s.toml",
    "analyse quantities": "s.toml",
    "analyse prices": "s.toml",
    "analyse values": "s.toml",
    "analyse dynamic": "s.toml",
    "analyse trade": "t.csv",
    "analyse growth": "s.toml",
    "analyse saving": "s.toml",
    "analyse inflation": "goodwin --set income=1,a=0.5,k=0.5,investment=1 --set real_income=1",
    "analyse pressure": "s.toml plan.json",
}
ON_A_SCENARIO = [name for name, call in CALLS.items() if call.startswith("s.toml")]


def commands(group, prefix=""):
    found = {}
    for name, command in group.commands.items():
        found |= commands(command, f"{name} ") if hasattr(command, "commands") else {prefix + name: command}
    return found


ROOT = get_command(app)
COMMANDS = commands(ROOT)
REPORTING = [name for name, command in COMMANDS.items() if any(p.name == "no_report" for p in command.params)]


def call(name):
    return [*name.split(), *CALLS[name].split()]


def set_up(cli, economy, periods=3):
    planner.write_economy(economy, Path("e.xlsx"))
    Path("s.toml").write_text(SCENARIO.format(periods=periods, growth=0))
    Path("plan.json").write_text(cli("run", "s.toml", "--json", "--no-report").out)


@pytest.fixture
def work(cli):
    set_up(cli, two_sectors().economy)
    Path("t.csv").write_text(TABLE)
    Path("totals.csv").write_text("code,output,row_total,column_total\nmachines,50,30,15\ngoods,100,30,45\n")


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_help_lists_every_command_with_its_whole_summary(cli):
    assert list(COMMANDS) == list(CALLS)
    lines = (cli("--help").out + cli("analyse", "--help").out).splitlines()
    listed = {tuple(line.split(maxsplit=1)) for line in lines}
    for name, command in COMMANDS.items():
        assert (name.split()[-1], command.help.splitlines()[0]) in listed


@pytest.mark.parametrize("name", CALLS)
def test_json_is_alone_and_the_files_are_listed_and_an_open_one_is_kept(cli, work, name):
    before = files()
    result = cli(*call(name), "--json")
    assert result.status == 0, result.err
    assert isinstance(result.json(), dict)
    written = files().keys() - before.keys()
    listed = {Path(line[6:]) for line in result.err.splitlines() if line.startswith("Wrote ")}
    assert listed == {path for path in written if path.suffix != ".jsonl"}
    for path in written if name in (*REPORTING, "export") else ():
        lock = path.with_name(f"~${path.name}")
        lock.touch()
        before = files()
        result = cli(*call(name))
        assert (result.status, result.out) == (2, "") and "open in Excel" in result.err
        assert files() == before
        lock.unlink()


@pytest.mark.parametrize("name", CALLS)
def test_no_bad_value_is_taken_or_crashes(cli, work, name):
    Path("folder").mkdir()
    before, base = files(), call(name)
    for flag in COMMANDS[name].params:
        if flag.param_type_name != "option" or flag.is_flag or flag.name in ("scheduler", "credit"):
            continue
        values = [] if flag.name in ("resources", "markets", "may_fall", "goods") else ["", " , "]
        if flag.name not in ("out", "write_layout", "sectors", "resources", "markets"):
            values += ["nan", "{x}[/b]=:", "folder"]
        if flag.name in ("out", "write_layout"):
            values += ["x" * 300 + ".xlsx", "t.csv/x.xlsx"]
        if flag.metavar in ("YEAR", "YEARS", "SHARE"):
            values.append("9" * 25)
        at = base.index(flag.opts[0]) if flag.opts[0] in base else len(base)
        for value in values:
            result = cli(*base[:at], flag.opts[0], value, *base[at + 2 :])
            assert (result.status, result.out) == (2, ""), (flag.opts[0], value)
    assert files() == before


@pytest.mark.parametrize(
    "name", ["run", "compare", "frontier", "ranges", "sweep", "reconcile", "replan", "analyse saving"]
)
def test_without_a_plan_there_is_a_report_a_document_and_status_3(cli, work, name):
    Path("s.toml").write_text(SCENARIO.format(periods=3, growth=0.9))
    result = cli(*call(name), "--json")
    assert result.status == 3 and isinstance(result.json(), dict)
    assert {path.suffix for path in Path("reports").iterdir()} >= {".xlsx", ".html"}
    assert cli(*call(name), "--no-report").status == 3


def one_sector():
    economy = two_sectors().economy
    vectors = ("capacity", "household", "public", "output", "stock", "max_stock", "depreciation")
    return replace(
        economy,
        sectors=("all",),
        names=("",),
        A=Dated.constant([[0.25]]),
        B=Dated.constant([[1.0]]),
        uses=(replace(economy.uses[0], coefficients=Dated.constant([0.4])),),
        **{name: np.array(getattr(economy, name)[1:]) for name in vectors},
    )


def odd_labels():
    economy = random_economy(3, seed=1)
    return replace(
        economy,
        sectors=("Gép ipar: {0}", "=a+b, [/bold]", "<b>ő</b> {x"),
        names=("[red]{name}", "</script>", "50% $x$"),
        markets=(economy.markets[0], replace(economy.markets[1], name="Közös: {piac} [/]")),
        unit="{m} [/Ft]",
    )


LABOUR = {"analyse values", "analyse growth"}


@pytest.mark.parametrize(
    ("economy", "periods", "refused"),
    [
        (one_sector, 3, set()),
        (lambda: two_sectors().economy, 1, {"replan"}),
        (lambda: replace(two_sectors().economy, resources=(), uses=()), 3, LABOUR),
        (odd_labels, 2, set()),
    ],
    ids=["one sector", "one period", "no labour", "odd labels"],
)
def test_unusual_economies(cli, economy, periods, refused):
    set_up(cli, economy(), periods)
    results = {name: cli(*call(name)) for name in ON_A_SCENARIO}
    failed = {name: result for name, result in results.items() if result.status}
    assert {name: result.status for name, result in failed.items()} == dict.fromkeys(refused, 2), failed


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run s.toml --variant A-I --variant B-I", "more than once"),
        ("analyse output s.toml --demand goods=1 --demand machines=2", "more than once"),
        ("run s.toml --out plan.xlsx", "a folder is needed"),
        ("init ''", "It is empty"),
        (f"init {'x' * 300}", "too long"),
        ("export s.toml --format mps --out a.lp", "does not fit"),
        ("import t.csv --out t.xlsx --country HUN", "Add --accounts"),
        ("analyse saving e.xlsx --variant A-I", "Only a scenario"),
        ("analyse growth s.toml --rounds 5", "would ignore"),
    ],
)
def test_what_would_be_ignored_or_misread_is_refused(cli, work, arguments, words):
    result = cli(*shlex.split(arguments))
    assert (result.status, result.out) == (2, "") and words in result.err


@pytest.mark.parametrize(
    ("arguments", "flag"),
    [
        ("run s.toml --no-report --out x", "--out"),
        ("import t.csv --write-layout l.toml --group A10", "--group"),
    ],
)
def test_a_flag_without_effect_is_warned_of(cli, work, arguments, flag):
    result = cli(*arguments.split())
    assert result.status == 0 and "Warning" in result.err and flag in result.err


@pytest.mark.parametrize(
    "arguments",
    [
        "ranges s.toml --no-report --within",
        "run s.toml --no-report --method decomposition --gap",
        "analyse dynamic s.toml --no-report --interest",
        "analyse quantities s.toml --no-report --tolerance",
        "import t.csv --out t.xlsx --force --headroom",
    ],
)
def test_a_share_is_a_fraction_or_a_percentage(cli, work, arguments):
    fraction, percentage = (cli(*arguments.split(), share) for share in ("0.07", "7%"))
    assert (fraction.status, percentage.status) == (0, 0) and fraction.out == percentage.out


def test_import_replaces_its_own_workbook_but_not_one_saved_elsewhere(cli, work):
    assert [cli(*call("import")).status for _ in range(2)] == [0, 0]
    xlsxwriter.Workbook("t.xlsx").close()  # it signs the file as Excel does
    before = files()
    result = cli(*call("import"))
    assert result.status == 2 and "--force" in result.err and files() == before
    assert cli(*call("import"), "--force").status == 0


def test_names_may_hold_commas_and_colons():
    assert named_numbers(["oil, gas=2, sector:x=50%", "y=1"], "-") == {"oil, gas": 2, "sector:x": 0.5, "y": 1}
    for text in ("a=0,5", "a=1,A=2", "=1", "a=1e999"):
        with pytest.raises(planner.InputError):
            named_numbers([text], "-")


@pytest.mark.parametrize(
    ("flags", "path"),
    [("--format MPS", "reports/s-C-I.mps"), ("--out there", "there/s-C-I.lp"), ("--out a.mps", "a.mps")],
)
def test_export_takes_a_format_and_a_folder(cli, work, flags, path):
    assert cli("export", "s.toml", *flags.split()).status == 0
    assert ("ENDATA" in Path(path).read_text()) == path.endswith(".mps")


def test_piped_sentences_are_whole(cli, work):
    Path("s.toml").write_text(SCENARIO.format(periods=3, growth=0.9))
    sentences = cli("run", "s.toml", "--json", "--no-report").json()["explanation"]
    assert max(map(len, sentences)) > 80
    lines = cli("run", "s.toml", "--no-report").out.splitlines()
    assert all(any(sentence in line for line in lines) for sentence in sentences)
