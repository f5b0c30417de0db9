"""The elementary operations on a condensed tableau."""

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.lp.batch.layout import Original, Tableau, compiled

ROUND_OFF = 1e-13  # smaller entries are what cancellation left of a zero
SPARSE_SHARE = 0.125  # below it, visiting a row's nonzeros beats a vectorised sweep


@compiled
def load_slack_basis(t: Tableau, original: Original) -> None:
    """Make every row basic, the cuts in their slots too, and every column nonbasic at 0."""
    matrix, columns = original.matrix, len(original.cost)
    t.value[:] = 0.0
    for column in range(columns):
        t.nonbasic[column], t.place[column] = column, -1 - column
        t.reduced_cost[column], t.tie_break[column] = original.cost[column], 0.0
    row = 0
    for variable in range(columns, len(t.value)):
        if variable < len(original.lower):
            t.body[row, :] = 0.0
            for k in range(matrix.starts[row], matrix.starts[row + 1]):
                t.body[row, matrix.columns[k]] += matrix.entries[k]
        elif t.lower[variable] > -np.inf:
            for column in range(columns):
                t.body[row, column] = t.slot_rows[variable - len(original.lower), column]
        else:
            continue
        t.basic[row], t.place[variable] = variable, row
        row += 1
    t.height[0] = row


@compiled
def rebuild(t: Tableau, original: Original) -> bool:
    """Compute the present basis afresh, rid of the round-off that poor pivots on the way left."""
    for variable in range(len(t.value)):
        t.was_basic[variable] = t.place[variable] >= 0
    load_slack_basis(t, original)
    for column in range(len(t.nonbasic)):
        if t.was_basic[column]:
            best, largest = -1, ROUND_OFF
            for row in range(t.height[0]):
                if not t.was_basic[t.basic[row]] and abs(t.body[row, column]) > largest:
                    best, largest = row, abs(t.body[row, column])
            if best < 0:
                return False
            pivot(t, best, column)
    return True


@compiled
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@compiled
def move(t: Tableau, column: int, target: float) -> None:
    """Set a nonbasic variable, and let the basic ones follow."""
    change = target - t.value[t.nonbasic[column]]
    if change != 0.0:
        t.value[t.nonbasic[column]] = target
        for row in range(t.height[0]):
            t.value[t.basic[row]] += change * t.body[row, column]


@compiled
def pivot(t: Tableau, row: int, column: int) -> None:
    """Exchange a basic and a nonbasic variable. No value changes."""
    source = t.body[row]
    inverse = 1.0 / source[column]
    source[column] = -1.0
    nonzeros = 0
    for k in range(len(source)):
        kept = abs(source[k]) > ROUND_OFF
        source[k] = -inverse * source[k] if kept else 0.0
        t.chosen[nonzeros] = k
        nonzeros += kept
    sparse = nonzeros < SPARSE_SHARE * len(source)

    for other in range(t.height[0]):
        factor = t.body[other, column]
        if factor == 0.0 or other == row:
            continue
        target = t.body[other]
        target[column] = 0.0
        if abs(factor) <= ROUND_OFF:
            continue
        if sparse:
            for k in range(nonzeros):
                target[t.chosen[k]] += factor * source[t.chosen[k]]
        else:
            add_multiple(target, factor, source)
    for objective in (t.reduced_cost, t.tie_break):
        factor, objective[column] = objective[column], 0.0
        add_multiple(objective, factor, source)

    leaving, entering = t.basic[row], t.nonbasic[column]
    t.basic[row], t.nonbasic[column] = entering, leaving
    t.place[entering], t.place[leaving] = row, -1 - column
