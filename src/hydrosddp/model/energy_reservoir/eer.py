"""A watercourse in a stage, with stored energy as its state (Helseth and Mo, eq. 5)."""

from collections.abc import Sequence

import pyomo.environ as pyo

from hydrosddp.model.energy_reservoir.energy_balance import (
    Operation,
    add_energy_balances,
    generation_variables,
)
from hydrosddp.model.energy_reservoir.energy_limits import add_energy_limits
from hydrosddp.model.energy_reservoir.schedule import ScheduleVariables, views
from hydrosddp.model.energy_reservoir.slacks import NOMINAL_PRICE_PER_GWH
from hydrosddp.model.machinery.stage_model import Expression, Marginal, StageModel
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.model.river.detailed import add_priced_cascade
from hydrosddp.model.river.negative_inflow import add_eer_top_up_gwh, can_be_negative
from hydrosddp.model.states import Energy
from hydrosddp.model.system import System
from hydrosddp.study.format.calendar import When
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer, during


def energy_state(eer: Eer) -> Energy:
    return Energy("energy_gwh", eer.name, eer.min_gwh, eer.max_gwh, eer.start_gwh)


def add_eers(model: StageModel, system: System, eers: Sequence[Eer], when: When) -> None:
    """Those of one watercourse. The `feasibility` setting decides what ties generation to water."""
    start_gwh = [model.state(energy_state(eer)) for eer in eers]
    operations = TIES[system.study.settings.hydro.feasibility](model, system, eers, when, start_gwh)
    by_eer = zip(during(eers, when), start_gwh, operations, strict=True)
    for eer, start, (generation_mw, end_gwh) in by_eer:
        model.outgoing[energy_state(eer)] = end_gwh
        for key, power_mw in generation_mw.items():
            model.power_mw["hydro_mw"][key] += power_mw
            model.named[f"generation_mw:{eer.name}"][key] = power_mw
        total_mw = [sum(generation_mw[a, k] for a in eer.plants) for k in model.steps.indices]
        add_energy_limits(model, system, eer, when, end_gwh)
        _report(model, eer, total_mw, start, end_gwh)
        model.report("eers", eer.name, water_value_per_mwh=[Marginal(start, -1 / MWH_PER_GWH)])


def add_energy_of_cascade(
    model: StageModel, system: System, eer: Eer, cascade: Cascade
) -> Expression:
    """Limit and report an EER whose modules are in detail. Returns its energy at the end."""
    start_gwh = eer.energy_gwh({m.name: cascade.volume_mm3(m.name, 0) for m in eer.reservoirs})
    total_mw = [cascade.total_generation_mw(eer.modules, step) for step in model.steps.indices]
    end_gwh = eer.energy_gwh(cascade.end_mm3)
    add_energy_limits(model, system, eer, cascade.when, end_gwh)
    _report(model, eer, total_mw, start_gwh, end_gwh)
    return end_gwh


def _report(
    model: StageModel,
    eer: Eer,
    total_mw: list[Expression],
    start_gwh: Expression,
    end_gwh: Expression,
) -> None:
    inflow_mw = eer.inflow_mw(model.inflow_m3s)
    stored_mw = (end_gwh - start_gwh) / model.steps.stage_gwh_per_mw
    model.report(
        "eers", eer.name, energy_gwh=[end_gwh], inflow_mw=[inflow_mw], generation_mw=total_mw
    )
    # Else energy also passes between the EERs, or is under way.
    if len(eer.modules) == len(eer.river.modules) and not eer.river.delayed_into:
        model.report("eers", eer.name, loss_mw=[inflow_mw - stored_mw - model.steps.mean(total_mw)])


def _add_schedule_under_cuts(
    model: StageModel,
    system: System,
    eers: Sequence[Eer],
    when: When,
    start_gwh: Sequence[Expression],
) -> list[Operation]:
    """Feasibility cuts (9) take the place of eq. 5e."""
    (eer,) = eers
    signed = can_be_negative(eer.river, system.inflow)
    schedule = ScheduleVariables(model, eer, when, signed, start_gwh[0])
    model.spaces += [schedule.coordinates(view) for view in views(model.steps.count)]
    model.tie_cost += schedule.tie_cost
    model.costs["penalties"] += schedule.cost(system.penalties.limit_per_mwh)
    if "tariffs" in schedule.slack_gwh:
        model.costs["tariffs"] += NOMINAL_PRICE_PER_GWH * schedule.slack_gwh["tariffs"]
    if "invented" in schedule.slack_gwh:
        top_up_gwh = add_eer_top_up_gwh(model, system, eer)
        model.block().paid = pyo.Constraint(expr=schedule.slack_gwh["invented"] <= top_up_gwh)
    return [(schedule.generation_mw, schedule.end_gwh)]


def _add_embedded(
    model: StageModel,
    system: System,
    eers: Sequence[Eer],
    when: When,
    start_gwh: Sequence[Expression],
) -> list[Operation]:
    """The paper's case DET: problem (6) itself, with no slack in (6i) and (6j)."""
    start_mm3: dict[str, Expression] = {}
    for eer, start in zip(eers, start_gwh, strict=True):
        start_mm3 |= eer.equally_full_mm3(start)
    cascade, operations = add_priced_cascade(model, system, eers[0], when, start_mm3), []
    for eer in eers:
        block, generation_mw = model.block(), generation_variables(model, eer, when)
        block.end_gwh = pyo.Var(bounds=(eer.min_gwh, eer.max_gwh))
        block.stored = pyo.Constraint(expr=block.end_gwh <= eer.energy_gwh(cascade.end_mm3))
        block.generated = pyo.ConstraintList()
        for (area, step), power_mw in generation_mw.items():
            block.generated.add(power_mw <= cascade.total_generation_mw(eer.plants[area], step))
        operations.append((generation_mw, block.end_gwh))
    return operations


TIES = {
    "none": add_energy_balances,
    "energy": add_energy_balances,
    "newave": add_energy_balances,
    "static": _add_schedule_under_cuts,
    "dynamic": _add_schedule_under_cuts,
    "embedded": _add_embedded,
}
