"""The mathematics, stated once as Pyomo rules with a file for each subject, and compiled to a programme."""

from importlib import import_module

# Importing a subject declares its constraints. Reports and explanations list them in this order.
for _subject in ("production", "resources", "capacity", "consumption", "trade", "limits"):
    import_module(f"planner.model.{_subject}")
