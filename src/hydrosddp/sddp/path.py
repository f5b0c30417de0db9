"""Orders the points of a chunk along a short path, so that each solve starts near its optimum."""

import numba
import numpy as np
from numpy.typing import NDArray

from hydrosddp.arrays import Floats, Ints
from hydrosddp.compiling import cached_jit

MOST_AXES = 256  # the first are the states and the newest inflow, which matter most
STATE_WEIGHT = 3.0  # a change of state brings other cuts into play, and so takes more steps


def short_path(points: Floats, starts: Ints, states: int = 0) -> Ints:
    """The points' indices, each chunk in its own order, which no other chunk has a say in.

    The first so many axes are `states`.
    """
    return _nearest_first(np.ascontiguousarray(points[:, :MOST_AXES]), starts, states)


@numba.njit
def _standardised(points: Floats, states: int) -> NDArray[np.float32]:
    """By axis and point."""
    mean, spread = np.zeros(points.shape[1]), np.zeros(points.shape[1])
    for point in points:
        for axis in range(len(point)):
            mean[axis] += point[axis] / len(points)
    for point in points:
        for axis in range(len(point)):
            spread[axis] += (point[axis] - mean[axis]) ** 2
    scaled = np.empty(points.shape[::-1], dtype=np.float32)
    for axis in range(len(scaled) if len(points) else 0):
        weight = STATE_WEIGHT if axis < states else 1.0
        factor = weight / (np.sqrt(spread[axis] / len(points)) + 1e-9)
        for k in range(len(points)):
            scaled[axis, k] = (points[k, axis] - mean[axis]) * factor
    return scaled


@numba.njit
def _first_least(distances: NDArray[np.float32]) -> int:
    """As `argmin`, but with vector instructions: floats of one sign are ordered as their bits."""
    bits, least = distances.view(np.uint32), np.iinfo(np.int64).max
    for k in range(len(bits)):
        least = min(least, np.int64(bits[k]) << 31 | k)
    return least & (2**31 - 1)


@cached_jit(nogil=True, fastmath={"reassoc"})
def _nearest_first(points: Floats, starts: Ints, states: int) -> Ints:
    order = np.arange(len(points))
    for chunk, first in enumerate(starts):
        end = starts[chunk + 1] if chunk + 1 < len(starts) else len(points)
        left = _standardised(points[first:end], states)
        members, distance = order[first:end], np.empty(end - first, dtype=np.float32)
        for visited in range(1, len(members)):
            ahead = distance[visited:]
            ahead[:] = 0.0
            for axis in range(len(left)):
                here, others = left[axis, visited - 1], left[axis, visited:]
                for k in range(len(others)):
                    ahead[k] += abs(others[k] - here)
            nearest = visited + _first_least(ahead)
            members[visited], members[nearest] = members[nearest], members[visited]
            for row in left:
                row[visited], row[nearest] = row[nearest], row[visited]
    return order
