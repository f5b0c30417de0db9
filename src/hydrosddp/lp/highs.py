"""HiGHS, for the largest stages."""

import os
from functools import cached_property
from typing import Any

import highspy
import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.library import Bounds, LibrarySolver
from hydrosddp.lp.program import Program, Solutions

OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
    "small_matrix_value": 1e-12,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    # On stage problems these heuristics take longer than the search that they are to shorten.
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
PIVOTS_PER_VARIABLE = 10
# If other code has run HiGHS with threads, a forked worker would wait for them for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


def new_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for option, value in (OPTIONS | options).items():
        highs.setOptionValue(option, value)
    return highs


def highs_model(program: Program) -> Any:
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = program.matrix.shape
    model.col_cost_ = program.cost
    model.col_lower_, model.col_upper_ = program.lower, program.upper
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_ = program.matrix.indptr
    model.a_matrix_.index_ = program.matrix.indices
    model.a_matrix_.value_ = program.matrix.data
    return model


def reaches_optimum(highs: Any) -> bool:
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS refuses one thread if other code in this process has run it with more.
        highs.resetGlobalScheduler(True)
        highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


class Highs(LibrarySolver):
    _highs: Any
    _solution: Any

    @cached_property
    def _model(self) -> Any:
        return highs_model(self.program)

    def restart(self) -> None:
        limit = 1000 + PIVOTS_PER_VARIABLE * sum(self.program.matrix.shape)
        self._highs = new_highs(simplex_iteration_limit=limit)
        self._highs.passModel(self._model)

    def release(self) -> None:
        self._highs = self._solution = None

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def add_row(self, columns: Ints, entries: Floats, lower: float) -> None:
        self._highs.addRow(lower, np.inf, len(columns), columns.astype(np.int32), entries)

    def optimise(self) -> bool:
        if self._run():
            return True
        # The interior point method cannot cycle, and its crossover leaves a basis to go on from.
        for method in ("simplex", "ipm"):
            self._highs.clearSolver()
            self._highs.setOptionValue("solver", method)
            solved = self._run()
            self._highs.setOptionValue("solver", "simplex")
            if solved:
                return True
        return False

    def branch(self, integer: Ints, gap: float) -> Bounds | None:
        self._highs.setOptionValue("mip_rel_gap", gap)
        self._set_kind(integer, highspy.HighsVarType.kInteger)
        solved, info = self._run(), self._highs.getInfo()
        cost = info.objective_function_value
        found = Bounds(info.mip_dual_bound if len(integer) else cost, cost)  # an LP gives no bound
        self._set_kind(integer, highspy.HighsVarType.kContinuous)
        return found if solved else None

    def _set_kind(self, columns: Ints, kind: Any) -> None:
        kinds = np.full(len(columns), int(kind), dtype=np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)

    def _run(self) -> bool:
        solved = reaches_optimum(self._highs)
        self._solution = self._highs.getSolution()
        return solved

    def values(self, columns: Ints) -> Floats:
        return np.array(self._solution.col_value)[columns] if len(columns) else np.empty(0)

    def read(self, index: int, out: Solutions) -> None:
        out.objective[index] = self._highs.getObjectiveValue()
        out.slopes[index] = self._solution.col_dual[: out.slopes.shape[1]]
        if out.values.size:
            out.values[index] = self._solution.col_value
            out.duals[index] = self._solution.row_dual[: out.duals.shape[1]]
