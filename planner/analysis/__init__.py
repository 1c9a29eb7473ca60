"""Input-output and growth mathematics on labelled data. docs/analyses.md is the manual."""

from typing import TYPE_CHECKING

from planner.lazy import lazy_exports

if TYPE_CHECKING:
    from planner.analysis.balanced_growth import growth as growth
    from planner.analysis.balances import output as output
    from planner.analysis.balances import quantities as quantities
    from planner.analysis.balancing import ras as ras
    from planner.analysis.cost_prices import money_coefficients as money_coefficients
    from planner.analysis.cost_prices import physical_coefficients as physical_coefficients
    from planner.analysis.cost_prices import prices as prices
    from planner.analysis.dynamic_inverse import dynamic as dynamic
    from planner.analysis.forecasting import forecast as forecast
    from planner.analysis.foreign_trade import trade as trade
    from planner.analysis.growth_iterations import abundance as abundance
    from planner.analysis.growth_iterations import brody as brody
    from planner.analysis.growth_iterations import learning as learning
    from planner.analysis.growth_iterations import learning_step as learning_step
    from planner.analysis.inflation_models import inflation as inflation
    from planner.analysis.labour_values import values as values
    from planner.analysis.leontief import multipliers as multipliers
    from planner.analysis.perron import Ray as Ray
    from planner.analysis.perron import balanced_ray as balanced_ray
    from planner.analysis.perron import rayleigh_bound as rayleigh_bound
    from planner.analysis.perron import rayleigh_quotient as rayleigh_quotient
    from planner.analysis.productiveness import productivity as productivity
    from planner.analysis.saving_rate import income_per_capital as income_per_capital
    from planner.analysis.saving_rate import saving as saving
    from planner.analysis.sources import read_technology as read_technology
    from planner.analysis.sources import technology_of as technology_of
    from planner.analysis.technology import Technology as Technology

_HOMES = {
    "Ray": "perron",
    "Technology": "technology",
    "abundance": "growth_iterations",
    "balanced_ray": "perron",
    "brody": "growth_iterations",
    "dynamic": "dynamic_inverse",
    "forecast": "forecasting",
    "growth": "balanced_growth",
    "income_per_capital": "saving_rate",
    "inflation": "inflation_models",
    "learning": "growth_iterations",
    "learning_step": "growth_iterations",
    "money_coefficients": "cost_prices",
    "multipliers": "leontief",
    "output": "balances",
    "physical_coefficients": "cost_prices",
    "prices": "cost_prices",
    "productivity": "productiveness",
    "quantities": "balances",
    "ras": "balancing",
    "rayleigh_bound": "perron",
    "rayleigh_quotient": "perron",
    "read_technology": "sources",
    "saving": "saving_rate",
    "technology_of": "sources",
    "trade": "foreign_trade",
    "values": "labour_values",
}
__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
