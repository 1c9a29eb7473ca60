"""Reading the coefficients of Pyomo's linear expressions into a sparse matrix."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from pyomo.repn.standard_repn import generate_standard_repn
from scipy.sparse import csr_array

from planner.economy import Array
from planner.errors import InputError, bad_input
from planner.model.compile.assemble import not_finite

_SUMS = (nodes.LinearExpression, nodes.SumExpression)
_PRODUCTS = (nodes.MonomialTermExpression, nodes.ProductExpression)
_NUMBERS = (float, int)
_VARYING = (VarData, nodes.MonomialTermExpression, nodes.LinearExpression)
Summands = list[tuple[float, Any]]  # factors and expressions


def unsupported(name: str, cause: str) -> InputError:
    return bad_input(f"model.{name}", cause, "Add only linear constraints on continuous variables.")


def sides(constraint: Any) -> tuple[float | None, Summands, float | None]:
    """A constraint as lower ≤ body ≤ upper. The usual forms skip Pyomo's slower normalising."""
    relation = constraint.expr
    if (kind := relation.__class__) is EqualityExpression or kind is InequalityExpression:
        left, right = relation.args
        if right.__class__ in _NUMBERS:
            return right if kind is EqualityExpression else None, [(1.0, left)], right
        if left.__class__ in _NUMBERS and kind is InequalityExpression:
            return left, [(1.0, right)], None
        if left.__class__ in _VARYING and right.__class__ in _VARYING:
            return 0 if kind is EqualityExpression else None, [(1.0, left), (-1.0, right)], 0
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except (ValueError, ArithmeticError, PyomoException) as error:
        raise _unreadable_bound(constraint, error) from None
    return lower, [(1.0, body)], upper


def variable_bounds(variable: Any) -> tuple[float | None, float | None]:
    try:
        return (variable.value, variable.value) if variable.fixed else variable.bounds
    except (ValueError, ArithmeticError) as error:
        raise _unreadable_bound(variable, error) from None


def _unreadable_bound(owner: Any, error: Exception) -> InputError:
    return bad_input(
        f"model.{owner.name}",
        f"A bound is not a number ({' '.join(str(error).split())})",
        "Give each of its parameters a value, and write a bound that varies as a constraint of its own.",
    )


def linear_rows(
    bodies: Iterable[Summands], column_of: dict[int, int], name_at: Callable[[int], str]
) -> tuple[csr_array, Array]:
    """The sums' coefficients and constants. `column_of` goes by the variables' `id`.

    Sums and products with numbers are read directly, several times as fast as by Pyomo's general walker,
    which takes the rest.
    """
    coefficients: list[float] = []
    columns: list[int] = []
    ends, constants = [0], []
    for row, pending in enumerate(bodies):
        constant = 0.0
        for scale, part in pending:  # the list grows as it is read
            for node in part.args if part.__class__ in _SUMS else (part,):
                factor = scale
                if node.__class__ in _PRODUCTS and (pair := node.args)[0].__class__ in _NUMBERS:
                    factor, node = scale * pair[0], pair[1]
                if (column := column_of.get(id(node))) is not None:
                    coefficients.append(factor)
                    columns.append(column)
                elif node.__class__ in _NUMBERS:
                    constant += factor * node
                else:
                    pending += _opened(factor, node, partial(name_at, row), column_of)
        ends.append(len(columns))
        constants.append(constant)
    entries = (np.array(coefficients, dtype=float), np.array(columns, dtype=np.int32), ends)
    matrix = csr_array(entries, shape=(len(constants), len(column_of)))
    if (broken := np.flatnonzero(~np.isfinite(abs(matrix).sum(axis=1) + constants))).size:
        raise not_finite(name_at(broken[0]), "numbers")
    matrix.sum_duplicates()
    return matrix, np.array(constants)


def _opened(factor: float, node: Any, name: Callable[[], str], column_of: dict[int, int]) -> Summands:
    """Expand an expression that the fast path cannot read into a weighted sum of simpler ones."""
    if node.__class__ in _SUMS:
        return [(factor, node)]
    if node.__class__ is nodes.NegationExpression:
        return [(-factor, node.args[0])]
    if node.__class__ is ExpressionData:
        return [(factor, node.expr)]
    try:
        form = generate_standard_repn(node, quadratic=False)
    except (ValueError, TypeError, ArithmeticError, AttributeError) as error:
        cause = f"It cannot be evaluated ({error})."
        raise bad_input(f"model.{name()}", cause, "Give each of its parameters a value.") from None
    if not form.is_linear():
        raise unsupported(name(), "The expression is not linear.")
    if not all(id(variable) in column_of for variable in form.linear_vars):
        raise unsupported(name(), "It uses a variable of another model, or one that was deleted.")
    terms = zip(form.linear_coefs, form.linear_vars, strict=True)
    return [(factor, float(form.constant)), *((factor * number, variable) for number, variable in terms)]
