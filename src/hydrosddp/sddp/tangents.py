"""Solves a stage at every branch after some states. Results are [value, slopes by the point]."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.lp.solver import UnsolvedError
from hydrosddp.sddp.chunks import Share
from hydrosddp.sddp.integer_cuts import integer_cuts
from hydrosddp.sddp.noise import Noise
from hydrosddp.sddp.problem import Domain, Stage, StageError, naming_scenario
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
    count = len(noise.probabilities)
    results = np.empty((len(states), len(futures), count, 1 + states.shape[1]))
    for node, future in enumerate(futures):
        points = noise.at(node).points(states)
        with naming_scenario(lambda index: f"opening {index % count + 1} of a backward pass"):
            found = stage.solve(node, points, future, starts * count, read is not None)
        results[:, node, :, 0] = found.objective.reshape(-1, count)
        results[:, node, :, 1:] = found.slopes[:, : states.shape[1]].reshape(
            -1, count, states.shape[1]
        )
        if read:
            read(found.values)
    return _by_branch(results, noise)


def _by_branch(results: Floats, noise: Noise) -> Floats:
    """From results that end in the axes of node, opening and [value, slopes by the point].

    The slopes become those by what the transition carries over.
    """
    for node in range(results.shape[-3]):
        if (factors := noise.at(node).factors) is not None:
            whole_rows = np.ones(results.shape[-2:])  # which multiply several times as fast
            whole_rows[:, -len(noise.transition) :] = factors
            results[..., node, :, :] *= whole_rows
    *leading, nodes, openings, width = results.shape
    return results.reshape(*leading, nodes * openings, width)


def integer_values(
    stage: Stage, noise: Noise, futures: Sequence[Pool], states: Floats, team: Team
) -> Floats:
    """The MIP's proven bounds alone, by state and branch. All workers get the whole."""
    (rows, starts), values = Share.of(team, len(states) * len(noise.probabilities)), []
    try:
        for node, (mip, future) in enumerate(zip(stage.mips, futures, strict=True)):
            chunks = np.split(noise.at(node).points(states)[rows], starts[1:])
            values.append(
                np.concatenate([mip.bounds(chunk, stage.pools(future)) for chunk in chunks])
            )
    except UnsolvedError as error:
        raise StageError(stage.number, error, 0, "a backward pass") from None
    whole = np.concatenate(team.to_all(np.array(values)), axis=1)
    return np.hstack(list(whole.reshape(len(futures), len(states), -1)))[..., None]


def integer_tangents(
    stage: Stage,
    noise: Noise,
    futures: Sequence[Pool],
    states: Floats,
    values: Floats,
    before: Domain,
    families: Sequence[str],
    team: Team,
) -> Floats:
    """By family, state and branch. The workers share the points, and all get the whole.

    `values` are those of `integer_values`.
    """
    rows, starts = Share.of(team, len(states) * len(noise.probabilities))
    results = np.empty((rows.stop - rows.start, len(futures), len(families), 1 + states.shape[1]))
    for node, future in enumerate(futures if len(results) else ()):
        points, boxes = (array[rows] for array in _points_and_boxes(noise.at(node), states, before))
        relaxed = stage.solve(node, points, future, starts, detail=False)
        benders = np.c_[relaxed.objective, relaxed.slopes]
        proven = values.reshape(len(states), len(futures), -1)[:, node].ravel()[rows]
        for first, end in pairwise([*starts, len(points)]):
            with stage.mips[node].minimiser(stage.pools(future)) as minimum:
                for k in range(first, end):
                    at_point = (points[k], benders[k], proven[k], boxes[k])
                    try:
                        results[k, node] = integer_cuts(minimum, *at_point, before.binary, families)
                    except UnsolvedError as error:
                        raise StageError(stage.number, error, k, "a backward pass") from None
    whole = np.concatenate(team.to_all(results)).reshape(len(states), -1, *results.shape[1:])
    return _by_branch(whole.transpose(3, 0, 2, 1, 4), noise)


def _points_and_boxes(noise: Noise, states: Floats, before: Domain) -> tuple[Floats, Floats]:
    """With each point, the range that its opening gives any state of the domain."""
    points, size = noise.points(states), states.shape[1] - len(noise.transition)
    randoms = noise.boxes(before.lower[size:], before.upper[size:])
    lower, upper = (
        np.tile(np.c_[np.tile(end[:size], (len(random), 1)), random], (len(states), 1))
        for end, random in zip((before.lower, before.upper), randoms, strict=True)
    )
    return points, np.stack([np.minimum(lower, points), np.maximum(upper, points)], axis=1)
