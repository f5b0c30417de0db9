"""One stage's Benders cuts, kept only while they are the highest at some trial state."""

from collections.abc import Mapping

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.compiling import cached_jit
from hydrosddp.lp.program import Pool

RECENT_STATES = 1000
FEWEST_FOR_PRODUCT = 64  # coordinates, from which a matrix product beats the compiled loop
UNCLAIMED = -np.finfo(float).max / 2  # as a height
IMPROVEMENT = 1e-12  # relative; a cut that gains less at a state is a duplicate there


class FutureCost:
    """The maximum of `intercept + slopes @ state`. It never falls at a recent trial state."""

    def __init__(self, size: int) -> None:
        self.pool = Pool.empty(1 + size)
        self.states = np.empty((size, 0))  # a column per trial state
        self._height = np.empty(0)  # by trial state
        self._owner = np.empty(0, dtype=np.int64)

    def memory(self) -> dict[str, np.ndarray]:
        owners = {"states": self.states, "height": self._height, "owner": self._owner}
        return self.pool._asdict() | owners

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        self.pool, self.states = Pool(arrays["coefficients"], arrays["lower"]), arrays["states"]
        self._height, self._owner = arrays["height"], arrays["owner"].astype(np.int64)

    def add(self, states: Floats, costs: Floats, slopes: Floats, selective: bool = True) -> None:
        """Add the tangent at each of the states. Unless `selective`, no older cut is dropped."""
        old_cuts, old_states = len(self.pool.lower), len(self._height)
        pool = self.pool.joined(_tangents(states, costs, slopes))
        self.states = np.concatenate([self.states, states.T], axis=1)
        self._height = np.concatenate([self._height, np.full(len(costs), UNCLAIMED)])
        self._owner = np.concatenate([self._owner, np.zeros(len(costs), dtype=np.int64)])

        claim = (pool.coefficients, pool.lower, np.ascontiguousarray(self.states))
        claim_states = _claim_states if len(self.states) < FEWEST_FOR_PRODUCT else _claim_by_product
        claim_states(*claim, 0, old_cuts, old_states, self._height, self._owner)
        claim_states(*claim, old_cuts, len(pool.lower), 0, self._height, self._owner)
        kept = np.bincount(self._owner, minlength=len(pool.lower)) > 0
        kept[:old_cuts] |= not selective
        self._owner = (kept.cumsum() - 1)[self._owner]
        self.pool = pool if kept.all() else pool.subset(kept)
        if selective and len(self._height) > 1.2 * RECENT_STATES + len(self.pool.lower):
            self._forget_old_states()

    def _forget_old_states(self) -> None:
        """Each cut keeps the newest state that it is highest at, so this drops no cut."""
        kept = np.arange(len(self._owner)) >= len(self._owner) - RECENT_STATES
        kept[-1 - np.unique(self._owner[::-1], return_index=True)[1]] = True
        self.states = np.ascontiguousarray(self.states[:, kept])
        self._height, self._owner = self._height[kept], self._owner[kept]


class CappedFutureCost(FutureCost):
    """At most so many cuts: those that were last made, or last the highest at a trial state.

    Among hundreds of coordinates each cut stays the highest at its own state, so none would go.
    """

    def __init__(self, size: int, most: int) -> None:
        super().__init__(size)
        self._most, self._idle = most, np.empty(0)  # by cut: the passes since then

    def memory(self) -> dict[str, np.ndarray]:
        return self.pool._asdict() | {"idle": self._idle}

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        self.pool, self._idle = Pool(arrays["coefficients"], arrays["lower"]), arrays["idle"]

    def add(self, states: Floats, costs: Floats, slopes: Floats, selective: bool = True) -> None:
        idle, distinct = self._idle + 1, _first_of_each(states)
        if len(idle):
            idle[(self.pool.lower - states @ self.pool.coefficients[1:]).argmax(axis=1)] = 0
        new = _tangents(states[distinct], costs[distinct], slopes[distinct])
        idle = np.append(idle, np.zeros(len(distinct)))
        kept = np.lexsort((-np.arange(len(idle)), idle))[: self._most if selective else None]
        kept = np.sort(kept)
        self.pool, self._idle = self.pool.joined(new).subset(kept), idle[kept]


def _first_of_each(states: Floats) -> Ints:
    """Early stages have few distinct trial states, and their cuts must not fill the room."""
    firsts = {state.tobytes(): row for row, state in reversed(list(enumerate(states)))}
    return np.sort(list(firsts.values()))


def _tangents(states: Floats, costs: Floats, slopes: Floats) -> Pool:
    coefficients = np.empty((1 + slopes.shape[1], len(costs)))
    coefficients[0], coefficients[1:] = 1.0, -slopes.T
    return Pool(coefficients, costs - (slopes * states).sum(axis=1))


@cached_jit(nogil=True)
def _claim_states(
    coefficients: Floats,
    lower: Floats,
    states: Floats,
    first_cut: int,
    end_cut: int,
    first_state: int,
    height: Floats,
    owner: Ints,
) -> None:
    """Give each state from `first_state` on to the highest of the cuts, if that beats its owner."""
    block = 256  # states at a time, which stay in the processor's nearest cache
    values = np.empty(block)
    for start in range(first_state, len(height), block):
        heights, owners = height[start : start + block], owner[start : start + block]
        for cut in range(first_cut, end_cut):
            values[:] = lower[cut]
            for axis in range(len(states)):
                slope, along = -coefficients[1 + axis, cut], states[axis, start : start + block]
                for k in range(len(along)):
                    values[k] += slope * along[k]
            for k in range(len(heights)):
                if values[k] > heights[k] + IMPROVEMENT * abs(heights[k]):
                    heights[k], owners[k] = values[k], cut


def _claim_by_product(
    coefficients: Floats,
    lower: Floats,
    states: Floats,
    first_cut: int,
    end_cut: int,
    first_state: int,
    height: Floats,
    owner: Ints,
) -> None:
    if first_cut == end_cut:
        return
    cuts, heights = slice(first_cut, end_cut), height[first_state:]
    values = lower[cuts] - states[:, first_state:].T @ coefficients[1:, cuts]
    highest = values.max(axis=1)
    beaten = highest > heights + IMPROVEMENT * np.abs(heights)
    heights[beaten] = highest[beaten]
    owner[first_state:][beaten] = first_cut + values[beaten].argmax(axis=1)
