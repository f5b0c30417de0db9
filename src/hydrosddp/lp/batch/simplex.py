"""The bounded-variable dual simplex method, with bound flips in the ratio test."""

import numpy as np

from hydrosddp.lp.batch.layout import Tableau, compiled
from hydrosddp.lp.batch.tableau import move, pivot

PRIMAL_TOLERANCE = 1e-10  # relative to the variable
DUAL_TOLERANCE = 1e-10
PIVOT_TOLERANCE = 1e-9
STABLE_SHARE = 1e-2  # of the largest pivot among ties, below which one is passed over
GOLDEN_RATIO = 1.618033988749895  # its multiples have evenly spread fractions
NONE = -1


@compiled
def pivot_free_columns_in(t: Tableau, parameters: int) -> None:
    """From the slack basis; each takes the place of the last row that holds it."""
    for column in range(parameters, len(t.nonbasic)):
        if t.lower[column] == -np.inf and t.upper[column] == np.inf:
            for row in range(t.height[0] - 1, -1, -1):
                if abs(t.body[row, column]) > 0.0 and t.basic[row] >= len(t.nonbasic):
                    pivot(t, row, column)
                    break


@compiled
def make_dual_feasible(t: Tableau, parameters: int) -> bool:
    """Put each nonbasic variable at its cheaper bound. Fails if that is infinite."""
    t.freedom[:parameters] = 0.0
    for column in range(parameters, len(t.nonbasic)):
        lower, upper = t.lower[t.nonbasic[column]], t.upper[t.nonbasic[column]]
        cost = t.reduced_cost[column]
        at_lower = lower > -np.inf if abs(cost) <= DUAL_TOLERANCE else cost > 0.0
        if np.isinf(lower if at_lower else upper):
            return False
        move(t, column, lower if at_lower else upper)
        t.freedom[column] = 0.0 if lower == upper else 1.0 if at_lower else -1.0
    return True


@compiled
def restore_feasibility(t: Tableau, pivots_left: int) -> int:
    """Pivot until all bounds hold. Returns the pivots left, or NONE on failure."""
    while pivots_left > 0:
        row = _leaving_row(t)
        if row == NONE:
            return pivots_left
        leaving = t.basic[row]
        lower, upper = t.lower[leaving], t.upper[leaving]
        direction, bound = (1.0, lower) if t.value[leaving] < lower else (-1.0, upper)
        column = _entering_column(t, row, direction, bound)
        if column == NONE:
            break
        step = (bound - t.value[leaving]) / t.body[row, column]
        move(t, column, t.value[t.nonbasic[column]] + step)
        t.value[leaving] = bound
        pivot(t, row, column)
        t.freedom[column] = 0.0 if lower == upper else direction
        pivots_left -= 1
    return NONE


@compiled
def _leaving_row(t: Tableau) -> int:
    """The row whose violation is largest beside its norm: the steepest edge."""
    best_row, best_score = NONE, 0.0
    for row in range(t.height[0]):
        variable = t.basic[row]
        value = t.value[variable]
        violation = max(t.lower[variable] - value, value - t.upper[variable])
        if violation > PRIMAL_TOLERANCE * (1.0 + abs(value)):
            entries, norm = t.body[row], 1e-12
            for k in range(len(entries)):
                norm += (entries[k] * t.freedom[k]) ** 2
            if violation * violation > best_score * norm:
                best_row, best_score = row, violation * violation / norm
    return best_row


@compiled
def _entering_column(t: Tableau, row: int, direction: float, bound: float) -> int:
    """Flip the cheapest columns to their other bound until one can take the row to `bound`."""
    entries, count = t.body[row], 0
    for column in range(len(entries)):
        t.chosen[count] = column
        count += direction * entries[column] * t.freedom[column] > PIVOT_TOLERANCE

    while count > 0:
        position = _cheapest_candidate(t, row, count)
        column = int(np.int64(t.chosen[position]))
        lower, upper = t.lower[t.nonbasic[column]], t.upper[t.nonbasic[column]]
        missing = direction * (bound - t.value[t.basic[row]])
        if abs(entries[column]) * (upper - lower) >= missing - PRIMAL_TOLERANCE * (1 + abs(bound)):
            return column
        move(t, column, upper if t.freedom[column] > 0.0 else lower)
        t.freedom[column] = -t.freedom[column]
        count -= 1
        t.chosen[position] = t.chosen[count]
    return NONE


@compiled
def _cheapest_candidate(t: Tableau, row: int, count: int) -> int:
    """Harris's ratio test: among the ratios that tie within tolerance, `tie_break` decides."""
    entries, limit = t.body[row], np.inf
    for position in range(count):
        column = t.chosen[position]
        cost, inverse = t.reduced_cost[column] * t.freedom[column], 1.0 / abs(entries[column])
        t.scratch[position] = max(cost, 0.0) * inverse
        limit = min(limit, t.scratch[position] + DUAL_TOLERANCE * inverse)
    largest = 0.0
    for position in range(count):
        if t.scratch[position] <= limit:
            largest = max(largest, abs(entries[t.chosen[position]]))
    best, best_ratio = 0, np.inf
    for position in range(count):
        column = t.chosen[position]
        if t.scratch[position] <= limit and abs(entries[column]) >= STABLE_SHARE * largest:
            if not 0.0 < t.tie_break[column] * t.freedom[column] < np.inf:
                t.tie_break[column] = t.freedom[column] * (1.0 + column * GOLDEN_RATIO % 1.0)
            ratio = abs(t.tie_break[column] / entries[column])
            if ratio < best_ratio:
                best, best_ratio = position, ratio
    return best
