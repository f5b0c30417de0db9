"""Finds the cuts that a point violates, and moves them from their pools into the slots."""

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.lp.batch.basis import Basis, shift, take_cut
from hydrosddp.lp.batch.layout import (
    NONE,
    PRIMAL_TOLERANCE,
    Curves,
    Cuts,
    Point,
    Shape,
    add_multiple,
    compiled,
    dot,
)


@compiled
def most_violated(p: Point, shape: Shape, cuts: Cuts, pool: int) -> int:
    """The pool's cut that the current values break the most, or NONE."""
    first, end = cuts.first_cut[pool], cuts.first_cut[pool + 1]
    excess, lower, spaces, used = cuts.excess[first:end], cuts.lower[first:end], shape.spaces, 0
    coefficients, count = cuts.coefficients[cuts.first_coefficient[pool] :], len(excess)
    for cut in range(count):
        excess[cut] = lower[cut] - 2.0 * PRIMAL_TOLERANCE * abs(lower[cut])
    for axis in range(shape.first_coordinate[pool + 1] - shape.first_coordinate[pool]):
        row, coordinate = shape.first_coordinate[pool] + axis, 0.0
        for k in range(spaces.starts[row], spaces.starts[row + 1]):
            coordinate += spaces.entries[k] * p.value[spaces.others[k]]
        p.listed[used], p.entry[used] = axis, coordinate
        used += coordinate != 0.0
    # Four coordinates a sweep, which is what the scan of a large pool spends its time on.
    for k in range(0, used - 3, 4):
        c0, c1 = coefficients[p.listed[k] * count :], coefficients[p.listed[k + 1] * count :]
        c2, c3 = coefficients[p.listed[k + 2] * count :], coefficients[p.listed[k + 3] * count :]
        x0, x1, x2, x3 = p.entry[k], p.entry[k + 1], p.entry[k + 2], p.entry[k + 3]
        for cut in range(count):
            excess[cut] = excess[cut] - x0 * c0[cut] - x1 * c1[cut] - x2 * c2[cut] - x3 * c3[cut]
    for k in range(used - used % 4, used):
        add_multiple(excess, -p.entry[k], coefficients[p.listed[k] * count :][:count])
    return _largest_positive(excess)


@compiled
def _largest_positive(values: Floats) -> int:
    """Positive numbers are ordered as their bits, whose maximum the compiler can vectorise."""
    bits, largest = values.view(np.int64), 0
    for k in range(len(bits)):
        largest = max(largest, bits[k])
    found = NONE
    for k in range(len(bits) if largest > 0 else 0):
        found = max(found, k if bits[k] == largest else NONE)
    return found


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
    wanted = force or lower - value > 2.0 * PRIMAL_TOLERANCE * (1.0 + abs(value))
    for column in range(len(entries)):
        entries[column] *= scale * wanted
    if wanted:
        p.value[variable], p.price[variable], p.tie_break[variable] = value, 0.0, 0.0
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
            duals[p.slot_cut[slot]] += p.slot_scale[slot] * p.price[variable]
