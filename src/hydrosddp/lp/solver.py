"""The one interface to all solvers: this program, with these cuts, at this array of points."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.errors import RunError
from hydrosddp.lp.batch import BatchLoop
from hydrosddp.lp.glpk import Glpk
from hydrosddp.lp.highs import Highs
from hydrosddp.lp.program import ONE_CHUNK, Pool, Program, Solutions
from hydrosddp.lp.scaling import Scaling

BATCH_LOOP_ROWS = 3000  # above which HiGHS is faster
COLD_GLPK_ROWS = 1000  # above which GLPK takes several times as long as HiGHS from no basis
DOUBLINGS_AT_ONCE, MORE_DOUBLINGS = 4, (4, 8)  # of the objective's unit


class Method(Protocol):
    def solve(self, pools: Sequence[Pool], points: Floats, starts: Ints, out: Solutions) -> None:
        """Fill `out` for the points that the method can solve, and mark them as solved."""


Maker = Callable[[Program], Method]
# A point that a method gives up on goes to the next one.
CHAINS: dict[str, tuple[Maker, ...]] = {
    "batch": (BatchLoop, Glpk, Highs),
    "glpk": (Glpk, Highs),
    "highs": (Highs, Glpk),
}


class UnsolvedError(RunError):
    """No method found an optimum of `program` at `point`."""

    def __init__(self, point: Floats, program: Program, pools: Sequence[Pool]) -> None:
        super().__init__(point, program, pools)
        self.point, self.program, self.pools = point, program, pools

    def __str__(self) -> str:
        return f"no solver found a solution at the point {self.point.tolist()}"


def fastest_method(program: Program) -> str:
    return "batch" if program.matrix.shape[0] <= BATCH_LOOP_ROWS else "highs"


def _without_tie_cost(program: Program) -> Method:
    return BatchLoop(replace(program, tie_cost=None))


class Solver:
    """Re-solves one program. It remembers nothing between calls, so results are reproducible.

    Each method retries from a fresh basis. Then come the others, and then all in other scales.
    These drop the tie cost, so a solver that `needs_tie_cost` leaves such a point unsolved.
    """

    def __init__(
        self, program: Program, method: str = "auto", needs_tie_cost: bool = False
    ) -> None:
        self.program, self._needs_tie_cost = program, needs_tie_cost
        self.solves = 0
        self.fallbacks = 0
        self._chain = CHAINS[fastest_method(program) if method == "auto" else method]
        if self._chain[0] is BatchLoop and program.matrix.shape[0] > COLD_GLPK_ROWS:
            self._chain = (BatchLoop, Highs, Glpk)
        self._methods: dict[tuple[Maker, int | None], tuple[Method, Scaling]] = {}

    @property
    def sees_tiny_costs(self) -> bool:
        """The batch loop's tolerance on them is at most a hundredth of the libraries'."""
        return self._chain[0] is BatchLoop

    def solve(
        self,
        points: Floats,
        pools: Sequence[Pool] = (),
        starts: Ints = ONE_CHUNK,
        detail: bool = False,
    ) -> Solutions:
        """Solve at each point, warm from the point before, and cold at each index in `starts`.

        The points from one start to the next are a chunk, whose results depend on no other point.
        """
        if not np.isfinite(points).all():
            raise ValueError("a point is not finite")
        first = self._chain[0]
        # The batch loop checks its own answers, and has no time for a look at the cuts.
        doublings = 0 if first is BatchLoop else self._doublings(pools)
        found = self._attempt(*self._method(first, doublings), points, pools, starts, detail)
        self.solves += len(points)
        for index in () if self._needs_tie_cost else (~found.solved).nonzero()[0].tolist():
            found.put([index], self._rescue(points[index], pools, detail))
        return found

    def _attempt(
        self,
        method: Method,
        scaling: Scaling,
        points: Floats,
        pools: Sequence[Pool],
        starts: Ints,
        detail: bool,
    ) -> Solutions:
        found = Solutions.blank(len(points), self.program, detail)
        scaled = points / scaling.columns[: self.program.parameters]
        method.solve(pools, scaled, np.concatenate((starts, (len(points),))), found)
        return scaling.undo(found, self.program.offset)

    def _rescue(self, point: Floats, pools: Sequence[Pool], detail: bool) -> Solutions:
        if self._chain[0] is BatchLoop and self.program.tie_cost is not None:
            untied = self._method(_without_tie_cost, 0)
            if (found := self._attempt(*untied, point[None], pools, ONE_CHUNK, detail)).solved[0]:
                return found
        self.fallbacks += 1
        fitting = self._doublings(pools)
        ways: list[tuple[Maker, int | None]] = [(make, fitting) for make in self._chain[1:]]
        scales = (None, *(fitting + more for more in MORE_DOUBLINGS))
        for make, doublings in (
            *ways,
            *((make, scale) for scale in scales for make in CHAINS["highs"]),
        ):
            found = self._attempt(
                *self._method(make, doublings), point[None], pools, ONE_CHUNK, detail
            )
            if found.solved[0]:
                return found
        raise UnsolvedError(point, self.program, pools)

    def _doublings(self, pools: Sequence[Pool]) -> int:
        """Of the objective's unit: cuts bring the costs of other stages, maybe far higher."""
        if not (pools and len(pools[0].lower)):
            return 0
        units = abs(self.program.spaces[0][1:]) @ self._scaling.columns
        steepest = (np.abs(pools[0].coefficients[1:]).max(axis=1) * units).max(initial=0.0)
        return DOUBLINGS_AT_ONCE * -(-self._scaling.doublings_for(steepest) // DOUBLINGS_AT_ONCE)

    def _method(self, make: Maker, doublings: int | None) -> tuple[Method, Scaling]:
        """With no scaling at all, for None."""
        if (make, doublings) not in self._methods:
            rows, columns = self.program.matrix.shape
            scaling = Scaling(np.ones(columns), np.ones(rows), 1.0)
            if doublings is not None:
                scaling = (
                    self._scaling.coarser(self.program, doublings) if doublings else self._scaling
                )
            self._methods[make, doublings] = make(scaling.apply(self.program)), scaling
        return self._methods[make, doublings]

    @cached_property
    def _scaling(self) -> Scaling:
        return Scaling.of(self.program)
