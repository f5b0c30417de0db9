"""A multistage problem, as the engine sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.errors import RunError
from hydrosddp.lp.program import Pool, Solutions
from hydrosddp.lp.solver import Solver, UnsolvedError
from hydrosddp.sddp.path import short_path


class Constraints:
    """A pool of rows that a stage must keep. A subclass may find more along the forward pass."""

    checks = 0  # about so many scenarios of each forward pass are inspected

    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    def inspect(self, coordinates: Floats, starts: Ints) -> Floats:
        """Findings at the given solutions, a row each, which every worker then gets to `learn`."""
        raise NotImplementedError

    def learn(self, findings: Floats) -> None:
        raise NotImplementedError


class StageError(RunError):
    """A stage problem has no solution."""

    def __init__(self, stage: int, point: Floats) -> None:
        super().__init__(stage, point)
        self.stage, self.point = stage, point


@dataclass(frozen=True)
class Noise:
    """A stage's random vector is `transition @ the one before`, plus one of the openings."""

    transition: Floats
    openings: Floats
    probabilities: Floats

    def carried(self, before: Floats) -> Floats:
        return np.einsum("ij,sj->si", self.transition, before)


@dataclass(frozen=True)
class Stage:
    """Its program's point is [incoming states, random vector].

    The first space, for Benders cuts, is [future cost, outgoing states, random vector]. The others
    belong to `constraints`. Solves that leave a `watched` column above 0 are counted. `complete`
    appends parameters that follow from a point, but that a cut takes as constants.
    """

    number: int
    solver: Solver
    lower: Floats  # of the outgoing states
    upper: Floats
    constraints: Sequence[Constraints] = ()
    watched: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    complete: Callable[[Floats, Sequence[Pool], Ints], Floats] | None = None

    def solve(self, points: Floats, future: Pool, starts: Ints | None, detail: bool) -> Solutions:
        pools = [future, *(constraints.pool for constraints in self.constraints)]
        starts = np.zeros(1, dtype=np.int64) if starts is None else starts
        path = short_path(points, starts)
        try:
            ordered = self.complete(points[path], pools, starts) if self.complete else points[path]
            found = self.solver.solve(ordered, pools, starts, detail)
        except UnsolvedError as error:
            raise StageError(self.number, error.point) from None
        back = np.argsort(path)
        return Solutions._make(part[back] for part in found)

    def coordinates(self, space: int, values: Floats) -> Floats:
        return np.ascontiguousarray((self.solver.program.spaces[space] @ values.T).T)


@dataclass(frozen=True)
class Problem:
    """Minimise the discounted cost. A `state` below is [states, random vector]."""

    stages: Sequence[Stage]
    forward_stages: Sequence[Stage]  # the same, unless they are unfit for cuts
    noise: Sequence[Noise]
    start: Floats
    guesses: Sequence[Pool]  # of the cost after each stage, until it has cuts. The last is exact
    discount_factor: float

    def next_points(self, stage: int, states: Floats, openings: Floats) -> Floats:
        """The stage's points after each state, for openings by state and opening."""
        size = states.shape[1] - openings.shape[2]
        points = np.empty((len(states), openings.shape[1], states.shape[1]))
        points[..., :size] = states[:, None, :size]
        points[..., size:] = self.noise[stage].carried(states[:, size:])[:, None] + openings
        return points.reshape(-1, states.shape[1])
