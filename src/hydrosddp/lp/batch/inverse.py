"""The basis of a stage with many lakes, as its explicit inverse. basis.py describes the functions.

Rivers meet only in a few rows, so most steps touch a small corner of the inverse. Rows and places
are numbered as in etas.py.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.batch.etas import ROUND_OFF, add_column
from hydrosddp.lp.batch.layout import (
    NONE,
    Indices,
    Point,
    Shape,
    add_multiple,
    compiled,
    indices,
    signed,
    violation,
)

SPARE_CUTS = 4  # slack cuts that may stay, since the next point often needs them again
SPARSE_SHARE = 0.2  # below it, visiting a column's nonzeros beats a vectorised sweep
LARGEST_WEIGHT = 1e8
CANCELLED = 1e-11
PENDING, IN_ROW, SUSPECTS = range(3)


Words = NDArray[np.uint64]


class Inverse(NamedTuple):
    """A unit that nonbasic variables add to row k adds `body[k]` to the basic ones."""

    body: Floats
    pattern: Words  # by place: a bit for each row that may have a nonzero there
    counters: Ints  # whether `change` holds anything; the lengths of `in_row` and `suspects`
    suspects: Indices  # places whose variables may be out of bounds
    suspected: Indices  # by place: 1 for those
    change: Floats  # by row: of what the nonbasic variables contribute
    weight: Floats  # by place: Devex's estimate of the edge's length
    # The nonzeros of the inverse's row that was listed last.
    in_row: Indices
    row_entry: Floats
    # Scratch.
    work: Floats  # by place
    places: Indices
    total: Floats  # by column; zero between uses
    touched: Indices

    @classmethod
    def blank(cls, rows: int, columns: int, slots: int, nonzeros: int) -> "Inverse":
        places = rows + slots
        return cls(
            # A width that is a power of 2 would crowd a place's entries into few cache lines.
            body=np.zeros((places, places | 8)),
            pattern=np.zeros((places, places // 64 + 1), dtype=np.uint64),
            counters=np.zeros(3, dtype=np.int64),
            suspects=indices(places + 1),
            suspected=indices(places),
            change=np.zeros(places),
            weight=np.zeros(places),
            in_row=indices(places + 1),
            row_entry=np.zeros(places + 1),
            work=np.zeros(places),
            places=indices(places + 1),
            total=np.zeros(columns),
            touched=indices(nonzeros + 1),
        )


@compiled
def factorise(v: Inverse, p: Point, shape: Shape) -> bool:
    """From the basis of all rows, pivot in each column that is to be basic."""
    rows, columns, height = len(shape.by_row.starts) - 1, len(v.total), 0
    for variable in range(len(p.value)):
        p.candidate[variable], p.row[variable] = p.row[variable] != NONE, NONE
    for place in range(len(p.basic)):
        p.basic[place], p.row[columns + place] = columns + place, place
        if place < rows or p.lower[columns + place] > -np.inf:
            height = place + 1
        else:
            p.slots[place - rows, :] = 0.0
    p.height[0], v.counters[PENDING], v.change[:], v.weight[:] = height, 0, 0.0, 1.0
    v.pattern[:], v.suspected[:], v.counters[SUSPECTS] = 0, 0, 0
    for row in range(height):
        v.body[row, :height] = 0.0
        v.body[row, row] = 1.0
        _mark(v, row, row)
    for column in range(columns):
        if p.candidate[column]:
            _tableau_column(v, p, shape, column)
            best, largest = NONE, ROUND_OFF
            for place in range(height):
                if not p.candidate[p.basic[place]] and abs(v.work[place]) > largest:
                    best, largest = place, abs(v.work[place])
            if best == NONE:
                return False
            _gather_row(v, best)
            _pivot(v, p, best, column, 0.0)
    return True


@compiled
def shift(v: Inverse, p: Point, shape: Shape, variable: int, change: float) -> None:
    p.value[variable] += change
    add_column(p, shape, variable, change, v.change)
    v.counters[PENDING] = 1


@compiled
def settle(v: Inverse, p: Point) -> None:
    if v.counters[PENDING]:
        work = v.work[: p.height[0]]
        work[:] = 0.0
        for row in range(len(work)):
            if v.change[row] != 0.0:
                add_multiple(work, v.change[row], v.body[row, : len(work)])
                v.change[row] = 0.0
        _move(v, p, _list_places(v, work), 1.0)
        v.counters[PENDING] = 0


@compiled
def leaving_row(v: Inverse, p: Point) -> int:
    """Only the places that steps have changed are looked at, until none is left."""
    for sweep in range(2):
        for place in range(sweep * p.height[0]):
            _suspect(v, place)
        count, best, best_score = np.uint32(0), NONE, 0.0
        for k in range(v.counters[SUSPECTS]):
            place = v.suspects[k]
            excess = violation(p, p.basic[place])
            score = excess * excess / v.weight[place]
            best, best_score = (
                (signed(place) if score > best_score else best),
                max(score, best_score),
            )
            v.suspects[count], v.suspected[place] = place, excess > 0.0
            count = np.uint32(count + np.uint32(excess > 0.0))
        v.counters[SUSPECTS] = count
        if best != NONE:
            break
    return best


@compiled
def _suspect(v: Inverse, place: int) -> None:
    count = np.uint64(v.counters[SUSPECTS])
    v.suspects[count], v.counters[SUSPECTS] = place, count + np.uint64(v.suspected[place] == 0)
    v.suspected[place] = 1


@compiled
def _list_places(v: Inverse, column: Floats) -> int:
    count = np.uint32(0)
    for place in range(len(column)):
        v.places[count] = place
        count = np.uint32(count + np.uint32(abs(column[place]) > ROUND_OFF))
    return signed(count)


@compiled
def _move(v: Inverse, p: Point, count: int, factor: float) -> None:
    """The basic variables at the listed places, along `work`."""
    for k in range(count):
        place = v.places[k]
        p.value[p.basic[place]] += factor * v.work[place]
        _suspect(v, place)


@compiled
def _mark(v: Inverse, place: int, row: int) -> None:
    v.pattern[place, row >> 6] |= np.uint64(1) << np.uint64(row & 63)


@compiled
def _gather_row(v: Inverse, place: int) -> None:
    """This also rids the place's pattern of the entries that have cancelled."""
    count, words, one = np.uint32(0), v.pattern[place], np.uint64(1)
    for word in range(len(words)):
        left, kept = words[word], np.uint64(0)
        while left:
            bit = np.uint64(trailing_zeros(left))
            row, left = np.uint64(64 * word) + bit, left & (left - one)
            entry = v.body[row, np.uint32(place)]
            v.in_row[count], v.row_entry[count] = row, entry
            kept |= np.uint64(entry != 0.0) << bit
            count = np.uint32(count + np.uint32(abs(entry) > ROUND_OFF))
        words[word] = kept
    v.counters[IN_ROW] = count


