"""The dual simplex method with long steps, on costs that are convex and straight in pieces."""

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.lp.batch.basis import Basis, exchange, leaving_row, list_row, settle, shift
from hydrosddp.lp.batch.blocks import load, store
from hydrosddp.lp.batch.layout import (
    FIXED,
    NONE,
    PRIMAL_TOLERANCE,
    Curves,
    Point,
    Shape,
    compiled,
    listed_variable,
    signed,
    unsigned,
)
from hydrosddp.lp.batch.ratios import find_ratio, find_ratios, take_best_tie, take_cheapest


@compiled
def set_segment(p: Point, curves: Curves, variable: int, segment: int) -> None:
    p.segment[variable] = segment
    p.lower[variable], p.upper[variable] = curves.corner[segment], curves.corner[segment + 1]


@compiled
def set_corner(p: Point, curves: Curves, variable: int, corner: int) -> None:
    p.corner[variable] = corner
    p.slope_below[variable] = curves.slope[unsigned(corner - 1)]
    p.slope_above[variable] = curves.slope[unsigned(corner)]


@compiled
def rest(p: Point, curves: Curves, variable: int, at_upper: bool) -> None:
    """At one end of its segment."""
    segment = p.segment[variable]
    alone = curves.slope[segment - 1] == -np.inf and curves.slope[segment + 1] == np.inf
    fixed = alone and p.lower[variable] == p.upper[variable]
    set_corner(p, curves, variable, FIXED if fixed else segment + at_upper)


@compiled
def restore_feasibility(b: Basis, p: Point, shape: Shape, curves: Curves, steps_left: int) -> int:
    """Step until all bounds hold. Returns the steps left, or NONE on failure."""
    while steps_left > 0:
        row = leaving_row(b, p)
        if row == NONE:
            return steps_left
        if not _step(b, p, shape, curves, row):
            break
        steps_left -= 1
    return NONE


@compiled
def _step(b: Basis, p: Point, shape: Shape, curves: Curves, row: int) -> bool:
    """Slide the cheapest variables along their curves until the row's variable is on its own.

    That variable is itself a candidate, with the entry -1. If it is the last, no pivot is needed.
    """
    leaving = p.basic[row]
    value, lower, upper = p.value[leaving], p.lower[leaving], p.upper[leaving]
    direction, missing = (1.0, lower - value) if value < lower else (-1.0, value - upper)
    enough = PRIMAL_TOLERANCE * (1.0 + abs(value))
    rest(p, curves, leaving, value > upper)
    blocks, ties = list_row(b, p, shape, row), 0
    find_ratios(p, curves, blocks, direction)
    while True:
        position = take_best_tie(p, ties) if ties else NONE
        if position == NONE:
            position, ties = take_cheapest(p, blocks, direction)
        if position == NONE:
            return False
        variable, entry = listed_variable(p, position), p.entry[position]
        rising = direction * entry > 0.0
        set_segment(p, curves, variable, signed(p.corner[variable]) - (not rising))
        width = p.upper[variable] - p.lower[variable]
        if abs(entry) * width >= missing - enough:
            break
        missing -= abs(entry) * width
        if variable != leaving:
            shift(b, p, shape, variable, width if rising else -width)
            p.value[variable] = p.upper[variable] if rising else p.lower[variable]
        rest(p, curves, variable, rising)
        find_ratio(p, curves, position, direction)
    settle(b, p)
    _update_prices(p, blocks, variable, entry, curves.slope[p.segment[variable]])
    if len(curves.tie_cost):
        _update_tie_prices(p, blocks, variable, entry)
    if variable == leaving:
        return True
    below = p.corner[leaving] == FIXED or p.corner[leaving] == p.segment[leaving]
    bound = p.lower[leaving] if below else p.upper[leaving]
    exchanged = exchange(b, p, shape, row, variable, (bound - p.value[leaving]) / entry)
    p.value[leaving] = bound
    return exchanged


@compiled
def _update_prices(p: Point, blocks: int, entering: int, entry: float, slope: float) -> None:
    """Along the listed row, until the entering variable has a reduced cost of 0."""
    step, tie_step = (p.price[entering] + slope) / entry, p.tie_break[entering] / entry
    for k in range(blocks):
        block, entries = p.listed[k], load(p.entry, k)
        store(p.price, block, load(p.price, block) - step * entries)
        store(p.tie_break, block, load(p.tie_break, block) - tie_step * entries)
    p.price[entering], p.tie_break[entering] = -slope, 0.0


@compiled
def _update_tie_prices(p: Point, blocks: int, entering: int, entry: float) -> None:
    add_listed_row(p, blocks, -p.tie_price[entering] / entry, p.tie_price)
    p.tie_price[entering] = 0.0


@compiled
def add_listed_row(p: Point, blocks: int, factor: float, prices: Floats) -> None:
    for k in range(blocks if factor != 0.0 else 0):
        store(prices, p.listed[k], load(prices, p.listed[k]) + factor * load(p.entry, k))
