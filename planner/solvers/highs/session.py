"""A thin layer over highspy that checks every return code."""

import math
import time
from threading import Event, Thread

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack

from planner.errors import SolveError
from planner.solvers.program import Array, Indices, Status, require_well_formed

_ModelStatus = highspy.HighsModelStatus
_STATUSES: dict[object, Status] = {
    _ModelStatus.kOptimal: "optimal",
    _ModelStatus.kInfeasible: "infeasible",
    _ModelStatus.kUnbounded: "unbounded",
    _ModelStatus.kTimeLimit: "stopped",
}
_DECIDED = {*_STATUSES, _ModelStatus.kUnboundedOrInfeasible}
_OPTIONS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
# Where the interior-point method ends undecided, simplex goes on. On an infeasible programme that can take
# very long, so after this many iterations the least total violation is found, which settles that case.
_CLEAN_UP_ITERATIONS, _CLEAR_VIOLATION = 1000, 1e-6
# Near the edge of feasibility one algorithm may end undecided where another does not.
_RETRIES = (("simplex", _DUAL_SIMPLEX), ("ipm", _DUAL_SIMPLEX), ("simplex", _PRIMAL_SIMPLEX))
# Smaller programmes end before anyone could press Ctrl-C, and are spared the thread that listens for it.
_INTERRUPTIBLE_ENTRIES = 20_000
# HiGHS stops at its next iteration, usually at once; a long step is left to end by itself.
_CANCEL_SECONDS = 0.5


