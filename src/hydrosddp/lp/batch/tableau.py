"""The basis of a small stage, as a dense condensed tableau. basis.py describes the functions."""

from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.batch.layout import (
    FIXED,
    NONE,
    Indices,
    Point,
    Shape,
    add_multiple,
    compiled,
    indices,
    signed,
    summing,
    violation,
)

ROUND_OFF = 1e-13  # smaller entries are what cancellation left of a zero
SPARSE_SHARE = 0.125  # below it, visiting a row's nonzeros beats a vectorised sweep
SPARE_CUTS = 4  # slack cuts that may stay, since the next point often needs them again


class Tableau(NamedTuple):
    """The basic variables are `body @ nonbasic variables`."""

    body: Floats
    nonbasic: Indices  # by column
    movable: Floats  # by column: 1, or 0 if it is fixed
    column: Ints  # by variable, where it is not basic
    nonzeros: Indices  # scratch

    @classmethod
    def blank(cls, rows: int, columns: int, slots: int, nonzeros: int) -> "Tableau":
        body, column = np.zeros((rows + slots, columns)), np.zeros(columns + rows + slots, np.int64)
        return cls(body, indices(columns), np.zeros(columns), column, indices(columns))


@compiled
def factorise(t: Tableau, p: Point, shape: Shape) -> bool:
    """From the basis of all rows, pivot in each column that is to be basic."""
    matrix, columns, height = shape.by_row, len(t.nonbasic), 0
    first_slot = len(p.value) - len(p.slots)
    for variable in range(len(p.value)):
        p.candidate[variable] = p.row[variable] != NONE
        if variable < columns:
            t.nonbasic[variable], t.column[variable], p.row[variable] = variable, variable, NONE
            t.movable[variable] = p.corner[variable] != FIXED
        elif variable < first_slot or p.lower[variable] > -np.inf:
            target = t.body[height]
            target[:] = 0.0
            if variable < first_slot:
                for k in range(matrix.starts[height], matrix.starts[height + 1]):
                    target[matrix.others[k]] = matrix.entries[k]
            else:
                add_multiple(target, 1.0, p.slots[variable - first_slot])
            p.basic[height], p.row[variable] = variable, height
            height += 1
    p.height[0] = height
    for column in range(columns):
        if p.candidate[column]:
            best, largest = NONE, ROUND_OFF
            for row in range(height):
                if not p.candidate[p.basic[row]] and abs(t.body[row, column]) > largest:
                    best, largest = row, abs(t.body[row, column])
            if best == NONE:
                return False
            _pivot(t, p, best, column)
    return True


@compiled
def shift(t: Tableau, p: Point, shape: Shape, variable: int, change: float) -> None:
    column = np.uint32(t.column[variable])
    p.value[variable] += change
    for row in range(p.height[0]):
        p.value[p.basic[row]] += change * t.body[row, column]


@compiled
def settle(t: Tableau, p: Point) -> None:
    """Shifts have taken effect already."""


@compiled
def leaving_row(t: Tableau, p: Point) -> int:
    best, best_score = NONE, 0.0
    for row in range(p.height[0]):
        excess = violation(p, p.basic[row])
        if excess > 0.0:
            weight = _squared_length(t.body[row], t.movable)
            if excess * excess > best_score * weight:
                best, best_score = row, excess * excess / weight
    return best


@summing
def _squared_length(entries: Floats, counted: Floats) -> float:
    norm = 1e-12
    for k in range(len(entries)):
        norm += entries[k] * entries[k] * counted[k]
    return norm


@compiled
def list_row(t: Tableau, p: Point, shape: Shape, row: int) -> int:
    entries, count = t.body[row], np.uint32(0)
    for column in range(len(entries)):
        p.listed[count], p.entry[count] = t.nonbasic[column], entries[column]
        count = np.uint32(count + np.uint32(abs(entries[column]) > ROUND_OFF))
    return signed(count)


@compiled
def exchange(t: Tableau, p: Point, shape: Shape, row: int, entering: int, change: float) -> bool:
    shift(t, p, shape, entering, change)
    _pivot(t, p, row, t.column[entering])
    return True


@compiled
def _pivot(t: Tableau, p: Point, row: int, column: int) -> None:
    source = t.body[row]
    inverse = 1.0 / source[column]
    source[column] = -1.0
    nonzeros = 0
    for k in range(len(source)):
        kept = abs(source[k]) > ROUND_OFF
        source[k] = -inverse * source[k] if kept else 0.0
        nonzeros += kept
    sparse = nonzeros < SPARSE_SHARE * len(source)
    if sparse:
        nonzeros = 0
        for k in range(len(source)):
            t.nonzeros[nonzeros] = k
            nonzeros += source[k] != 0.0
    for other in range(p.height[0]):
        factor = t.body[other, column]
        if factor == 0.0 or other == row:
            continue
        target = t.body[other]
        if abs(factor) > ROUND_OFF:
            if sparse:
                for k in range(nonzeros):
                    target[t.nonzeros[k]] += factor * source[t.nonzeros[k]]
            else:
                add_multiple(target, factor, source)
        target[column] = factor * inverse if abs(factor) > ROUND_OFF else 0.0
    leaving, entering = p.basic[row], t.nonbasic[column]
    p.basic[row], t.nonbasic[column], t.column[leaving] = entering, leaving, column
    p.row[entering], p.row[leaving] = row, NONE
    t.movable[column] = p.corner[leaving] != FIXED


@compiled
def take_cut(t: Tableau, p: Point, slot: int) -> None:
    height, entries = p.height[0], p.slots[slot]
    target = t.body[height]
    target[:] = 0.0
    for column in range(len(entries)):
        if entries[column] != 0.0 and p.row[column] != NONE:
            add_multiple(target, entries[column], t.body[p.row[column]])
    for column in range(len(entries)):
        if p.row[column] == NONE:
            target[t.column[column]] += entries[column]
    variable = len(p.value) - len(p.slots) + slot
    p.basic[height], p.row[variable] = variable, height
    p.height[0] += 1


@compiled
def make_room(t: Tableau, p: Point, shape: Shape) -> bool:
    first_slot, slack = len(p.value) - len(p.slots), 0
    for row in range(p.height[0]):
        slack += p.basic[row] >= first_slot
    for row in range(p.height[0] - 1 if slack > SPARE_CUTS else -1, -1, -1):
        if p.basic[row] >= first_slot:
            p.lower[p.basic[row]] = -np.inf
            p.height[0] -= 1
            target, last = t.body[row], t.body[p.height[0]]
            for column in range(len(target)):
                target[column] = last[column]
            p.basic[row] = p.basic[p.height[0]]
            p.row[p.basic[row]] = row
    return True
