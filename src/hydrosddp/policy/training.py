"""Trains one run."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.feasibility.store import StaticPools
from hydrosddp.model.end_value import Handover
from hydrosddp.model.integer.expansion import grid_of
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.states import InTransit, State
from hydrosddp.model.system import System
from hydrosddp.policy.cycle import short_stages
from hydrosddp.policy.exploration import Exploration
from hydrosddp.policy.failure import explaining_failure
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.first_year import first_year_moves
from hydrosddp.policy.plugins import CutExcess, SlackSolves, SpreadFirstTrials
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import (
    build_problem,
    expected_states,
    state_names,
    states_between,
    stored,
)
from hydrosddp.policy.settling import Settling
from hydrosddp.policy.warm_start import WarmStart, steered_passes, with_earlier_values
from hydrosddp.policy.water_values import start_water_values, water_values
from hydrosddp.sddp.checkpoint import Checkpoint
from hydrosddp.sddp.chunks import chunk_count
from hydrosddp.sddp.plugins import TrialRule
from hydrosddp.sddp.problem import Problem
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.stopping import Iteration, StoppingRules
from hydrosddp.sddp.team import Crew, run_as_team
from hydrosddp.sddp.training import Plan, Trained, ignore, load_compiled_code, train
from hydrosddp.storage import read_facts, read_table, write_table
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.study.nonconvexity import approach, has_integer_training
from hydrosddp.study.study import Study


@dataclass(frozen=True)
class Training:
    policy: Policy
    convergence: pd.DataFrame  # in the study's sense
    water_values: pd.DataFrame
    stopped_by: str
    explore_seconds: float = 0.0

    def save(self, folder: Path) -> None:
        self.policy.save(folder / "cuts.parquet", folder / "feasibility_cuts.parquet")
        facts = {"stopped_by": self.stopped_by, "explore_seconds": self.explore_seconds}
        write_table(folder / "convergence.parquet", self.convergence, facts)
        write_table(folder / "water_values.parquet", self.water_values)

    @classmethod
    def load(cls, folder: Path) -> "Training":
        facts = read_facts(folder / "convergence.parquet")
        return cls(
            Policy.load(folder / "cuts.parquet", folder / "feasibility_cuts.parquet"),
            read_table(folder / "convergence.parquet"),
            read_table(folder / "water_values.parquet"),
            facts["stopped_by"],
            facts.get("explore_seconds", 0.0),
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
        short_stages=short_stages(study.settings),
        max_cuts=training.max_cuts,
        families=approach(study).cuts,
        benders_iterations=approach(study).benders_iterations,
        trial_rule=SpreadFirstTrials([stored(of_stage) for of_stage in states_between(models)[1:]]),
        diagnostics=(SlackSolves.of(models), CutExcess()),
    )


def train_policy(
    system: System,
    static_cuts: StaticPools,
    workers: int | Crew = 1,
    observe: Callable[[Iteration], None] = ignore,
    checkpoint: Checkpoint | None = None,
    earlier: Training | None = None,
) -> Training:
    """`workers` is how many processes to use, or what runs the work on others."""
    started = time.perf_counter()
    pools = FeasibilityPools(system, static_cuts, learning=True)
    horizon = system.study.settings.horizon
    from_start = replace(system, only_from_start=not horizon.cycle_stages)
    problem, states, models = build_problem(from_start, pools)
    names = [state_names(of_stage, system) for of_stage in states[1:]]
    exploration = Exploration.of(system, states[1:])
    year = min(SEASONS_PER_YEAR[horizon.stage], horizon.stages)
    plan = replace(
        training_plan(system.study, models),
        epilogues=(exploration, Settling(system, pools)),
        watched_stages=0 if has_integer_training(system.study) else year,
    )
    facts = policy_facts(system, problem, states[-1])
    facts["lacking_states"] = list(Handover(system, states[-1]).lacking)
    if earlier:
        facts["steered_passes"] = passes = steered_passes(earlier.policy, len(earlier.convergence))
        warm = WarmStart.of(earlier.policy, passes, system, problem, names)
        plan = replace(plan, prologue=warm, trial_rule=TrialRule())
    started += load_compiled_code(problem)
    work = partial(train, problem, plan, checkpoint=checkpoint, started=started)
    lead = partial(work, observe=observe)  # an observer need not be fit to send to a worker
    chunks = chunk_count(len(plan.scenarios(problem).weights))
    with explaining_failure(models):
        trained = (
            workers(lead, chunks)
            if callable(workers)
            else run_as_team(work, min(workers, chunks), lead)
        )
    facts["final_bound"] = system.study.sign * trained.final_bound
    if problem.endless:
        facts["unseen_share"] = horizon.discount_factor ** len(trained.futures)
    trained = trained.first_stages(horizon.stages)
    if not has_integer_training(system.study):
        facts["start_water_values"] = start_water_values(system, states[0], trained.start_slopes)
        facts["first_year"] = first_year_moves(problem, models, states, trained, plan.seed)
    convergence = pd.DataFrame([iteration.columns for iteration in trained.history]).drop(
        columns="short"
    )
    convergence[["bound", "forward_mean", "cut_excess"]] *= system.study.sign
    by_stage = zip(system.study.price_chain.states, trained.futures, strict=True)
    futures = [dict(zip(*pair, strict=True)) for pair in by_stage]
    policy = Policy(
        names,
        futures,
        pools.to_keep(),
        facts | _state_facts(system, states[1:], trained),
    )
    explored = [exploration.axes(stage, len(convergence)) for stage in range(horizon.stages)]
    values = water_values(system, states[1:], trained, explored)
    if earlier:
        values = with_earlier_values(values, earlier.water_values, earlier.policy, system)
    return Training(policy, convergence, values, trained.stopped_by, trained.epilogue_seconds)


def policy_facts(system: System, problem: Problem, last: Sequence[State]) -> dict[str, Any]:
    expected = [
        dict(zip(system.inflow.state_names, state, strict=True))
        for state in expected_states(system, problem.noise).tolist()
    ]
    return (
        {
            "stage": system.study.settings.horizon.stage,
            "edges_hours": system.study.calendar.edges.tolist(),
            "gwh_per_mm3": {
                eer.name: {module.name: eer.gwh_per_mm3[module.name] for module in eer.reservoirs}
                for eer in system.eers
            },
            "expected_inflow_m3s": expected,
        }
        | _price_facts(system.study)
        | _step_facts(system.study, last)
    )


def _step_facts(study: Study, states: Sequence[State]) -> dict[str, Any]:
    """When the states that wait for a later stage are due."""
    if not (ahead := [s.due_of(s.name)[0] + 1 for s in states if isinstance(s, InTransit)]):
        return {}
    hours, shares = study.steps_until(study.settings.horizon.stages + max(ahead))
    parallel = study.settings.horizon.parallel
    return {"stage_hours": hours.tolist(), "step_shares": shares.tolist(), "parallel": parallel}


def _price_facts(study: Study) -> dict[str, Any]:
    """By stage and price state: its probability, and its mean price over the steps and areas."""
    chain, by_stage = study.price_chain, []
    for stage, states in enumerate(chain.states if chain.uncertain else ()):
        areas = study.tables["price_states"].columns[3:]
        prices = sum(chain.prices[area][stage] for area in areas) @ study.calendar.shares[stage]
        rows = zip(states, chain.probabilities(stage), prices / len(areas), strict=True)
        by_stage.append({s: {"probability": p, "price_per_mwh": price} for s, p, price in rows})
    return {"price_states": by_stage} if by_stage else {}


def _state_facts(
    system: System, states: Sequence[Sequence[State]], trained: Trained
) -> dict[str, Any]:
    """What it takes to ask for water values without the study."""
    by_name = {state.name: state for of_stage in set(map(tuple, states)) for state in of_stage}
    grids = {name: grid_of(state, system) for name, state in by_name.items()}
    return {
        "states": {name: state.fields for name, state in sorted(by_name.items())},
        "grids": {name: grid for name, grid in sorted(grids.items()) if grid},
        "mean_states": [
            dict(zip(state_names(of_stage, system), trials.mean(axis=0).tolist(), strict=True))
            for of_stage, trials in zip(states, trained.last_trials, strict=True)
        ],
    }
