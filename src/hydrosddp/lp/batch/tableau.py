"""The basis as a whole tableau, of which only the blocks that hold something are visited.

Rivers meet in few rows, so most steps touch a small corner of it. basis.py describes the functions.
Rows and places are numbered as in etas.py.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.batch.bit_sets import Words, lowest_bit, set_bit, without_lowest_bit
from hydrosddp.lp.batch.blocks import (
    WIDTH,
    Block,
    bits,
    blocks_in,
    filled,
    in_blocks,
    load,
    sizes,
    store,
    total,
    where,
)
from hydrosddp.lp.batch.etas import ROUND_OFF, add_column
from hydrosddp.lp.batch.layout import (
    NONE,
    Indices,
    Point,
    Shape,
    compiled,
    indices,
    signed,
    take_largest,
    unsigned,
    violation,
)

SPARE_CUTS = 4  # slack cuts that may stay, since the next point often needs them again
LEAST_WEIGHT = 1e-12
CANCELLED = 1e-11  # of an entry: what a subtraction leaves below this is dropped
ROWS_MOVED, LISTED = range(2)


class Tableau(NamedTuple):
    """Each row of `body` is a basic variable, with the entry -1, in terms of the nonbasic ones.

    Parameters have no entries, since to move one is to move the rows that hold it.
    """

    body: Floats  # by place and variable
    # A bit for each block that may hold something, in words of 64. Some may have become zero.
    blocks_of: Words  # by word and place
    places_of: Words  # by word and block
    counters: Ints  # whether parameters have moved; the listed row's blocks
    change: Floats  # by variable: the moves that the basic ones have not followed yet
    changed: Words  # a bit for each of its blocks that holds any
    movable: Floats  # by variable: 1, or 0 if it is fixed
    weight: Floats  # by place: the row's squared length, among the movable variables
    score: Floats  # by place: the squared violation, over the weight
    # The nonzeros of the column that was gathered last.
    places: Indices
    in_column: Words  # a bit for each of those places
    column: Floats
    sums: Floats  # scratch: a block for each place, all zero between uses

    @classmethod
    def blank(cls, rows: int, columns: int, slots: int, nonzeros: int) -> "Tableau":
        places, blocks = rows + slots, blocks_in(columns + rows + slots)
        # An even number of blocks would crowd a column into few lines of the processor's cache.
        body, blocks_of = _body(places | 63, blocks | 15)
        return cls(
            body=body,
            blocks_of=blocks_of,
            places_of=np.zeros((places // 64 + 1, blocks), dtype=np.uint64),
            counters=np.zeros(2, dtype=np.int64),
            change=in_blocks(columns + places),
            changed=np.zeros(blocks // 64 + 1, dtype=np.uint64),
            weight=np.zeros(places),
            score=in_blocks(places),
            movable=in_blocks(columns + places),
            places=indices(places + 1),
            in_column=np.zeros(places // 64 + 1, dtype=np.uint64),
            column=np.zeros(places + 1),
            sums=in_blocks(places * WIDTH),
        )


@lru_cache(maxsize=4)
def _body(places: int, blocks: int) -> tuple[Floats, Words]:
    """Stages of nearly one size share it, since fresh memory is slow to touch."""
    body = in_blocks(places * blocks * WIDTH).reshape(places, blocks * WIDTH)
    return body, np.zeros((blocks // 64 + 1, places), dtype=np.uint64)


@compiled
def factorise(t: Tableau, p: Point, shape: Shape) -> bool:
    """From the basis of all rows, pivot in each column that is to be basic."""
    matrix, columns = shape.by_row, len(p.value) - len(p.basic)
    rows, p.height[0] = len(matrix.starts) - 1, 0
    t.change[:], t.changed[:], t.places_of[:], t.score[:], t.weight[:] = 0.0, 0, 0, 0.0, 1.0
    for place in range(len(t.body)):
        _clear(t, place)
    for variable in range(len(p.value)):
        p.candidate[variable], p.row[variable] = p.row[variable] != NONE, NONE
        t.movable[variable] = p.lower[variable] < p.upper[variable]
    for place in range(len(p.basic)):
        p.basic[place], p.row[columns + place] = columns + place, place
        if place < rows:
            for k in range(shape.first_variable[place], matrix.starts[place + 1]):
                _set(t, place, matrix.others[k], matrix.entries[k])
        elif p.lower[columns + place] > -np.inf:
            for column in range(shape.parameters, p.slots.shape[1]):
                _set(t, place, column, p.slots[place - rows, column])
        else:
            p.slots[place - rows, :] = 0.0
            continue
        _set(t, place, columns + place, -1.0)
        _weigh(t, p, shape, place)
        p.height[0] = place + 1
    for column in range(columns):
        if p.candidate[column]:
            count, best, largest = _gather_column(t, column), NONE, ROUND_OFF
            for k in range(count):
                if not p.candidate[p.basic[t.places[k]]] and abs(t.column[k]) > largest:
                    best, largest = signed(t.places[k]), abs(t.column[k])
            if best == NONE:
                return False
            list_row(t, p, shape, best)
            _pivot(t, p, best, column, count)
    return True


@compiled
def _clear(t: Tableau, place: int) -> None:
    for word in range(len(t.blocks_of)):
        left, t.blocks_of[word, place] = t.blocks_of[word, place], 0
        while left:
            store(t.body[place], 64 * word + lowest_bit(left), filled(0.0))
            left = without_lowest_bit(left)


@compiled
def _set(t: Tableau, place: int, variable: int, entry: float) -> None:
    t.body[place, variable] = entry
    set_bit(t.blocks_of[:, place], variable // WIDTH)
    set_bit(t.places_of[:, variable // WIDTH], place)


@compiled
def _weigh(t: Tableau, p: Point, shape: Shape, place: int) -> None:
    squares = filled(0.0)
    for k in range(list_row(t, p, shape, place)):
        squares = squares + load(p.entry, k) * load(p.entry, k) * load(t.movable, p.listed[k])
    t.weight[place] = max(total(squares), LEAST_WEIGHT)


@compiled
def _gather_column(t: Tableau, variable: int) -> int:
    """This also forgets the places whose whole block has become zero."""
    block, count = unsigned(variable // WIDTH), unsigned(0)
    for word in range(len(t.places_of)):
        left, kept, found = t.places_of[word, block], np.uint64(0), np.uint64(0)
        while left:
            bit, left = lowest_bit(left), without_lowest_bit(left)
            row = t.body[unsigned(64 * word + bit)]
            t.places[count], t.column[count] = 64 * word + bit, row[unsigned(variable)]
            count = unsigned(count + unsigned(row[unsigned(variable)] != 0.0))
            kept |= np.uint64(bits(sizes(load(row, block)) > 0.0) != 0) << np.uint64(bit)
            found |= np.uint64(row[unsigned(variable)] != 0.0) << np.uint64(bit)
        t.places_of[word, block], t.in_column[word] = kept, found
    return signed(count)


@compiled
def _move(t: Tableau, p: Point, place: int, change: float) -> None:
    p.value[p.basic[place]] += change
    excess = violation(p, p.basic[place])
    t.score[place] = excess * excess / t.weight[place]


@compiled
def shift(t: Tableau, p: Point, shape: Shape, variable: int, change: float) -> None:
    p.value[variable] += change
    if variable < shape.parameters:
        add_column(p, shape, variable, -change, t.change[len(p.value) - len(p.basic) :])
        t.counters[ROWS_MOVED] = 1
    else:
        t.change[variable] += change
        set_bit(t.changed, variable // WIDTH)


@compiled
def settle(t: Tableau, p: Point) -> None:
    if t.counters[ROWS_MOVED]:
        columns = len(p.value) - len(p.basic)
        for block in range(columns // WIDTH, (columns + p.height[0] + WIDTH - 1) // WIDTH):
            if bits(sizes(load(t.change, block)) > 0.0):
                set_bit(t.changed, block)
    t.counters[ROWS_MOVED], t.in_column[:] = 0, 0
    for word in range(len(t.changed)):
        left, t.changed[word] = t.changed[word], 0
        while left:
            _add_to_sums(t, 64 * word + lowest_bit(left))
            left = without_lowest_bit(left)
    for word in range(len(t.in_column)):
        left = t.in_column[word]
        while left:
            place, left = unsigned(64 * word + lowest_bit(left)), without_lowest_bit(left)
            _move(t, p, place, total(load(t.sums, place)))
            store(t.sums, place, filled(0.0))


@compiled
def _add_to_sums(t: Tableau, block: int) -> None:
    """What the change of one block does to each place."""
    change = load(t.change, block)
    store(t.change, block, filled(0.0))
    for word in range(len(t.places_of)):
        left, moved = t.places_of[word, unsigned(block)], np.uint64(0)
        while left:
            bit, left = lowest_bit(left), without_lowest_bit(left)
            place = unsigned(64 * word + bit)
            terms = change * load(t.body[place], block)
            store(t.sums, place, load(t.sums, place) + terms)
            moved |= np.uint64(bits(sizes(terms) > 0.0) != 0) << np.uint64(bit)
        t.in_column[word] |= moved


@compiled
def leaving_row(t: Tableau, p: Point) -> int:
    """Scores follow the values but not the bounds, so all are renewed before none is found."""
    for sweep in range(2):
        for place in range(sweep * p.height[0]):
            _move(t, p, place, 0.0)
        place = take_largest(t.score, (p.height[0] + WIDTH - 1) // WIDTH)
        if place != NONE and violation(p, p.basic[place]) > 0.0:
            return place
    return NONE


@compiled
def list_row(t: Tableau, p: Point, shape: Shape, row: int) -> int:
    """This also drops round-off, and forgets the blocks that have become zero."""
    entries, count = t.body[row], unsigned(0)
    for word in range(len(t.blocks_of)):
        left, kept = t.blocks_of[word, row], np.uint64(0)
        while left:
            bit, left = lowest_bit(left), without_lowest_bit(left)
            block = load(entries, 64 * word + bit)
            real = sizes(block) > ROUND_OFF
            store(entries, 64 * word + bit, where(real, block, 0.0))
            store(p.entry, count, where(real, block, 0.0))
            p.listed[count] = 64 * word + bit
            count = unsigned(count + unsigned(bits(real) != 0))
            kept |= np.uint64(bits(real) != 0) << np.uint64(bit)
        t.blocks_of[word, row] = kept
    t.counters[LISTED] = count
    return signed(count)


@compiled
def exchange(t: Tableau, p: Point, shape: Shape, row: int, entering: int, change: float) -> bool:
    count = _gather_column(t, entering)
    _pivot(t, p, row, entering, count)
    for k in range(count):
        _move(t, p, t.places[k], change * (1.0 if t.places[k] == row else t.column[k]))
    return True


@compiled
def _pivot(t: Tableau, p: Point, place: int, entering: int, count: int) -> None:
    """On the row that was listed last, and the `count` places of the gathered column."""
    source, blocks = t.body[place], t.counters[LISTED]
    inverse, squares = -1.0 / source[entering], filled(0.0)
    for k in range(blocks):
        entries = inverse * load(p.entry, k)
        store(p.entry, k, entries)
        store(source, p.listed[k], entries)
        store(p.ratio, k, entries * load(t.movable, p.listed[k]))
        squares = squares + entries * load(p.ratio, k)
    length = total(squares)
    source[entering], t.weight[place] = -1.0, max(length, LEAST_WEIGHT)
    for nonzero in range(count):
        other, factor = t.places[nonzero], t.column[nonzero]
        target, overlap = t.body[other], filled(0.0)
        if other == place:
            continue
        if abs(factor) <= ROUND_OFF:
            target[entering] = 0.0
            continue
        for k in range(blocks):
            before = load(target, p.listed[k])
            overlap = overlap + before * load(p.ratio, k)
            store(target, p.listed[k], _sum(before, factor * load(p.entry, k)))
        weight = t.weight[other] + factor * (2.0 * total(overlap) + factor * length)
        t.weight[other] = max(weight, t.movable[p.basic[other]], LEAST_WEIGHT)
    _mark_fill(t, p, place, count)
    p.row[p.basic[place]], p.row[entering], p.basic[place] = NONE, place, entering


@compiled
def _mark_fill(t: Tableau, p: Point, place: int, count: int) -> None:
    """Every place of the pivot's column may now have every block of its row."""
    for word in range(len(t.blocks_of)):
        added = t.blocks_of[word, place]
        for nonzero in range(count if added else 0):
            t.blocks_of[word, t.places[nonzero]] |= added
    for word in range(len(t.places_of)):
        added = t.in_column[word]
        for k in range(t.counters[LISTED] if added else 0):
            t.places_of[word, p.listed[k]] |= added


