"""The training loop."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from hydrosddp.arrays import Floats
from hydrosddp.lp.mip import Mip
from hydrosddp.lp.program import Pool
from hydrosddp.lp.solver import Solver
from hydrosddp.sddp.chunks import chunk_count
from hydrosddp.sddp.passes import Passes
from hydrosddp.sddp.problem import Problem
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.scenarios import Sample, Scenarios, WholeTree
from hydrosddp.sddp.stopping import Iteration, StoppingRules
from hydrosddp.sddp.team import Team, run_as_team

BENDERS_STABLE = StoppingRules(0, stall_iterations=3, stall_tolerance=1e-4)


@dataclass(frozen=True)
class Plan:
    forward: int
    seed: int
    stopping: StoppingRules
    risk: MeanCvar
    whole_tree: bool = False
    families: Sequence[str] = ()  # of cuts for MIPs, once Benders cuts are stable
    benders_iterations: int = 0  # the most before that

    def integer_turn(self, history: Sequence[Iteration]) -> bool:
        if not (self.families and history):
            return False
        stable = replace(BENDERS_STABLE, iterations=self.benders_iterations)
        return history[-1].integer or stable.reason(history) is not None

    def reason_to_stop(self, history: Sequence[Iteration]) -> str | None:
        """While the other cuts wait for their turn, only the limits count."""
        waiting = self.families and not history[-1].integer
        limits = StoppingRules(self.stopping.iterations, self.stopping.seconds)
        return (limits if waiting else self.stopping).reason(history)


@dataclass(frozen=True)
class Trained:
    futures: Sequence[Sequence[Pool]]  # the cost after each stage, by node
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
    stages = (*problem.stages, *problem.forward_stages)
    solvers: set[Solver | Mip] = {solver for stage in stages for solver in stage.solvers}
    solvers |= {mip for stage in stages for mip in stage.mips}
    history: list[Iteration] = []
    iteration, reason, integer = 0, None, False
    while reason is None:
        iteration += 1
        trials, costs = passes.forward(iteration, integer)
        watched, excess = passes.backward(
            trials if iteration > 1 else passes.spread(trials), plan.families if integer else ()
        )
        bound = passes.bound(integer) if team.rank == 0 else 0.0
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
                    cuts=sum(len(future.pool.lower) for own in passes.futures for future in own),
                    slack_solves=watched,
                    cut_excess=excess,
                    integer=integer,
                )
            )
            observe(history[-1])
            reason = plan.reason_to_stop(history)
        reason, integer = team.from_leader((reason, plan.integer_turn(history)))
    trials = [states[scenarios.weights > 0] for states in trials]
    return Trained([passes.pools(t) for t in range(len(problem.stages))], trials, history, reason)
