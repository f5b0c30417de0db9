"""The ratio test: which variable of the listed row is the cheapest to move."""

import numpy as np

from hydrosddp.lp.batch.bit_sets import lowest_bit, without_lowest_bit
from hydrosddp.lp.batch.blocks import (
    WIDTH,
    Block,
    bits,
    filled,
    greater,
    least,
    lesser,
    load,
    most,
    sizes,
    store,
    where,
)
from hydrosddp.lp.batch.layout import (
    NONE,
    Curves,
    Point,
    compiled,
    listed_variable,
    signed,
    take_largest,
    unsigned,
)

DUAL_TOLERANCE = 1e-10
# A smaller entry may be round-off, so it is a candidate only in a step that is long enough to
# carry its reduced cost past the tolerance.
SMALL_ENTRY, NEGLIGIBLE_ENTRY = 1e-9, 1e-12
# A variable with no bound ahead cannot slide past, and on a weak pivot it would jump so far that
# the basis loses its digits. So its reduced cost may go this far wrong, which `certify` allows.
WEAK_PIVOT, ENDLESS_TOLERANCE = 1e-6, 4e-9
STABLE_SHARE = 1e-2  # of the largest pivot among ties, below which one is passed over


@compiled
def find_ratios(p: Point, curves: Curves, blocks: int, direction: float) -> None:
    """A rate is what it costs to move one unit from the corner: infinity at the end of a curve."""
    for k in range(blocks):
        block, entries = p.listed[k], direction * load(p.entry, k)
        price, size = load(p.price, block), sizes(entries)
        up, down = price + load(p.slope_above, block), price + load(p.slope_below, block)
        rate = where(size > NEGLIGIBLE_ENTRY, where(entries > 0.0, up, 0.0 - down), np.inf)
        rate, inverse = where(rate > 0.0, rate, 0.0), 1.0 / size
        store(p.ratio, k, rate * inverse)
        store(p.reach, k, (rate + DUAL_TOLERANCE) * inverse)
        weak = bits(size <= WEAK_PIVOT) & bits(np.inf > rate)
        while weak:
            find_ratio(p, curves, WIDTH * k + lowest_bit(weak), direction)
            weak = without_lowest_bit(weak)


@compiled
def find_ratio(p: Point, curves: Curves, position: int, direction: float) -> None:
    """Of one entry, with the allowance that a weak one gets."""
    variable, size = listed_variable(p, position), abs(p.entry[position])
    price, rising = p.price[variable], direction * p.entry[position] > 0.0
    rate = price + p.slope_above[variable] if rising else -price - p.slope_below[variable]
    allowance = DUAL_TOLERANCE if size <= SMALL_ENTRY else 0.0
    if size <= WEAK_PIVOT and rate < np.inf:
        ahead = curves.corner[signed(p.corner[variable]) + 2 * rising - 1]
        if abs(ahead) == np.inf:
            allowance = max(ENDLESS_TOLERANCE + min(rate, 0.0), allowance)
    p.ratio[position] = (max(rate, 0.0) + allowance) / size
    p.reach[position] = p.ratio[position] + DUAL_TOLERANCE / size


@compiled
def take_cheapest(p: Point, blocks: int, direction: float) -> tuple[int, int]:
    """The position of its entry, or NONE; and how many blocks hold ties for `take_best_tie`.

    Ratios tie if they are least within tolerance (Harris's test).
    """
    lowest, largest, count = filled(np.inf), filled(0.0), unsigned(0)
    for k in range(blocks):
        lowest = lesser(load(p.reach, k), lowest)
    limit = least(lowest)
    for k in range(blocks if limit < np.inf else 0):
        tied = load(p.ratio, k) <= limit
        largest = greater(where(tied, sizes(load(p.entry, k)), 0.0), largest)
        p.candidate[count] = k
        count = unsigned(count + unsigned(bits(tied) != 0))
    if count == 1:
        lanes = bits(load(p.ratio, p.candidate[0]) <= limit)
        if not without_lowest_bit(lanes):
            return WIDTH * p.candidate[0] + lowest_bit(lanes), 0
    stable = STABLE_SHARE * most(largest)
    for number in range(count):
        store(p.tie_score, number, _tie_scores(p, p.candidate[number], direction, limit, stable))
    return take_best_tie(p, count), signed(count)


@compiled
def _tie_scores(p: Point, k: int, direction: float, limit: float, stable: float) -> Block:
    """Among `stable` pivots `tie_break` decides. Where it has the wrong sign, it starts anew."""
    block, size = p.listed[k], sizes(load(p.entry, k))
    sign = where(direction * load(p.entry, k) > 0.0, 1.0, -1.0)
    tied = stable <= where(load(p.ratio, k) <= limit, size, 0.0)
    rate = sign * load(p.tie_break, block)
    rate = where(where(np.inf > rate, rate, 0.0) > 0.0, rate, load(p.arbitrary, block))
    store(p.tie_break, block, where(tied, sign * rate, load(p.tie_break, block)))
    return where(tied, size / rate, 0.0)


@compiled
def take_best_tie(p: Point, ties: int) -> int:
    """The position of its entry, or NONE when all have been taken."""
    best = take_largest(p.tie_score, ties)
    return NONE if best == NONE else WIDTH * p.candidate[best // WIDTH] + best % WIDTH
