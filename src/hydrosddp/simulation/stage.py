"""One stage of a simulation: decide, and read the results."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats
from hydrosddp.lp.program import Pool
from hydrosddp.model.compile import Compiled
from hydrosddp.model.system import System
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.problem import build_stages
from hydrosddp.sddp.problem import Stage
from hydrosddp.simulation.layout import COST_KINDS, FORMS, Cells, find_cells, stage_summary

THRESHOLD_TOLERANCE_MM3 = 1e-7

Reader = tuple[csr_array, Floats]  # an affine map from a solution


@dataclass(frozen=True)
class SimulatedStage:
    stage: Stage
    switches: int
    outgoing: Reader
    future_cost: Reader
    by_stage: Reader
    by_step: Reader
    stage_cells: dict[str, Cells]
    step_cells: dict[str, Cells]

    def decide(self, points: Floats, future: Pool) -> Floats:
        """[values, duals, slopes] at each point, with the best of the switch settings that hold.

        A few on/off rules are solved exactly as a few LPs, far faster than as a MIP.
        """
        best_cost, best = np.full(len(points), np.inf), np.empty((len(points), 0))
        for setting in product((0.0, 1.0), repeat=self.switches):
            switched = np.hstack([points, np.tile(setting, (len(points), 1))])
            found = self.stage.solve(switched, future, None, detail=True)
            solutions = np.hstack([found.values, found.duals, found.slopes])
            holds = (found.values[:, self.stage.watched] <= THRESHOLD_TOLERANCE_MM3).all(axis=1)
            better = holds & (found.objective < best_cost)
            best = np.where(better[:, None], solutions, best) if best.size else solutions
            best_cost = np.where(better, found.objective, best_cost)
        return best


def read(reader: Reader, solutions: Floats) -> Floats:
    matrix, constants = reader
    return (matrix @ solutions.T).T + constants


def simulated_stages(
    compiled: Compiled, system: System, pools: FeasibilityPools
) -> Iterator[SimulatedStage]:
    sheet = compiled.sheet
    sheet.report("costs", **{kind: [sheet.costs[kind]] for kind in COST_KINDS})
    summary = stage_summary(sheet.outputs, sheet.steps)
    counts = {output: len(values) for output, values in sheet.outputs.items()}
    stage_cells = {table: find_cells(dict.fromkeys(counts, 1), table, 1) for table in FORMS}
    step_cells = {table: find_cells(counts, table, sheet.steps.count) for table in FORMS}
    for stage, outgoing, future, (matrix, constants) in zip(
        build_stages(compiled, system, pools),
        compiled.readers(sheet.outgoing.values()),
        compiled.readers([sheet.model.future_cost]),
        compiled.readers(value for values in sheet.outputs.values() for value in values),
        strict=True,
    ):
        by_stage, by_step = (summary @ matrix, summary @ constants), (matrix, constants)
        yield SimulatedStage(
            stage, len(sheet.switches), outgoing, future, by_stage, by_step, stage_cells, step_cells
        )
