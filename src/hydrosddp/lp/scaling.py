"""Scaling by powers of two, which evens out magnitudes and changes no digit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.lp.program import Program, Solutions

PASSES = 4
# In scaled units. Beyond it, round-off in the dearest terms passes the solvers' tolerances.
LARGEST_COST = 2.0**17
TIE_COST = 1e-6  # the median, where that of the true costs is about 1


@dataclass(frozen=True)
class Scaling:
    """The size of one scaled unit of each column, of each row and of the objective."""

    columns: Floats
    rows: Floats
    objective: float

    @classmethod
    def of(cls, program: Program) -> "Scaling":
        """Bring the geometric mean of every row and column, and the median cost, close to 1."""
        matrix = program.matrix
        height, width = matrix.shape
        row_of, column_of = _row_of_entries(matrix), matrix.indices
        logs = np.log2(np.abs(matrix.data))
        row_logs, column_logs = np.zeros(height), np.zeros(width)
        for _ in range(PASSES):
            row_logs = _group_means(logs + column_logs[column_of], row_of, height)
            column_logs = _group_means(row_logs[row_of] - logs, column_of, width)
            column_logs[program.integer] = 0.0
        columns = np.exp2(np.round(column_logs))

        future = _future_costs(program)
        costs = np.abs(program.cost * columns)[(program.cost != 0) & ~future]
        objective = float(np.exp2(np.round(np.median(np.log2(costs))))) if len(costs) else 1.0
        columns[future] = objective
        scaling = cls(columns, np.exp2(np.round(row_logs)), objective)
        return scaling.coarser(program, scaling.doublings_for(costs.max(initial=0.0)))

    def doublings_for(self, cost: float) -> int:
        """How often the objective's unit must double, for that cost of a scaled column to fit."""
        return math.ceil(math.log2(max(cost / (self.objective * LARGEST_COST), 1.0)))

    def coarser(self, program: Program, doublings: int) -> "Scaling":
        columns = np.where(_future_costs(program), self.columns * 2.0**doublings, self.columns)
        return Scaling(columns, self.rows, self.objective * 2.0**doublings)

    def apply(self, program: Program) -> Program:
        """The program in scaled units, without its offset. Cut coordinates keep their units."""
        return replace(
            program,
            matrix=self._scaled(program.matrix, self.rows),
            cost=program.cost * self.columns / self.objective,
            tie_cost=self._tie_cost(program),
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
            row_lower=program.row_lower / self.rows,
            row_upper=program.row_upper / self.rows,
            offset=0.0,
            spaces=tuple(self._scaled(space, np.ones(space.shape[0])) for space in program.spaces),
        )

    def undo(self, found: Solutions, offset: float) -> Solutions:
        """In place."""
        _, objective, slopes, values, duals = found
        objective *= self.objective
        objective += offset
        slopes *= self.objective / self.columns[: slopes.shape[1]]
        if values.shape[1]:
            values *= self.columns
            duals *= self.objective / self.rows
        return found

    def _tie_cost(self, program: Program) -> Floats | None:
        if program.tie_cost is None:
            return None
        costs = program.tie_cost * self.columns
        costs[: program.parameters] = 0.0
        return costs * (TIE_COST / np.median(np.abs(costs[costs != 0]))) if costs.any() else None

    def _scaled(self, matrix: csr_array, rows: Floats) -> csr_array:
        entries = matrix.data * self.columns[matrix.indices] / rows[_row_of_entries(matrix)]
        return csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)


def _future_costs(program: Program) -> Flags:
    """Free columns outside the matrix. They share the objective's unit."""
    entries = np.bincount(program.matrix.indices, minlength=len(program.cost))
    return (
        np.isinf(program.lower) & (entries == 0) & (np.arange(len(entries)) >= program.parameters)
    )


def _row_of_entries(matrix: csr_array) -> Ints:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _group_means(values: Floats, groups: Ints, count: int) -> Floats:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, None, count), 1)
