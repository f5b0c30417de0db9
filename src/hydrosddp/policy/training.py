"""Trains one run."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.feasibility.store import StaticPools
from hydrosddp.model.integer.expansion import grid_of
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import State
from hydrosddp.model.system import System
from hydrosddp.policy.failure import explaining_failure
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.plugins import CutExcess, SlackSolves, SpreadFirstTrials
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import (
    build_problem,
    expected_states,
    state_names,
    states_between,
    stored,
)
from hydrosddp.policy.water_values import water_values
from hydrosddp.sddp.checkpoint import Checkpoint
from hydrosddp.sddp.chunks import chunk_count
from hydrosddp.sddp.problem import Problem
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.stopping import Iteration, StoppingRules
from hydrosddp.sddp.team import Crew, run_as_team
from hydrosddp.sddp.training import Plan, Trained, ignore, load_compiled_code, train
from hydrosddp.storage import read_facts, read_table, write_table
from hydrosddp.study.nonconvexity import approach
from hydrosddp.study.study import Study


@dataclass(frozen=True)
class Training:
    policy: Policy
    convergence: pd.DataFrame  # in the study's sense
    water_values: pd.DataFrame
    stopped_by: str

    def save(self, folder: Path) -> None:
        self.policy.save(folder / "cuts.parquet", folder / "feasibility_cuts.parquet")
        write_table(
            folder / "convergence.parquet", self.convergence, {"stopped_by": self.stopped_by}
        )
        write_table(folder / "water_values.parquet", self.water_values)

    @classmethod
    def load(cls, folder: Path) -> "Training":
        return cls(
            Policy.load(folder / "cuts.parquet", folder / "feasibility_cuts.parquet"),
            read_table(folder / "convergence.parquet"),
            read_table(folder / "water_values.parquet"),
            read_facts(folder / "convergence.parquet")["stopped_by"],
        )

    @property
    def bound(self) -> float:
        return float(self.convergence["bound"].iloc[-1])


def training_plan(study: Study, models: Sequence[Compiled]) -> Plan:
    training, risk = study.settings.training, study.settings.risk
    stopping = StoppingRules(training.iterations, **dict(training.stop))
    measured = stopping.gap is not None and (risk.averse or not training.whole_tree)
    return Plan(
        forward=training.forward,
        seed=training.seed,
        stopping=stopping if measured else replace(stopping, gap_scenarios=0),
        risk=MeanCvar(risk.cvar_weight, risk.cvar_tail),
        whole_tree=training.whole_tree,
        max_cuts=training.max_cuts,
        families=approach(study).cuts,
        benders_iterations=approach(study).benders_iterations,
        trial_rule=SpreadFirstTrials([stored(own) for own in states_between(models)[1:]]),
        diagnostics=(SlackSolves.of(models), CutExcess()),
    )


def train_policy(
    system: System,
    static_cuts: StaticPools,
    workers: int | Crew = 1,
    observe: Callable[[Iteration], None] = ignore,
    checkpoint: Checkpoint | None = None,
) -> Training:
    """`workers` is how many processes to use, or what runs the work on others."""
    started = time.perf_counter()
    pools = FeasibilityPools(system, static_cuts, learning=True)
    horizon = system.study.settings.horizon
    from_start = replace(system, only_from_start=not horizon.cycle_stages)
    problem, states, models = build_problem(from_start, pools)
    plan = training_plan(system.study, models)
    started += load_compiled_code(problem)
    work = partial(train, problem, plan, observe=observe, checkpoint=checkpoint, started=started)
    chunks = chunk_count(len(plan.scenarios(problem).weights))
    with explaining_failure(models):
        trained = (
            workers(work, chunks) if callable(workers) else run_as_team(work, min(workers, chunks))
        )
    trained = trained.first_stages(horizon.stages)
    convergence = pd.DataFrame(trained.history)
    convergence[["bound", "forward_mean", "cut_excess"]] *= system.study.sign
    feasibility = {key: constraints.pool for key, constraints in pools.constraints.items()}
    names = [state_names(own, system) for own in states[1:]]
    by_stage = zip(system.study.price_chain.states, trained.futures, strict=True)
    futures = [dict(zip(*own, strict=True)) for own in by_stage]
    policy = Policy(
        names,
        futures,
        feasibility,
        policy_facts(system, problem) | _state_facts(system, states[1:], trained),
    )
    return Training(
        policy, convergence, water_values(system, states[1:], trained), trained.stopped_by
    )


def policy_facts(system: System, problem: Problem) -> dict[str, Any]:
    expected = [
        dict(zip(system.inflow.state_names, state, strict=True))
        for state in expected_states(system, problem.noise).tolist()
    ]
    return {
        "stage": system.study.settings.horizon.stage,
        "edges_hours": system.study.calendar.edges.tolist(),
        "gwh_per_mm3": {
            eer.name: {module.name: eer.gwh_per_mm3[module.name] for module in eer.reservoirs}
            for eer in system.eers
        },
        "expected_inflow_m3s": expected,
    }


def _state_facts(
    system: System, states: Sequence[Sequence[State]], trained: Trained
) -> dict[str, Any]:
    """What it takes to ask for water values without the study."""
    by_name = {state.name: state for own in set(map(tuple, states)) for state in own}
    grids = {name: grid_of(state, system) for name, state in by_name.items()}
    return {
        "states": dict(sorted(by_name.items())),
        "grids": {name: grid for name, grid in sorted(grids.items()) if grid},
        "mean_states": [
            dict(zip(state_names(own, system), trials.mean(axis=0).tolist(), strict=True))
            for own, trials in zip(states, trained.last_trials, strict=True)
        ],
    }
