"""Copying the example scenarios out of the package."""

import filecmp
import shutil
from pathlib import Path

from planner.errors import Problem, raise_if_any
from planner.files.output import atomic, check_targets

_PACKAGE = Path(__file__).parents[1]


def write_examples(folder: Path) -> list[Path]:
    """Write the examples into a folder. A file that the user has changed is never replaced."""
    # A wheel carries them inside the package; a checkout has them beside it.
    home = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "scenarios"
    examples = [file for file in sorted(home.iterdir()) if file.suffix in (".toml", ".xlsx")]
    targets = {folder / file.name: file for file in examples if not file.name.startswith("~")}
    check_targets(target for target in targets if not target.is_file())
    raise_if_any(
        Problem(
            str(target), "The file exists, and differs from the example.", "Move it, or use another folder."
        )
        for target, example in targets.items()
        if target.exists() and not filecmp.cmp(target, example, shallow=False)
    )
    for target, example in targets.items():
        if not target.exists():
            with atomic(target) as scratch:
                shutil.copyfile(example, scratch)
    return list(targets)
