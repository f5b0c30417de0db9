"""One stage of a simulation: decide, and read the results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool, Solutions
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.system import System
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.problem import build_stages, by_stage
from hydrosddp.sddp.chunks import SIMULATION_BATCH
from hydrosddp.sddp.problem import Stage, among, starts_among
from hydrosddp.simulation.layout import COST_KINDS, FORMS, Cells, find_cells, stage_summary
from hydrosddp.simulation.ties import Reader, Ties
from hydrosddp.simulation.true_head import TrueHead
from hydrosddp.simulation.waste import plants_water_values, waste_of

THRESHOLD_TOLERANCE_MM3 = 1e-7


class Readings(NamedTuple):
    """By scenario."""

    outgoing: Floats
    future: Floats  # the coordinates of the cuts, from the future cost on
    by_stage: Floats
    by_step: Floats


@dataclass(frozen=True)
class SimulatedStage:
    stage: Stage
    switches: int
    rule_slacks: Ints  # their columns
    ties: Ties
    true_head: TrueHead
    readers: Sequence[Sequence[Reader]]  # by node, one for each of the readings
    stage_cells: dict[str, Cells]
    step_cells: dict[str, Cells]

    @cached_property
    def widths(self) -> list[int]:
        """How many there are of each kind of readings."""
        return [len(constants) for _, constants in self.readers[0]]

    def operate(
        self, nodes: Ints, points: Floats, futures: Sequence[Pool], stepwise: int
    ) -> Readings:
        """Only the first `stepwise` scenarios are read by step."""
        starts = np.arange(0, len(points), SIMULATION_BATCH)

        def solve(rows: Ints, corrections_mw: Floats) -> Floats:
            with among(rows):
                own = starts_among(rows, starts)
                return self._decide(nodes[rows], points[rows], corrections_mw, futures, own)

        solutions = self.true_head.solutions(len(points), solve)
        readings = []
        for kind, count in enumerate((len(points), len(points), len(points), stepwise)):
            own_nodes = nodes[:count]
            values = np.empty((len(own_nodes), self.widths[kind]))
            for node in np.unique(own_nodes):
                matrix, constants = self.readers[node][kind]
                rows = np.flatnonzero(own_nodes == node)
                values[rows] = (matrix @ solutions[rows].T).T + constants
            readings.append(values)
        return Readings(*readings)

    def _decide(
        self,
        nodes: Ints,
        points: Floats,
        corrections_mw: Floats,
        futures: Sequence[Pool],
        starts: Ints,
    ) -> Floats:
        """[values, duals, slopes] at each point, with the best of the switch settings that hold.

        A few on/off rules are solved exactly as a few LPs, far faster than as a MIP.
        """
        best = Solutions.blank(len(points), self.stage.solvers[0].program, detail=True)
        best_points = np.empty(
            (len(points), points.shape[1] + self.switches + corrections_mw.shape[1])
        )
        for setting in product((0.0, 1.0), repeat=self.switches):
            switched = np.hstack([points, np.tile(setting, (len(points), 1)), corrections_mw])
            found = self.stage.decide(nodes, switched, futures, starts, integer=True)
            holds = (found.values[:, self.rule_slacks] <= THRESHOLD_TOLERANCE_MM3).all(axis=1)
            better = ~best.solved | (holds & (found.objective < best.objective))
            for whole, part in zip((*best, best_points), (*found, switched), strict=True):
                whole[better] = part[better]
        best = self.ties.broken(best, nodes, best_points, futures, starts)
        return np.hstack([best.values, best.duals, best.slopes])


def simulated_stages(
    compiled: Compiled, system: System, pools: FeasibilityPools
) -> Iterator[SimulatedStage]:
    model = compiled.model
    model.report("costs", **{kind: [model.costs[kind]] for kind in COST_KINDS})
    summary = stage_summary(model.outputs, model.steps)
    counts = {output: len(values) for output, values in model.outputs.items()}
    stage_cells = {table: find_cells(dict.fromkeys(counts, 1), table, 1) for table in FORMS}
    step_cells = {table: find_cells(counts, table, model.steps.count) for table in FORMS}
    readers = (
        (outgoing, future, (summary @ matrix, summary @ constants), (matrix, constants))
        for outgoing, future, (matrix, constants) in zip(
            compiled.readers(model.outgoing.values()),
            compiled.readers(model.spaces[0]),
            compiled.readers(value for values in model.outputs.values() for value in values),
            strict=True,
        )
    )
    by_node = by_stage(compiled, readers)
    wasted = [*waste_of(model, system), sum(model.preferences), *plants_water_values(model)]
    measures = by_stage(compiled, compiled.readers(wasted))
    slacks = compiled.columns(model.rule_slacks)
    heads = _true_heads(compiled, system)
    for stage in build_stages(compiled, system, pools):
        ties = Ties(
            stage, measures[stage.number], system.penalties.supply_per_mwh, system.study.settings
        )
        own = by_node[stage.number]
        yield SimulatedStage(
            stage,
            len(model.switches),
            slacks,
            ties,
            heads[stage.number],
            own,
            stage_cells,
            step_cells,
        )


def _true_heads(compiled: Compiled, system: System) -> dict[int, TrueHead]:
    """By stage."""
    corrections, calendar = compiled.model.head_corrections, system.study.calendar
    plants = [system.modules[own.module] for own in corrections]
    readers = compiled.readers(value for own in corrections for value in own.operation)
    return {
        stage: TrueHead([(p, p.availability(calendar.when(stage))) for p in plants], own[0])
        for stage, own in by_stage(compiled, readers).items()
    }
