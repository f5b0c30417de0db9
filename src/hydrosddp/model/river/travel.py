"""Water that reaches the next module some hours later, at the rate at which it left."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from hydrosddp.arrays import Floats
from hydrosddp.model.end_value import Handover
from hydrosddp.model.machinery.stage_model import ByStep, Expression, StageModel
from hydrosddp.model.river.flows import Flows
from hydrosddp.model.states import InTransit, State
from hydrosddp.model.system import System
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.module import Module
from hydrosddp.watercourse.timeline import overlap_hours
from hydrosddp.watercourse.topology import Watercourse


class UnderWay(InTransit):
    """Mm³ that arrive evenly within a slot, but no later than the travel time."""

    pattern = r"under_way_.*"

    def slopes_in(self, cuts: Handover) -> Floats:
        """What the other policy has no slot for counts as arrived."""
        timeline, names = cuts.system.timeline, cuts.columns(UnderWay, self.owner)
        (river,) = (eer.river for eer, *_ in cuts.system.rivers if self.owner in eer.river.modules)
        travel_hours = max(source.travel_hours for source in river.delayed_into[self.owner])
        stage, step = self.due_of(self.name)
        edges = timeline.edges_hours(len(cuts.system.study.calendar.hours))
        start, end = edges[stage * timeline.slots_per_stage + step :][:2]
        theirs = cuts.slot_edges_hours(
            len(names), edges, timeline.slots_ahead(travel_hours), travel_hours
        )
        hours = overlap_hours(start, min(end, travel_hours), np.r_[theirs, np.inf])
        *shares, arrived = hours / (hours.sum() or 1)
        slopes = (share * cuts.take(name) for name, share in zip(names, shares, strict=True))
        return sum(slopes, arrived * cuts.per_arriving_mm3(self.owner))


def add_travel(model: StageModel, system: System, flows: Flows) -> ByStep:
    """The water under way is a state for each slot that it is due in. Returns the m³/s arriving."""
    arriving_m3s: ByStep = {}
    for name, sources in flows.river.delayed_into.items():
        steps, edges = model.steps, system.timeline.edges_hours(model.stages[0])
        slots, states = 1 if steps.parallel else steps.count, _states(system, flows.river, name)
        due_mm3: list[Expression] = [*map(model.state, states), *[0.0] * slots]
        in_the_same_block_m3s = dict.fromkeys(steps.indices, 0.0)
        for source in sources:
            for step, sent_m3s in _sent_m3s(flows, source, name, steps.indices).items():
                start, end = edges[:2] if steps.parallel else edges[step - 1 : step + 1]
                hours = overlap_hours(start + source.travel_hours, end + source.travel_hours, edges)
                if steps.parallel:
                    in_the_same_block_m3s[step] += hours[0] / steps.stage_hours * sent_m3s
                    hours = np.r_[0, hours[1:]] * steps.shares[step - 1]
                for slot in np.flatnonzero(hours).tolist():
                    due_mm3[slot] += hours[slot] * MM3_PER_M3S_HOUR * sent_m3s
        for step in steps.indices:
            slot = 0 if steps.parallel else step - 1
            slot_mm3_per_m3s = np.diff(edges)[slot] * MM3_PER_M3S_HOUR
            arriving_m3s[name, step] = (
                due_mm3[slot] / slot_mm3_per_m3s + in_the_same_block_m3s[step]
            )
        _hand_on(model, system, flows.river, dict(zip(states, due_mm3[slots:], strict=True)))
        model.report("modules", name, under_way_mm3=[sum(due_mm3[slots:])])
    return arriving_m3s


def _hand_on(
    model: StageModel, system: System, river: Watercourse, due_mm3: dict[State, Expression]
) -> None:
    """As bounded variables, which solve fastest. Only a flood beyond all samples is lost."""
    block, states = model.block(), list(due_mm3)
    block.due_mm3 = pyo.Var(range(len(states)), bounds=lambda _, k: (0, states[k].upper))
    block.lost_mm3 = pyo.Var(range(len(states)), domain=pyo.NonNegativeReals)
    block.under_way = pyo.Constraint(
        range(len(states)), rule=lambda b, k: b.due_mm3[k] + b.lost_mm3[k] == due_mm3[states[k]]
    )
    model.outgoing |= dict(zip(states, block.due_mm3.values(), strict=True))
    harm_per_mm3 = sum(
        system.water_penalty_per_mm3[m.name] + m.spill_cost_per_mm3 + abs(m.end_value_per_mm3)
        for m in river.modules.values()
    )
    model.costs["penalties"] += harm_per_mm3 * sum(block.lost_mm3.values())


def _sent_m3s(flows: Flows, source: Module, to: str, steps: range) -> dict[int, Expression]:
    ways = [way for way, end in source.routes.items() if end == to]
    return {k: sum(flows.waterway_m3s(source.name, way, k) for way in ways) for k in steps}


def _states(system: System, river: Watercourse, name: str) -> Sequence[State]:
    timeline, sources = system.timeline, river.delayed_into[name]
    count = timeline.slots_ahead(max(source.travel_hours for source in sources))
    start_mm3 = np.zeros(count)
    for source in (source for source in sources if source.routes["discharge"] == name):
        hours = overlap_hours(0, source.travel_hours, timeline.edges_hours(0))[:count]
        start_mm3 += source.outflow_before_m3s * hours * MM3_PER_M3S_HOUR
    most_mm3, states = system.most_under_way_mm3[river.name], []
    for slot, mm3 in enumerate(start_mm3.tolist()):
        stage, step = divmod(slot, timeline.slots_per_stage)
        states.append(
            UnderWay(f"under_way_stage{stage + 1}_step{step + 1}_mm3", name, 0, most_mm3, mm3)
        )
    return states
