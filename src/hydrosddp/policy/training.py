"""Trains one run."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hydrosddp.feasibility.store import PoolKey
from hydrosddp.lp.program import Pool
from hydrosddp.model.system import System
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import build_problem, explained, state_names
from hydrosddp.policy.water_values import water_values
from hydrosddp.sddp.problem import Problem, StageError
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.stopping import Iteration, StoppingRules
from hydrosddp.sddp.training import Plan, ignore, train
from hydrosddp.study.nonconvexity import approach


@dataclass(frozen=True)
class Training:
    policy: Policy
    convergence: pd.DataFrame  # in the study's sense
    water_values: pd.DataFrame
    stopped_by: str

    @property
    def bound(self) -> float:
        return float(self.convergence["bound"].iloc[-1])


def train_policy(
    system: System,
    static_cuts: Mapping[PoolKey, Pool],
    workers: int = 1,
    observe: Callable[[Iteration], None] = ignore,
) -> Training:
    started, settings = time.perf_counter(), system.study.settings
    pools = FeasibilityPools(system, static_cuts, learning=True)
    problem, states = build_problem(system, pools)
    plan = Plan(
        forward=settings.training.forward,
        seed=settings.training.seed,
        stopping=StoppingRules(settings.training.iterations, **dict(settings.training.stop)),
        risk=MeanCvar(settings.risk.cvar_weight, settings.risk.cvar_tail),
        whole_tree=settings.training.whole_tree,
        families=approach(system.study).cuts,
        benders_iterations=approach(system.study).benders_iterations,
    )
    try:
        trained = train(problem, plan, workers, observe, started)
    except StageError as error:
        raise explained(error, states, system) from None

    convergence = pd.DataFrame(trained.history)
    convergence[["bound", "forward_mean", "cut_excess"]] *= system.study.sign
    feasibility = {key: constraints.pool for key, constraints in pools.constraints.items()}
    names = [state_names(own, system) for own in states[1:]]
    by_stage = zip(system.study.price_chain.states, trained.futures, strict=True)
    futures = [dict(zip(*own, strict=True)) for own in by_stage]
    policy = Policy(names, futures, feasibility, _facts(system, problem))
    return Training(
        policy, convergence, water_values(system, states[1:], trained), trained.stopped_by
    )


def _facts(system: System, problem: Problem) -> dict[str, Any]:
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
