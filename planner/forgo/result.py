"""What `minimise` returns."""

from dataclasses import dataclass
from typing import Literal

from planner.forgo.functions import Array

Status = Literal["solved", "infeasible", "stalled"]


@dataclass(frozen=True)
class Stage:
    """One minimisation of Φ, at fixed a and b."""

    a: float
    b: float
    steps: int
    objective: float
    violation: float


@dataclass(frozen=True, eq=False)
class Result:
    """The point reached. `objective` and `multipliers` refer to the caller's own objective."""

    status: Status
    x: Array
    objective: float
    violation: float
    multipliers: Array
    reasons: tuple[str, ...]  # why the guarantee does not apply
    delta: float
    rho: float
    a: float
    b: float
    c: float | None
    threshold: float | None
    gradient_squared: float
    stages: tuple[Stage, ...]

    @property
    def guaranteed(self) -> bool:
        """Whether Forgó's theorem makes x a (δ, ϱ)-solution, given what the caller asserted."""
        return not self.reasons

    def __str__(self) -> str:
        measured = (
            f"{self.status.capitalize()}: objective {self.objective:.6g}, violation {self.violation:.2g}."
        )
        if self.guaranteed:
            return (
                f"{measured}\nForgó's guarantee applies: no constraint exceeds δ = {self.delta:g}, "
                f"and the objective is at most ϱ = {self.rho:g} above the optimum."
            )
        return "\n".join([measured, "Forgó's guarantee does not apply:", *(f"- {r}" for r in self.reasons)])
