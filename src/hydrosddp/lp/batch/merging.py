"""Merges columns that differ only in cost and bounds, such as an area's thermal units.

They become one variable with a convex cost, along which the simplex method slides without pivots.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.compiling import cached_jit
from hydrosddp.lp.batch.layout import Curves, Members, Shape, Sparse
from hydrosddp.lp.program import Program

STRUCTURES_KEPT = 64


@dataclass(frozen=True)
class Merged:
    shape: Shape
    variable: Ints  # by column of the program
    sign: Floats
    columns: int
    cut_columns: int


_known: dict[tuple, Merged] = {}


def merged(program: Program) -> Merged:
    boxed = np.isfinite(program.upper - program.lower)
    boxed[: program.parameters] = False
    matrices = (program.matrix, *program.spaces)
    parts = (part.tobytes() for m in matrices for part in (m.indptr, m.indices, m.data))
    key = (program.parameters, boxed.tobytes(), _tie_cost(program).tobytes(), *parts)
    if key not in _known:
        if len(_known) == STRUCTURES_KEPT:
            _known.clear()
        _known[key] = _merge(program, boxed)
    return _known[key]


def _tie_cost(program: Program) -> Floats:
    return np.zeros(len(program.cost)) if program.tie_cost is None else program.tie_cost


def _merge(program: Program, boxed: Flags) -> Merged:
    rows, whole = program.matrix.shape[0], vstack([program.matrix, *program.spaces]).tocsc()
    leading = np.diff(whole[rows:].indptr) > 0
    leading[: program.parameters] = True
    sizes = np.diff(whole.indptr)
    mergeable, sign = boxed & (sizes > 0), np.ones(len(boxed))
    sign[mergeable] = np.sign(whole.data[whole.indptr[:-1][mergeable]])
    entries = np.column_stack([whole.indices, np.repeat(sign, sizes) * whole.data])
    text, edges = entries.tobytes(), (2 * entries.itemsize * whole.indptr).tolist()
    ties = (sign * _tie_cost(program)).tolist()
    keys = [
        (text[edges[k] : edges[k + 1]], ties[k]) if may else k
        for k, may in enumerate(mergeable.tolist())
    ]
    order, variable = np.argsort(~leading, kind="stable"), np.zeros(len(boxed), dtype=np.int64)
    numbers: dict[Hashable, int] = {}
    variable[order] = [numbers.setdefault(keys[column], len(numbers)) for column in order.tolist()]
    kept = order[np.unique(variable[order], return_index=True)[1]]
    whole = csr_array(whole[:, kept].multiply(sign[kept]))
    whole.sort_indices()
    by_row = Sparse.of(whole[:rows])
    shape = Shape(
        by_row,
        Sparse.of(whole[:rows].tocsc()),
        Sparse.of(whole[rows:]),
        np.cumsum([0, *(space.shape[0] for space in program.spaces)]),
        program.parameters,
        by_row.starts[:-1] + np.diff(whole[:rows, : program.parameters].indptr).astype(np.uint32),
    )
    return Merged(shape, variable, sign, len(kept), int(leading[kept].sum()))


def cost_curves(program: Program, merge: Merged, slots: int) -> tuple[Curves, Members]:
    others = len(program.row_lower) + slots
    flipped, free = merge.sign < 0, np.full(slots, np.inf)
    lower = np.concatenate(
        [np.where(flipped, -program.upper, program.lower), program.row_lower, -free]
    )
    upper = np.concatenate(
        [np.where(flipped, -program.lower, program.upper), program.row_upper, free]
    )
    lower[: program.parameters], upper[: program.parameters] = -np.inf, np.inf
    cost = np.concatenate([merge.sign * program.cost, np.zeros(others)])
    variable = np.concatenate([merge.variable, merge.columns + np.arange(others)])
    order = np.lexsort((cost, variable))
    first, corner, slope, intercept, segment = _curves(order, variable, lower, upper, cost)
    leading, alone = slice(len(flipped)), (np.bincount(merge.variable) == 1)[merge.variable]
    sign = np.where(alone & ~flipped, 0.0, merge.sign)
    tie_cost = np.zeros(0 if program.tie_cost is None else merge.columns + others)
    if program.tie_cost is not None:
        tie_cost[merge.variable] = merge.sign * program.tie_cost
    members = Members(merge.variable.astype(np.uint32), segment[leading], sign, lower[leading])
    return Curves(first, corner, slope, intercept, tie_cost), members


@cached_jit()
def _curves(order: Ints, variable: Ints, lower: Floats, upper: Floats, cost: Floats) -> tuple:
    """`order` goes through the variables, and through the members of each from the cheapest."""
    counts = np.bincount(variable)
    size = 2 + len(order) + 2 * len(counts)
    corner, slope, intercept = np.zeros(size), np.full(size, np.inf), np.zeros(size)
    first, segment = np.zeros(len(counts), np.uint32), np.zeros(len(order), np.uint32)
    slope[0], k, done = -np.inf, 2, 0
    for number, count in enumerate(counts):
        members = order[done : done + count]
        slope[k], first[number] = -np.inf, k + 1
        k, done, total = k + 1, done + count, 0.0
        for member in members:
            corner[k] += lower[member]
            total += cost[member] * lower[member] if count > 1 else 0.0
        for member in members:
            slope[k], segment[member], corner[k + 1] = cost[member], k, upper[member]
            if count > 1:
                corner[k + 1] = corner[k] + (upper[member] - lower[member])
                intercept[k] = total - cost[member] * corner[k]
                total += cost[member] * (upper[member] - lower[member])
            k += 1
        k += 1
    return first, corner, slope, intercept, segment
