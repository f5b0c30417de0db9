"""Finds the cuts that a point violates, and moves them from their pools into the slots."""

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.lp.batch.basis import Basis, make_room, shift, take_cut
from hydrosddp.lp.batch.blocks import WIDTH, Block, filled, load_at, sizes
from hydrosddp.lp.batch.layout import (
    GROUP,
    NONE,
    PRIMAL_TOLERANCE,
    SHORTLIST,
    Curves,
    Cuts,
    Point,
    Shape,
    Shortlists,
    add_multiple,
    compiled,
    dot,
    keep_higher,
    position_of_highest,
    take_largest,
    true_dual,
)

TOLERANCE = 2.0 * PRIMAL_TOLERANCE
CUTS_PER_VARIABLE = 3  # below which a shortlist costs more in pivots than it saves in scans


@compiled
def take_violated(b: Basis, p: Point, shape: Shape, curves: Curves, cuts: Cuts, whole: bool) -> int:
    """The worst cut of each pool. Returns their number, or NONE if the basis is lost.

    Pools that have shortlists are scanned `whole`, or else those lists and all other pools are.
    """
    added = 0
    for pool in range(len(cuts.first_cut) - 1):
        large = _has_shortlist(p, cuts, pool)
        cut = NONE
        if large or not whole:
            cut = _most_violated(p, shape, cuts, pool, large and not whole)
        if cut == NONE:
            continue
        if not (added or make_room(b, p, shape)):
            return NONE
        if add_cut(b, p, shape, curves, cuts, pool, cut, False):
            added += 1
            if whole:
                _shortlist(p.shortlists, shape, cuts, pool, cut)
    return added


@compiled
def _has_shortlist(p: Point, cuts: Cuts, pool: int) -> bool:
    """The first pool has none, since its intercepts may move from point to point."""
    count = cuts.first_cut[pool + 1] - cuts.first_cut[pool]
    return pool > 0 and count > max(2 * SHORTLIST, CUTS_PER_VARIABLE * len(p.value))


