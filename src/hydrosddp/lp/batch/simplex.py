"""The dual simplex method with long steps, on costs that are convex and straight in pieces."""

import numpy as np

from hydrosddp.lp.batch.basis import Basis, exchange, leaving_row, list_row, settle, shift
from hydrosddp.lp.batch.layout import (
    FIXED,
    NONE,
    PRIMAL_TOLERANCE,
    Curves,
    Point,
    Shape,
    compiled,
    signed,
)

DUAL_TOLERANCE = 1e-10
# A smaller entry may be round-off, so it is a candidate only in a step that is long enough to
# carry its reduced cost past the tolerance.
SMALL_ENTRY, NEGLIGIBLE_ENTRY = 1e-9, 1e-12
# A variable with no bound ahead cannot slide past, and on a weak pivot it would jump so far that
# the basis loses its digits. So its reduced cost may go this far wrong, which `certify` allows.
WEAK_PIVOT, ENDLESS_TOLERANCE = 1e-6, 4e-9
STABLE_SHARE = 1e-2  # of the largest pivot among ties, below which one is passed over
GOLDEN_RATIO = 1.618033988749895  # its multiples have evenly spread fractions


@compiled
def set_segment(p: Point, curves: Curves, variable: int, segment: int) -> None:
    p.segment[variable] = segment
    p.lower[variable], p.upper[variable] = curves.corner[segment], curves.corner[segment + 1]


@compiled
def rest(p: Point, curves: Curves, variable: int, at_upper: bool) -> None:
    """At one end of its segment."""
    segment = p.segment[variable]
    alone = curves.slope[segment - 1] == -np.inf and curves.slope[segment + 1] == np.inf
    fixed = alone and p.lower[variable] == p.upper[variable]
    p.corner[variable] = FIXED if fixed else segment + at_upper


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
    listed = list_row(b, p, shape, row)
    p.listed[listed], p.entry[listed] = leaving, -1.0
    count, ties = _list_candidates(p, curves, listed + 1, direction), 0
    while True:
        ties = ties or _gather_ties(p, count)
        if ties == 0:
            return False
        position = _best_tie(p, count - ties, count, direction)
        k = p.candidate[position]
        variable, size = p.listed[k], abs(p.entry[k])
        rising = direction * p.entry[k] > 0.0
        set_segment(p, curves, variable, signed(p.corner[variable]) - (not rising))
        width = p.upper[variable] - p.lower[variable]
        if size * width >= missing - enough:
            break
        missing -= size * width
        if variable != leaving:
            shift(b, p, shape, variable, width if rising else -width)
            p.value[variable] = p.upper[variable] if rising else p.lower[variable]
        rest(p, curves, variable, rising)
        rate = _rate(p, curves, variable, rising)
        first_tie = count - ties
        p.candidate[position], p.ratio[position] = p.candidate[first_tie], p.ratio[first_tie]
        p.candidate[first_tie], p.ratio[first_tie] = k, max(rate, 0.0) / size
        ties -= 1
    settle(b, p)
    update_prices(p, listed + 1, k, curves.slope[p.segment[variable]])
    if variable == leaving:
        return True
    below = p.corner[leaving] == FIXED or p.corner[leaving] == p.segment[leaving]
    bound = p.lower[leaving] if below else p.upper[leaving]
    exchanged = exchange(b, p, shape, row, variable, (bound - p.value[leaving]) / p.entry[k])
    p.value[leaving] = bound
    return exchanged


@compiled
def update_prices(p: Point, listed: int, chosen: int, slope: float) -> None:
    """Along the listed row, until the chosen entry's variable has a reduced cost of 0."""
    entering = p.listed[chosen]
    step = (p.price[entering] + slope) / p.entry[chosen]
    tie_step = p.tie_break[entering] / p.entry[chosen]
    for k in range(listed):
        variable, entry = p.listed[k], p.entry[k]
        p.price[variable] -= step * entry
        p.tie_break[variable] -= tie_step * entry
    p.price[entering], p.tie_break[entering] = -slope, 0.0


@compiled
def _rate(p: Point, curves: Curves, variable: int, rising: bool) -> float:
    """What it costs to move one unit from its corner: infinity at the end of its curve."""
    reduced = (
        p.price[variable] + curves.slope[np.uint32(p.corner[variable] - np.uint32(not rising))]
    )
    return reduced if rising else -reduced


@compiled
def _is_endless(p: Point, curves: Curves, variable: int, rising: bool) -> bool:
    return bool(abs(curves.corner[signed(p.corner[variable]) + 2 * rising - 1]) == np.inf)


@compiled
def _list_candidates(p: Point, curves: Curves, listed: int, direction: float) -> int:
    count = np.uint32(0)
    for k in range(listed):
        entry = p.entry[k]
        rate = _rate(p, curves, p.listed[k], direction * entry > 0.0)
        p.candidate[count], p.ratio[count] = k, rate
        count = np.uint32(count + np.uint32((rate < np.inf) & (abs(entry) > NEGLIGIBLE_ENTRY)))
    for position in range(count):
        k, rate, allowance = p.candidate[position], p.ratio[position], 0.0
        size = abs(p.entry[k])
        if size <= WEAK_PIVOT:
            allowance = DUAL_TOLERANCE if size <= SMALL_ENTRY else 0.0
            if _is_endless(p, curves, p.listed[k], direction * p.entry[k] > 0.0):
                allowance = max(ENDLESS_TOLERANCE + min(rate, 0.0), allowance)
        p.ratio[position] = (max(rate, 0.0) + allowance) / size
    return signed(count)


@compiled
def _gather_ties(p: Point, count: int) -> int:
    """Harris's test: move the candidates whose ratios are least, within tolerance, to the end."""
    limit, first_tie = np.inf, count
    for position in range(count):
        if p.ratio[position] < limit:
            limit = min(
                limit, p.ratio[position] + DUAL_TOLERANCE / abs(p.entry[p.candidate[position]])
            )
    for position in range(count - 1 if limit < np.inf else -1, -1, -1):
        if p.ratio[position] <= limit:
            first_tie -= 1
            p.candidate[position], p.candidate[first_tie] = (
                p.candidate[first_tie],
                p.candidate[position],
            )
            p.ratio[position], p.ratio[first_tie] = p.ratio[first_tie], p.ratio[position]
    return count - first_tie


@compiled
def _best_tie(p: Point, first: int, end: int, direction: float) -> int:
    """Among those whose pivots are large enough, `tie_break` decides."""
    if end - first == 1:
        return first
    largest = 0.0
    for position in range(first, end):
        largest = max(largest, abs(p.entry[p.candidate[position]]))
    best, best_ratio = first, np.inf
    for position in range(first, end):
        variable, entry = p.listed[p.candidate[position]], p.entry[p.candidate[position]]
        if abs(entry) >= STABLE_SHARE * largest:
            sign = 1.0 if direction * entry > 0.0 else -1.0
            if not 0.0 < p.tie_break[variable] * sign < np.inf:
                spread = variable * GOLDEN_RATIO
                p.tie_break[variable] = sign * (1.0 + spread - np.floor(spread))
            if abs(p.tie_break[variable]) < best_ratio * abs(entry):
                best, best_ratio = position, abs(p.tie_break[variable] / entry)
    return best
