"""An endless, discounted cycle, as a long horizon whose repeated stages share their cuts."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.lp.program import Pool, Program
from hydrosddp.lp.solver import Solver
from hydrosddp.model.system import FLOOD_MARGIN, System
from hydrosddp.sddp.noise import Noise
from hydrosddp.sddp.problem import Problem, Stage
from hydrosddp.study.format.settings import Settings

LAST_DISCOUNT = 1e-3  # by default a forward pass goes on until money counts so little
SHORT_STAGES, MOST_STAGES = 520, 10_000  # about so many at most: at first, and in the end


def cycles_in_a_pass(settings: Settings, most_stages: int = MOST_STAGES) -> int:
    length = settings.horizon.cycle_stages or settings.horizon.stages
    by_discount = math.log(LAST_DISCOUNT) / (length * math.log(settings.horizon.discount_factor))
    return settings.training.cycles or max(2, min(math.ceil(by_discount), most_stages // length))


def short_stages(settings: Settings) -> int | None:
    """Of the first forward passes, where those are shorter than the later."""
    if not (length := settings.horizon.cycle_stages):
        return None
    cycles = cycles_in_a_pass(settings, SHORT_STAGES)
    stages = settings.horizon.stages + (cycles - 1) * length
    return stages if cycles < cycles_in_a_pass(settings) else None


def entering_again(system: System, noise: Noise, stage: int, nodes_before: int) -> Noise:
    """The price state starts afresh, by the chances that it has in the horizon."""
    chances = system.study.price_chain.probabilities(stage)
    return replace(noise, chain=np.tile(chances, (nodes_before, 1)))


def endless(problem: Problem, system: System) -> Problem:
    settings, count = system.study.settings, len(problem.stages)
    first = count - (settings.horizon.cycle_stages or count)
    numbers = [*range(first), *list(range(first, count)) * cycles_in_a_pass(settings)]
    again = entering_again(system, problem.noise[first], first, len(problem.stages[-1].solvers))
    guesses = [*problem.guesses[:-1], _least_future_cost(problem, system, problem.stages[first:])]
    return replace(
        problem,
        stages=[problem.stages[n] for n in numbers],
        forward_stages=[problem.forward_stages[n] for n in numbers],
        noise=[again if t > n == first else problem.noise[n] for t, n in enumerate(numbers)],
        guesses=[guesses[n] for n in numbers],
        endless=True,
    )


def _least_future_cost(problem: Problem, system: System, cycle: Sequence[Stage]) -> Pool:
    """The first cuts build on this one, so it must lie below the cost from any state."""
    low, high = (FLOOD_MARGIN * end for end in system.inflow_range)
    lower = np.r_[cycle[-1].lower, low.min(axis=0).clip(max=0)]
    upper = np.r_[cycle[-1].upper, high.max(axis=0).clip(min=0)]
    least = [min(_least_cost(solver.program, lower, upper) for solver in s.solvers) for s in cycle]
    discount = problem.discount_factor
    total = discount ** np.arange(len(cycle)) @ least / (1 - discount ** len(cycle))
    return Pool(np.eye(1 + len(lower), 1), np.array([total]))


def _least_cost(program: Program, lowest: Floats, highest: Floats) -> float:
    """Of the stage alone, from its best point."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[: program.parameters] = 0.0  # for those that follow from the point
    lower[: len(lowest)], upper[: len(highest)] = lowest, highest
    future_cost = program.spaces[0][[0]].indices
    lower[future_cost] = upper[future_cost] = 0.0
    free = replace(program, lower=lower, upper=upper, parameters=0, spaces=())
    return float(Solver(free, "highs").solve(np.empty((1, 0))).objective[0])
