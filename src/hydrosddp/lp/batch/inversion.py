"""Builds the product form of a basis afresh, in an order that leaves nearly all of it sparse.

Columns that a row determines alone go first, and those that lie in one row alone go last. Where
neither is left, a column is set aside as a spike. Only spikes fill in (Hellerman and Rarick).
"""

import numba
import numpy as np

from hydrosddp.arrays import Ints
from hydrosddp.lp.batch import etas
from hydrosddp.lp.batch.etas import COUNT, FRESH, Etas
from hydrosddp.lp.batch.layout import NONE, OPTIONS, Point, Shape, Sparse, compiled, signed

SMALLEST_PIVOT = 1e-13
STABLE_SHARE = 1e-3  # of its column's largest entry, below which a pivot waits for a choice
DONE = 1 << 40  # added to the count of a row or a column that is taken
SPIKE = -2


@numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)
def factorise(e: Etas, p: Point, shape: Shape) -> bool:
    variables, _, _, pivot_row, order, _, _ = _lists(e)
    rows, columns, height = len(shape.by_row.starts) - 1, len(p.value) - len(p.basic), 0
    for place in range(len(p.basic)):
        if place < rows or p.lower[columns + place] > -np.inf:
            height = place + 1
        else:
            p.slots[place - rows, :] = 0.0
    p.height[0], e.counters[COUNT] = height, 0
    count = _gather(e, p, shape)
    if count == NONE:
        return False
    for place in range(len(p.basic)):
        if p.row[columns + place] != NONE:
            p.basic[place], p.row[columns + place] = columns + place, place
    last = _order_last(e, count)
    _take_first(e, p, height)
    for column in range(count):
        if pivot_row[column] == SPIKE and not _take_spike(e, p, shape, variables[column]):
            return False
    for k in range(last - 1, -1, -1):
        _take(e, p, order[k], pivot_row[order[k]])
    e.counters[FRESH] = e.counters[COUNT]
    return True


@compiled
def _lists(e: Etas) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints]:
    lists = e.lists
    return lists[0], lists[1], lists[2], lists[3], lists[4], lists[5], lists[6]


@compiled
def _gather(e: Etas, p: Point, shape: Shape) -> int:
    """List the basic columns, and count their entries in the rows that are not basic."""
    variables, in_column, in_row, pivot_row, _, _, filled = _lists(e)
    matrix, lists, columns = shape.by_column, e.columns, len(p.value) - len(p.basic)
    rows, height, count, end = len(shape.by_row.starts) - 1, p.height[0], 0, 0
    for place in range(height):
        in_row[place], filled[place] = DONE * (p.row[columns + place] != NONE), 0
    for variable in range(columns):
        if p.row[variable] == NONE:
            continue
        if count == height:
            return NONE
        for k in range(matrix.starts[variable], matrix.starts[variable + 1]):
            lists.others[end], lists.entries[end] = matrix.others[k], matrix.entries[k]
            end += 1
        for slot in range(height - rows if variable < p.slots.shape[1] else 0):
            lists.others[end], lists.entries[end] = rows + slot, p.slots[slot, variable]
            end += p.slots[slot, variable] != 0.0
        variables[count], in_column[count], pivot_row[count] = variable, 0, NONE
        for k in range(lists.starts[count], end):
            in_column[count] += in_row[lists.others[k]] < DONE
            in_row[lists.others[k]] += 1
        count += 1
        lists.starts[count] = end
    for place in range(height):
        e.rows.starts[place + 1] = e.rows.starts[place] + in_row[place] % DONE
    for column in range(count):
        for k in range(lists.starts[column], lists.starts[column + 1]):
            place = lists.others[k]
            at = e.rows.starts[place] + filled[place]
            e.rows.others[at], e.rows.entries[at] = column, lists.entries[k]
            filled[place] += 1
    return count


