"""Brings the simplex method to a dual feasible basis: from nothing, or from the one that it has."""

import numpy as np

from hydrosddp.lp.batch.basis import Basis, exchange, factorise, list_row, settle, shift
from hydrosddp.lp.batch.blocks import WIDTH
from hydrosddp.lp.batch.cuts import add_cut
from hydrosddp.lp.batch.layout import FIXED, NONE, Curves, Cuts, Point, Shape, compiled, signed
from hydrosddp.lp.batch.ratios import DUAL_TOLERANCE, ENDLESS_TOLERANCE
from hydrosddp.lp.batch.simplex import add_listed_row, rest, set_corner, set_segment


@compiled
def start(
    b: Basis, p: Point, shape: Shape, curves: Curves, cuts: Cuts, parameters: int, cold: bool
) -> bool:
    """A warm start computes the present basis afresh, rid of the round-off that pivots left."""
    columns = len(shape.by_column.starts) - 1
    for variable in range(len(p.value)):
        p.value[variable] = p.price[variable] = p.tie_price[variable] = p.tie_break[variable] = 0.0
        if cold:
            if variable >= len(p.value) - len(p.slots):
                curves.corner[curves.first[variable]] = -np.inf
            set_segment(p, curves, variable, curves.first[variable])
            p.row[variable] = NONE if variable < columns else 0
            set_corner(
                p, curves, variable, FIXED if variable < parameters else curves.first[variable]
            )
    if not factorise(b, p, shape):
        return False
    if cold:
        # The first pool goes last, so that it is its cut that takes a free column into the basis.
        for pool in range(len(cuts.first_cut) - 2, -1, -1):
            count = cuts.first_cut[pool + 1] - cuts.first_cut[pool]
            if count > 0:
                add_cut(b, p, shape, curves, cuts, pool, count - 1, True)
        for column in range(parameters, columns):
            free = p.lower[column] == -np.inf and p.upper[column] == np.inf
            if free and not _pivot_in(b, p, shape, curves, column):
                return False
    _set_prices(b, p, shape, curves)
    for variable in range(parameters, len(p.value)):
        if p.row[variable] == NONE and not _go_to_cheapest_corner(b, p, shape, curves, variable):
            return False
    settle(b, p)
    return True


@compiled
def _set_prices(b: Basis, p: Point, shape: Shape, curves: Curves) -> None:
    for row in range(p.height[0]):
        slope = curves.slope[p.segment[p.basic[row]]]
        tie_cost = curves.tie_cost[p.basic[row]] if len(curves.tie_cost) else 0.0
        if slope != 0.0 or tie_cost != 0.0:
            blocks = list_row(b, p, shape, row)
            add_listed_row(p, blocks, slope, p.price)
            add_listed_row(p, blocks, tie_cost, p.tie_price)
    for variable in range(len(curves.tie_cost)):
        p.tie_price[variable] += curves.tie_cost[variable]
        p.price[variable] += p.tie_price[variable]


@compiled
def _pivot_in(b: Basis, p: Point, shape: Shape, curves: Curves, column: int) -> bool:
    """In the place of the last row that holds it."""
    for row in range(p.height[0] - 1, -1, -1):
        leaving = p.basic[row]
        if leaving >= len(shape.by_column.starts) - 1:
            for k in range(list_row(b, p, shape, row)):
                if p.listed[k] == column // WIDTH and p.entry[WIDTH * k + column % WIDTH] != 0.0:
                    rest(p, curves, leaving, False)
                    return exchange(b, p, shape, row, column, 0.0)
    return False


@compiled
def _go_to_cheapest_corner(b: Basis, p: Point, shape: Shape, curves: Curves, variable: int) -> bool:
    """Fails if that is infinitely far."""
    segment, price = signed(curves.first[variable]), p.price[variable]
    while price + curves.slope[segment + 1] < -DUAL_TOLERANCE:
        segment += 1
    set_segment(p, curves, variable, segment)
    reduced = price + curves.slope[segment]
    at_upper = p.lower[variable] == -np.inf if abs(reduced) <= DUAL_TOLERANCE else reduced < 0.0
    endless = p.upper[variable] == np.inf if at_upper else p.lower[variable] == -np.inf
    at_upper ^= endless and abs(reduced) <= 2 * ENDLESS_TOLERANCE
    target = p.upper[variable] if at_upper else p.lower[variable]
    rest(p, curves, variable, at_upper)
    if target != 0.0 and np.isfinite(target):
        shift(b, p, shape, variable, target)
    return bool(np.isfinite(target))