def checked(status: object, step: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError(f"HiGHS refused to {step}. Look for coefficients or limits of a very unusual size.")


class HighsSession:
    """One matrix held by HiGHS. Costs and bounds can change, and simplex starts from the last basis."""

    def __init__(self, matrix: csr_array) -> None:
        self._highs, self._idle, self._cancelled = highspy.Highs(), Event(), Event()
        self._idle.set()
        for name, value in _OPTIONS.items():
            self.set_option(name, value)
        rows, columns = matrix.shape
        self._interruptible = False
        self._cost = np.zeros(columns)
        checked(self.highs.addVars(columns, np.zeros(columns), np.full(columns, np.inf)), "add the variables")
        self.add_rows(matrix, np.full(rows, -np.inf), np.full(rows, np.inf))

    @property
    def highs(self) -> highspy.Highs:
        """HiGHS itself. An interrupted run may still be using it, so this waits until that has ended."""
        while not self._idle.wait(0.1):  # Windows cannot interrupt a long wait
            pass
        return self._highs

    def set_option(self, name: str, value: object) -> None:
        checked(self.highs.setOptionValue(name, value), f"set {name}")

    def add_rows(self, matrix: csr_array, lower: Array, upper: Array) -> None:
        require_well_formed(matrix, (len(lower), self.highs.getNumCol()))
        starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        status = self.highs.addRows(len(lower), lower, upper, matrix.nnz, starts, indices, matrix.data)
        checked(status, "load the constraints")
        if not self._interruptible and self.highs.getNumNz() > _INTERRUPTIBLE_ENTRIES:
            self._interruptible, cancelled = True, self._cancelled
            for poll in (self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt):
                poll.subscribe(lambda event: event.interrupt(cancelled.is_set()))

    def delete_rows(self, rows: Indices) -> None:
        checked(self.highs.deleteRows(len(rows), rows.astype(np.int32)), "drop constraints")

    def set_coefficients(self, rows: Indices, column: int, coefficients: Array) -> None:
        for row, coefficient in zip(rows.tolist(), coefficients.tolist(), strict=True):
            checked(self.highs.changeCoeff(row, column, coefficient), "change a coefficient")

    def set_cost(self, cost: Array) -> None:
        self._cost = cost
        checked(self.highs.changeColsCost(*_whole(cost)), "set the objective")

    def set_column_bounds(self, lower: Array, upper: Array) -> None:
        checked(self.highs.changeColsBounds(*_whole(lower, upper)), "set the bounds")

    def set_row_bounds(self, lower: Array, upper: Array) -> None:
        checked(self.highs.changeRowsBounds(*_whole(lower, upper)), "set the limits")

    def start_from(self, values: Array) -> None:
        """The next simplex run makes its basis from this point. Call it after any change of bounds."""
        point = highspy.HighsSolution()
        point.col_value, point.value_valid = values.tolist(), True
        self.forget_basis()
        checked(self.highs.setSolution(point), "start from a known plan")

    def forget_basis(self) -> None:
        checked(self.highs.clearSolver(), "start afresh")

    def run(self, *, interior: bool = False, primal: bool = False, seconds: float = math.inf) -> Status:
        """Solve by simplex, dual unless `primal`, or by interior point with crossover to a vertex."""
        deadline = time.monotonic() + seconds
        self.set_option("time_limit", self.highs.getRunTime() + max(seconds, 0.0))
        strategy = _PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX
        status = self._attempt(
            solver="ipm" if interior else "simplex",
            simplex_strategy=strategy,
            simplex_iteration_limit=_CLEAN_UP_ITERATIONS if interior else highspy.kHighsIInf,
        )
        self.set_option("simplex_iteration_limit", highspy.kHighsIInf)
        if interior and status not in _DECIDED and self._least_violation(deadline) > _CLEAR_VIOLATION:
            self.forget_basis()
            return "infeasible"
        self.set_option("time_limit", self.highs.getRunTime() + max(deadline - time.monotonic(), 0.0))
        if status == _ModelStatus.kIterationLimit:
            status = self._attempt(solver="simplex")
        if primal and status == _ModelStatus.kUnbounded:
            # Primal simplex can overlook a very distant limit, whose scaled coefficients are tiny.
            self.forget_basis()
            status = self._attempt(solver="simplex", simplex_strategy=_DUAL_SIMPLEX)
        for solver, strategy in _RETRIES:
            if status not in _DECIDED:
                self.highs.clearSolver()
                status = self._attempt(solver=solver, simplex_strategy=strategy)
        if status == _ModelStatus.kUnboundedOrInfeasible:
            status = self._unbounded_or_infeasible()
        if status not in _STATUSES:
            raise SolveError(
                f"HiGHS could not solve the programme ({self.highs.modelStatusToString(status)}). "
                "Look for coefficients or limits of a very unusual size."
            )
        return _STATUSES[status]

    def solution(self) -> tuple[Array, Array, Array]:
        """The values, the rows' duals and the reduced costs."""
        found = self.highs.getSolution()
        return np.array(found.col_value), np.array(found.row_dual), np.array(found.col_dual)

    def dual_ray(self) -> Array:
        """After an infeasible run, the Farkas multipliers of the rows; zeros if HiGHS has none."""
        _, found, ray = self.highs.getDualRay()
        return np.array(ray) if found else np.zeros(self.highs.getNumRow())

    def _least_violation(self, deadline: float) -> float:
        """The least sum by which the rows must be broken; 0 if it was not found."""
        lp = self.highs.getLp()
        stored, rows, columns = lp.a_matrix_, lp.num_row_, lp.num_col_
        layout = csc_array if stored.format_ == highspy.MatrixFormat.kColwise else csr_array
        matrix = layout((stored.value_, stored.index_, stored.start_), shape=(rows, columns))
        elastic = HighsSession(csr_array(hstack([matrix, eye_array(rows), -eye_array(rows)], format="csr")))
        elastic.set_cost(np.append(np.zeros(columns), np.ones(2 * rows)))
        elastic.set_column_bounds(
            np.append(lp.col_lower_, np.zeros(2 * rows)), np.append(lp.col_upper_, np.full(2 * rows, np.inf))
        )
        elastic.set_row_bounds(np.array(lp.row_lower_), np.array(lp.row_upper_))
        seconds = max(deadline - time.monotonic(), 0.0)
        status = elastic._attempt(solver="ipm", run_crossover="off", time_limit=seconds)
        return float(elastic.highs.getObjectiveValue()) if status == _ModelStatus.kOptimal else 0.0

    def _unbounded_or_infeasible(self) -> object:
        cost = self._cost
        self.set_cost(np.zeros_like(cost))
        status = self._attempt()
        self.set_cost(cost)
        return _ModelStatus.kUnbounded if status == _ModelStatus.kOptimal else status

    def _attempt(self, **options: object) -> object:
        for name, value in options.items():
            self.set_option(name, value)
        # A failed run shows in the model status, which the caller examines.
        if not self._interruptible:
            self.highs.run()
            return self.highs.getModelStatus()
        # highspy's own startSolve shares one lock between all instances, so it allows one run a process.
        self._cancelled.clear()
        self._idle.clear()
        try:
            Thread(target=self._run_in_thread, daemon=True).start()
            return self.highs.getModelStatus()
        except KeyboardInterrupt:
            self._cancelled.set()
            self._idle.wait(_CANCEL_SECONDS)
            raise

    def _run_in_thread(self) -> None:
        try:
            self._highs.run()
            # Else Windows can deadlock as the thread ends. Older versions of highspy have only the second.
            getattr(self._highs, "resetThreadScheduler", self._highs.resetGlobalScheduler)(False)
        finally:
            self._idle.set()


def _whole(*vectors: Array) -> tuple:
    """HiGHS's arguments for replacing whole vectors: the count, the positions and the values."""
    if len({len(vector) for vector in vectors}) > 1 or np.isnan(vectors).any():
        raise SolveError("The programme's costs or bounds are of unequal length, or hold NaN.")
    return len(vectors[0]), np.arange(len(vectors[0]), dtype=np.int32), *vectors
