"""Areas and all in them that is not hydropower (Helseth and Mo, eq. 5a, 5f and 5h-5j)."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pyomo.environ as pyo

from hydrosddp.model.integer.price_term import add_price_deviation
from hydrosddp.model.machinery.stage_model import Expression, Marginal, StageModel
from hydrosddp.model.system import System
from hydrosddp.study.study import Study

ByStep = dict[tuple[str, int], Expression]  # by area or unit, and step
# The sign of each term in an area's balance.
SIGNS = {
    "hydro_mw": 1,
    "wind_mw": 1,
    "thermal_mw": 1,
    "curtailed_mw": 1,
    "net_import_mw": 1,
    "pump_mw": -1,
    "elastic_demand_mw": -1,
    "demand_mw": -1,
}


def add_market(model: StageModel, system: System) -> None:
    """Call it after the watercourses, whose generation it balances."""
    study = system.study
    demand_mw = _time_table(model, study, "demand")
    terms = {
        "hydro_mw": model.hydro_mw,
        "wind_mw": _time_table(model, study, "wind"),
        "thermal_mw": _add_thermal_units(model, study),
        "curtailed_mw": _add_curtailment(model, study, demand_mw),
        "net_import_mw": _add_lines(model, study),
        "pump_mw": model.pump_mw,
        "elastic_demand_mw": _add_elastic_demand(model, study),
        "demand_mw": demand_mw,
    }
    prices = {
        (area, step): model.varying_with_price(by_stage, step)
        for area, by_stage in study.price_chain.prices.items()
        for step in model.steps.indices
    }
    for area in sorted({area for term in terms.values() for area, _ in term}):
        _add_balance(model, system, area, terms, prices)


def _time_table(model: StageModel, study: Study, table: str) -> ByStep:
    return {
        (name, step): model.varying(values[:, step - 1])
        for name, values in study.series(table).items()
        for step in model.steps.indices
    }


def _add_balance(
    model: StageModel, system: System, area: str, terms: Mapping[str, ByStep], prices: ByStep
) -> None:
    """Supply covers demand, and surplus is dropped; at a price, the difference is traded."""
    block, steps = model.block(), model.steps
    own = {name: [term.get((area, k), 0.0) for k in steps.indices] for name, term in terms.items()}
    surplus_mw = {
        step: sum(SIGNS[name] * values[step - 1] for name, values in own.items())
        for step in steps.indices
    }
    price: list[Expression | Marginal]
    if (area, 1) in prices:
        deviation = add_price_deviation(model, system, area)
        price = [prices[area, step] + deviation for step in steps.indices]
        model.costs["market"] -= sum(
            steps.hours(step) * prices[area, step] * surplus_mw[step] for step in steps.indices
        )
    else:
        fixed = any(pyo.is_constant(mw) for mw in surplus_mw.values())  # Pyomo takes no such row
        block.nothing_mw = pyo.Var([0] * fixed, bounds=(0, 0))
        balance = block.power_balance = pyo.Constraint(
            [area],
            steps.indices,
            rule=lambda b, _, k: (0, surplus_mw[k] + sum(b.nothing_mw.values()), None),
        )
        price = [Marginal(balance[area, step], 1 / steps.hours(step)) for step in steps.indices]
    surplus, nothing = list(surplus_mw.values()), [0.0] * steps.count
    traded, dropped = (surplus, nothing) if (area, 1) in prices else (nothing, surplus)
    model.report("areas", area, price_per_mwh=price, **own, surplus_mw=surplus)
    model.report("areas", area, trade_mw=traded, dropped_mw=dropped)


def _add_thermal_units(model: StageModel, study: Study) -> ByStep:
    block, steps, units = model.block(), model.steps, list(study.table("thermal").itertuples())
    costs = _time_table(model, study, "thermal_costs")
    most, least = study.series("thermal_capacity"), study.series("thermal_minimum")

    def range_mw(_: pyo.Block, number: int, step: int) -> tuple[Expression, Expression]:
        unit, shape = units[number], (study.settings.horizon.stages, steps.count)
        high = most.get(unit.unit, np.full(shape, unit.max_mw))[:, step - 1]
        low = least.get(unit.unit, np.full(shape, unit.min_mw))[:, step - 1]
        return model.varying(np.minimum(low, high)), model.varying(high)

    block.power_mw = pyo.Var(range(len(units)), steps.indices, bounds=range_mw)
    total_mw: ByStep = defaultdict(float)
    for (number, step), power_mw in block.power_mw.items():
        unit = units[number]
        total_mw[unit.area, step] += power_mw
        cost_per_mwh = costs.get((unit.unit, step), unit.cost_per_mwh)
        model.costs["thermal"] += steps.hours(step) * cost_per_mwh * power_mw
    return total_mw


def _add_curtailment(model: StageModel, study: Study, demand_mw: ByStep) -> ByStep:
    block, steps, tiers = model.block(), model.steps, list(study.table("curtailment").itertuples())
    block.power_mw = pyo.Var(
        range(len(tiers)),
        steps.indices,
        bounds=lambda _, n, step: (0, tiers[n].share * demand_mw.get((tiers[n].area, step), 0.0)),
    )
    total_mw: ByStep = defaultdict(float)
    for (number, step), power_mw in block.power_mw.items():
        total_mw[tiers[number].area, step] += power_mw
        model.costs["curtailment"] += steps.hours(step) * tiers[number].cost_per_mwh * power_mw
    return total_mw


def _add_elastic_demand(model: StageModel, study: Study) -> ByStep:
    block, steps, bids = (
        model.block(),
        model.steps,
        list(study.table("elastic_demand").itertuples()),
    )
    block.power_mw = pyo.Var(
        range(len(bids)), steps.indices, bounds=lambda _, n, __: (0, bids[n].max_mw)
    )
    total_mw: ByStep = defaultdict(float)
    for (number, step), power_mw in block.power_mw.items():
        total_mw[bids[number].area, step] += power_mw
        model.costs["elastic_demand"] -= steps.hours(step) * bids[number].value_per_mwh * power_mw
    return total_mw


def _add_lines(model: StageModel, study: Study) -> ByStep:
    block, steps, lines = model.block(), model.steps, list(study.table("lines").itertuples())
    capacity_mw = _time_table(model, study, "line_capacity")
    block.flow_mw = pyo.Var(
        range(len(lines)),
        steps.indices,
        bounds=lambda _, n, step: (0, capacity_mw.get((lines[n].line, step), lines[n].capacity_mw)),
    )
    import_mw: ByStep = defaultdict(float)
    link_mw: dict[tuple[str, str], list[Expression]] = defaultdict(lambda: [0.0] * steps.count)
    for (number, step), flow_mw in block.flow_mw.items():
        line = lines[number]
        import_mw[line.to_area, step] += flow_mw
        import_mw[line.from_area, step] -= flow_mw
        link_mw[line.from_area, line.to_area][step - 1] += flow_mw
        model.costs["lines"] += steps.hours(step) * line.cost_per_mwh * flow_mw
    for link, flows_mw in link_mw.items():
        model.report("lines", *link, flow_mw=flows_mw)
    return import_mw
