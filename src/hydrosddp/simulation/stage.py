"""One stage of a simulation: decide, and read the results."""

import gc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain

import numpy as np
from pyomo.common.gc_manager import PauseGC

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import Treatment
from hydrosddp.model.stages import compile_alike, stages_alike
from hydrosddp.model.states import State
from hydrosddp.model.system import System
from hydrosddp.policy.decisions import Decider, deciders
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.problem import by_stage
from hydrosddp.policy.ties import Reader, read
from hydrosddp.sddp.team import CAN_FORK, Team, run_as_team
from hydrosddp.simulation.layout import COST_KINDS, Cells, find_cells, stage_summary

MODELS_PER_WORKER = 4  # at least


@dataclass(frozen=True)
class SimulatedStage:
    decider: Decider
    readers: Sequence[Sequence[Reader]]  # by node: of states, coordinates, stage and steps
    incoming: list[State]
    outgoing: list[State]
    stage_cells: dict[str, Cells]
    step_cells: dict[str, Cells]

    @cached_property
    def widths(self) -> list[int]:
        """The numbers of readings by stage and by step."""
        return [len(constants) for _, constants in self.readers[0][2:]]

    def operate(
        self, nodes: Ints, points: Floats, futures: Sequence[Pool], out: Sequence[Floats]
    ) -> tuple[Floats, Floats]:
        """By scenario: the outgoing states, and the coordinates of the cuts.

        `out` gets the readings by stage and by step, each for as many scenarios as it has rows.
        """
        by_column = np.ascontiguousarray(self.decider.solutions(nodes, points, futures).T)
        outgoing, future, *of_results = zip(*self.readers, strict=True)
        for readers, readings in zip(of_results, out, strict=True):
            read(readers, nodes[: len(readings)], by_column[:, : len(readings)], readings)
        return read(outgoing, nodes, by_column), read(future, nodes, by_column)


def simulated_stages(
    system: System, treatment: Treatment, pools: FeasibilityPools, workers: int
) -> list[SimulatedStage]:
    """Workers share the building, where they start at once and there is enough of it."""
    groups = stages_alike(system)
    size = max(1, min(workers, len(groups) // MODELS_PER_WORKER)) if CAN_FORK else 1
    stages = run_as_team(partial(_build_share, system, treatment, pools, groups), size)
    return sorted(stages, key=lambda simulated: simulated.decider.stage.number)


def _build_share(
    system: System,
    treatment: Treatment,
    pools: FeasibilityPools,
    groups: Sequence[Sequence[int]],
    team: Team,
) -> list[SimulatedStage]:
    stages: list[SimulatedStage] = []
    with PauseGC():
        for group in groups[team.rank :: team.size]:
            stages += _of_model(compile_alike(system, treatment, group), system, pools)
            gc.collect(0)  # a model is far cheaper to free while it is in the processor's cache
        return list(chain(*team.to_leader(stages)))


def _of_model(
    compiled: Compiled, system: System, pools: FeasibilityPools
) -> Iterator[SimulatedStage]:
    model = compiled.model
    if unknown := model.costs.keys() - COST_KINDS:
        raise ValueError(f"no part declares the costs {unknown}")
    model.report("costs", **{kind: [model.costs[kind]] for kind in COST_KINDS})
    summary = stage_summary(model.outputs, model.steps)
    counts = {output: len(values) for output, values in model.outputs.items()}
    stage_cells = find_cells(dict.fromkeys(counts, 1), 1)
    step_cells = find_cells(counts, model.steps.count)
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
    incoming, outgoing = list(model.incoming), list(model.outgoing)
    for decider in deciders(compiled, system, pools):
        of_stage = by_node[decider.stage.number]
        yield SimulatedStage(decider, of_stage, incoming, outgoing, stage_cells, step_cells)
