"""`planner export`."""

from pathlib import Path
from typing import Annotated

import planner
from planner.cli import options, output, parsing
from planner.cli.options import option
from planner.errors import bad_input
from planner.lazy_imports import import_pyomo
from planner.variants import parse_variant

_SUFFIXES = {"lp": ".lp", "mps": ".mps", "portable-mps": ".mps"}


def export(
    scenario_file: options.ScenarioFile,
    variant: options.VariantName = "C-I",
    file_format: Annotated[
        str | None,
        option(
            "--format lp|mps|portable-mps",
            "portable-mps suits CBC and GLPK too: it minimises, so a maximum changes its sign. "
            "Default: as the name in --out ends, or lp.",
        ),
    ] = None,
    out: Annotated[Path, option("--out DIR|FILE", "A folder, or a .lp or .mps file.")] = options.REPORTS,
    as_json: options.AsJson = False,
) -> None:
    """Write one variant as an LP or MPS file, for other solvers."""
    form = (file_format or "lp").lower()
    if (suffix := _SUFFIXES.get(form)) is None:
        raise bad_input(f"--format {file_format}", "There is no such format.", "Use lp, mps or portable-mps.")
    variant = str(parse_variant(variant))
    scenario = parsing.load_scenario(scenario_file)
    target = output.file_target(out, f"{scenario.stem}-{variant}{suffix}", scenario.inputs)
    if file_format and target.suffix.lower() != suffix:
        raise bad_input(f"--out {out}", "The name does not fit --format.", f"End it in {suffix}.")
    import_pyomo()
    output.deliver_files(
        [planner.export(scenario, target, variant, portable=form == "portable-mps")], as_json
    )


COMMANDS = {"export": export}
