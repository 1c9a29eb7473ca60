"""Forgó's exponential penalty (Szigma 2, 1969, 67-75) for any smooth problem min f(x), g(x) ≤ 0."""

from planner.forgo.method import minimise
from planner.forgo.result import Result
from planner.forgo.rules import gradient_threshold, least_a, least_b, rho_for_exp, violation_bound

__all__ = [
    "Result",
    "gradient_threshold",
    "least_a",
    "least_b",
    "minimise",
    "rho_for_exp",
    "violation_bound",
]
