"""Forward passes that decide as the simulation will, with the preference for stored water."""

from collections.abc import Sequence
from dataclasses import replace

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import ONE_CHUNK, Pool, Program, Solutions
from hydrosddp.lp.solver import Solver
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.sddp.problem import Stage


class SteeredSolver(Solver):
    """It minimises with a further cost, and gives the objective without."""

    def __init__(self, program: Program, method: str, steering: Floats) -> None:
        super().__init__(replace(program, cost=program.cost + steering), method)
        self._steering = steering

    def solve(
        self,
        points: Floats,
        pools: Sequence[Pool] = (),
        starts: Ints = ONE_CHUNK,
        detail: bool = False,
    ) -> Solutions:
        found = super().solve(points, pools, starts, detail=True)
        return found._replace(
            objective=found.objective - (found.values * self._steering).sum(axis=1)
        )


def steered(stages: Sequence[Stage], models: Sequence[Compiled], method: str) -> Sequence[Stage]:
    by_stage: dict[int, Floats] = {}
    for compiled in models:
        by_stage |= dict.fromkeys(
            compiled.model.stages, compiled.coefficients(compiled.model.steering)
        )
    return [
        replace(stage, solvers=[SteeredSolver(s.program, method, cost) for s in stage.solvers])
        if (cost := by_stage[stage.number]).any()
        else stage
        for stage in stages
    ]
