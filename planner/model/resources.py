"""External resources, such as labour and energy."""

from planner.model.families import family
from planner.model.terms import Model, Relation, weighted
from planner.scenario.accounts import excess
from planner.text.language import say


@family(
    "resources",
    "years",
    phrase="the supply of {resource}",
    keys=[
        "resources.{resource}.growth",
        "resources.{resource}.productivity_growth",
        "resources.{resource}.available",
        "resources: {resource}",
    ],
    check=lambda a: [
        excess(a.resource_use(r), r.available, a.gross(r.use).sum(axis=0)) for r in a.periods.resources
    ],
    block="resources",
    price="resource",
    supply=True,
    breach=lambda _: say("overused"),
    unit=lambda periods, labels: periods.resource[labels["resource"]].unit,
)
def resource_limit(m: Model, k: str, t: int) -> Relation:
    """C X ≤ k, where X stacks x, u, e, i, y and z."""
    return weighted(m, m.scenario.periods.resource[k].use, t) <= m.data.resources[k].available[t]
