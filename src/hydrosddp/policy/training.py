"""Trains one run."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from hydrosddp.feasibility.store import PoolKey
from hydrosddp.lp.program import Pool
from hydrosddp.model.system import System
from hydrosddp.policy.failure import explaining_failure
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import build_problem, state_names
from hydrosddp.policy.water_values import water_values
from hydrosddp.sddp.checkpoint import Checkpoint
from hydrosddp.sddp.chunks import chunk_count
from hydrosddp.sddp.problem import Problem
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.stopping import Iteration, StoppingRules
from hydrosddp.sddp.team import Team, run_as_team
from hydrosddp.sddp.training import Plan, ignore, train
from hydrosddp.study.nonconvexity import approach
from hydrosddp.study.study import Study


@dataclass(frozen=True)
class Training:
    policy: Policy
    convergence: pd.DataFrame  # in the study's sense
    water_values: pd.DataFrame
    stopped_by: str

    @property
    def bound(self) -> float:
        return float(self.convergence["bound"].iloc[-1])


def training_plan(study: Study) -> Plan:
    training, risk = study.settings.training, study.settings.risk
    return Plan(
        forward=training.forward,
        seed=training.seed,
        stopping=StoppingRules(training.iterations, **dict(training.stop)),
        risk=MeanCvar(risk.cvar_weight, risk.cvar_tail),
        whole_tree=training.whole_tree,
        families=approach(study).cuts,
        benders_iterations=approach(study).benders_iterations,
    )


def train_policy(
    system: System,
    static_cuts: Mapping[PoolKey, Pool],
    workers: int | Team = 1,
    observe: Callable[[Iteration], None] = ignore,
    checkpoint: Checkpoint | None = None,
) -> Training:
    """`workers` is how many processes to use, or the team that this one is a member of."""
    started, plan = time.perf_counter(), training_plan(system.study)
    pools = FeasibilityPools(system, static_cuts, learning=True)
    problem, states, models = build_problem(system, pools)
    work = partial(train, problem, plan, observe=observe, checkpoint=checkpoint, started=started)
    with explaining_failure(models):
        if isinstance(workers, Team):
            trained = work(workers)
        else:
            chunks = chunk_count(len(plan.scenarios(problem).weights))
            trained = run_as_team(work, min(workers, chunks))
    convergence = pd.DataFrame(trained.history)
    convergence[["bound", "forward_mean", "cut_excess"]] *= system.study.sign
    feasibility = {key: constraints.pool for key, constraints in pools.constraints.items()}
    names = [state_names(own, system) for own in states[1:]]
    by_stage = zip(system.study.price_chain.states, trained.futures, strict=True)
    futures = [dict(zip(*own, strict=True)) for own in by_stage]
    policy = Policy(names, futures, feasibility, policy_facts(system, problem))
    return Training(
        policy, convergence, water_values(system, states[1:], trained), trained.stopped_by
    )


def policy_facts(system: System, problem: Problem) -> dict[str, Any]:
    expected, state = [], system.start_inflow_m3s
    for noise in problem.noise:
        state = noise.transition @ state + noise.probabilities @ noise.openings
        expected.append(dict(zip(system.inflow.state_names, state.tolist(), strict=True)))
    return {
        "stage": system.study.settings.horizon.stage,
        "edges_hours": system.study.calendar.edges.tolist(),
        "gwh_per_mm3": {
            eer.name: {module.name: eer.gwh_per_mm3[module.name] for module in eer.reservoirs}
            for eer in system.eers
        },
        "expected_inflow_m3s": expected,
    }