@compiled
def _sum(entries: Block, added: Block) -> Block:
    """What cancellation leaves is dropped, or the tableau would fill with it."""
    return where(sizes(entries + added) > CANCELLED * sizes(entries), entries + added, 0.0)


@compiled
def take_cut(t: Tableau, p: Point, shape: Shape, slot: int) -> None:
    own, entries = len(p.value) - len(p.slots) + slot, p.slots[slot]
    place, target = p.row[own], t.body[p.row[own]]
    p.height[0] = max(p.height[0], len(p.basic) - len(p.slots) + slot + 1)
    for column in range(shape.parameters, len(entries)):
        _set(t, place, column, entries[column])
    _set(t, place, own, -1.0)
    for column in range(shape.parameters, len(entries)):
        if entries[column] != 0.0 and p.row[column] != NONE:
            other = unsigned(p.row[column])
            for word in range(len(t.blocks_of)):
                left = t.blocks_of[word, other]
                t.blocks_of[word, place] |= left
                while left:
                    block, left = 64 * word + lowest_bit(left), without_lowest_bit(left)
                    added = entries[column] * load(t.body[other], block)
                    store(target, block, _sum(load(target, block), added))
    _weigh(t, p, shape, place)
    for k in range(t.counters[LISTED]):
        set_bit(t.places_of[:, p.listed[k]], place)
    _move(t, p, place, 0.0)


@compiled
def make_room(t: Tableau, p: Point, shape: Shape) -> bool:
    """A dropped cut stays in the basis, as a free variable that nothing moves."""
    first_slot, slack = len(p.value) - len(p.slots), 0
    used = p.height[0] - (len(p.basic) - len(p.slots))
    for variable in range(first_slot, first_slot + used):
        slack += p.row[variable] != NONE and p.lower[variable] > -np.inf
    for slot in range(used if slack > SPARE_CUTS else 0):
        place = p.row[first_slot + slot]
        if place != NONE and p.lower[first_slot + slot] > -np.inf:
            p.lower[first_slot + slot], p.slots[slot, :] = -np.inf, 0.0
            _clear(t, place)
    return True
