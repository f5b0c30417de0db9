"""Simulates a policy on fresh scenarios, a batch at a time, so that memory stays flat."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from hydrosddp.errors import RunError
from hydrosddp.model.end_value import end_cost
from hydrosddp.model.stages import Treatment, compile_stages
from hydrosddp.model.system import System
from hydrosddp.policy.failure import explaining_failure
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import state_names, states_between
from hydrosddp.sddp.chunks import SIMULATION_BATCH
from hydrosddp.sddp.problem import naming_scenario
from hydrosddp.sddp.team import Team, run_as_team
from hydrosddp.seeds import stream
from hydrosddp.simulation.layout import FORMS
from hydrosddp.simulation.scenarios import Scenarios
from hydrosddp.simulation.stage import simulated_stages
from hydrosddp.simulation.tables import long_table, with_totals
from hydrosddp.study.nonconvexity import approach, has_integer_operation

MOST_SWITCHES = 5
Batch = dict[str, pd.DataFrame]  # by table


def _exact_rules(system: System) -> str:
    """As switches where they are few and a stage is no MIP anyway."""
    study = system.study
    linear = not has_integer_operation(study) and approach(study).states == "continuous"
    return (
        "switched" if linear and len(study.table("discharge_rules")) <= MOST_SWITCHES else "exact"
    )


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
        self._models = models = list(
            compile_stages(system, Treatment(_exact_rules(system), strategy, disaggregated))
        )
        stages = [stage for model in models for stage in simulated_stages(model, system, pools)]
        self._stages = sorted(stages, key=lambda simulated: simulated.stage.number)
        self._states = states_between(models)
        if [list(own) for own in policy.futures] != system.study.price_chain.states or not (
            disaggregated
            or [state_names(own, system) for own in self._states[1:]] == policy.state_names
        ):
            raise RunError(
                "The policy is for other stages, states or price states than the study's."
            )
        self._end_cost = end_cost(system, self._states[-1])

    def run(self, keep: Callable[[Batch], None], workers: int = 1) -> None:
        """Pass the batches to `keep`, in order."""
        batches = -(-len(self.scenarios.numbers) // SIMULATION_BATCH)
        with explaining_failure(self._models):
            run_as_team(partial(self._run_share, batches, keep), max(1, min(workers, batches)))

    def tables(self, workers: int = 1) -> Batch:
        """All at once, in memory."""
        batches: list[Batch] = []
        self.run(batches.append, workers)
        return {
            name: pd.concat([batch[name] for batch in batches if name in batch], ignore_index=True)
            for name in batches[0]
        }

    def _run_share(self, batches: int, keep: Callable[[Batch], None], team: Team) -> None:
        for first in range(0, batches, team.size):
            number = first + team.rank
            for batch in team.to_leader(
                self._batch(number * SIMULATION_BATCH) if number < batches else None
            ):
                if batch:
                    keep(batch)

    def _batch(self, first: int) -> Batch:
        settings, numbers = (
            self.system.study.settings,
            self.scenarios.numbers[first:][:SIMULATION_BATCH],
        )
        stepwise = max(0, settings.simulation.step_scenarios - first) * (settings.horizon.steps > 1)
        states = np.tile([state.start for state in self._states[0]], (len(numbers), 1))
        by_stage, by_step = [], []
        inflows = self.scenarios.states(slice(first, first + len(numbers)))
        chain = self.system.study.price_chain
        nodes = chain.sample(len(numbers), stream(settings.simulation.seed, "prices", first))
        for t, (stage, inflow) in enumerate(zip(self._stages, inflows, strict=False)):
            points, futures = np.hstack([states, inflow]), list(self.policy.futures[t].values())
            with naming_scenario(lambda index: f"simulated scenario {numbers[index]}"):
                found = stage.operate(nodes[t], points, futures, stepwise)
            states = found.outgoing.clip(stage.stage.lower, stage.stage.upper)
            by_stage.append(found.by_stage)
            by_step.append(found.by_step)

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
            later_cost = self._end_cost.heights(
                np.hstack([states, found.future[:, -inflow.shape[1] :]])
            )
        else:
            later_cost = found.future[:, 0]
        batch["costs"] = with_totals(batch["costs"], later_cost, settings.horizon.discount_factor)
        if chain.uncertain:
            names = [np.array(chain.states[t])[nodes[t]] for t in range(len(stages))]
            batch["costs"].insert(2, "price_state", np.stack(names, axis=1).ravel())
        return batch
