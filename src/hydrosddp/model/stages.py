"""Assembles the parts into stage problems, one model per distinct structure."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import pyomo.environ as pyo

from hydrosddp.model.constraints import add_constraints
from hydrosddp.model.energy_reservoir.eer import add_eers, add_energy_of_cascade, energy_state
from hydrosddp.model.energy_reservoir.energy_limits import energy_limits
from hydrosddp.model.energy_reservoir.spreading import valued_gwh
from hydrosddp.model.integer.expansion import expand_states
from hydrosddp.model.integer.units import add_stations
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import Expression, StageModel
from hydrosddp.model.machinery.steps import Steps
from hydrosddp.model.market.areas import add_market
from hydrosddp.model.river.detailed import add_detailed
from hydrosddp.model.river.negative_inflow import add_inflow
from hydrosddp.model.system import System
from hydrosddp.study.format.calendar import When
from hydrosddp.watercourse.eer import Eer, during


class Treatment(NamedTuple):
    """What differs between the passes of training and a simulation."""

    discharge_rule: str  # the setting, or "switched"
    negative_inflow: str  # the strategy, or "optimal"
    disaggregated: bool = False  # every stage is detailed, whatever the policy values
    true_head: bool = False  # planes have parameters that correct them
    lean: bool = False  # for cuts: no steering, and no rows for limits that can do without
    costs_only: bool = False  # the objective has nothing that only guides decisions
    recorded: Sequence[str] = ()  # modules whose own inflow is given, after the inflow state


def compile_stages(system: System, treatment: Treatment) -> Iterator[Compiled]:
    """A point is [states, inflow, switches, head corrections, truncations, optimal_slacks].

    The first pool's space is [future cost, the states that the policy values, inflow].
    """
    horizon, calendar = system.study.settings.horizon, system.study.calendar
    alike: dict[Hashable, list[int]] = {}
    for stage in range(horizon.stages):
        alike.setdefault(_structure(system, calendar.when(stage)), []).append(stage)
    states = system.study.price_chain.states
    for group in alike.values():
        places = [(stage, node) for stage in group for node in range(len(states[stage]))]
        model = StageModel(Steps.of(calendar, group[0]), *zip(*places, strict=True))
        when = calendar.when(group[0])
        inflow = add_inflow(model, system, treatment.negative_inflow, treatment.recorded)
        model.true_head, model.lean = treatment.true_head, treatment.lean
        future = model.pyomo.future_cost = pyo.Var()
        add_stations(model, system)
        in_place_of_states = [
            gwh
            for eers in system.rivers
            for gwh in _add_river(model, system, eers, when, treatment)
        ]
        hydro_states = len(model.outgoing)
        add_market(model, system)
        add_constraints(model, system)
        expand_states(model, system)
        valued = list(model.outgoing.values())
        if in_place_of_states:
            valued[:hydro_states] = in_place_of_states
        model.spaces.insert(0, [future, *valued, *model.random.values()])
        objective = sum(model.costs.values())
        if not treatment.costs_only:
            objective = objective + model.tie_breaks + sum(model.preferences)
        steered = not (treatment.lean or treatment.costs_only)
        objective += horizon.discount_factor * future + (model.steering if steered else 0.0)
        derived = (model.head_corrections, model.truncations, model.optimal_slacks)
        point = [*model.incoming.values(), *inflow, *model.switches]
        point += [item.parameter for items in derived for item in items]
        yield Compiled(model, objective, point)


def _add_river(
    model: StageModel, system: System, eers: Sequence[Eer], when: When, treatment: Treatment
) -> list[Expression]:
    """Returns the stored energy, where the policy values that and the states are volumes."""
    known, (detailed, next_detailed) = len(model.outgoing), _detail(system, when)
    if not (detailed or treatment.disaggregated):
        add_eers(model, system, eers, when)
        return []
    cascade = add_detailed(model, system, eers[0], when, treatment.discharge_rule)
    end_gwh = {
        eer.name: add_energy_of_cascade(model, system, eer, cascade) for eer in during(eers, when)
    }
    if next_detailed:
        return []
    if treatment.disaggregated:
        return [valued_gwh(model, system, eer, cascade) for eer in eers]
    # The last detailed stage hands on energy (Cruz et al., Fig. 1).
    model.outgoing = dict(list(model.outgoing.items())[:known])
    model.outgoing |= {energy_state(eer): end_gwh[eer.name] for eer in eers}
    return []


def _detail(system: System, when: When) -> tuple[bool, bool]:
    """Whether the policy was trained with this stage in detail, and with the next."""
    settings = system.study.settings
    following = min(when.stage + 1, settings.horizon.stages - 1)
    return settings.hydro.is_detailed(when.stage), settings.hydro.is_detailed(following)


def _structure(system: System, when: When) -> Hashable:
    rules = [rule for module in system.modules.values() for rule in module.rules]
    return (
        Steps.of(system.study.calendar, when.stage),
        _detail(system, when),
        system.timeline.longest_hours and tuple(system.timeline.edges_hours(when.stage).round(6)),
        tuple(eer.river.conditions(when) for eer, *_ in system.rivers),
        tuple(energy_limits(system, eer, when) for eer in system.eers),
        tuple((when in r.window, r.exempt_start_volume and r.window.opens(when)) for r in rules),
    )
