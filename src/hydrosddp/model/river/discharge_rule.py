"""A lake that is closed while it is below a threshold (Helseth et al., eq. 4d, 4e and 8)."""

from typing import Any, NamedTuple

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import Expression, StageModel
from hydrosddp.model.river.cascade import Cascade
from hydrosddp.model.river.gates import Gates
from hydrosddp.model.states import Level, State
from hydrosddp.model.system import System
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.module import DischargeRule, Module

# A switched-on rule may fall short of its threshold only where nothing can reach it.
EXACT_SLACK_FACTOR = 100.0


class Exempt(Level):
    pattern, in_cells, within_lake = "exempt_mm3", True, True


class Rule(NamedTuple):
    slack_mm3: Any
    switch: Any  # a parameter that is 0 or 1, whichever is better; or None


def switches_of(model: StageModel) -> list[Any]:
    return [rule.switch for rule in model.recorded(Rule) if rule.switch is not None]


def exempt_state(system: System, module: Module) -> State:
    """The paper's virtual reservoir: what is left of the volume that the window began with."""
    start_mm3 = module.exempt_start_mm3(system.study.calendar.when(0))
    return Exempt("exempt_mm3", module.name, 0.0, module.storage_mm3, start_mm3)


def add_discharge_rule(
    model: StageModel,
    system: System,
    eer: Eer,
    cascade: Cascade,
    module: Module,
    rule: DischargeRule,
) -> None:
    """The gates are open by a share, which takes as much of the way to the threshold."""
    treatment = model.treatment.discharge_rule
    block, penalty = model.block(), system.water_penalty_per_mm3[module.name]
    slack_mm3 = block.slack_mm3 = pyo.Var(bounds=(0, 0 if treatment == "exact" else None))
    missed_mm3 = slack_mm3
    if treatment == "switched":
        open_share = model.parameter()
        model.costs["penalties"] += EXACT_SLACK_FACTOR * penalty * slack_mm3
    elif treatment == "exact":
        # Gates that cannot open yet are shut in the relaxation too, which spares many cuts.
        most_mm3, possible = system.reachable_mm3.get(module.name), 1.0
        if most_mm3 is not None:
            possible = model.varying((most_mm3 >= rule.threshold_mm3 * (1 - 1e-9)).astype(float))
        open_share = block.open_share = pyo.Var(domain=pyo.Integers, bounds=(0, possible))
    else:
        open_share = block.open_share = pyo.Var(bounds=(0, 1))
        model.costs["penalties"] += penalty * slack_mm3
    held_mm3 = cascade.end_mm3[module.name] + slack_mm3
    block.open_if_full = pyo.Constraint(expr=held_mm3 >= open_share * rule.threshold_mm3)
    if treatment.endswith("_inflow"):
        bound_mm3 = model.varying(system.auxiliary_bound_mm3(module.name))
        missed_mm3 = block.missed_mm3 = pyo.Var(bounds=(0, None))
        needed_mm3 = bound_mm3 + open_share * (rule.threshold_mm3 - bound_mm3)
        block.above_bound = pyo.Constraint(expr=held_mm3 + missed_mm3 >= needed_mm3)
        model.costs["penalties"] += _auxiliary_penalty(system, eer, module, rule) * missed_mm3
    model.record(Rule(missed_mm3, open_share if treatment == "switched" else None))

    gates = Gates(model, system, cascade, module, rule, open_share)
    if rule.closes_all and treatment != "switched":
        gates.limit_useful_outflow()
    if rule.exempt_start_volume:
        left_mm3 = _add_exempt_volume(model, system, cascade, module, rule, gates.exempt_mm3)
        if treatment != system.study.settings.hydro.discharge_rule:
            # A policy that does not value the exempt volume must not throw it away.
            model.tie_breaks -= (
                system.penalties.tie_break_per_mwh * eer.richest_mwh_per_mm3 * left_mm3
            )


def _auxiliary_penalty(system: System, eer: Eer, module: Module, rule: DischargeRule) -> float:
    """Per Mm³ and stage. By default, what lacks all through the window pays its worth once."""
    settings = system.study.settings
    if (per_mwh := settings.hydro.auxiliary_penalty_per_mwh) is not None:
        return per_mwh * MWH_PER_GWH * eer.gwh_per_mm3[module.name]
    stages = rule.window.length(SEASONS_PER_YEAR[settings.horizon.stage])
    return system.water_penalty_per_mm3[module.name] / stages


def _add_exempt_volume(
    model: StageModel,
    system: System,
    cascade: Cascade,
    module: Module,
    rule: DischargeRule,
    used_mm3: Expression,
) -> Expression:
    """The exempt volume only shrinks, and lies within the lake. Returns what is left."""
    block, state = model.block(), exempt_state(system, module)
    before_mm3 = model.incoming[state]
    if rule.window.opens(cascade.when):
        before_mm3 = cascade.volume_mm3(module.name, 0) - module.volume_min_mm3
    block.left_mm3 = model.outgoing[state] = pyo.Var(bounds=(state.lower, state.upper))
    block.shrinks = pyo.Constraint(expr=block.left_mm3 + used_mm3 <= before_mm3)
    block.within_lake = pyo.Constraint(
        expr=block.left_mm3 <= cascade.end_mm3[module.name] - module.volume_min_mm3
    )
    return block.left_mm3
