"""The mathematics, stated once in Pyomo and compiled to a sparse programme."""

import sys
from importlib import import_module
from types import ModuleType


def _import_pyomo_lightly() -> None:
    """On meeting SciPy, Pyomo imports these parts of it just in case, which takes about a second.

    Stand-ins satisfy those import statements and are then removed. SciPy loads the real parts on first use.
    """
    import_module("scipy")
    unused = ("scipy.stats", "scipy.integrate", "scipy.spatial")
    stand_ins = [sys.modules.setdefault(name, ModuleType(name)) for name in unused if name not in sys.modules]
    try:
        import_module("pyomo.core")
    finally:
        for name, module in list(sys.modules.items()):
            if any(module is stand_in for stand_in in stand_ins):
                del sys.modules[name]


_import_pyomo_lightly()
