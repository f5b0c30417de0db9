"""A watercourse in a stage, with each reservoir as a state."""

from collections.abc import Mapping

import pyomo.environ as pyo

from hydrosddp.model.cascade import Cascade
from hydrosddp.model.discharge_rule import add_discharge_rule, exempt_state
from hydrosddp.model.limits import add_limits
from hydrosddp.model.negative_inflow import add_top_ups
from hydrosddp.model.overflow import add_overflow
from hydrosddp.model.sheet import Expression, Marginal, Sheet, State
from hydrosddp.model.system import System
from hydrosddp.study.calendar import When
from hydrosddp.study.schema import SEA
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.module import DischargeRule, Module

# A switched-on rule may fall short of its threshold only where nothing can reach it.
EXACT_SLACK_FACTOR = 100.0


def volume_state(module: Module) -> State:
    bounds = (module.volume_min_mm3, module.volume_max_mm3)
    return State("volume_mm3", module.name, *bounds, module.volume_start_mm3)


def add_detailed(sheet: Sheet, system: System, eer: Eer, when: When, treatment: str) -> Cascade:
    """The whole of the EER's watercourse.

    `treatment` is a `discharge_rule` setting, or "switched" for a parameter per rule.
    """
    river = eer.river
    start_mm3 = {module.name: sheet.state(volume_state(module)) for module in river.reservoirs}
    cascade = add_priced_cascade(sheet, system, eer, when, start_mm3)
    if system.study.settings.hydro.spill_only_when_full:
        add_overflow(sheet, system, cascade)
    for module in river.reservoirs:
        sheet.outgoing[volume_state(module)] = cascade.volume_mm3(module.name, sheet.steps.count)
    for module in river.modules.values():
        for step in sheet.steps.indices if module.capacity_mw else ():
            sheet.hydro_mw[module.area, step] += cascade.generation_mw(module.name, step)
        if module.rule and module.rule.exempt_start_volume:
            sheet.state(exempt_state(module))
        if module.rule and when.season in module.rule.window and treatment != "ignore":
            _add_rule(sheet, system, eer, cascade, module, module.rule, treatment)
        _report_operation(sheet, cascade, module)
        _report_water_values(sheet, cascade, module)
    return cascade


def add_priced_cascade(
    sheet: Sheet, system: System, eer: Eer, when: When, start_mm3: Mapping[str, Expression]
) -> Cascade:
    """The watercourse with its limits, with all that it costs, and with the load of its pumps."""
    cascade = Cascade(sheet, eer.river, when, start_mm3, add_top_ups(sheet, system, eer))
    sheet.costs["spill"] += cascade.spill_cost
    system.penalties.charge(sheet, eer, add_limits(sheet, cascade))
    for way, pump in eer.river.pumps.items():
        for step in sheet.steps.indices:
            pumped_m3s = cascade.flows.waterway_m3s(*way, step)
            sheet.pump_mw[str(pump.area), step] += pump.mw_per_m3s * pumped_m3s
    return cascade


def _add_rule(
    sheet: Sheet,
    system: System,
    eer: Eer,
    cascade: Cascade,
    module: Module,
    rule: DischargeRule,
    treatment: str,
) -> None:
    block, penalty = sheet.block(), system.water_penalty_per_mm3[module.name]
    if treatment == "switched":
        sheet.switches.append(sheet.parameter())
        slack_mm3 = add_discharge_rule(sheet, cascade, module, rule, sheet.switches[-1], 0.0)
        sheet.tie_breaks += EXACT_SLACK_FACTOR * penalty * slack_mm3
    elif treatment == "exact":
        block.opening = pyo.Var(domain=pyo.Binary)
        add_discharge_rule(sheet, cascade, module, rule, block.opening, 0.0).setub(0)
    else:
        block.opening = pyo.Var(bounds=(0, 1))
        floor_mm3 = sheet.varying(system.volume_floor_mm3(module.name))
        slack_mm3 = add_discharge_rule(sheet, cascade, module, rule, block.opening, floor_mm3)
        sheet.costs["penalties"] += penalty * slack_mm3
    if rule.exempt_start_volume and treatment != system.study.settings.hydro.discharge_rule:
        # A policy that does not value the exempt volume must not throw it away.
        reward = system.penalties.tie_break_per_mwh * eer.richest_mwh_per_mm3
        sheet.tie_breaks -= reward * sheet.outgoing[exempt_state(module)]


def _report_operation(sheet: Sheet, cascade: Cascade, module: Module) -> None:
    name, steps, flows = module.name, sheet.steps.indices, cascade.flows

    def transferred_m3s(pumped: bool) -> list[Expression]:
        ways = [way for way, to in module.transfers.items() if (to.area is not None) == pumped]
        return [sum(flows.waterway_m3s(name, way, step) for way in ways) for step in steps]

    sheet.report(
        "modules",
        name,
        evaporation_m3s=[cascade.evaporation_m3s(name, step) for step in steps],
        diversion_m3s=transferred_m3s(pumped=False),
        pumping_m3s=transferred_m3s(pumped=True),
        volume_mm3=[cascade.volume_mm3(name, step) for step in steps],
        inflow_m3s=[cascade.inflow_m3s[name]],
        generation_mw=[cascade.generation_mw(name, step) for step in steps],
        **{
            f"{way}_m3s": [flows.waterway_m3s(name, way, step) for step in steps]
            for way in (*module.routes, "withdrawal")
        },
    )
    if module.rule and module.rule.exempt_start_volume:
        sheet.report("modules", name, exempt_mm3=[sheet.outgoing[exempt_state(module)]])


def _report_water_values(sheet: Sheet, cascade: Cascade, module: Module) -> None:
    """Absolute, over that of the module below, and that per MWh (Cruz et al., section V-B)."""
    balance, name, below = cascade.water_balance, module.name, module.routes["discharge"]

    def values(factor: float, incremental: bool) -> list[Marginal]:
        less = incremental and below != SEA
        return [
            Marginal(balance[name, step], -factor, balance[below, step] if less else None)
            for step in sheet.steps.indices
        ]

    sheet.report(
        "modules",
        name,
        water_value_per_mm3=values(1, incremental=False),
        incremental_water_value_per_mm3=values(1, incremental=True),
    )
    if module.capacity_mw:
        per_mwh = values(MM3_PER_M3S_HOUR / module.best_mw_per_m3s, incremental=True)
        sheet.report("modules", name, hydro_marginal_cost_per_mwh=per_mwh)
