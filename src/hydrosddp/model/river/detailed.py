"""A watercourse in a stage, with each reservoir as a state."""

from collections.abc import Mapping
from functools import partial

from hydrosddp.model.integer.overflow import add_overflow
from hydrosddp.model.machinery.stage_model import Expression, Marginal, StageModel
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.model.river.discharge_rule import add_discharge_rule, exempt_state
from hydrosddp.model.river.guide_curve import add_guide_curves
from hydrosddp.model.river.lean_modules import lean_modules
from hydrosddp.model.river.limits import add_restrictions
from hydrosddp.model.river.negative_inflow import add_top_ups
from hydrosddp.model.river.storage_preference import WEIGHTS, lacking_mwh
from hydrosddp.model.river.travel import add_travel
from hydrosddp.model.states import volume_state
from hydrosddp.model.system import System
from hydrosddp.study.format.calendar import When
from hydrosddp.study.format.schema import SEA
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.module import Module


def add_detailed(model: StageModel, system: System, eer: Eer, when: When) -> Cascade:
    """The whole of the EER's watercourse."""
    river = eer.river
    start_mm3 = {module.name: model.state(volume_state(module)) for module in river.reservoirs}
    hydro = system.study.settings.hydro
    cascade = add_priced_cascade(
        model, system, eer, when, start_mm3, hydro.storage_preference_per_mwh
    )
    if hydro.spill_only_when_full:
        add_overflow(model, system, cascade)
    add_guide_curves(model, system, cascade)
    for module in river.reservoirs:
        model.outgoing[volume_state(module)] = cascade.volume_mm3(module.name, model.steps.count)
    for module in river.modules.values():
        for step in model.steps.indices if module.capacity_mw else ():
            model.power_mw["hydro_mw"][module.area, step] += cascade.generation_mw(
                module.name, step
            )
        if module.has_exempt_water:
            model.state(exempt_state(system, module))
        if (rule := module.rule_in(when)) and model.treatment.discharge_rule != "ignore":
            add_discharge_rule(model, system, eer, cascade, module, rule)
        if module.has_exempt_water:
            exempt_mm3 = model.outgoing[exempt_state(system, module)]
            model.report("modules", module.name, exempt_mm3=[exempt_mm3])
        _report_operation(model, cascade, module)
        _report_water_values(model, cascade, module)
    return cascade


def add_priced_cascade(
    model: StageModel,
    system: System,
    eer: Eer,
    when: When,
    start_mm3: Mapping[str, Expression],
    preference_per_mwh: float = 0.0,
) -> Cascade:
    """The watercourse with its limits, with all that it costs, and with the load of its pumps."""
    top_up_m3s, travel = add_top_ups(model, system, eer), partial(add_travel, model, system)
    cascade = Cascade(
        model,
        eer.river,
        when,
        start_mm3,
        top_up_m3s,
        add_travel=travel,
        lean=lean_modules(system, eer.river, when) if model.treatment.lean else (),
        wanted_fillings=list(WEIGHTS) if preference_per_mwh else (),
    )
    if preference_per_mwh:
        model.steering += preference_per_mwh * lacking_mwh(cascade, eer)
    model.record(cascade)
    model.costs["spill"] += cascade.spill_cost
    model.costs["tariffs"] += cascade.tariffs
    system.penalties.charge(model, eer, add_restrictions(model, cascade, system.parts))
    for way, pump in eer.river.pumps.items():
        for step in model.steps.indices:
            pumped_m3s = cascade.flows.waterway_m3s(*way, step)
            model.power_mw["pump_mw"][str(pump.area), step] += pump.mw_per_m3s * pumped_m3s
    return cascade


def _report_operation(model: StageModel, cascade: Cascade, module: Module) -> None:
    name, steps, flows = module.name, model.steps.indices, cascade.flows
    inflow_m3s = [cascade.inflow_m3s[name]]
    if (name, 1) in model.named["inflow_factor"]:
        inflow_m3s = [cascade.step_inflow_m3s(name, step) for step in steps]
    model.report(
        "modules",
        name,
        evaporation_m3s=[cascade.evaporation_m3s(name, step) for step in steps],
        diversion_m3s=[cascade.transferred_m3s(name, step, pumped=False) for step in steps],
        pumping_m3s=[cascade.transferred_m3s(name, step, pumped=True) for step in steps],
        volume_mm3=[cascade.volume_mm3(name, step) for step in steps],
        inflow_m3s=inflow_m3s,
        generation_mw=[cascade.generation_mw(name, step) for step in steps],
        **{
            f"{way}_m3s": [flows.waterway_m3s(name, way, step) for step in steps]
            for way in (*module.routes, "withdrawal")
        },
    )


def _report_water_values(model: StageModel, cascade: Cascade, module: Module) -> None:
    """Absolute, over that of the module below, and that per MWh (Cruz et al., section V-B)."""
    balance, name, below = cascade.water_balance, module.name, module.routes["discharge"]

    def values(factor: float, incremental: bool) -> list[Marginal]:
        less = incremental and below != SEA
        return [
            Marginal(balance[name, step], -factor, balance[below, step] if less else None)
            for step in model.steps.indices
        ]

    model.report(
        "modules",
        name,
        water_value_per_mm3=values(1, incremental=False),
        incremental_water_value_per_mm3=values(1, incremental=True),
    )
    if module.capacity_mw:
        mw_per_m3s = module.best_mw_per_m3s * module.productivity(cascade.when)
        per_mwh = values(MM3_PER_M3S_HOUR / mw_per_m3s, incremental=True)
        model.report("modules", name, hydro_marginal_cost_per_mwh=per_mwh)