@compiled
def _remaining(pattern: Sparse, line: int, counts: Ints) -> int:
    """Where in a row or a column the fullest crossing line that is not taken stands."""
    best = NONE
    for k in range(signed(pattern.starts[line]), signed(pattern.starts[line + 1])):
        count = counts[pattern.others[k]]
        if count < DONE and (best == NONE or count > counts[pattern.others[best]]):
            best = k
    return best


@compiled
def _strike(pattern: Sparse, line: int, counts: Ints, stack: Ints, top: int) -> int:
    """Take a line out of the counts of those that cross it, and stack those left with one entry."""
    for k in range(pattern.starts[line], pattern.starts[line + 1]):
        other = pattern.others[k]
        counts[other] -= counts[other] < DONE
        if counts[other] == 1:
            stack[top], top = other, top + 1
    return top


@compiled
def _order_last(e: Etas, count: int) -> int:
    _, in_column, in_row, pivot_row, order, stack, _ = _lists(e)
    top = last = 0
    for column in range(count):
        stack[top], top = column, top + (in_column[column] == 1)
    while top > 0:
        top -= 1
        column = stack[top]
        if in_column[column] == 1:
            row = signed(e.columns.others[_remaining(e.columns, column, in_row)])
            in_column[column], in_row[row], pivot_row[column] = DONE, DONE, row
            order[last], last = column, last + 1
            top = _strike(e.rows, row, in_column, stack, top)
    return last


@compiled
def _take_first(e: Etas, p: Point, height: int) -> None:
    """Rows that end with a count of 0 are left for the spikes."""
    _, in_column, in_row, pivot_row, _, stack, _ = _lists(e)
    top = 0
    for row in range(height):
        stack[top], top = row, top + (in_row[row] == 1)
    while True:
        if top > 0:
            top -= 1
            row = stack[top]
        else:
            row, fewest = NONE, DONE
            for other in range(height):
                if 0 < in_row[other] < fewest:
                    row, fewest = other, in_row[other]
            if row == NONE:
                return
        if not 0 < in_row[row] < DONE:
            continue
        at = _remaining(e.rows, row, in_column)
        column, largest = signed(e.rows.others[at]), 0.0
        for k in range(e.columns.starts[column], e.columns.starts[column + 1]):
            if in_row[e.columns.others[k]] < DONE:
                largest = max(largest, abs(e.columns.entries[k]))
        in_column[column] = DONE
        if in_row[row] == 1 and abs(e.rows.entries[at]) >= STABLE_SHARE * largest:
            in_row[row] = DONE
            _take(e, p, column, row)
        else:
            pivot_row[column] = SPIKE
        top = _strike(e.columns, column, in_row, stack, top)


@compiled
def _take(e: Etas, p: Point, column: int, row: int) -> None:
    """A column that no eta so far changes."""
    end, pivot = signed(e.terms.starts[e.counters[COUNT]]), 0.0
    for k in range(e.columns.starts[column], e.columns.starts[column + 1]):
        if e.columns.others[k] == row:
            pivot = e.columns.entries[k]
        else:
            e.terms.others[end], e.terms.entries[end] = e.columns.others[k], -e.columns.entries[k]
            end += 1
    etas.close_eta(e, row, -1.0 / pivot, end)
    p.basic[row], p.row[e.lists[0, column]] = e.lists[0, column], row


@compiled
def _take_spike(e: Etas, p: Point, shape: Shape, variable: int) -> bool:
    in_row, best, largest = e.lists[2], NONE, SMALLEST_PIVOT
    etas.add_column(p, shape, variable, 1.0, e.work)
    etas.solve_forward(e, e.work)
    for row in range(p.height[0]):
        if in_row[row] < DONE and abs(e.work[row]) > largest:
            best, largest = row, abs(e.work[row])
    room = len(e.terms.entries) - 2 * len(e.columns.entries) - 3 * len(e.work)
    if best == NONE or e.terms.starts[e.counters[COUNT]] > room:
        e.work[:] = 0.0
        return False
    etas.append_work(e, best, p.height[0])
    in_row[best], p.basic[best], p.row[variable] = DONE, variable, best
    return True
