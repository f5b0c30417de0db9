"""The flat arrays that the compiled functions work on.

Variables are numbered: the merged columns, then the rows, then the slots that cuts go into. A row's
variable is its activity. Every variable has a convex cost of straight segments between corners.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.batch.blocks import (
    WIDTH,
    Block,
    filled,
    greater,
    in_blocks,
    lanes,
    least,
    load,
    most,
    where,
)
from hydrosddp.lp.program import Pool

Function = TypeVar("Function", bound=Callable)
Indices = NDArray[np.uint32]  # unsigned, which spares a test for negative indices at every use
NONE = -1
PRIMAL_TOLERANCE = 1e-10  # relative to the variable
FIXED = 1  # the corner of variables that cannot move: its slopes are infinite both ways
GROUP = 4 * WIDTH  # cuts that are scanned at once
SHORTLIST = 4 * GROUP
GOLDEN_RATIO = 1.618033988749895  # its multiples have evenly spread fractions
# No reference counts, which cost more than a pivot. So: allocate nothing.
OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}


# Inlined, since handing these tuples to a call costs more than most of the functions do.
INLINED = OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    return numba.njit(**INLINED)(function)


def summing(function: Function) -> Function:
    """May add in any order. Elsewhere that freedom moves divisions into the loops."""
    return numba.njit(**INLINED | {"fastmath": {"reassoc", "contract"}})(function)


# Numba makes a float of an unsigned number that meets a signed one, so sums start from this.
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]


def indices(count: int) -> Indices:
    return np.zeros(count, dtype=np.uint32)


class Sparse(NamedTuple):
    starts: Indices
    others: Indices  # the column of each entry if it is stored by rows, and else the row
    entries: Floats

    @classmethod
    def of(cls, matrix: Any) -> "Sparse":
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


class Shape(NamedTuple):
    """What stages of one structure share. Parameters lead, then other columns that cuts use."""

    by_row: Sparse
    by_column: Sparse
    spaces: Sparse  # a row per coordinate, pool after pool
    first_coordinate: Ints  # by pool
    parameters: int
    first_variable: Indices  # by row: where its entries for the parameters end


class Curves(NamedTuple):
    """Segment k runs from corner k to corner k + 1, and costs `intercept + slope * x`.

    Before a variable's first corner the slope is minus infinity, and from its last plus infinity.
    """

    first: Indices  # by variable: its first corner
    corner: Floats
    slope: Floats
    intercept: Floats
    tie_cost: Floats  # by variable, or empty


class Members(NamedTuple):
    """Where each column of the program went. It is `sign * (start + its segment's part)`."""

    variable: Indices
    segment: Indices
    sign: Floats  # 0 for a column that is a variable by itself
    start: Floats


class Shortlists(NamedTuple):
    """Copies of the cuts that a chunk has needed. Few of a large pool's ever bind in one stage."""

    coefficients: Floats  # by coordinate and place, pool after pool
    lower: Floats  # by pool and place: minus infinity where there is no cut
    cut: Ints  # by pool and place: its number in the pool
    taken: Ints  # by pool: how many have been put on the list

    @classmethod
    def blank(cls, pools: int, coordinates: int) -> "Shortlists":
        places = (pools, SHORTLIST)
        lists = np.zeros(coordinates * SHORTLIST), np.empty(places), np.empty(places, np.int64)
        return cls(*lists, np.zeros(pools, dtype=np.int64))


class Cuts(NamedTuple):
    """All pools, end to end."""

    coefficients: Floats
    lower: Floats
    first_coefficient: Ints  # by pool
    first_cut: Ints

    @classmethod
    def of(cls, pools: Sequence[Pool]) -> "Cuts":
        sizes, counts = [0], [0]
        for pool in pools:
            sizes.append(sizes[-1] + pool.coefficients.size)
            counts.append(counts[-1] + len(pool.lower))
        if len(pools) == 1:
            parts = pools[0].coefficients.ravel(), np.ascontiguousarray(pools[0].lower)
        else:
            parts = (
                np.concatenate([[], *(pool.coefficients.ravel() for pool in pools)]),
                np.concatenate([[], *(pool.lower for pool in pools)]),
            )
        return cls(*parts, np.array(sizes), np.array(counts))


