"""A hydropower system as a problem for the engine."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from pyomo.common.gc_manager import PauseGC

from hydrosddp.arrays import Flags, Floats
from hydrosddp.lp.mip import Mip
from hydrosddp.lp.solver import Solver
from hydrosddp.model.end_value import end_cost
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import Treatment
from hydrosddp.model.stages import compile_stages
from hydrosddp.model.states import State, Volume
from hydrosddp.model.system import System
from hydrosddp.policy.completion import completion
from hydrosddp.policy.cycle import endless
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.relaxed_stages import with_relaxations
from hydrosddp.policy.steering import steered
from hydrosddp.review.memory import require_memory
from hydrosddp.sddp.noise import Noise
from hydrosddp.sddp.problem import Domain, Problem, Stage
from hydrosddp.seeds import stream
from hydrosddp.study.nonconvexity import approach, remembers_inflow

Item = TypeVar("Item")

States = list[list[State]]  # before the first stage, and after each


def by_stage(compiled: Compiled, items: Iterable[Item]) -> dict[int, list[Item]]:
    """Groups what comes for each of the model's stages and nodes."""
    grouped: dict[int, list[Item]] = {}
    for stage, item in zip(compiled.model.stages, items, strict=True):
        grouped.setdefault(stage, []).append(item)
    return grouped


def build_stages(compiled: Compiled, system: System, pools: FeasibilityPools) -> list[Stage]:
    model, settings = compiled.model, system.study.settings
    widths = [len(space) for space in model.spaces[1:]]
    lower, upper = _ranges(model.outgoing)
    return [
        Stage(
            number,
            [Solver(program.at_fixed_parameters(), settings.solver) for program in programs],
            lower,
            np.minimum(upper, [_reachable(system, state, number) for state in model.outgoing]),
            pools.of_stage(number, widths),
            completion(compiled, programs[0], settings.solver),
            [Mip(p, settings.solver, settings.sddip.mip_gap) for p in programs if len(p.integer)],
        )
        for number, programs in by_stage(compiled, compiled.programs()).items()
    ]


def _reachable(system: System, state: State, stage: int) -> float:
    known = isinstance(state, Volume) and state.owner in system.reachable_mm3
    return system.reachable_mm3[state.owner][stage] if known else np.inf


def _ranges(states: Collection[State]) -> tuple[Floats, Floats]:
    return np.array([s.lower for s in states], float), np.array([s.upper for s in states], float)


def states_between(models: Sequence[Compiled]) -> States:
    of = {stage: compiled.model for compiled in models for stage in compiled.model.stages}
    return [list(of[0].incoming), *(list(of[stage].outgoing) for stage in sorted(of))]


def build_problem(
    system: System, pools: FeasibilityPools
) -> tuple[Problem, States, list[Compiled]]:
    require_memory(system.study, training=True)
    settings, negative = system.study.settings, system.study.settings.inflow.negative
    stages, all_models = {}, []
    for strategy in dict.fromkeys((negative.strategy, negative.forward_strategy)):
        treatment = Treatment(settings.hydro.discharge_rule, strategy, lean=True)
        with PauseGC():  # its sweeps over the growing models take a third of the time
            models = list(compile_stages(system, treatment))
        all_models += models
        built = [stage for compiled in models for stage in build_stages(compiled, system, pools)]
        built.sort(key=lambda stage: stage.number)
        backward = strategy == negative.strategy
        stages[strategy] = with_relaxations(built, system, treatment, pools) if backward else built
    states = states_between(models)
    end_costs = {of_stage: end_cost(system, of_stage) for of_stage in set(map(tuple, states))}
    problem = Problem(
        stages=stages[negative.strategy],
        forward_stages=steered(stages[negative.forward_strategy], models, settings.solver),
        noise=training_noise(system),
        start=np.r_[system.start_of(states[0]), system.start_inflow_m3s],
        guesses=[end_costs[tuple(of_stage)] for of_stage in states[1:]],
        discount_factor=settings.horizon.discount_factor,
        slow=settings.hydro.feasibility in ("dynamic", "embedded"),
    )
    if settings.horizon.cycle_stages:
        problem = endless(problem, system)
    if approach(system.study).cuts:
        problem = replace(problem, domains=list(_domains(system, states, problem)))
    return problem, states, all_models


def training_noise(system: System) -> list[Noise]:
    settings, calendar, inflow = system.study.settings, system.study.calendar, system.inflow
    noise = []
    for stage, chain in enumerate(system.study.price_chain.transitions):
        count, rng = settings.training.openings, stream(settings.training.seed, "openings", stage)
        law = inflow.law(calendar, stage, count, rng, settings.inflow.openings)
        stage_noise = Noise(law.transition, law.terms, law.probabilities, chain, law.factors)
        by_node = [
            replace(stage_noise, openings=terms, factors=f) for terms, f in law.by_price_state
        ]
        noise.append(replace(stage_noise, by_node=by_node))
    return noise


def expected_states(system: System, noise: Sequence[Noise]) -> Floats:
    """Of the inflow model, by stage."""
    states = [system.start_inflow_m3s]
    for stage_noise in noise[: system.study.settings.horizon.stages]:
        states.append(
            stage_noise.transition @ states[-1] + stage_noise.probabilities @ stage_noise.openings
        )
    return np.array(states[1:])


def _domains(system: System, states: States, problem: Problem) -> Iterator[Domain]:
    """The random vector lies on its grid, if it has one, or wherever openings can take it."""
    low = high = system.start_inflow_m3s
    for stage, stage_noise in zip((s.number for s in problem.stages), problem.noise, strict=True):
        ends = np.array(
            [at_node.boxes(low, high) for at_node in stage_noise.by_node or [stage_noise]]
        )
        low, high = ends.min(axis=(0, 1, 2)), ends.max(axis=(0, 1, 2))
        if approach(system.study).states == "binary" and remembers_inflow(system.study):
            low, high = (end[stage] for end in system.inflow_range)
        lower, upper = _ranges(states[stage + 1])
        binary = [*(state.binary for state in states[stage + 1]), *[False] * len(low)]
        yield Domain(np.r_[lower, low], np.r_[upper, high], np.array(binary))


def state_names(states: Iterable[State], system: System) -> list[str]:
    return [state.name for state in states] + system.inflow.state_names


def stored(states: Iterable[State]) -> Flags:
    return np.array([not state.in_transit for state in states], dtype=bool)
