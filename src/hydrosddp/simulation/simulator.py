"""Simulates a policy on fresh scenarios, a batch at a time, so that memory stays flat."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.errors import RunError
from hydrosddp.model.end_value import end_cost
from hydrosddp.model.stages import compile_stages
from hydrosddp.model.states import State
from hydrosddp.model.system import System
from hydrosddp.policy.decisions import in_operation
from hydrosddp.policy.failure import explaining_failure
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import state_names
from hydrosddp.review.memory import require_memory
from hydrosddp.sddp.chunks import SIMULATION_BATCH
from hydrosddp.sddp.problem import naming_scenario
from hydrosddp.sddp.team import Team, run_as_team
from hydrosddp.simulation.scenarios import Scenarios
from hydrosddp.simulation.stage import simulated_stages
from hydrosddp.simulation.tables import Batch, Operated, Tables, blank_readings

READINGS_AT_ONCE = 4_000_000


class Simulator:
    """Discharge rules and heads are exact, and negative inflow is treated as in the forward pass.

    With `disaggregated`, an EER policy operates the detailed watercourses.
    """

    def __init__(
        self,
        system: System,
        policy: Policy,
        scenarios: Scenarios,
        disaggregated: bool = False,
        workers: int = 1,
    ) -> None:
        require_memory(system.study, training=False)
        self.system, self.policy, self.scenarios = system, policy, scenarios
        self._treatment = in_operation(system, disaggregated, scenarios.recorded)
        pools = FeasibilityPools(system, policy.feasibility, learning=False)
        self._stages = simulated_stages(system, self._treatment, pools, workers)
        self._states = [self._stages[0].incoming, *(stage.outgoing for stage in self._stages)]
        if [
            list(by_price) for by_price in policy.futures
        ] != system.study.price_chain.states or not (
            disaggregated
            or [state_names(of_stage, system) for of_stage in self._states[1:]]
            == policy.state_names
        ):
            raise RunError(
                "The policy is for other stages, states or price states than the study's."
            )
        self._tables = Tables(system.study, self._stages, end_cost(system, self._states[-1]))

    def run(self, keep: Callable[[Batch], None], workers: int = 1) -> None:
        """Pass the batches to `keep`, in order."""
        batches = -(-len(self.scenarios.numbers) // SIMULATION_BATCH)
        with explaining_failure(compile_stages(self.system, self._treatment)):
            work = partial(self._run_share, batches)
            run_as_team(work, max(1, min(workers, batches)), lead=partial(work, keep=keep))

    def tables(self, workers: int = 1) -> Batch:
        """All at once, in memory."""
        batches: list[Batch] = []
        self.run(batches.append, workers)
        return {
            name: pd.concat([batch[name] for batch in batches if name in batch], ignore_index=True)
            for name in batches[0]
        }

    @property
    def last_states(self) -> list[State]:
        return self._states[-1]

    def one_scenario(self) -> tuple[Batch, dict[str, float]]:
        """The first one's tables, and the states by name when its inflow has ended."""
        first = slice(0, 1)
        with explaining_failure(compile_stages(self.system, self._treatment)):
            operated = self._operate(
                self.scenarios.price_states(first), self.scenarios.states(first), 0
            )
        names = [state.name for state in self._states[operated.nodes.shape[1]]]
        ends = dict(zip(names, operated.ends[0].tolist(), strict=False))
        return self._tables.of(self.scenarios.numbers[first], operated), ends

    def _run_share(
        self, batches: int, team: Team, keep: Callable[[Batch], None] | None = None
    ) -> None:
        """A worker takes a few batches through the stages at once, if their readings are few."""
        readings = SIMULATION_BATCH * sum(sum(stage.widths) for stage in self._stages)
        rounds = -(-batches // (team.size * max(1, READINGS_AT_ONCE // readings)))
        sweeps = np.array_split(SIMULATION_BATCH * np.arange(batches), max(1, rounds) * team.size)
        for firsts in sweeps[team.rank :: team.size]:
            by_worker = team.to_leader(self._sweep(firsts.tolist()) if len(firsts) else [])
            for batch in chain(*by_worker):
                if keep:
                    keep(batch)

    def _sweep(self, firsts: Sequence[int]) -> list[Batch]:
        """The batches that begin at these scenarios. Each is drawn and solved as if alone."""
        settings, count = self.system.study.settings, len(self.scenarios.numbers)
        spans = [slice(first, min(first + SIMULATION_BATCH, count)) for first in firsts]
        nodes = np.hstack(list(map(self.scenarios.price_states, spans)))
        inflows = map(np.concatenate, zip(*map(self.scenarios.states, spans), strict=True))
        stepwise = max(0, settings.simulation.step_scenarios - firsts[0])
        numbers = self.scenarios.numbers[firsts[0] : spans[-1].stop]
        with naming_scenario(lambda index: f"simulated scenario {numbers[index]}"):
            operated = self._operate(
                nodes, inflows, stepwise * (self.system.study.calendar.most_steps > 1)
            )
        rows = (slice(s.start - firsts[0], s.stop - firsts[0]) for s in spans)
        return [
            self._tables.of(numbers[batch_rows], operated.part(batch_rows)) for batch_rows in rows
        ]

    def _operate(self, nodes: Ints, inflows: Iterator[Floats], stepwise: int) -> Operated:
        states = np.tile(self.system.start_of(self._states[0]), (nodes.shape[1], 1))
        edges = np.cumsum([(0, 0), *(stage.widths for stage in self._stages)], axis=0)
        counts = len(states), min(stepwise, len(states))
        readings = list(map(blank_readings, counts, edges[-1]))
        for t, (stage, inflow) in enumerate(zip(self._stages, inflows, strict=False)):
            points, futures = np.hstack([states, inflow]), list(self.policy.futures[t].values())
            out = [whole[:, edges[t, k] : edges[t + 1, k]] for k, whole in enumerate(readings)]
            outgoing, future = stage.operate(nodes[t], points, futures, out)
            states = outgoing.clip(stage.decider.stage.lower, stage.decider.stage.upper)
        ends = np.hstack([states, future[:, -len(self.system.inflow.state_names) :]])
        return Operated(nodes[: t + 1].T, readings[0], readings[1], ends, future[:, 0])
