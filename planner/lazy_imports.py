"""Importing less, so that commands start sooner."""

import ast
import os
import sys
from collections.abc import Callable
from importlib import import_module, util
from pathlib import Path
from types import ModuleType
from typing import Any

# The command sets this environment variable, for its own process and its workers.
IN_COMMAND = "PLANNER_IN_COMMAND"


def import_pyomo() -> None:
    """On meeting SciPy, Pyomo imports parts of it that we never use, which takes about a second.

    The command's own processes give it empty modules instead. A library user's keeps the real ones.
    """
    unused = ("scipy.stats", "scipy.integrate", "scipy.spatial") if os.environ.get(IN_COMMAND) else ()
    stand_ins = {name: ModuleType(name) for name in unused if name not in sys.modules}
    sys.modules.update(stand_ins)
    try:
        import_module("scipy")  # if Pyomo is there already, it is this import that it reacts to
        import_module("pyomo.core")
    finally:
        for name in stand_ins:
            del sys.modules[name]


def defer_f2py() -> None:
    """SciPy imports all of NumPy, even its Fortran tools. In the command those wait for a first use."""
    name = "numpy.f2py"
    if (
        os.environ.get(IN_COMMAND)
        and name not in sys.modules
        and (spec := util.find_spec(name))
        and spec.loader
    ):
        spec.loader = util.LazyLoader(spec.loader)
        sys.modules[name] = vars(sys.modules["numpy"])["f2py"] = util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])


def lazy_exports(package: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """The package's `__all__`, `__getattr__` and `__dir__`.

    Its public names are those that it imports under `if TYPE_CHECKING`. Each is really imported on first use.
    """
    source = ast.parse(Path(str(sys.modules[package].__file__)).read_bytes())
    (block,) = (node for node in source.body if isinstance(node, ast.If))
    lines = (line for line in block.body if isinstance(line, ast.ImportFrom))
    homes = {alias.name: str(line.module) for line in lines for alias in line.names}

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return sorted(homes), attribute, lambda: sorted(homes)
