"""A hydropower system as a problem for the engine."""

from collections.abc import Iterable, Sequence

import numpy as np

from hydrosddp.errors import RunError
from hydrosddp.lp.solver import Solver
from hydrosddp.model.compile import Compiled
from hydrosddp.model.end_value import end_cost
from hydrosddp.model.sheet import State
from hydrosddp.model.stages import Treatment, compile_stages
from hydrosddp.model.system import System
from hydrosddp.policy.completion import completion
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.sddp.problem import Noise, Problem, Stage, StageError
from hydrosddp.seeds import stream

STATES_SHOWN = 12

States = list[list[State]]  # before the first stage, and after each


def build_stages(compiled: Compiled, system: System, pools: FeasibilityPools) -> list[Stage]:
    sheet, method = compiled.sheet, system.study.settings.solver
    widths, watched = [len(space) for space in sheet.spaces[1:]], compiled.columns(sheet.slacks)
    lower, upper = (
        np.array([getattr(s, end) for s in sheet.outgoing]) for end in ("lower", "upper")
    )
    return [
        Stage(
            number,
            Solver(program, method),
            lower,
            upper,
            pools.of_stage(number, widths),
            watched,
            completion(compiled, program, method),
        )
        for number, program in zip(sheet.stages, compiled.programs(), strict=True)
    ]


def states_between(models: Sequence[Compiled]) -> States:
    sheets = {stage: model.sheet for model in models for stage in model.sheet.stages}
    return [list(sheets[0].incoming), *(list(sheets[stage].outgoing) for stage in sorted(sheets))]


def build_problem(system: System, pools: FeasibilityPools) -> tuple[Problem, States]:
    settings, negative = system.study.settings, system.study.settings.inflow.negative
    stages = {}
    for strategy in dict.fromkeys((negative.strategy, negative.forward_strategy)):
        models = list(compile_stages(system, Treatment(settings.hydro.discharge_rule, strategy)))
        built = [stage for compiled in models for stage in build_stages(compiled, system, pools)]
        stages[strategy] = sorted(built, key=lambda stage: stage.number)
    states = states_between(models)
    end_costs = {own: end_cost(system, own) for own in set(map(tuple, states))}
    problem = Problem(
        stages=stages[negative.strategy],
        forward_stages=stages[negative.forward_strategy],
        noise=[_noise(system, stage) for stage in range(settings.horizon.stages)],
        start=np.r_[[state.start for state in states[0]], system.start_inflow_m3s],
        guesses=[end_costs[tuple(own)] for own in states[1:]],
        discount_factor=settings.horizon.discount_factor,
    )
    return problem, states


def _noise(system: System, stage: int) -> Noise:
    settings, calendar, inflow = system.study.settings, system.study.calendar, system.inflow
    count, rng = settings.training.openings, stream(settings.training.seed, "openings", stage)
    openings = inflow.openings(calendar, stage, count, rng, settings.inflow.openings)
    return Noise(inflow.transition(calendar, stage), *openings)


def state_names(states: Iterable[State], system: System) -> list[str]:
    return [state.name for state in states] + system.inflow.state_names


def explained(error: StageError, states: States, system: System) -> RunError:
    """Water can always be spilled and limits are soft, so it is an area that cannot balance."""
    values = list(zip(state_names(states[error.stage], system), error.point, strict=False))
    point = ", ".join(f"{name} = {value:.6g}" for name, value in values[:STATES_SHOWN])
    return RunError(
        f"Stage {error.stage + 1} has no solution from {point}. Most likely supply cannot cover "
        "demand: give each area with demand a curtailment table whose shares sum to 1."
    )