@compiled
def list_row(v: Inverse, p: Point, shape: Shape, row: int) -> int:
    """Without the parameters, which never move in a step."""
    matrix, columns = shape.by_row, np.uint32(len(v.total))
    rows, count, touched = len(matrix.starts) - 1, np.uint32(0), np.uint32(0)
    _gather_row(v, row)
    cut = False
    for nonzero in range(v.counters[IN_ROW]):
        other, factor = v.in_row[nonzero], v.row_entry[nonzero]
        variable = np.uint32(columns + other)
        p.listed[count], p.entry[count] = variable, -factor
        count = np.uint32(count + np.uint32(p.row[variable] == NONE))
        if other >= rows:
            entries, cut = p.slots[other - rows, shape.parameters :], True
            add_multiple(v.total[shape.parameters :], factor, entries)
            continue
        for k in range(shape.first_variable[other], matrix.starts[other + 1]):
            column = matrix.others[k]
            v.touched[touched] = column
            touched = np.uint32(touched + np.uint32(v.total[column] == 0.0))
            v.total[column] += factor * matrix.entries[k]
    for column in range(shape.parameters, p.slots.shape[1] if cut else 0):
        v.touched[touched], touched = column, np.uint32(touched + 1)
    for k in range(touched):
        column = v.touched[k]
        entry, v.total[column] = v.total[column], 0.0
        p.listed[count], p.entry[count] = column, entry
        count = np.uint32(count + np.uint32((abs(entry) > ROUND_OFF) & (p.row[column] == NONE)))
    return signed(count)


