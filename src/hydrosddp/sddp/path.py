"""Orders the points of a chunk along a short path, so that each solve starts near its optimum."""

import numba
import numpy as np
from numpy.typing import NDArray

from hydrosddp.arrays import Floats, Ints
from hydrosddp.compiling import cached_jit

MOST_AXES = 256  # the first are the states and the newest inflow, which matter most
LANES = 32  # loops over a multiple of so many points leave no slow remainder
STATE_WEIGHT = 3.0  # a change of state brings other cuts into play, and so takes more steps

Singles = NDArray[np.float32]


def short_path(points: Floats, starts: Ints, states: int = 0) -> Ints:
    """The points' indices, each chunk in its own order, which no other chunk has a say in.

    The first so many axes are `states`.
    """
    return _nearest_first(np.ascontiguousarray(points[:, :MOST_AXES]), starts, states)


@numba.njit
def _standardised(points: Floats, states: int, width: int) -> Singles:
    """By axis and point, with zeros up to the `width`."""
    scaled = np.zeros((points.shape[1], width), dtype=np.float32)
    mean, squares = np.zeros(len(scaled)), np.zeros(len(scaled))
    for point in points:
        for axis in range(len(point)):
            mean[axis] += point[axis]
    mean /= max(len(points), 1)
    for k, point in enumerate(points):
        for axis in range(len(point)):
            scaled[axis, k] = point[axis] - mean[axis]
            squares[axis] += (point[axis] - mean[axis]) ** 2
    for axis in range(len(scaled) if len(points) else 0):
        weight = STATE_WEIGHT if axis < states else 1.0
        scaled[axis] *= np.float32(weight / (np.sqrt(squares[axis] / len(points)) + 1e-9))
    return scaled


@cached_jit(nogil=True)
def _nearest_first(points: Floats, starts: Ints, states: int) -> Ints:
    """Visited points are swapped to the front. Those, and the padding, lie infinitely far."""
    order = np.arange(len(points))
    for chunk, first in enumerate(starts):
        members = order[first : starts[chunk + 1] if chunk + 1 < len(starts) else len(points)]
        width = -(-len(members) // LANES) * LANES
        left = _standardised(points[first : first + len(members)], states, width)
        barred, distance = np.zeros(width, dtype=np.float32), np.empty(width, dtype=np.float32)
        barred[len(members) :] = np.inf
        for visited in range(1, len(members)):
            barred[visited - 1] = np.inf
            nearest = _nearest(left, visited - 1, barred, distance)
            members[visited], members[nearest] = members[nearest], members[visited]
            for axis in range(len(left)):
                left[axis, visited], left[axis, nearest] = left[axis, nearest], left[axis, visited]
    return order


@numba.njit(inline="always")
def _nearest(left: Singles, here: int, barred: Singles, distance: Singles) -> int:
    """Floats of one sign are ordered as their bits, and so vector instructions find the least."""
    begin, end = np.uint64((here + 1) // LANES * LANES), np.uint64(len(barred))
    for k in range(begin, end):
        distance[k] = barred[k]
    for axis in range(len(left)):
        coordinate = left[axis, here]
        for k in range(begin, end):
            distance[k] += abs(left[axis, k] - coordinate)
    least = np.int64(2**63 - 1)
    for k in range(begin, end):
        least = min(least, np.int64(np.float32(distance[k]).view(np.uint32)) << 31 | np.int64(k))
    nearest = int(least & (2**31 - 1))
    return nearest if barred[nearest] == 0.0 else here + 1  # as where a point is not finite