@compiled
def _most_violated(p: Point, shape: Shape, cuts: Cuts, pool: int, shortlisted: bool) -> int:
    """The cut that the current values break the most, or NONE: of a pool, or of its shortlist."""
    lower = cuts.lower[cuts.first_cut[pool] : cuts.first_cut[pool + 1]]
    coefficients, stride = cuts.coefficients[cuts.first_coefficient[pool] :], len(lower)
    short = p.shortlists
    if shortlisted:
        lower = short.lower[pool, : min(short.taken[pool] // GROUP * GROUP + GROUP, SHORTLIST)]
        coefficients = short.coefficients[shape.first_coordinate[pool] * SHORTLIST :]
        stride = SHORTLIST
    used = _list_coordinates(p, shape, pool, stride)
    if len(lower) >= GROUP:
        cut = _scan_in_groups(p, used, coefficients, lower)
    else:
        cut = _scan_few(p, used, coefficients, lower)
    return short.cut[pool, cut] if shortlisted and cut != NONE else cut


@compiled
def _shortlist(short: Shortlists, shape: Shape, cuts: Cuts, pool: int, cut: int) -> None:
    """In the place of the oldest, once the list is full."""
    first = shape.first_coordinate[pool]
    place, count = short.taken[pool] % SHORTLIST, cuts.first_cut[pool + 1] - cuts.first_cut[pool]
    for axis in range(shape.first_coordinate[pool + 1] - first):
        coefficient = cuts.coefficients[cuts.first_coefficient[pool] + axis * count + cut]
        short.coefficients[(first + axis) * SHORTLIST + place] = coefficient
    short.lower[pool, place], short.cut[pool, place] = cuts.lower[cuts.first_cut[pool] + cut], cut
    short.taken[pool] += 1


@compiled
def _list_coordinates(p: Point, shape: Shape, pool: int, stride: int) -> int:
    """Those that are not 0, each with the position at which its coefficients begin."""
    spaces, used = shape.spaces, 0
    for axis in range(shape.first_coordinate[pool + 1] - shape.first_coordinate[pool]):
        row, coordinate = shape.first_coordinate[pool] + axis, 0.0
        for k in range(spaces.starts[row], spaces.starts[row + 1]):
            coordinate += spaces.entries[k] * p.value[spaces.others[k]]
        p.listed[used], p.entry[used] = axis * stride, coordinate
        used += coordinate != 0.0
    return used


@compiled
def _scan_few(p: Point, used: int, coefficients: Floats, lower: Floats) -> int:
    count = len(lower)
    excess = p.excess[:count]
    for cut in range(count):
        excess[cut] = lower[cut] - TOLERANCE * abs(lower[cut])
    for k in range(used):
        add_multiple(excess, -p.entry[k], coefficients[p.listed[k] :][:count])
    p.excess[count:] = 0.0
    return take_largest(p.excess, GROUP // WIDTH)


@compiled
def _scan_in_groups(p: Point, used: int, coefficients: Floats, lower: Floats) -> int:
    """A group's sums stay in registers. The last group overlaps the one before."""
    highest, cuts = filled(0.0), filled(0.0)
    for start in range(0, len(lower), GROUP):
        first = min(start, len(lower) - GROUP)
        a, b = _relaxed(lower, first), _relaxed(lower, first + WIDTH)
        c, d = _relaxed(lower, first + 2 * WIDTH), _relaxed(lower, first + 3 * WIDTH)
        for k in range(used):
            at, coordinate = first + p.listed[k], p.entry[k]
            a = a - coordinate * load_at(coefficients, at)
            b = b - coordinate * load_at(coefficients, at + WIDTH)
            c = c - coordinate * load_at(coefficients, at + 2 * WIDTH)
            d = d - coordinate * load_at(coefficients, at + 3 * WIDTH)
        highest, cuts = keep_higher(highest, cuts, a, first)
        highest, cuts = keep_higher(highest, cuts, b, first + WIDTH)
        highest, cuts = keep_higher(highest, cuts, c, first + 2 * WIDTH)
        highest, cuts = keep_higher(highest, cuts, d, first + 3 * WIDTH)
    return position_of_highest(highest, cuts)


@compiled
def _relaxed(lower: Floats, first: int) -> Block:
    return load_at(lower, first) - TOLERANCE * sizes(load_at(lower, first))


@compiled
def add_cut(
    b: Basis, p: Point, shape: Shape, curves: Curves, cuts: Cuts, pool: int, cut: int, force: bool
) -> bool:
    """Add a cut as a basic row, unless it holds within tolerance or no slot is empty."""
    first_slot, slot, spaces = len(p.value) - len(p.slots), 0, shape.spaces
    while slot < len(p.slots) and p.lower[first_slot + slot] > -np.inf:
        slot += 1
    if slot == len(p.slots):
        return True
    entries, variable = p.slots[slot], first_slot + slot
    entries[:] = 0.0
    at = cuts.first_coefficient[pool] + cut
    for row in range(shape.first_coordinate[pool], shape.first_coordinate[pool + 1]):
        for k in range(spaces.starts[row], spaces.starts[row + 1]):
            entries[spaces.others[k]] += cuts.coefficients[at] * spaces.entries[k]
        at += cuts.first_cut[pool + 1] - cuts.first_cut[pool]
    scale = 1.0 / np.sqrt(dot(entries, entries) + 1e-200)
    value, lower = scale * dot(entries, p.value), scale * cuts.lower[cuts.first_cut[pool] + cut]
    wanted = force or lower - value > TOLERANCE * (1.0 + abs(value))
    for column in range(len(entries)):
        entries[column] *= scale * wanted
    if wanted:
        p.value[variable] = value
        p.price[variable] = p.tie_price[variable] = p.tie_break[variable] = 0.0
        p.lower[variable] = curves.corner[curves.first[variable]] = lower
        p.slot_cut[slot], p.slot_scale[slot] = cuts.first_cut[pool] + cut, scale
        take_cut(b, p, shape, slot)
    return wanted


@compiled
def follow_intercepts(b: Basis, p: Point, shape: Shape, curves: Curves, cuts: Cuts) -> None:
    """Give the cuts in the slots the intercepts that their pools now have."""
    first_slot = len(p.value) - len(p.slots)
    for slot in range(len(p.slots)):
        variable = first_slot + slot
        if p.lower[variable] > -np.inf:
            lower = p.slot_scale[slot] * cuts.lower[p.slot_cut[slot]]
            p.lower[variable] = curves.corner[curves.first[variable]] = lower
            if p.row[variable] == NONE:
                shift(b, p, shape, variable, lower - p.value[variable])
                p.value[variable] = lower


@compiled
def write_cut_duals(p: Point, duals: Floats, solved: bool) -> None:
    """By cut of the first pool."""
    first_slot = len(p.value) - len(p.slots)
    duals[:] = 0.0
    for slot in range(len(p.slots) if solved else 0):
        variable = first_slot + slot
        binds = p.lower[variable] > -np.inf and p.row[variable] == NONE
        if binds and p.slot_cut[slot] < len(duals):
            duals[p.slot_cut[slot]] += p.slot_scale[slot] * true_dual(p, variable)
