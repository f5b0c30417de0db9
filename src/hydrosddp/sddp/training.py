"""The training loop."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from hydrosddp.arrays import Floats
from hydrosddp.lp.program import Pool
from hydrosddp.sddp.passes import Passes, chunk_count
from hydrosddp.sddp.problem import Problem
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.scenarios import Sample, Scenarios, WholeTree
from hydrosddp.sddp.stopping import Iteration, StoppingRules
from hydrosddp.sddp.team import Team, run_as_team


@dataclass(frozen=True)
class Plan:
    forward: int
    seed: int
    stopping: StoppingRules
    risk: MeanCvar
    whole_tree: bool = False


@dataclass(frozen=True)
class Trained:
    futures: Sequence[Pool]  # the cost after each stage
    last_trials: Sequence[Floats]  # by stage and scenario, of those that count in the mean
    history: Sequence[Iteration]
    stopped_by: str


def ignore(_: Iteration) -> None:
    """An observer of progress that shows none."""


def train(
    problem: Problem,
    plan: Plan,
    workers: int = 1,
    observe: Callable[[Iteration], None] = ignore,
    started: float | None = None,
) -> Trained:
    """`started` is the `time.perf_counter()` that seconds count from; by default, now."""
    noise = problem.noise
    sample = Sample(noise, plan.forward, plan.seed, plan.risk.averse)
    scenarios = WholeTree(noise) if plan.whole_tree else sample
    work = partial(_iterate, problem, plan, scenarios, observe, started or time.perf_counter())
    return run_as_team(work, min(workers, chunk_count(len(scenarios.weights))))


def _iterate(
    problem: Problem,
    plan: Plan,
    scenarios: Scenarios,
    observe: Callable[[Iteration], None],
    started: float,
    team: Team,
) -> Trained:
    passes = Passes(problem, plan.risk, scenarios, team)
    solvers = {stage.solver for stage in (*problem.stages, *problem.forward_stages)}
    history: list[Iteration] = []
    iteration, reason = 0, None
    while reason is None:
        iteration += 1
        trials, costs = passes.forward(iteration)
        watched, excess = passes.backward(trials if iteration > 1 else passes.spread(trials))
        bound = passes.bound() if team.rank == 0 else 0.0
        own = (sum(s.solves for s in solvers), sum(s.fallbacks for s in solvers), watched)
        if counts := team.to_leader(own):
            solves, fallbacks, watched = map(sum, zip(*counts, strict=True))
            history.append(
                Iteration(
                    iteration=iteration,
                    bound=bound,
                    forward_mean=float(scenarios.weights @ costs),
                    forward_ci95=scenarios.half_width_95(costs),
                    seconds=time.perf_counter() - started,
                    lp_solves=solves,
                    fallbacks=fallbacks,
                    cuts=sum(len(future.pool.lower) for future in passes.futures),
                    slack_solves=watched,
                    cut_excess=excess,
                )
            )
            observe(history[-1])
            reason = plan.stopping.reason(history)
        reason = team.from_leader(reason)
    trials = [states[scenarios.weights > 0] for states in trials]
    return Trained(
        [passes.future(stage.number) for stage in problem.stages], trials, history, reason
    )
