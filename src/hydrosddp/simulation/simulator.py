"""Simulates a policy on fresh scenarios, a batch at a time, so that memory stays flat."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from hydrosddp.model.end_value import end_cost
from hydrosddp.model.stages import Treatment, compile_stages
from hydrosddp.model.system import System
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import explained, states_between
from hydrosddp.sddp.problem import StageError
from hydrosddp.sddp.team import Team, run_as_team
from hydrosddp.simulation.layout import FORMS
from hydrosddp.simulation.scenarios import BATCH, Scenarios
from hydrosddp.simulation.stage import read, simulated_stages
from hydrosddp.simulation.tables import long_table, with_totals

Batch = dict[str, pd.DataFrame]  # by table


class Simulator:
    """Discharge rules are exact, and negative inflow is treated as in the forward pass.

    With `disaggregated`, an EER policy operates the detailed watercourses.
    """

    def __init__(
        self, system: System, policy: Policy, scenarios: Scenarios, disaggregated: bool = False
    ) -> None:
        self.system, self.policy, self.scenarios = system, policy, scenarios
        strategy = system.study.settings.inflow.negative.forward_strategy
        pools = FeasibilityPools(system, policy.feasibility, learning=False)
        models = list(compile_stages(system, Treatment("exact", strategy, disaggregated)))
        stages = [stage for model in models for stage in simulated_stages(model, system, pools)]
        self._stages = sorted(stages, key=lambda simulated: simulated.stage.number)
        self._states = states_between(models)
        self._end_cost = end_cost(system, self._states[-1])

    def run(self, keep: Callable[[Batch], None], workers: int = 1) -> None:
        """Pass the batches to `keep`, in order."""
        batches = -(-len(self.scenarios.numbers) // BATCH)
        try:
            run_as_team(partial(self._run_share, batches, keep), max(1, min(workers, batches)))
        except StageError as error:
            raise explained(error, self._states, self.system) from None

    def _run_share(self, batches: int, keep: Callable[[Batch], None], team: Team) -> None:
        for first in range(0, batches, team.size):
            number = first + team.rank
            for batch in team.to_leader(self._batch(number * BATCH) if number < batches else None):
                if batch:
                    keep(batch)

    def _batch(self, first: int) -> Batch:
        settings, numbers = self.system.study.settings, self.scenarios.numbers[first:][:BATCH]
        stepwise = max(0, settings.simulation.step_scenarios - first) * (settings.horizon.steps > 1)
        states = np.tile([state.start for state in self._states[0]], (len(numbers), 1))
        by_stage, by_step = [], []
        inflows = self.scenarios.states(slice(first, first + len(numbers)))
        for stage, future, inflow in zip(self._stages, self.policy.futures, inflows, strict=False):
            solutions = stage.decide(np.hstack([states, inflow]), future)
            states = read(stage.outgoing, solutions).clip(stage.stage.lower, stage.stage.upper)
            by_stage.append(read(stage.by_stage, solutions))
            by_step.append(read(stage.by_step, solutions[:stepwise]))

        batch, stages = {}, self._stages[: len(by_stage)]
        for table, form in FORMS.items():
            cells = [stage.stage_cells[table] for stage in stages]
            present = any(own.entities for own in cells)
            if present or form.sparse:
                batch[table] = long_table(table, numbers, cells, by_stage)
            if present and form.by_step and stepwise:
                cells = [stage.step_cells[table] for stage in stages]
                batch[f"{table}_by_step"] = long_table(table, numbers, cells, by_step)
        if len(stages) == len(self._stages):
            later_cost = self._end_cost.heights(np.hstack([states, inflow]))
        else:
            later_cost = read(stages[-1].future_cost, solutions)[:, 0]
        batch["costs"] = with_totals(batch["costs"], later_cost, settings.horizon.discount_factor)
        return batch
