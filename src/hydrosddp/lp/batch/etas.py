"""The inverse of a large stage's basis, as a product of elementary matrices.

The constraints read `rows - matrix @ columns = 0`, so the basis of all rows is the identity. Place
k of the basis starts out as row k, and slots count as rows, with zeros while they are empty.
"""

from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.batch.blocks import in_blocks
from hydrosddp.lp.batch.layout import Indices, Point, Shape, Sparse, compiled, indices, signed

ROUND_OFF = 1e-13
ROOM_PER_ROW = 200  # entries of the product
MOST_UPDATES = 40
COUNT, FRESH, PENDING = range(3)


class Etas(NamedTuple):
    """An eta changes one column of the identity; or one row, if its `inverse` is 0."""

    place: Indices
    inverse: Floats  # of its pivot
    terms: Sparse
    counters: Ints  # the etas; those of the last factorisation; whether `change` holds anything
    change: Floats  # by row: of what the nonbasic variables contribute
    weight: Floats  # by place: Devex's estimate of the edge's length
    work: Floats  # by place; all zero between uses
    total: Floats  # by variable; likewise
    # Scratch for the factorisation: the basic columns, their pattern by rows, and bookkeeping.
    columns: Sparse
    rows: Sparse
    lists: Ints

    @classmethod
    def blank(cls, rows: int, columns: int, slots: int, nonzeros: int) -> "Etas":
        places = rows + slots
        etas, room = places + slots + 2 * MOST_UPDATES, 3 * nonzeros + ROOM_PER_ROW * places

        def sparse(count: int, entries: int) -> Sparse:
            return Sparse(indices(count + 2), indices(entries), np.zeros(entries))

        return cls(
            indices(etas),
            np.zeros(etas),
            sparse(etas, room),
            np.zeros(3, dtype=np.int64),
            change=np.zeros(places),
            weight=np.zeros(places),
            work=np.zeros(places),
            total=in_blocks(columns + places),
            columns=sparse(places, nonzeros),
            rows=sparse(places, nonzeros),
            lists=np.zeros((7, places + 1), dtype=np.int64),
        )


@compiled
def add_column(p: Point, shape: Shape, variable: int, factor: float, target: Floats) -> None:
    """Of the matrix with its cuts, for a column; minus a unit vector, for a row."""
    matrix, rows = shape.by_column, len(shape.by_row.starts) - 1
    if variable >= len(matrix.starts) - 1:
        target[variable - (len(matrix.starts) - 1)] -= factor
        return
    for k in range(matrix.starts[variable], matrix.starts[variable + 1]):
        target[matrix.others[k]] += factor * matrix.entries[k]
    if variable < p.slots.shape[1]:
        for slot in range(p.height[0] - rows):
            target[rows + slot] += factor * p.slots[slot, variable]


@compiled
def solve_forward(e: Etas, vector: Floats) -> None:
    """The inverse times the vector."""
    starts, others, entries = e.terms
    for eta in range(e.counters[COUNT]):
        place = e.place[eta]
        value = vector[place]
        if e.inverse[eta] == 0.0:
            for k in range(starts[eta], starts[eta + 1]):
                value += entries[k] * vector[others[k]]
            vector[place] = value
        elif abs(value) > ROUND_OFF:
            value *= e.inverse[eta]
            vector[place] = value
            for k in range(starts[eta], starts[eta + 1]):
                vector[others[k]] -= entries[k] * value
        else:
            vector[place] = 0.0


@compiled
def solve_backward(e: Etas, vector: Floats) -> None:
    """The vector times the inverse."""
    starts, others, entries = e.terms
    for eta in range(e.counters[COUNT] - 1, -1, -1):
        place = e.place[eta]
        value = vector[place]
        if e.inverse[eta] != 0.0:
            for k in range(starts[eta], starts[eta + 1]):
                value -= entries[k] * vector[others[k]]
            vector[place] = value * e.inverse[eta]
        elif value != 0.0:
            for k in range(starts[eta], starts[eta + 1]):
                vector[others[k]] += entries[k] * value


@compiled
def has_room(e: Etas) -> bool:
    """For a pivot, or for a cut in every slot."""
    count = e.counters[COUNT]
    free = len(e.terms.entries) - e.terms.starts[count]
    return count < len(e.place) and free > len(e.work) + len(e.columns.entries)


@compiled
def close_eta(e: Etas, place: int, inverse: float, end: int) -> None:
    eta = e.counters[COUNT]
    e.place[eta], e.inverse[eta], e.terms.starts[eta + 1] = place, inverse, end
    e.counters[COUNT] += 1


@compiled
def append_work(e: Etas, place: int, height: int) -> None:
    """Give the place to the variable whose column of the tableau is in `work`, and clear that."""
    end, pivot = signed(e.terms.starts[e.counters[COUNT]]), e.work[place]
    e.work[place] = 0.0
    for other in range(height):
        e.terms.others[end], e.terms.entries[end] = other, -e.work[other]
        end += abs(e.work[other]) > ROUND_OFF
        e.work[other] = 0.0
    close_eta(e, place, -1.0 / pivot, end)
