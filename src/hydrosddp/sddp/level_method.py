"""Maximises a concave function that is known by its tangents (Lemaréchal et al.'s level method)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from hydrosddp.arrays import Floats

MOST_TRIALS = 30
ROUND_OFF = 1e-7
POLISH = 0.1  # of a gap that cannot be closed: how near the maximum is near enough
FARTHEST = 1e3  # times the first gap; a level that is reached only beyond counts as out of reach


class Tangent(NamedTuple):
    """The function is at least `proven` at the point, and nowhere above the plane."""

    proven: float
    height: float
    slopes: Floats


def maximise(
    evaluate: Callable[[Floats], Tangent], at_origin: Tangent, ceiling: float, tolerance: float
) -> tuple[float, Floats]:
    """The best proven value and its point. The function is known never to pass `ceiling`.

    Each trial is the point nearest the origin where the tangents so far reach the level. That is
    the ceiling while they can reach it, and then halfway from the best value to a lower ceiling.
    """
    best, best_point = at_origin, np.zeros_like(at_origin.slopes)
    slopes, intercepts = [best.slopes], [best.height]
    level, unit = ceiling, ceiling - best.height
    while ceiling - best.height > tolerance and len(slopes) <= MOST_TRIALS:
        nearest = _nearest(np.array(slopes), (level - np.array(intercepts)) / unit)
        if nearest is None:
            tolerance += POLISH * (ceiling - level)
            ceiling, level = level, (level + best.height) / 2
            continue
        point = unit * np.where(np.abs(nearest) > ROUND_OFF, nearest, 0.0)
        tangent = evaluate(point)
        slopes.append(tangent.slopes)
        intercepts.append(tangent.height - float(tangent.slopes @ point))
        if tangent.proven > best.proven:
            best, best_point = tangent, point
        if level < ceiling:
            level = (ceiling + best.height) / 2
    return best.proven, best_point


def _nearest(rows: Floats, least: Floats) -> Floats | None:
    """The shortest x with `rows @ x >= least`, by Lawson and Hanson's reduction to NNLS."""
    system = np.vstack([rows.T, least])
    target = np.eye(len(system))[-1]
    residual = system @ nnls(system, target, maxiter=100 * len(least) + 100)[0] - target
    return -residual[:-1] / residual[-1] if -residual[-1] * FARTHEST**2 > 1 else None
