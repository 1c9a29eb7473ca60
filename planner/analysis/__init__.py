"""Input-output and growth mathematics on labelled data. docs/analyses.md is the manual."""

from planner.lazy import lazy_exports

_HOMES = {
    "Technology": "technology",
    "dynamic": "dynamic_inverse",
    "trade": "foreign_trade",
    "forecast": "forecasting",
    "income_per_capital": "saving_rate",
    "inflation": "inflation_models",
    "saving": "saving_rate",
    "growth": "balanced_growth",
    "multipliers": "leontief",
    "money_coefficients": "cost_prices",
    "output": "balances",
    "physical_coefficients": "cost_prices",
    "prices": "cost_prices",
    "productivity": "productiveness",
    "quantities": "balances",
    "values": "labour_values",
    "ras": "balancing",
    "read_technology": "sources",
    "technology_of": "sources",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
