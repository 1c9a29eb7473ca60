"""Writing a page as one file, with its styles, scripts and data inside."""

from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup

from planner import __version__
from planner.report.figures import PALETTE
from planner.report.html.page import Page
from planner.report.html.panels import rendered
from planner.text.language import current_language, say, separators


def page_file(page: Page) -> bytes:
    """Everything from the data is escaped; only our own files and Plotly go in as they are."""
    sections = [(section, [rendered(panel) for panel in section.panels]) for section in page.sections]
    charts = [chart for _, panels in sections for panel in panels for chart in panel["charts"]]
    for number, chart in enumerate(charts):
        chart["number"] = number
    text: str = _template().render(
        page=page,
        sections=sections,
        menus_before=next((n for n, section in enumerate(page.sections) if section.by_variant), None),
        data={"charts": charts, "sectors": page.sectors, "palette": PALETTE, "separators": separators()},
        language=current_language(),
        words={
            "findings": say("Findings"),
            "variant": say("Variant"),
            "sector": say("Sector"),
            "figures": say("The figures"),
            "no_script": say("The charts and the choice of variant need JavaScript."),
        },
        version=__version__,
        style=Markup(_asset("page.css")),
        script=Markup(_asset("page.js")),
        plotly=Markup(_plotly() if charts or page.sectors else ""),
    )
    return text.encode()


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(_asset("page.html"))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _plotly() -> str:
    """The library's script, found without the slow import of its Python side."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
