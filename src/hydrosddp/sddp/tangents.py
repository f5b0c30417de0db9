"""Solves a stage at every branch after some states. Results are [value, slopes by the point]."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.lp.solver import UnsolvedError
from hydrosddp.sddp.chunks import Share
from hydrosddp.sddp.integer_cuts import integer_cuts
from hydrosddp.sddp.problem import Domain, Noise, Stage, StageError, naming_scenario
from hydrosddp.sddp.team import Team


def benders_tangents(
    stage: Stage,
    noise: Noise,
    futures: Sequence[Pool],
    states: Floats,
    starts: Ints,
    read: Callable[[Floats], None] | None = None,
) -> Floats:
    """By state and branch. `read` gets the values of the solutions, which cost time to keep."""
    points, count = noise.points(states), len(noise.probabilities)
    results = np.empty((len(states), len(futures), count, 1 + states.shape[1]))
    for node, future in enumerate(futures):
        with naming_scenario(lambda index: f"opening {index % count + 1} of a backward pass"):
            found = stage.solve(node, points, future, starts * count, read is not None)
        results[:, node, :, 0] = found.objective.reshape(-1, count)
        results[:, node, :, 1:] = found.slopes[:, : states.shape[1]].reshape(
            -1, count, states.shape[1]
        )
        if read:
            read(found.values)
    if noise.factors is not None:
        results[..., -len(noise.transition) :] *= noise.factors
    return results.reshape(len(states), len(futures) * count, -1)


def integer_values(
    stage: Stage, noise: Noise, futures: Sequence[Pool], states: Floats, team: Team
) -> Floats:
    """The MIP's proven bounds alone, by state and branch. All workers get the whole."""
    points = noise.points(states)
    rows, starts = Share.of(team, len(points))
    chunks = np.split(points[rows], starts[1:])
    try:
        values = [
            np.concatenate([mip.bounds(chunk, stage.pools(future)) for chunk in chunks])
            for mip, future in zip(stage.mips, futures, strict=True)
        ]
    except UnsolvedError as error:
        raise StageError(stage.number, error, 0, "a backward pass") from None
    whole = np.concatenate(team.to_all(np.array(values)), axis=1)
    return np.hstack(list(whole.reshape(len(futures), len(states), -1)))[..., None]


def integer_tangents(
    stage: Stage,
    noise: Noise,
    futures: Sequence[Pool],
    states: Floats,
    before: Domain,
    families: Sequence[str],
    team: Team,
) -> Floats:
    """By family, state and branch. The workers share the points, and all get the whole."""
    points, size = noise.points(states), states.shape[1] - len(noise.transition)
    carried = noise.carried_box(before.lower[size:], before.upper[size:])
    lower, upper = (
        np.tile(
            np.c_[np.tile(end[:size], (len(noise.openings), 1)), own + noise.openings],
            (len(states), 1),
        )
        for end, own in zip((before.lower, before.upper), carried, strict=True)
    )
    boxes = np.stack([np.minimum(lower, points), np.maximum(upper, points)], axis=1)
    rows, starts = Share.of(team, len(points))
    points, boxes = points[rows], boxes[rows]
    results = np.empty((len(points), len(futures), len(families), 1 + states.shape[1]))
    for node, future in enumerate(futures if len(points) else ()):
        relaxed = stage.solve(node, points, future, starts, detail=False)
        benders = np.c_[relaxed.objective, relaxed.slopes]
        for first, end in pairwise([*starts, len(points)]):
            with stage.mips[node].minimiser(stage.pools(future)) as minimum:
                for k in range(first, end):
                    try:
                        results[k, node] = integer_cuts(
                            minimum, points[k], benders[k], boxes[k], before.binary, families
                        )
                    except UnsolvedError as error:
                        raise StageError(stage.number, error, k, "a backward pass") from None
    whole = np.concatenate(team.to_all(results)).reshape(len(states), -1, *results.shape[1:])
    return whole.transpose(3, 0, 2, 1, 4).reshape(len(families), len(states), -1, whole.shape[-1])
