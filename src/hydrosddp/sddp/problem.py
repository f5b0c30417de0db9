"""A multistage problem, as the engine sees it. A stage has one node for each state of a chain."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.errors import RunError
from hydrosddp.lp.mip import Mip
from hydrosddp.lp.program import Pool, Solutions
from hydrosddp.lp.solver import Solver, UnsolvedError
from hydrosddp.sddp.noise import Noise
from hydrosddp.sddp.path import short_path
from hydrosddp.sddp.row_maps import RowMap


class Check(Protocol):
    def findings(self, coordinates: Floats) -> Floats:
        """Findings at the given solutions, a row each, which every worker then gets to learn."""


class Constraints:
    """A pool of rows that a stage must keep. A subclass may find more along the forward pass."""

    checks = 0  # about so many scenarios of each forward pass are checked
    check: Check  # where there are checks; stages may share one

    def __init__(self, pool: Pool) -> None:
        self.pool = pool

    def memory(self) -> dict[str, np.ndarray]:
        return self.pool._asdict()

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        self.pool = Pool(**arrays)

    def learn(self, findings: Floats) -> None:
        raise NotImplementedError


class StageError(RunError):
    """A stage problem has no solution. `scenario` says where it was met, once that is known."""

    def __init__(self, stage: int, unsolved: UnsolvedError, index: int, scenario: str = "") -> None:
        super().__init__(stage, unsolved, index, scenario)
        self.stage, self.unsolved, self.index, self.scenario = stage, unsolved, index, scenario


@contextmanager
def naming_scenario(name: Callable[[int], str]) -> Iterator[None]:
    """`name` gets the index of the point that failed."""
    try:
        yield
    except StageError as error:
        raise StageError(error.stage, error.unsolved, error.index, name(error.index)) from None


@contextmanager
def among(rows: Ints) -> Iterator[None]:
    """A failure at one of these rows is told by its place among all."""
    try:
        yield
    except StageError as error:
        raise StageError(error.stage, error.unsolved, int(rows[error.index])) from None


def starts_among(rows: Ints, starts: Ints) -> Ints:
    return np.unique(np.searchsorted(rows, starts[starts <= rows[-1]]))


@dataclass(frozen=True)
class Stage:
    """Its programs, one for each node, have the point [incoming states, random vector].

    The first space, for Benders cuts, is [future cost, outgoing states, random vector]. The others
    belong to `constraints`. `complete` appends parameters that follow from a point, but that a cut
    takes as constants.
    """

    number: int
    solvers: Sequence[Solver]
    lower: Floats  # of the outgoing states
    upper: Floats
    constraints: Sequence[Constraints] = ()
    complete: Callable[[Floats, Sequence[Pool], Ints], Floats] | None = None
    mips: Sequence[Mip] = ()  # by node, where `solvers` are only relaxations
    relaxed: "Stage | None" = None  # one that is cheaper to solve, and never costs more

    def pools(self, future: Pool) -> list[Pool]:
        return [future, *(constraints.pool for constraints in self.constraints)]

    def solve(
        self,
        node: int,
        points: Floats,
        future: Pool,
        starts: Ints,
        detail: bool,
        integer: bool = False,
    ) -> Solutions:
        pools, path = self.pools(future), short_path(points, starts, len(self.lower))
        ordered = points.take(path, axis=0)  # which is several times as fast as an index
        try:
            if self.complete:
                ordered = self.complete(ordered, pools, starts)
            if integer and self.mips:
                found = self.mips[node].solve(ordered, pools, starts)
            else:
                found = self.solvers[node].solve(ordered, pools, starts, detail)
        except UnsolvedError as error:
            index = np.abs(points - error.point[: points.shape[1]]).sum(axis=1).argmin()
            raise StageError(self.number, error, int(index)) from None
        back = path.argsort()
        return Solutions._make([part.take(back, axis=0) if part.size else part for part in found])

    def decide(
        self, nodes: Ints, points: Floats, futures: Sequence[Pool], starts: Ints, integer: bool
    ) -> Solutions:
        """Solve each point in detail, at its own node."""
        if len(self.solvers) == 1:
            return self.solve(0, points, futures[0], starts, True, integer)
        found = Solutions.blank(len(points), self.solvers[0].program, detail=True)
        for node in np.unique(nodes).tolist():
            rows = np.flatnonzero(nodes == node)
            with among(rows):
                of_node = self.solve(
                    node, points[rows], futures[node], starts_among(rows, starts), True, integer
                )
            found.put(rows, of_node)
        return found

    def decide_at(
        self,
        rows: Ints,
        nodes: Ints,
        points: Floats,
        futures: Sequence[Pool],
        starts: Ints,
        integer: bool,
    ) -> Solutions:
        """Only those rows, each within its own chunk."""
        with among(rows):
            return self.decide(
                nodes[rows], points[rows], futures, starts_among(rows, starts), integer
            )

    def coordinates(self, space: int, values: Floats) -> Floats:
        return self._spaces[space](values)

    @cached_property
    def _spaces(self) -> list[RowMap]:
        return list(map(RowMap, self.solvers[0].program.spaces))


@dataclass(frozen=True)
class Domain:
    """Where the [states, random vector] after a stage can lie, which cuts of a MIP must cover."""

    lower: Floats
    upper: Floats
    binary: Flags


@dataclass(frozen=True)
class Problem:
    """Minimise the discounted cost. A `state` below is [states, random vector]."""

    stages: Sequence[Stage]
    forward_stages: Sequence[Stage]  # the same, unless they are unfit for cuts
    noise: Sequence[Noise]
    start: Floats  # one state, or one for each forward scenario
    guesses: Sequence[Pool]  # of the cost after each stage, until it has cuts. The last is exact
    discount_factor: float
    domains: Sequence[Domain] = ()  # by stage, if any is a MIP
    # Stages of the same number then share their cuts, and the last guess is only a lower bound.
    endless: bool = False
    slow: bool = False  # whether few forward passes can afford the stages that have relaxations

    def first_stages(self, count: int | None) -> "Problem":
        names = ("stages", "forward_stages", "noise", "guesses", "domains")
        return replace(self, **{name: getattr(self, name)[:count] for name in names})

    def solves_and_fallbacks(self) -> tuple[int, int]:
        """In this process, so far."""
        stages = [*self.stages, *self.forward_stages]
        stages += [stage.relaxed for stage in self.stages if stage.relaxed]
        solvers: set[Solver | Mip] = {solver for stage in stages for solver in stage.solvers}
        solvers.update(mip for stage in stages for mip in stage.mips)
        return sum(s.solves for s in solvers), sum(s.fallbacks for s in solvers)
