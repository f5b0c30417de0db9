"""The one interface to all solvers: this program, with these cuts, at this array of points."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.errors import RunError
from hydrosddp.lp.batch import BatchLoop
from hydrosddp.lp.glpk import Glpk
from hydrosddp.lp.highs import Highs
from hydrosddp.lp.program import Pool, Program, Solutions
from hydrosddp.lp.scaling import Scaling

# Rows times columns, above which HiGHS is faster (benchmarks/solvers.py).
BATCH_LOOP_LIMIT = 300_000


class Method(Protocol):
    def solve(self, pools: Sequence[Pool], points: Floats, starts: Ints, out: Solutions) -> None:
        """Fill `out` for the points that the method can solve, and mark them as solved."""


# A point that a method gives up on goes to the next one.
CHAINS: dict[str, tuple[Callable[[Program], Method], ...]] = {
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
    rows, columns = program.matrix.shape
    return "batch" if rows * columns <= BATCH_LOOP_LIMIT else "highs"


class Solver:
    """Re-solves one program. It remembers nothing between calls, so results are reproducible."""

    def __init__(self, program: Program, method: str = "auto") -> None:
        self.program = program
        self.solves = 0
        self.fallbacks = 0
        self._scaling = Scaling.of(program)
        self._scaled = self._scaling.apply(program)
        chain = CHAINS[fastest_method(program) if method == "auto" else method]
        self._method, *self._reserves = (make(self._scaled) for make in chain)

    def solve(
        self,
        points: Floats,
        pools: Sequence[Pool] = (),
        starts: Ints | None = None,
        detail: bool = False,
    ) -> Solutions:
        """Solve at each point, warm from the point before, and cold at each index in `starts`.

        The points from one start to the next are a chunk, whose results depend on no other point.
        """
        scaling, parameters = self._scaling, self.program.parameters
        scaled = points / scaling.columns[:parameters]
        if not np.isfinite(scaled).all():
            raise ValueError("a point is not finite")
        starts = np.zeros(1, dtype=np.int64) if starts is None else starts
        found = Solutions.blank(len(points), self.program, detail)
        self._method.solve(pools, scaled, np.append(starts, len(points)), found)
        self.solves += len(points)
        for index in np.flatnonzero(~found.solved).tolist():
            self.fallbacks += 1
            if not self._rescue(pools, scaled, index, found):
                raise UnsolvedError(points[index], self.program, pools)
        return scaling.undo(found, self.program.offset)

    def _rescue(self, pools: Sequence[Pool], points: Floats, index: int, out: Solutions) -> bool:
        for method in self._reserves:
            method.solve(pools, points, np.array([index, index + 1]), out)
            if out.solved[index]:
                return True
        return False
