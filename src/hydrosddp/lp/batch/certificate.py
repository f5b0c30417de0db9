"""Proves an answer optimal from the original matrix, so that no error in the tableau gets out."""

import numpy as np

from hydrosddp.lp.batch.layout import Original, Tableau, compiled
from hydrosddp.lp.batch.tableau import add_multiple
from hydrosddp.lp.program import Solutions

FEASIBILITY_TOLERANCE = 1e-8  # relative to the terms of a row
SIGN_TOLERANCE = 1e-8  # on a dual that points to an infinite bound, relative to its cost
GAP_TOLERANCE = 1e-9  # relative to the terms of the objective


@compiled
def certify(t: Tableau, original: Original, index: int, out: Solutions) -> bool:
    """Write the answer to `out` if it is primal feasible, dual feasible and leaves no gap.

    The objective written is the dual one, so a cut made from it and the slopes is never too high.
    """
    matrix, columns = original.matrix, len(original.cost)
    reduced, parameters = t.scratch, out.slopes.shape[1]
    objective, size, gap, feasible = 0.0, 1.0, 0.0, True
    for column in range(columns):
        reduced[column] = original.cost[column]
        objective += original.cost[column] * t.value[column]
        size += abs(original.cost[column] * t.value[column])

    for row in range(len(matrix.starts) - 1):
        variable = columns + row
        dual, activity, terms = _dual(t, variable), 0.0, 1.0
        for k in range(matrix.starts[row], matrix.starts[row + 1]):
            term = matrix.entries[k] * t.value[matrix.columns[k]]
            activity += term
            terms += abs(term)
            reduced[matrix.columns[k]] -= dual * matrix.entries[k]
        lower, upper = original.lower[variable], original.upper[variable]
        feasible &= max(lower - activity, activity - upper) <= FEASIBILITY_TOLERANCE * terms
        gap += _gap(dual, activity, lower, upper, 0.0)

    for variable in range(len(original.lower), len(t.lower)):
        if t.lower[variable] > -np.inf:
            entries = t.slot_rows[variable - len(original.lower)]
            dual, activity, terms = _dual(t, variable), 0.0, 1.0
            for column in range(columns):
                activity += entries[column] * t.value[column]
                terms += abs(entries[column] * t.value[column])
            feasible &= t.lower[variable] - activity <= FEASIBILITY_TOLERANCE * terms
            add_multiple(reduced, -dual, entries)
            gap += _gap(dual, activity, t.lower[variable], np.inf, 0.0)

    for column in range(parameters, columns):
        value, lower, upper = t.value[column], original.lower[column], original.upper[column]
        feasible &= max(lower - value, value - upper) <= FEASIBILITY_TOLERANCE * (1 + abs(value))
        gap += _gap(reduced[column], value, lower, upper, original.cost[column])
    if not (feasible and abs(gap) <= GAP_TOLERANCE * size < np.inf):
        return False

    out.objective[index] = objective - gap
    for column in range(parameters):
        out.slopes[index, column] = reduced[column]
    for column in range(out.values.shape[1]):
        out.values[index, column] = t.value[column]
    for row in range(out.duals.shape[1]):
        out.duals[index, row] = _dual(t, columns + row)
    return True


@compiled
def _dual(t: Tableau, variable: int) -> float:
    return t.reduced_cost[-1 - t.place[variable]] if t.place[variable] < 0 else 0.0


@compiled
def _gap(dual: float, value: float, lower: float, upper: float, cost: float) -> float:
    """One variable's share of the duality gap: infinite if its dual has the wrong sign."""
    distance = value - (lower if dual > 0.0 else upper)
    if abs(distance) == np.inf:
        return 0.0 if abs(dual) <= SIGN_TOLERANCE * (1.0 + abs(cost)) else np.inf
    return dual * distance
