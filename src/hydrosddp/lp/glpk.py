"""GLPK through swiglpk: the reference solver, and the fallback of the batch loop."""

import ctypes
import math
import weakref
from functools import cached_property
from typing import Any

import numpy as np
import swiglpk as glp

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.library import Bounds, LibrarySolver
from hydrosddp.lp.program import Program, Solutions

TOLERANCE = 1e-9
INTEGER_TOLERANCE = 1e-7
MIP_MILLISECONDS = 1000  # its search has no other limit, and can cycle
PIVOTS_PER_VARIABLE = 3  # without a limit, a cycling solve never returns


class Glpk(LibrarySolver):
    _problem: Any
    _value: Any  # reads a column of the last solution

    @cached_property
    def _pristine(self) -> Any:
        problem = _load(self.program)
        weakref.finalize(self, glp.glp_delete_prob, problem)
        return problem

    @cached_property
    def _options(self) -> Any:
        options = glp.glp_smcp()
        glp.glp_init_smcp(options)
        options.msg_lev = glp.GLP_MSG_OFF
        options.tol_bnd = options.tol_dj = TOLERANCE
        options.it_lim = 1000 + PIVOTS_PER_VARIABLE * sum(self.program.matrix.shape)
        return options

    def restart(self) -> None:
        self._problem = glp.glp_create_prob()
        glp.glp_copy_prob(self._problem, self._pristine, glp.GLP_OFF)

    def release(self) -> None:
        glp.glp_delete_prob(self._problem)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for column, low, high in zip(columns.tolist(), lower.tolist(), upper.tolist(), strict=True):
            kind = glp.GLP_FX if low == high else glp.GLP_DB
            glp.glp_set_col_bnds(self._problem, column + 1, kind, low, high)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        for column, cost in zip(columns.tolist(), costs.tolist(), strict=True):
            glp.glp_set_obj_coef(self._problem, column + 1, cost)

    def add_row(self, columns: Ints, entries: Floats, lower: float) -> None:
        row = glp.glp_add_rows(self._problem, 1)
        glp.glp_set_mat_row(self._problem, row, len(columns), _indices(columns), _doubles(entries))
        glp.glp_set_row_bnds(self._problem, row, glp.GLP_LO, lower, 0.0)

    def optimise(self) -> bool:
        self._value = glp.glp_get_col_prim
        if self._simplex(glp.GLP_DUAL, glp.GLP_RT_FLIP):
            return True
        glp.glp_std_basis(self._problem)
        # With long steps, the primal method can fail an assertion, which aborts the process.
        return self._simplex(glp.GLP_PRIMAL, glp.GLP_RT_HAR)

    def _simplex(self, method: int, ratio_test: int) -> bool:
        self._options.meth, self._options.r_test = method, ratio_test
        finished = glp.glp_simplex(self._problem, self._options) == 0
        return finished and glp.glp_get_status(self._problem) == glp.GLP_OPT

    def branch(self, integer: Ints, gap: float) -> Bounds | None:
        if not self.optimise():
            return None
        options = glp.glp_iocp()
        glp.glp_init_iocp(options)
        options.msg_lev, options.tm_lim = glp.GLP_MSG_OFF, MIP_MILLISECONDS
        options.tol_int, options.tol_obj = INTEGER_TOLERANCE, max(gap, TOLERANCE)
        options.br_tech, options.bt_tech = glp.GLP_BR_PCH, glp.GLP_BT_BPH
        self._set_kind(integer, glp.GLP_IV)
        finished = glp.glp_intopt(self._problem, options) == 0
        self._set_kind(integer, glp.GLP_CV)
        if not finished or glp.glp_mip_status(self._problem) != glp.GLP_OPT:
            return None
        self._value, cost = glp.glp_mip_col_val, glp.glp_mip_obj_val(self._problem)
        # GLPK closes a branch that cannot beat the incumbent by more than this.
        return Bounds(cost - options.tol_obj * (1 + abs(cost)), cost)

    def _set_kind(self, columns: Ints, kind: int) -> None:
        for column in columns.tolist():
            glp.glp_set_col_kind(self._problem, column + 1, kind)

    def values(self, columns: Ints) -> Floats:
        problem, get = self._problem, self._value
        return np.array([get(problem, column + 1) for column in columns.tolist()])

    def read(self, index: int, out: Solutions) -> None:
        out.objective[index] = glp.glp_get_obj_val(self._problem)
        for table, get in (
            (out.slopes, glp.glp_get_col_dual),
            (out.values, glp.glp_get_col_prim),
            (out.duals, glp.glp_get_row_dual),
        ):
            table[index] = [get(self._problem, k + 1) for k in range(table.shape[1])]


def _load(program: Program) -> Any:
    # GLPK aborts the whole process on a bad argument.
    matrix = program.matrix.tocoo()
    matrix.sum_duplicates()
    bounds = np.r_[program.lower, program.upper, program.row_lower, program.row_upper]
    if not np.isfinite(np.r_[matrix.data, program.cost]).all() or np.isnan(bounds).any():
        raise ValueError("the program is not finite")

    glp.glp_term_out(glp.GLP_OFF)
    problem = glp.glp_create_prob()
    glp.glp_add_cols(problem, len(program.cost))
    for column, cost in enumerate(program.cost):
        glp.glp_set_obj_coef(problem, column + 1, cost)
        glp.glp_set_col_bnds(
            problem, column + 1, *_bounds(program.lower[column], program.upper[column])
        )
    for lower, upper in zip(program.row_lower, program.row_upper, strict=True):
        glp.glp_set_row_bnds(problem, glp.glp_add_rows(problem, 1), *_bounds(lower, upper))
    glp.glp_load_matrix(
        problem, matrix.nnz, _indices(matrix.row), _indices(matrix.col), _doubles(matrix.data)
    )
    return problem


def _bounds(lower: float, upper: float) -> tuple[int, float, float]:
    if math.isinf(lower):
        return (glp.GLP_FR, 0.0, 0.0) if math.isinf(upper) else (glp.GLP_UP, 0.0, upper)
    if math.isinf(upper):
        return glp.GLP_LO, lower, 0.0
    return glp.GLP_FX if lower == upper else glp.GLP_DB, lower, upper


def _indices(indices: Ints) -> Any:
    return _filled(glp.intArray(len(indices) + 1), (indices + 1).astype(np.intc))


def _doubles(values: Floats) -> Any:
    return _filled(glp.doubleArray(len(values) + 1), np.ascontiguousarray(values))


def _filled(array: Any, content: np.ndarray) -> Any:
    """Copy in one go, from position 1, where GLPK starts to count."""
    ctypes.memmove(int(array.this) + content.itemsize, content.ctypes.data, content.nbytes)
    return array
