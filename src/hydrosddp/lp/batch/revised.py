"""The basis of a large stage, through its product form. basis.py says what each function does."""

import numpy as np

from hydrosddp.lp.batch import etas, inversion
from hydrosddp.lp.batch.blocks import WIDTH, bits, filled, load, sizes, store, where
from hydrosddp.lp.batch.etas import COUNT, FRESH, MOST_UPDATES, PENDING, ROUND_OFF, Etas
from hydrosddp.lp.batch.layout import NONE, Point, Shape, add_multiple, compiled, signed, violation

SPARE_CUTS = 16
SMALLEST_PIVOT = 1e-13
LARGEST_WEIGHT = 1e8


@compiled
def factorise(e: Etas, p: Point, shape: Shape) -> bool:
    e.change[:], e.weight[:], e.counters[PENDING] = 0.0, 1.0, 0
    return inversion.factorise(e, p, shape)


@compiled
def shift(e: Etas, p: Point, shape: Shape, variable: int, change: float) -> None:
    p.value[variable] += change
    etas.add_column(p, shape, variable, change, e.change)
    e.counters[PENDING] = 1


@compiled
def settle(e: Etas, p: Point) -> None:
    if e.counters[PENDING]:
        etas.solve_forward(e, e.change)
        for place in range(p.height[0]):
            p.value[p.basic[place]] += e.change[place]
            e.change[place] = 0.0
        e.counters[PENDING] = 0


@compiled
def leaving_row(e: Etas, p: Point) -> int:
    best, best_score = NONE, 0.0
    for row in range(p.height[0]):
        excess = violation(p, p.basic[row])
        if excess * excess > best_score * e.weight[row]:
            best, best_score = row, excess * excess / e.weight[row]
    return best


@compiled
def list_row(e: Etas, p: Point, shape: Shape, row: int) -> int:
    matrix, columns, count = shape.by_row, len(p.value) - len(p.basic), 0
    rows = len(matrix.starts) - 1
    e.work[row] = 1.0
    etas.solve_backward(e, e.work)
    for place in range(p.height[0]):
        factor, e.work[place] = e.work[place], 0.0
        if abs(factor) <= ROUND_OFF:
            continue
        e.total[columns + place] = -factor
        if place >= rows:
            add_multiple(e.total, factor, p.slots[place - rows])
        else:
            for k in range(matrix.starts[place], matrix.starts[place + 1]):
                e.total[matrix.others[k]] += factor * matrix.entries[k]
    for place in range(p.height[0]):
        e.total[p.basic[place]] = 0.0
    e.total[p.basic[row]] = -1.0
    for block in range((columns + p.height[0] + WIDTH - 1) // WIDTH):
        real = sizes(load(e.total, block)) > ROUND_OFF
        store(p.entry, count, where(real, load(e.total, block), 0.0))
        store(e.total, block, filled(0.0))
        p.listed[count] = block
        count += bits(real) != 0
    return count


@compiled
def exchange(e: Etas, p: Point, shape: Shape, row: int, entering: int, change: float) -> bool:
    etas.add_column(p, shape, entering, 1.0, e.work)
    etas.solve_forward(e, e.work)
    pivot, height = e.work[row], p.height[0]
    if not (abs(pivot) > SMALLEST_PIVOT and etas.has_room(e)):
        e.work[:] = 0.0
        return False
    p.value[entering] += change
    weight = min(e.weight[row] / (pivot * pivot), LARGEST_WEIGHT)
    for place in range(height):
        e.weight[place] = max(e.weight[place], e.work[place] * e.work[place] * weight)
    for place in range(height):
        p.value[p.basic[place]] += change * e.work[place]
    e.weight[row] = max(weight, 1.0)
    etas.append_work(e, row, height)
    p.row[p.basic[row]], p.row[entering], p.basic[row] = NONE, row, entering
    return e.counters[COUNT] - e.counters[FRESH] < MOST_UPDATES or _renew(e, p, shape)


@compiled
def _renew(e: Etas, p: Point, shape: Shape) -> bool:
    """Factorise again, without the cuts that are slack."""
    for variable in range(len(p.value) - len(p.slots), len(p.value)):
        if p.row[variable] != NONE and p.value[variable] > p.lower[variable]:
            p.lower[variable] = -np.inf
    return factorise(e, p, shape)


@compiled
def take_cut(e: Etas, p: Point, shape: Shape, slot: int) -> None:
    place, entries = len(p.basic) - len(p.slots) + slot, p.slots[slot]
    end = signed(e.terms.starts[e.counters[COUNT]])
    for column in range(len(entries)):
        if entries[column] != 0.0 and p.row[column] != NONE:
            e.terms.others[end], e.terms.entries[end] = p.row[column], entries[column]
            end += 1
    etas.close_eta(e, place, 0.0, end)
    p.height[0], e.weight[place] = max(p.height[0], place + 1), 1.0


@compiled
def make_room(e: Etas, p: Point, shape: Shape) -> bool:
    due = e.counters[COUNT] - e.counters[FRESH] >= MOST_UPDATES
    full = due or p.height[0] == len(p.basic) or not etas.has_room(e)
    return not (full and e.counters[COUNT] > e.counters[FRESH]) or _renew(e, p, shape)
