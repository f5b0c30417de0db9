"""Takes out of the simplex method those coordinates of the first pool that the point alone sets.

Such a coordinate, as a lagged inflow is, only moves the cuts' intercepts. One matrix product gives
those for a whole chunk, and the slopes follow from the duals of the few cuts that bind.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.compiling import cached_jit
from hydrosddp.lp.program import Pool, Program, Solutions

FEWEST_COORDINATES = 32  # below which the products cost more than they save
MOST_INTERCEPTS = 500_000  # at a time, unless one chunk has more
FIXED = np.empty((0, 0))  # as the intercepts by point, where those are the pool's own
ROUND_OFF = 1e-11  # of a cut's steepest slope

# Solves chunks. It gets the first pool's intercepts by point, and leaves their duals there.
Loop = Callable[[Sequence[Pool], Floats, Floats, Ints, Solutions], None]


def set_by_point(program: Program) -> Flags:
    """By coordinate of the first pool."""
    if not program.spaces:
        return np.zeros(0, dtype=np.bool_)
    return np.diff(program.spaces[0][:, program.parameters :].indptr) == 0


class MovingIntercepts:
    """`program` is what is left for the simplex method."""

    def __init__(self, whole: Program) -> None:
        self._outside, space = set_by_point(whole), whole.spaces[0]
        self._by_point = space[self._outside][:, : whole.parameters]
        self._by_parameter = csr_array(self._by_point.T)
        spaces = (space[~self._outside], *whole.spaces[1:])
        used = whole.cost != 0
        used[vstack([whole.matrix, *spaces], format="csr").indices] = True
        used[whole.parameters :] = True
        self._only_in_cuts = abs(self._by_point) @ used[: whole.parameters] == 0
        self._columns = np.flatnonzero(used)
        self._parameters = self._columns[self._columns < whole.parameters]
        self.program = replace(
            whole,
            matrix=whole.matrix[:, self._columns],
            cost=whole.cost[used],
            tie_cost=None if whole.tie_cost is None else whole.tie_cost[used],
            lower=whole.lower[used],
            upper=whole.upper[used],
            parameters=len(self._parameters),
            spaces=tuple(space[:, self._columns] for space in spaces),
        )

    def solve(
        self, loop: Loop, pools: Sequence[Pool], points: Floats, starts: Ints, out: Solutions
    ) -> None:
        first = pools[0]
        inside = _without_round_off(first.coefficients[~self._outside])
        inner = [Pool(inside, first.lower.copy()), *pools[1:]]
        by_axis = first.coefficients[self._outside]
        together = len(points) * len(first.lower) <= MOST_INTERCEPTS
        for edges in [starts] if together else map(np.array, pairwise(starts)):
            rows = slice(edges[0], edges[-1])
            part = Solutions._make(whole[rows] for whole in out)
            self._solve_chunks(loop, inner, by_axis, points[rows], edges - edges[0], part)

    def _solve_chunks(
        self,
        loop: Loop,
        pools: Sequence[Pool],
        by_axis: Floats,
        points: Floats,
        starts: Ints,
        out: Solutions,
    ) -> None:
        detail, moving = out.values.shape[1] > 0, by_axis.any()
        intercepts = self._intercepts(pools[0], by_axis, points, starts) if moving else FIXED
        found = Solutions.blank(len(points), self.program, detail)
        loop(pools, points.take(self._parameters, axis=1), intercepts, starts, found)
        out.solved[:], out.objective[:] = found.solved, found.objective
        if moving:
            by_coordinate = _product_of_sparse(intercepts, np.ascontiguousarray(by_axis.T))
            out.slopes[:] = -(self._by_parameter @ by_coordinate.T).T
        every = len(self._parameters) == points.shape[1]  # a slice is many times as fast
        out.slopes[:, slice(None) if every else self._parameters] += found.slopes
        if detail:
            out.values[:, : points.shape[1]] = points
            out.values[:, self._columns], out.duals[:] = found.values, found.duals

    def _intercepts(self, pool: Pool, by_axis: Floats, points: Floats, starts: Ints) -> Floats:
        """Chunk by chunk, since the last bits of a matrix product depend on its other rows."""
        moved, matters = (self._by_point @ points.T).T, by_axis.any(axis=1)
        lags, others = matters & self._only_in_cuts, matters & ~self._only_in_cuts
        by_lag, by_other = by_axis[lags], by_axis[others]
        intercepts = np.empty((len(points), len(pool.lower)))
        for start, end in pairwise(starts):
            intercepts[start:end] = pool.lower - moved[start:end, others] @ by_other
            intercepts[start:end] -= _product_of_repeats(moved[start:end, lags], by_lag)
        return intercepts


@cached_jit(nogil=True)
def _product_of_sparse(rows: Floats, matrix: Floats) -> Floats:
    """For rows that are nearly all zeros."""
    product = np.zeros((len(rows), matrix.shape[1]))
    for row in range(len(rows)):
        for k in range(rows.shape[1]):
            if rows[row, k] != 0.0:
                for column in range(matrix.shape[1]):
                    product[row, column] += rows[row, k] * matrix[k, column]
    return product


def _product_of_repeats(rows: Floats, matrix: Floats) -> Floats:
    """Once for each distinct row. All openings after one state have the same lags."""
    numbers: dict[bytes, int] = {}
    number = [numbers.setdefault(row.tobytes(), len(numbers)) for row in np.ascontiguousarray(rows)]
    return (rows[np.unique(number, return_index=True)[1]] @ matrix)[number]


def _without_round_off(coefficients: Floats) -> Floats:
    """What cancellation left of a slope of 0 would become a pivot that ruins the basis."""
    slopes = coefficients[1:]
    slopes[np.abs(slopes) < ROUND_OFF * np.abs(slopes).max(axis=0, initial=0.0)] = 0.0
    return coefficients
