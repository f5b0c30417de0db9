"""The training loop."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hydrosddp.arrays import Floats, no_indices
from hydrosddp.lp.program import Pool
from hydrosddp.sddp.checkpoint import Checkpoint, Saved
from hydrosddp.sddp.cuts import FutureCost
from hydrosddp.sddp.earlier_cuts import EarlierCuts, Snapshot
from hydrosddp.sddp.forward import ForwardPass
from hydrosddp.sddp.gap import missed_costs
from hydrosddp.sddp.passes import Passes
from hydrosddp.sddp.path import short_path
from hydrosddp.sddp.plugins import Diagnostic, Epilogue, Prologue, Restart, TrialRule
from hydrosddp.sddp.problem import Problem
from hydrosddp.sddp.relaxation import forward_pass, longest_wait
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.scenarios import Sample, Scenarios, WholeTree
from hydrosddp.sddp.stopping import Iteration, StoppingRules, half_width_95
from hydrosddp.sddp.team import Team

BENDERS_STABLE = StoppingRules(0, stall_iterations=3, stall_tolerance=1e-4)
MOST = 2**62
TRAINING_PER_MEASURE = 4  # scenarios of training for each that measures the gap


@dataclass(frozen=True)
class Plan:
    forward: int
    seed: int
    stopping: StoppingRules
    risk: MeanCvar
    whole_tree: bool = False
    short_stages: int | None = None  # of an endless pass, until the bound has stalled
    max_cuts: int | None = None  # of a stage and node
    families: Sequence[str] = ()  # of cuts for MIPs, once Benders cuts are stable
    benders_iterations: int = 0  # the most before that
    trial_rule: TrialRule = field(default_factory=TrialRule)
    diagnostics: Sequence[Diagnostic] = ()
    restart: Restart = field(default_factory=Restart)
    prologue: Prologue = field(default_factory=Prologue)
    epilogues: Sequence[Epilogue] = ()
    watched_stages: int = 0  # the first ones, whose earlier cuts are kept

    def scenarios(self, problem: Problem) -> Scenarios:
        if self.whole_tree:
            return WholeTree(problem.noise)
        return Sample(problem.noise, self.forward, self.seed, self.risk.averse)

    def forward_pass(self, problem: Problem, iteration: int, integer: bool = False) -> ForwardPass:
        """All scenarios need the true stages when training stops on their mean."""
        if self.whole_tree or self.stopping.statistical:
            return ForwardPass(integer)
        return forward_pass(problem, self.forward, iteration, integer)

    def waiting_for_turns(self, problem: Problem, scenarios: int) -> "Plan":
        """A bound that stands still while the true stages rest has not stalled."""
        if not self.stopping.stall_iterations:
            return self
        iterations = max(self.stopping.stall_iterations, longest_wait(problem, scenarios))
        return replace(self, stopping=replace(self.stopping, stall_iterations=iterations))

    def integer_turn(self, history: Sequence[Iteration]) -> bool:
        if not (self.families and history):
            return False
        stable = replace(BENDERS_STABLE, iterations=self.benders_iterations)
        return history[-1].integer or stable.reason(history) is not None

    def short_turn(self, history: Sequence[Iteration]) -> bool:
        """Short passes are cheap, but what lies beyond their end can stall them far too low."""
        if not history:
            return self.short_stages is not None
        rules = (replace(r, iterations=MOST, seconds=None) for r in (BENDERS_STABLE, self.stopping))
        return history[-1].short and not any(rule.reason(history) for rule in rules)

    def reason_to_stop(self, history: Sequence[Iteration]) -> str | None:
        """While the other cuts or the full passes wait for their turn, only the limits count."""
        if not history:
            return None
        waiting = history[-1].short or (self.families and not history[-1].integer)
        limits = StoppingRules(self.stopping.iterations, self.stopping.seconds)
        return (limits if waiting else self.stopping).reason(history)

    def gap_is_due(self, history: Sequence[Iteration]) -> bool:
        """At even intervals, and at the end."""
        if not self.stopping.gap_scenarios:
            return False
        interval = math.ceil(TRAINING_PER_MEASURE * self.stopping.gap_scenarios / self.forward)
        return len(history) % interval == 0 or self.reason_to_stop(history) is not None

    def would_have_made(self, history: Sequence[Iteration]) -> bool:
        before = [history[:count] for count in range(len(history))]
        turns = [(self.integer_turn(past), self.short_turn(past)) for past in before]
        return turns == [(row.integer, row.short) for row in history] and not any(
            map(self.reason_to_stop, before)
        )


@dataclass(frozen=True)
class Trained:
    futures: Sequence[Sequence[Pool]]  # the cost after each stage, by node
    last_trials: Sequence[Floats]  # by stage and scenario, of those that count in the mean
    history: Sequence[Iteration]
    stopped_by: str
    epilogue_seconds: float
    start_slopes: Floats  # of the cost, by the state at the start
    final_bound: float  # with the cuts of the epilogues
    earlier: Snapshot | None = None

    def first_stages(self, count: int) -> "Trained":
        return replace(self, futures=self.futures[:count], last_trials=self.last_trials[:count])


def ignore(_: Iteration) -> None:
    """An observer of progress that shows none."""


def load_compiled_code(problem: Problem) -> float:
    """Once, before the workers start. Returns the seconds, which are many only after an install."""
    started = time.perf_counter()
    for stage in filter(None, (problem.stages[0], problem.stages[-1], problem.stages[-1].relaxed)):
        no_points = np.empty((0, stage.solvers[0].program.parameters))
        stage.solvers[0].solve(no_points, stage.pools(problem.guesses[stage.number]), no_indices())
    short_path(problem.noise[0].points(np.atleast_2d(problem.start)[:1]), no_indices())
    FutureCost(1).add(np.zeros((1, 1)), np.zeros(1), np.zeros((1, 1)))
    return time.perf_counter() - started


def train(
    problem: Problem,
    plan: Plan,
    team: Team,
    observe: Callable[[Iteration], None] = ignore,
    checkpoint: Checkpoint | None = None,
    started: float | None = None,
) -> Trained:
    """Every worker calls this. `started` is the `time.perf_counter()` that seconds count from."""
    started, leader = started or time.perf_counter(), team.rank == 0
    scenarios = plan.scenarios(problem)
    plan = plan.waiting_for_turns(problem, len(scenarios.weights))
    passes = Passes(problem, plan.risk, scenarios, team, plan.diagnostics, plan.max_cuts)
    history: list[Iteration] = []
    earlier = EarlierCuts(plan.watched_stages)
    if (saved := checkpoint and checkpoint.load()) and plan.would_have_made(saved.history):
        history += saved.history
        plan.restart.restore(passes, saved.arrays)
        passes.limit_to(plan.short_stages if history[-1].short else None)
        passes.restore(saved.arrays)
        earlier.restore(saved.arrays)
        # The last iteration always has its gap measured, and that may now be another.
        if not plan.gap_is_due(history):
            history[-1] = history[-1]._replace(gap=math.nan, gap_ci95=math.nan)
        elif math.isnan(history[-1].gap):
            history[-1] = _with_gap(passes, plan, history[-1])
    else:
        passes.limit_to(plan.short_stages)
        plan.prologue.run(passes)
    before = history[-1] if history else Iteration(0, 0, 0, 0, 0, 0, 0, 0)

    def reason_to_stop() -> str | None:
        return "settled" if plan.restart.done else plan.reason_to_stop(history)

    while (reason := reason_to_stop()) is None:
        now = _iterate(passes, plan, history)
        now = now._replace(
            seconds=before.seconds + time.perf_counter() - started,
            lp_solves=before.lp_solves + now.lp_solves,
            fallbacks=before.fallbacks + now.fallbacks,
        )
        history.append(team.to_all(now)[0])  # one clock decides for all
        earlier.after(passes, len(history))
        if plan.gap_is_due(history):
            history[-1] = _with_gap(passes, plan, history[-1])
        if leader and checkpoint and (checkpoint.due or reason_to_stop()):
            memory = passes.memory() | plan.restart.memory() | earlier.memory()
            checkpoint.save(Saved(history, memory))
        if leader:
            observe(history[-1])
    trials = [of_stage[passes.scenarios.weights > 0] for of_stage in passes.trials]
    ended = time.perf_counter()
    added = [epilogue.run(passes, trials, history) for epilogue in plan.epilogues]
    if any(added) and plan.stopping.gap_scenarios:
        # The gap must be that of the policy that is handed over, against the bound that is told.
        last = _with_gap(passes, plan, history[-1])
        history[-1] = last._replace(gap=last.gap + passes.bound(last.integer) - last.bound)
    futures = [passes.pools(t) for t in range(len(passes.problem.stages))]
    seconds = time.perf_counter() - ended
    start = passes.at_the_start()
    final_bound = float(start[0]) if any(added) else history[-1].bound
    return Trained(futures, trials, history, reason, seconds, start[1:], final_bound, earlier.older)


def _iterate(passes: Passes, plan: Plan, history: Sequence[Iteration]) -> Iteration:
    """The bound is the leader's alone."""
    integer, team = plan.integer_turn(history), passes.team
    short = plan.short_turn(history)
    passes.limit_to(plan.short_stages if short else None)
    iteration = plan.restart.next_iteration(len(history))
    how = plan.forward_pass(passes.problem, iteration, integer)
    costs = passes.forward(iteration, how)
    mean, ci95 = passes.scenarios.mean_and_half_width_95(costs, how.counted)
    trials = plan.trial_rule.trials(passes, iteration)
    passes.backward(trials, plan.families if integer else (), iteration)
    bound = passes.bound(integer) if team.rank == 0 else 0.0
    solves, fallbacks = passes.problem.solves_and_fallbacks()
    by_worker = team.to_all({"lp_solves": solves, "fallbacks": fallbacks, **passes.figures})
    figures: dict[str, Any] = {
        name: sum(of_worker[name] for of_worker in by_worker) for name in by_worker[0]
    }
    cuts = sum(len(future.pool.lower) for future in passes.distinct_futures)
    plan.restart.after(passes, iteration)
    return Iteration(
        iteration=len(history) + 1,
        bound=bound,
        forward_mean=mean,
        forward_ci95=ci95,
        seconds=0.0,
        cuts=cuts,
        integer=integer,
        short=short,
        lp_solves=figures.pop("lp_solves"),
        fallbacks=figures.pop("fallbacks"),
        figures=figures,
    )


def _with_gap(passes: Passes, plan: Plan, row: Iteration) -> Iteration:
    count = plan.stopping.gap_scenarios
    missed = missed_costs(passes, count, plan.seed, row.iteration, row.integer)
    return row._replace(gap=float(missed.mean()), gap_ci95=half_width_95(missed))
