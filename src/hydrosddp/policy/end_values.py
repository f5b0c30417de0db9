"""Derives end values by repeating the last year until its water values settle."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.feasibility.store import StaticPools
from hydrosddp.lp.program import Pool
from hydrosddp.model.system import System
from hydrosddp.policy.failure import explaining_failure
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.problem import build_problem, state_names
from hydrosddp.policy.training import policy_facts, training_plan
from hydrosddp.sddp.chunks import chunk_count
from hydrosddp.sddp.cuts import FutureCost
from hydrosddp.sddp.passes import Passes
from hydrosddp.sddp.problem import Problem
from hydrosddp.sddp.scenarios import Sample
from hydrosddp.sddp.team import Team, run_as_team
from hydrosddp.seeds import stream
from hydrosddp.study.format.calendar import SEASONS_PER_YEAR

FEWEST_SCENARIOS = 12


class _Settled(NamedTuple):
    end_cost: Pool
    changes: list[float]  # of the water values, by year


def derive_end_values(system: System, static_cuts: StaticPools, workers: int = 1) -> Policy:
    """A policy of the last stage alone. Its facts say how the water values settled."""
    pools = FeasibilityPools(system, static_cuts, learning=True)
    problem, states, models = build_problem(system, pools)
    year = _last_year(system, problem)
    with explaining_failure(models):
        work = partial(_repeat, system, year)
        settled = run_as_team(work, min(workers, chunk_count(len(year.start))))
    facts = policy_facts(system, problem)
    facts["edges_hours"] = facts["edges_hours"][-2:]
    facts["expected_inflow_m3s"] = facts["expected_inflow_m3s"][-1:]
    facts["changes"] = settled.changes
    return Policy([state_names(states[-1], system)], [{"": settled.end_cost}], {}, facts)


def _last_year(system: System, problem: Problem) -> Problem:
    """It starts from empty to full, after inflow and prices as they are by then."""
    settings, last = system.study.settings, problem.stages[-1]
    first = len(problem.stages) - SEASONS_PER_YEAR[settings.horizon.stage]
    count = max(settings.training.forward, FEWEST_SCENARIOS)
    random, rng = (
        np.tile(system.start_inflow_m3s, (count, 1)),
        stream(settings.training.seed, "year"),
    )
    for noise in problem.noise:
        random = noise.points(
            random, rng.choice(noise.openings, count, p=noise.probabilities)[:, None]
        )
    stored = last.lower + np.linspace(0, 1, count)[:, None] * (last.upper - last.lower)
    chain = system.study.price_chain.probabilities(first)[None]
    return replace(
        problem,
        stages=problem.stages[first:],
        forward_stages=problem.forward_stages[first:],
        noise=[replace(problem.noise[first], chain=chain), *problem.noise[first + 1 :]],
        start=np.hstack([stored, random]),
        guesses=problem.guesses[first:],
    )


def _repeat(system: System, year: Problem, team: Team) -> _Settled:
    """Each year ends with the cost that the year before it was found to start with."""
    plan, settings = training_plan(system.study), system.study.settings.end_value
    scenarios = Sample(year.noise, len(year.start), plan.seed, plan.risk.averse)
    spread, span = year.start, year.stages[-1].upper - year.stages[-1].lower
    end_cost, changes = year.guesses[-1], list[float]()
    while len(changes) < settings.years and not (changes and changes[-1] <= settings.tolerance):
        passes = Passes(
            replace(year, guesses=[end_cost] * len(year.stages)), plan.risk, scenarios, team
        )
        reached = [spread]
        for iteration in range(1, settings.iterations + 1):
            passes.forward(iteration, integer=False)
            passes.backward(passes.trials if iteration > 1 else passes.spread_trials(), ())
            reached.append(passes.trials[-1])
        start_cost = FutureCost(spread.shape[1])
        for states in (spread, *reached[-3:]):
            cuts = passes.benders_cuts(0, states)[0][:, 0]
            start_cost.add(states, cuts[:, 0], cuts[:, 1 : 1 + states.shape[1]])
        before, end_cost = end_cost, _zero_when_empty(start_cost.pool, spread, len(span))
        old, new = (_worth_of_storage(own, spread, span) for own in (before, end_cost))
        changes.append(float(np.abs(new - old).sum() / (np.abs(new).sum() or 1.0)))
        # Every other scenario goes on from where it ended, so that the cuts are best there.
        year = replace(
            year, start=np.where(np.arange(len(spread))[:, None] % 2, reached[-1], spread)
        )
    return _Settled(end_cost, changes)


def _zero_when_empty(cost: Pool, spread: Floats, size: int) -> Pool:
    """What is left is then the value of the water, and not that of the years to come."""
    empty = np.r_[spread[0, :size], spread[:, size:].mean(axis=0)]
    return Pool(cost.coefficients, cost.lower - cost.heights(empty[None]))


def _worth_of_storage(cost: Pool, spread: Floats, span: Floats) -> Floats:
    """What each quarter of the storage adds, with all reservoirs equally full, by inflow state."""
    levels = [spread.copy() for _ in range(5)]
    for quarter, states in enumerate(levels):
        states[:, : len(span)] = spread[0, : len(span)] + quarter / 4 * span
    return np.diff([cost.heights(states) for states in levels], axis=0)
