"""Moves cuts from their pools into the tableau when violated, and out when slack."""

import numpy as np

from hydrosddp.lp.batch.layout import Cuts, Original, Tableau, compiled
from hydrosddp.lp.batch.simplex import NONE, PRIMAL_TOLERANCE
from hydrosddp.lp.batch.tableau import add_multiple

SPARE_CUTS = 4  # slack cuts that may stay, since the next point often needs them again


@compiled
def most_violated(t: Tableau, original: Original, cuts: Cuts, pool: int) -> int:
    """The pool's cut that the current values break the most, or NONE."""
    first, end = cuts.first_cut[pool], cuts.first_cut[pool + 1]
    excess, lower, spaces = cuts.excess[first:end], cuts.lower[first:end], original.spaces
    for cut in range(len(excess)):
        excess[cut] = lower[cut]
    at = cuts.first_coefficient[pool]
    for row in range(original.first_coordinate[pool], original.first_coordinate[pool + 1]):
        coordinate = 0.0
        for k in range(spaces.starts[row], spaces.starts[row + 1]):
            coordinate += spaces.entries[k] * t.value[spaces.columns[k]]
        if coordinate != 0.0:
            add_multiple(excess, -coordinate, cuts.coefficients[at : at + len(excess)])
        at += len(excess)
    worst, largest = NONE, 0.0
    for cut in range(len(excess)):
        if excess[cut] > largest:
            worst, largest = cut, excess[cut]
    if worst != NONE and largest <= 2.0 * PRIMAL_TOLERANCE * abs(lower[worst]):
        return NONE
    return worst


@compiled
def add_cut(t: Tableau, original: Original, cuts: Cuts, pool: int, cut: int, force: bool) -> bool:
    """Add a cut as a basic row, unless it holds within tolerance. A slot must be empty."""
    variable = len(original.lower)
    while t.lower[variable] > -np.inf:
        variable += 1
    entries, spaces = t.slot_rows[variable - len(original.lower)], original.spaces
    entries[:] = 0.0
    at = cuts.first_coefficient[pool] + cut
    for row in range(original.first_coordinate[pool], original.first_coordinate[pool + 1]):
        for k in range(spaces.starts[row], spaces.starts[row + 1]):
            entries[spaces.columns[k]] += cuts.coefficients[at] * spaces.entries[k]
        at += cuts.first_cut[pool + 1] - cuts.first_cut[pool]

    norm, value = 1e-200, 0.0
    for column in range(len(entries)):
        norm += entries[column] * entries[column]
        value += entries[column] * t.value[column]
    scale = 1.0 / np.sqrt(norm)
    value, lower = scale * value, scale * cuts.lower[cuts.first_cut[pool] + cut]
    if not force and lower - value <= 2.0 * PRIMAL_TOLERANCE * (1.0 + abs(value)):
        return False

    height = t.height[0]
    target = t.body[height]
    target[:] = 0.0
    for column in range(len(entries)):
        if entries[column] != 0.0:
            entries[column] *= scale
            if t.place[column] >= 0:
                add_multiple(target, entries[column], t.body[t.place[column]])
            else:
                target[-1 - t.place[column]] += entries[column]
    t.basic[height], t.place[variable] = variable, height
    t.value[variable], t.lower[variable] = value, lower
    t.height[0] += 1
    return True


@compiled
def drop_slack_cuts(t: Tableau, original: Original) -> None:
    """Once they are too many, remove the cuts that are basic and so do not bind."""
    slack = 0
    for row in range(t.height[0]):
        slack += t.basic[row] >= len(original.lower)
    if slack <= SPARE_CUTS:
        return
    for row in range(t.height[0] - 1, -1, -1):
        if t.basic[row] >= len(original.lower):
            t.lower[t.basic[row]] = -np.inf
            t.height[0] -= 1
            target, last = t.body[row], t.body[t.height[0]]
            for column in range(len(target)):
                target[column] = last[column]
            t.basic[row] = t.basic[t.height[0]]
            t.place[t.basic[row]] = row
