"""Assembles the parts into stage problems, one model per distinct structure."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import pyomo.environ as pyo

from hydrosddp.model.integer.expansion import expand_states
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import StageModel, Treatment
from hydrosddp.model.machinery.steps import Steps
from hydrosddp.model.parts.rivers import Shown
from hydrosddp.model.river.cascade import HeadCorrection
from hydrosddp.model.river.discharge_rule import switches_of
from hydrosddp.model.river.negative_inflow import OptimalSlack, Truncation, add_inflow
from hydrosddp.model.system import System


def compile_stages(system: System, treatment: Treatment) -> Iterator[Compiled]:
    for group in stages_alike(system):
        yield compile_alike(system, treatment, group)


def stages_alike(system: System) -> list[list[int]]:
    """Groups that can share a model."""
    calendar = system.study.calendar
    alike: dict[Hashable, list[int]] = {}
    for stage in range(calendar.horizon.stages):
        structure = (part.structure(system, stage) for part in system.parts)
        alike.setdefault((Steps.of(calendar, stage), *structure), []).append(stage)
    return list(alike.values())


def compile_alike(system: System, treatment: Treatment, group: Sequence[int]) -> Compiled:
    steps, prices = Steps.of(system.study.calendar, group[0]), system.study.price_chain.states
    stages, nodes = zip(*((t, n) for t in group for n in range(len(prices[t]))), strict=True)
    return _compiled(StageModel(steps, stages, nodes, treatment), system)


def _compiled(model: StageModel, system: System) -> Compiled:
    """A point is [states, inflow, switches, head corrections, truncations, optimal slacks].

    The first pool's space is [future cost, the states that the policy values, inflow].
    """
    inflow, treatment = add_inflow(model, system), model.treatment
    future = model.pyomo.future_cost = pyo.Var()
    for part in system.parts:
        part.add(model, system)
    expand_states(model, system)
    valued = list(model.outgoing.values())
    for shown in model.recorded(Shown):
        valued[: shown.states] = shown.energy_gwh
    model.spaces.insert(0, [future, *valued, *model.random.values()])
    objective = sum(model.costs.values())
    if not treatment.costs_only:
        objective = objective + model.tie_breaks + sum(model.preferences)
    for_cuts = treatment.lean and not treatment.operated
    steering = 0.0 if for_cuts or treatment.costs_only else model.steering
    objective += system.study.settings.horizon.discount_factor * future + steering
    kinds: tuple[Any, ...] = (HeadCorrection, Truncation, OptimalSlack)
    derived = [item.parameter for kind in kinds for item in model.recorded(kind)]
    return Compiled(
        model, objective, [*model.incoming.values(), *inflow, *switches_of(model), *derived]
    )
