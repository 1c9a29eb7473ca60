"""The web pages, in headless Chromium."""

import shutil
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import planner
from planner import analysis
from tests.economies import random_scenario, two_sectors, with_economy

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
A4_WIDTH = 688  # pixels within the margins


@pytest.fixture(scope="module")
def tab():
    """One for all tests: it keeps Plotly compiled, which takes seconds in each new one."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET).new_page()


@pytest.fixture
def opened(tab, tmp_path_factory):
    """The page of a result. It must log nothing, fetch nothing, and draw every chart in view."""

    tab.set_viewport_size({"width": 1240, "height": 900})
    tab.emulate_media(media="screen")

    @contextmanager
    def open_page(result, **options):
        path = tmp_path_factory.getbasetemp() / "report.html"
        text = planner.write_report(result, path, force=True, **options).read_text(encoding="utf-8")
        # Chromium reuses a compiled script only at the same address and line, so blank lines fill up to one.
        above, tag, below = text.partition("\n<script>")
        path.write_text(above + "\n" * (100_000 - above.count("\n")) + tag + below, encoding="utf-8")
        address = path.as_uri()
        complaints = []
        listeners = {
            "console": lambda message: complaints.append(message.text),
            "pageerror": lambda error: complaints.append(str(error)),
            "request": lambda request: request.url == address or complaints.append(request.url),
        }
        with ExitStack() as stack:
            for event, listener in listeners.items():
                tab.on(event, listener)
                stack.callback(tab.remove_listener, event, listener)
            tab.goto(address)
            yield tab
            assert tab.locator(".chart:visible").count() == tab.locator(".chart:visible:has(svg)").count()
            assert tab.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
            assert complaints == []

    return open_page


def sector_series(page, chart=0):
    return page.evaluate(
        f"document.querySelectorAll('.of-sector')[{chart}].data.map(trace => [trace.name, trace.y])"
    )


def test_the_reader_chooses_a_variant_and_a_sector(opened, scenarios):
    comparison = planner.compare(planner.load(scenarios / "hungary.toml"))
    with opened(comparison) as page:
        assert page.locator("h2").all_inner_texts()[:11] == [
            "Findings", "The plans side by side", "Paths over time", "The plan by period",
            "GDP and its uses, at base-year prices", "Sector growth and investment", "Jobs and resources",
            "Bottlenecks by period", "Shadow prices in money", "Trade and payments", "Assumptions",
        ]  # fmt: skip
        assert "supply of employment" in page.locator(".heat:visible tbody th").first.inner_text()
        page.select_option("#variant", label="A-III: consumption floor, least labour")
        page.select_option("#sector", label="Vehicles (VEH)")
        plan, drawn = comparison["A-III"], dict(sector_series(page))
        # In billions, where the workbook has millions.
        assert drawn["Gross output"] == pytest.approx(list(plan.table("output").loc["VEH"] / 1000))
        assert drawn["Usable capacity"] == pytest.approx(
            list(plan.table("usable_capacity").loc["VEH"] / 1000)
        )
        assert len(sector_series(page, 2)) == 9
        assert "growth of consumption" in page.locator(".heat:visible tbody th").first.inner_text()
        row = page.locator("tr:visible", has=page.get_by_text("Gross output", exact=True)).first
        assert row.locator("td").all_inner_texts() == [
            f"{value / 1000:,.0f}" for value in (plan.base()["output"], *plan.summary().loc["output"])
        ]


def test_a_large_plan_fits_the_screen_and_the_paper(opened):
    with opened(planner.compare(random_scenario(64, 20, years_per_period=1), variants="A-I,C-II")) as page:
        assert page.locator(".heat:visible tbody tr").first.locator("td").count() == 20
        page.set_viewport_size({"width": A4_WIDTH, "height": 900})
        page.emulate_media(media="print")
        widest = page.evaluate(
            "Math.max(...[...document.querySelectorAll('table')].map(table => table.offsetWidth))"
        )
        assert widest <= A4_WIDTH


def test_users_labels_stay_text(opened):
    labels = ("</script><img src=x onerror=console.log(1)>", "<b>R&amp;D</b> {{7*7}}")
    scenario = with_economy(two_sectors(name="<i>Mine</i>"), sectors=labels)
    scenario = with_economy(scenario, resources=(replace(scenario.economy.resources[0], unit="<u>h</u>"),))
    with opened(planner.compare(scenario, variants="C-I,C-III")) as page:
        assert page.locator("h1").inner_text() == page.title() == "<i>Mine</i>"
        assert page.locator("#sector option").all_text_contents() == list(labels)
        drawn = page.locator(".chart:visible svg text").all_text_contents()
        assert labels[1] in drawn and "<u>h</u> × years" in drawn
        assert page.locator("img, i, b, u").count() == 0


def test_scenarios_with_other_sectors_and_years(opened):
    with opened(planner.compare(two_sectors(), random_scenario(), variants="C-I")) as page:
        page.select_option("#sector", label="Sector 2 (S002)")
        assert set(dict(sector_series(page))["Gross output"]) == {None}
        page.select_option("#variant", index=1)
        assert all(dict(sector_series(page))["Gross output"][3:])


RESULTS = {
    "no plan": lambda: planner.solve(two_sectors(consumption={"min_growth": 0.4})),
    "one period": lambda: planner.solve(random_scenario(1, 1)),
    "rounds": lambda: planner.solve(random_scenario(), method="decomposition"),
    "frontier": lambda: planner.frontier(two_sectors()),
    "ranges": lambda: planner.ranges(random_scenario(3)),
    "sweep": lambda: planner.sweep(
        two_sectors(), {"resources.labour.growth": "uniform(-0.05,0.02)"}, draws=12, jobs=1
    ),
    "replan": lambda: planner.replan(two_sectors(), planner.solve(two_sectors()), 2),
    "multipliers": lambda: analysis.multipliers(analysis.technology_of(random_scenario())),
}


@pytest.mark.parametrize("name", RESULTS)
def test_every_kind_of_result_has_a_page(opened, name):
    with opened(RESULTS[name]()) as page:
        assert page.locator(".findings li").count()
        assert bool(page.locator(".chart:visible").count()) == (name != "no plan")
