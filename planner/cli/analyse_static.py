"""`planner analyse`: multipliers, productivity, output, quantities, cost prices and labour values."""

from dataclasses import dataclass
from typing import Annotated, Any

from planner.cli import options
from planner.cli.analyse import DataFile, TableChoice, layout_target, tell
from planner.cli.options import option
from planner.cli.output import Delivery
from planner.cli.parsing import stem_of


def _figures(flag: str, meaning: str) -> Any:
    return option(f"{flag} FIGURES", f"{meaning} CODE=NUMBER,... or a file.")


Demand = Annotated[str | None, _figures("--demand", "Final demand; by default the base year's.")]
Change = Annotated[
    bool, option("--change", "The figures are additions to the base year's, as amounts or like 10%.")
]
Tolerance = Annotated[float, options.share_option("--tolerance", "Stop at this error.")]
Rounds = Annotated[int, option("--rounds N", "Stop after so many rounds.")]


@dataclass(frozen=True)
class Analysis:
    """What every command here takes: the data, how to read them, and where the report goes."""

    file: DataFile
    choice: TableChoice
    reports: options.Reports

    def run(self, name: str, **given: Any) -> None:
        from planner import analysis
        from planner.analysis.vectors import vector_files

        layout_out = layout_target(self.file, self.reports)
        technology = analysis.read_technology(self.file, layout_out=layout_out, **self.choice.arguments())
        tell(technology.findings)
        inputs = (*technology.inputs, *vector_files(*given.values()))
        delivery = Delivery.of(self.reports, f"{stem_of(self.file)}-{name}", inputs)
        delivery.send(getattr(analysis, name)(technology, **given))


def multipliers(analysis: Analysis) -> None:
    """Multipliers, linkages and the Leontief inverse."""
    analysis.run("multipliers")


def productivity(analysis: Analysis) -> None:
    """Whether the economy makes more than it uses up."""
    analysis.run("productivity")


def output(
    demand: Demand = None,
    gross: Annotated[str | None, _figures("--gross", "Gross output, to find the final demand.")] = None,
    change: Change = False,
    *,
    analysis: Analysis,
) -> None:
    """The output that a final demand needs, or the reverse."""
    analysis.run("output", demand=demand, gross=gross, change=change)


def quantities(
    demand: Demand = None,
    change: Change = False,
    start: Annotated[str | None, _figures("--start", "The first outputs; by default final demand.")] = None,
    tolerance: Tolerance = 1e-6,
    rounds: Rounds = 1000,
    *,
    analysis: Analysis,
) -> None:
    """The output that a final demand needs, found round by round."""
    options = {"demand": demand, "change": change, "start": start, "tolerance": tolerance, "rounds": rounds}
    analysis.run("quantities", **options)


def prices(
    wages: Annotated[str | None, _figures("--wages", "Wages per unit of output.")] = None,
    profits: Annotated[str | None, _figures("--profits", "Profits and other costs per unit.")] = None,
    shock: Annotated[
        str | None, _figures("--shock", "A further cost per unit, or like 10% of price.")
    ] = None,
    wage_rise: Annotated[
        float, options.share_option("--wage-rise", "A rise in all wages: 0.1 or 10%.")
    ] = 0.0,
    price_rise: Annotated[str | None, _figures("--price-rise", "Price changes set from outside.")] = None,
    unit_prices: Annotated[
        str | None, _figures("--unit-prices", "Prices of physical units, for physical coefficients.")
    ] = None,
    *,
    analysis: Analysis,
) -> None:
    """Cost prices, and how a cost shock spreads."""
    costs = {"wages": wages, "profits": profits, "unit_prices": unit_prices}
    changes = {"shock": shock, "wage_rise": wage_rise, "price_rise": price_rise}
    analysis.run("prices", **costs, **changes)


def values(
    labour: Annotated[str | None, _figures("--labour", "Direct labour per unit, in every sector.")] = None,
    start: Annotated[str | None, _figures("--start", "The actual prices; by default 1.")] = None,
    no_capital: Annotated[bool, option("--no-capital", "Leave capital recovery out.")] = False,
    tolerance: Tolerance = 1e-6,
    rounds: Rounds = 1000,
    *,
    analysis: Analysis,
) -> None:
    """Labour values, and the adjustment of prices towards them."""
    options = {"labour": labour, "start": start, "tolerance": tolerance, "rounds": rounds}
    analysis.run("values", capital=not no_capital, **options)


COMMANDS = {run.__name__: run for run in (multipliers, productivity, output, quantities, prices, values)}
