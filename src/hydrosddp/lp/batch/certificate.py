"""Proves an answer optimal from the matrix itself, so that no error in the basis gets out."""

import numpy as np

from hydrosddp.lp.batch.layout import (
    Curves,
    Members,
    Point,
    Shape,
    add_multiple,
    compiled,
    signed,
    summing,
    true_dual,
)
from hydrosddp.lp.program import Solutions

FEASIBILITY_TOLERANCE = 1e-8  # relative to the terms of a row
SIGN_TOLERANCE = 1e-8  # on a dual that points to an infinite bound, relative to its cost
GAP_TOLERANCE = 1e-9  # relative to the terms of the objective


@summing
def certify(p: Point, shape: Shape, curves: Curves, index: int, out: Solutions) -> bool:
    """Write the cost and slopes if the answer is primal and dual feasible and leaves no gap.

    The cost written is the dual one, so a cut made from it and the slopes is never too high.
    """
    matrix, columns, parameters = shape.by_row, len(shape.by_column.starts) - 1, out.slopes.shape[1]
    prices, first_slot = p.ratio[:columns], len(p.value) - len(p.slots)
    objective, size, gap, feasible = 0.0, 1.0, 0.0, True
    prices[:] = 0.0
    for variable in range(columns, len(p.value)):
        dual, activity, terms = true_dual(p, variable), 0.0, 1.0
        if variable < first_slot:
            for k in range(
                matrix.starts[variable - columns], matrix.starts[variable - columns + 1]
            ):
                term = matrix.entries[k] * p.value[matrix.others[k]]
                activity += term
                terms += abs(term)
                prices[matrix.others[k]] -= dual * matrix.entries[k]
        elif p.lower[variable] > -np.inf and p.row[variable] < 0:
            entries = p.slots[variable - first_slot]
            for column in range(len(entries)):
                activity += entries[column] * p.value[column]
                terms += abs(entries[column] * p.value[column])
            add_multiple(prices, -dual, entries)
        else:
            continue  # a cut without a dual is checked with the rest of its pool
        feasible &= _outside(curves, p.segment[variable], activity) <= FEASIBILITY_TOLERANCE * terms
        gap += _gap(curves, p.segment[variable], activity, dual)
    for column in range(columns):
        value, segment = p.value[column], p.segment[column]
        cost = curves.intercept[segment] + curves.slope[segment] * value
        objective += cost
        size += abs(cost)
        if column < parameters:
            out.slopes[index, column] = prices[column] + curves.slope[segment]
        else:
            feasible &= _outside(curves, segment, value) <= FEASIBILITY_TOLERANCE * (1 + abs(value))
            gap += _gap(curves, segment, value, prices[column])
    out.objective[index] = objective - gap
    return feasible and abs(gap) <= GAP_TOLERANCE * size < np.inf


@compiled
def _outside(curves: Curves, segment: int, value: float) -> float:
    return max(curves.corner[segment] - value, value - curves.corner[segment + 1])


@compiled
def _gap(curves: Curves, segment: int, value: float, price: float) -> float:
    """What the variable would save at its cheapest corner: its share of the duality gap."""
    gap, k, reduced = 0.0, signed(segment), curves.slope[segment] + price
    rising = reduced < 0.0
    while reduced < 0.0 if rising else reduced > 0.0:
        corner = curves.corner[k + rising]
        if abs(corner) == np.inf:
            return gap if abs(reduced) <= SIGN_TOLERANCE * (1.0 + abs(curves.slope[k])) else np.inf
        gap += reduced * (value - corner)
        value, k = corner, k + 2 * rising - 1
        reduced = curves.slope[k] + price
    return gap


@compiled
def write_detail(p: Point, curves: Curves, members: Members, index: int, out: Solutions) -> None:
    for column in range(out.values.shape[1]):
        value, segment = p.value[members.variable[column]], members.segment[column]
        if members.sign[column] != 0.0:
            low, high = curves.corner[segment], curves.corner[segment + 1]
            value = members.sign[column] * (
                members.start[column] + (min(max(value, low), high) - low)
            )
        out.values[index, column] = value
    first_row = len(p.value) - len(p.basic)
    for row in range(out.duals.shape[1]):
        out.duals[index, row] = true_dual(p, first_row + row)
