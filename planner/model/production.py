"""Production and its uses: the product balances, and the bounds on output and stocks."""

from planner.model.families import family
from planner.model.terms import Model, Relation, at_least, at_most, made
from planner.scenario.accounts import excess
from planner.text.language import say

# The only large sums in the model. Each is, by product and year, a matrix times a variable.
MATRIX_PRODUCTS = {
    "intermediate": ("A", "output", "Inputs to production, A x"),
    "invested": ("B", "building", "Inputs to building, B u"),
}


@family(
    "products",
    "years",
    phrase="the balance of {sector}",
    keys=["A, B"],
    check=lambda a: abs(excess(a.use, a.supply, a.typical.supply.clip(a.typical.use))),
    block="product balances",
    identity=True,
    price="product",
    breach=lambda over: say("shortage") if over else say("surplus"),
)
def balance(m: Model, i: str, t: int) -> Relation:
    """Use equals supply: A x + B u + Σe + y + z + `other_use` + s_t/L = x + Σi + s_{t-1}/L."""
    L = m.data.length
    opening_stock = m.data.economy.stock[i] if t == m.data.start else m.stock[i, t - L]
    exported, imported = (sum(flow[r, i, t] for r in m.data.markets) for flow in (m.exports, m.imports))
    supply = made(m, m.output, i, t) + imported + opening_stock / L
    use = m.intermediate[i, t] + m.invested[i, t] + exported + m.household[i, t] + m.public[i, t]
    # All terms go on one side. With variables on both, Python may swap the sides, and flip the dual's sign.
    return use + m.data.other_use[i, t] + m.stock[i, t] / L - supply == 0


@family(
    "products",
    "years",
    phrase="the floor on output of {sector}",
    keys=["capacity.min_output"],
    check=lambda a: excess(a.periods.output_floor, a.balance_terms["output"], a.typical.values["output"]),
)
def output_floor(m: Model, i: str, t: int) -> Relation:
    """x ≥ `min_output` x⁰."""
    return at_least(made(m, m.output, i, t), m.data.output_floor[i, t])


@family(
    "products",
    "years",
    phrase="the ceiling on stocks of {sector}",
    keys=["sectors: max_stock"],
    check=lambda a: excess(
        a.values["stock"], a.periods.economy.max_stock[:, None], a.typical.values["stock"]
    ),
)
def stock_ceiling(m: Model, i: str, t: int) -> Relation:
    """s ≤ `max_stock`."""
    return at_most(m.stock[i, t], m.data.economy.max_stock[i])