class Point(NamedTuple):
    """Where the simplex method stands. Arrays are by variable, unless noted."""

    value: Floats
    lower: Floats  # of its segment
    upper: Floats
    segment: Indices
    corner: Indices  # where it rests, if it is not basic
    slope_below: Floats  # of its cost, on either side of that corner
    slope_above: Floats
    price: Floats  # its reduced cost, less its own slope
    tie_price: Floats  # the part of that which comes from the tie cost
    tie_break: Floats  # a second, arbitrary objective, which ends stalling among equal costs
    arbitrary: Floats  # what that objective starts from, between 1 and 2
    row: Ints  # its place in the basis, or NONE
    basic: Indices  # by place in the basis
    height: Ints  # one number: the places in use
    slots: Floats  # the cut in each, on the leading columns. A free variable marks an empty one
    slot_cut: Ints  # by slot: its cut's number among all
    slot_scale: Floats  # and the factor that the cut is scaled by
    # One row of the tableau: the numbers of its blocks that are not zero, and those end to end.
    listed: Indices
    entry: Floats
    ratio: Floats  # by entry: its variable's reduced cost, over the entry
    reach: Floats  # by entry: the same, with the tolerance on the reduced cost
    candidate: Indices  # the blocks in which ratios tie for the least
    tie_score: Floats  # those blocks end to end: the highest is taken first
    excess: Floats  # scratch, for a pool of less than a group
    shortlists: Shortlists

    @classmethod
    def blank(
        cls, rows: int, columns: int, slots: int, cut_columns: int, shortlists: Shortlists
    ) -> "Point":
        count = columns + rows + slots
        arbitrary = in_blocks(count)
        arbitrary[:] = 1.0 + GOLDEN_RATIO * np.arange(count) % 1.0
        return cls(
            value=np.zeros(count),
            lower=np.zeros(count),
            upper=np.zeros(count),
            segment=indices(count),
            corner=indices(count),
            slope_below=in_blocks(count),
            slope_above=in_blocks(count),
            price=in_blocks(count),
            tie_price=in_blocks(count),
            tie_break=in_blocks(count),
            arbitrary=arbitrary,
            row=np.zeros(count, dtype=np.int64),
            basic=indices(rows + slots),
            height=np.zeros(1, dtype=np.int64),
            slots=np.zeros((slots, cut_columns)),
            slot_cut=np.zeros(slots, dtype=np.int64),
            slot_scale=np.zeros(slots),
            listed=indices(count + WIDTH),
            entry=in_blocks(count + 2 * WIDTH),
            ratio=in_blocks(count + WIDTH),
            reach=in_blocks(count + WIDTH),
            candidate=indices(count),
            tie_score=in_blocks(count + WIDTH),
            excess=np.empty(GROUP),
            shortlists=shortlists,
        )


@compiled
def listed_variable(p: Point, position: int) -> int:
    """The one that an entry belongs to."""
    return unsigned(p.listed[unsigned(position // WIDTH)] * WIDTH + position % WIDTH)


@compiled
def take_largest(scores: Floats, blocks: int) -> int:
    """The position of the largest score, which becomes 0. NONE if there is none above 0."""
    highest, firsts = filled(0.0), filled(0.0)
    for block in range(blocks):
        highest, firsts = keep_higher(highest, firsts, load(scores, block), WIDTH * block)
    position = position_of_highest(highest, firsts)
    if position != NONE:
        scores[position] = 0.0
    return position


@compiled
def keep_higher(highest: Block, firsts: Block, block: Block, first: int) -> tuple[Block, Block]:
    """By lane: the highest so far, and the position at which its block begins."""
    return greater(block, highest), where(block > highest, float(first), firsts)


@compiled
def position_of_highest(highest: Block, firsts: Block) -> int:
    """NONE unless that is above 0."""
    if not most(highest) > 0.0:
        return NONE
    return signed(least(where(most(highest) <= highest, firsts + lanes(), np.inf)))


@compiled
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for k in range(len(source)):
        target[k] += factor * source[k]


@summing
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@compiled
def violation(p: Point, variable: int) -> float:
    """How far it lies beyond its segment, or 0 within the tolerance."""
    value = p.value[variable]
    beyond = max(p.lower[variable] - value, value - p.upper[variable])
    return beyond if beyond > PRIMAL_TOLERANCE * (1.0 + abs(value)) else 0.0


@compiled
def true_dual(p: Point, variable: int) -> float:
    """Of a row or a cut, for the cost without its tie cost."""
    return p.price[variable] - p.tie_price[variable]