@compiled
def _tableau_column(v: Inverse, p: Point, shape: Shape, variable: int) -> None:
    """Into `work`."""
    matrix, rows, height = shape.by_column, len(shape.by_row.starts) - 1, p.height[0]
    work = v.work[:height]
    work[:] = 0.0
    if variable >= len(v.total):
        add_multiple(work, -1.0, v.body[signed(variable) - len(v.total), :height])
        return
    for k in range(matrix.starts[variable], matrix.starts[variable + 1]):
        add_multiple(work, matrix.entries[k], v.body[matrix.others[k], :height])
    for slot in range(height - rows if variable < p.slots.shape[1] else 0):
        if p.slots[slot, variable] != 0.0:
            add_multiple(work, p.slots[slot, variable], v.body[rows + slot, :height])


@compiled
def exchange(v: Inverse, p: Point, shape: Shape, row: int, entering: int, change: float) -> bool:
    _tableau_column(v, p, shape, entering)
    if not abs(v.work[row]) > ROUND_OFF:
        return False
    p.value[entering] += change
    _pivot(v, p, row, entering, change)
    return True


@compiled
def _pivot(v: Inverse, p: Point, place: int, entering: int, change: float) -> None:
    work = v.work[: p.height[0]]
    count, inverse = _list_places(v, work), 1.0 / work[place]
    sparse = count < SPARSE_SHARE * len(work)
    for other in range(0 if sparse else len(work)):
        work[other] = work[other] if abs(work[other]) > ROUND_OFF else 0.0
    for nonzero in range(v.counters[IN_ROW]):
        factor, target = v.row_entry[nonzero] * inverse, v.body[v.in_row[nonzero]]
        if sparse:
            for k in range(count):
                other = v.places[k]
                target[other] = _less(target[other], factor * work[other])
        else:
            for other in range(len(work)):
                target[other] = _less(target[other], factor * work[other])
        target[np.uint32(place)] = -factor
    weight, words = min(v.weight[place] * inverse * inverse, LARGEST_WEIGHT), v.pattern[place]
    for k in range(count):
        other = v.places[k]
        v.weight[other] = max(v.weight[other], work[other] * work[other] * weight)
        for word in range(len(words)):
            v.pattern[other, word] |= words[word]
    _move(v, p, count, change)
    v.weight[place] = max(weight, 1.0)
    p.row[p.basic[place]], p.row[entering], p.basic[place] = NONE, place, entering


@compiled
def _less(entry: float, amount: float) -> float:
    """What cancellation leaves is dropped, or the inverse would fill with it."""
    return entry - amount if abs(entry - amount) > CANCELLED * abs(entry) else 0.0


@compiled
def take_cut(v: Inverse, p: Point, slot: int) -> None:
    own, entries, count = len(p.basic) - len(p.slots) + slot, p.slots[slot], np.uint32(0)
    place, height = p.row[len(v.total) + own], max(p.height[0], own + 1)
    for column in range(len(entries)):
        v.places[count], v.row_entry[count] = p.row[column], entries[column]
        count = np.uint32(count + np.uint32((entries[column] != 0.0) & (p.row[column] != NONE)))
    v.body[own, :height], p.height[0] = 0.0, height
    for row in range(height):
        source, entry = v.body[row], 0.0
        for k in range(count):
            entry += v.row_entry[k] * source[v.places[k]]
        source[place] = entry
        _mark(v, place, row)
    v.body[own, place], v.weight[place] = 1.0, 1.0
    _suspect(v, place)


@compiled
def make_room(v: Inverse, p: Point, shape: Shape) -> bool:
    """A dropped cut stays in the basis, as a free variable that nothing moves."""
    first_slot, slack = len(p.value) - len(p.slots), 0
    used = p.height[0] - (len(p.basic) - len(p.slots))
    for variable in range(first_slot, first_slot + used):
        slack += p.row[variable] != NONE and p.lower[variable] > -np.inf
    for slot in range(used if slack > SPARE_CUTS else 0):
        place = p.row[first_slot + slot]
        if place != NONE and p.lower[first_slot + slot] > -np.inf:
            p.lower[first_slot + slot], p.slots[slot, :] = -np.inf, 0.0
            v.body[: p.height[0], place] = 0.0
    return True
