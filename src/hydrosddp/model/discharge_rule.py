"""No discharge below a threshold volume (Helseth et al., eq. 4d, 4e and 8)."""

import pyomo.environ as pyo

from hydrosddp.model.cascade import Cascade
from hydrosddp.model.sheet import Expression, Relation, Sheet, State
from hydrosddp.watercourse.module import DischargeRule, Module


def exempt_state(module: Module) -> State:
    """The paper's virtual reservoir: what is left of the volume that the window began with."""
    return State("exempt_mm3", module.name, 0.0, module.storage_mm3, 0.0)


def add_discharge_rule(
    sheet: Sheet,
    cascade: Cascade,
    module: Module,
    rule: DischargeRule,
    opening: Expression,
    floor_mm3: Expression,
) -> Expression:
    """Allow `opening`, from 0 to 1, of the plant's discharge. Returns the slack in Mm³."""
    block, steps = sheet.block(), sheet.steps
    segments = range(len(module.segments))
    exempt = rule.exempt_start_volume
    block.slack_mm3 = pyo.Var(domain=pyo.NonNegativeReals)
    block.exempt_m3s = pyo.Var(
        segments if exempt else [], steps.indices, domain=pyo.NonNegativeReals
    )

    @block.Constraint(segments, steps.indices)
    def discharge_if_open(b: pyo.Block, segment: int, step: int) -> Relation:
        allowed = opening * module.segments[segment].width_m3s
        free = b.exempt_m3s[segment, step] if exempt else 0
        return cascade.flows.channel_m3s[module.name, segment, step] <= allowed + free

    needed_mm3 = floor_mm3 + opening * (rule.threshold_mm3 - floor_mm3)
    block.open_if_full = pyo.Constraint(
        expr=cascade.end_mm3[module.name] + block.slack_mm3 >= needed_mm3
    )
    if exempt:
        used_mm3 = sum(steps.mm3_per_m3s(k) * flow for (_, k), flow in block.exempt_m3s.items())
        _add_exempt_volume(sheet, cascade, module, rule, used_mm3)
    sheet.slacks.append(block.slack_mm3)
    return block.slack_mm3


def _add_exempt_volume(
    sheet: Sheet, cascade: Cascade, module: Module, rule: DischargeRule, used_mm3: Expression
) -> None:
    """The exempt volume only shrinks, and lies within the lake."""
    block, state = sheet.block(), exempt_state(module)
    before_mm3 = sheet.incoming[state]
    if rule.restarts(cascade.when):
        before_mm3 = cascade.volume_mm3(module.name, 0) - module.volume_min_mm3
    block.left_mm3 = sheet.outgoing[state] = pyo.Var(bounds=(state.lower, state.upper))
    block.shrinks = pyo.Constraint(expr=block.left_mm3 + used_mm3 <= before_mm3)
    block.within_lake = pyo.Constraint(
        expr=block.left_mm3 <= cascade.end_mm3[module.name] - module.volume_min_mm3
    )
