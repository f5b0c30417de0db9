"""Demand and wind, known or uncertain; curtailment; and demand that follows the price."""

from collections import defaultdict

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import ByStep, StageModel
from hydrosddp.study.study import Study


def load_mw(model: StageModel, study: Study, kind: str) -> ByStep:
    """Demand or wind. Where it is uncertain, it is a factor times a series of the inflow model."""
    power_mw = model.varying_by_step(study.series(kind))
    for (area, step), factor in model.varying_by_step(study.series(f"{kind}_factors")).items():
        power_mw[area, step] = factor * model.random[f"{kind}_mw:{area}"]
    return power_mw


def add_curtailment(model: StageModel, study: Study, demand_mw: ByStep) -> ByStep:
    """Each tier is at most its share of demand: a bound if demand is known, and else a row."""
    block, steps, tiers = model.block(), model.steps, list(study.table("curtailment").itertuples())
    block.power_mw = pyo.Var(range(len(tiers)), steps.indices, bounds=(0, None))
    block.within_demand = pyo.ConstraintList()
    total_mw: ByStep = defaultdict(float)
    for (number, step), power_mw in block.power_mw.items():
        tier = tiers[number]
        most_mw = tier.share * demand_mw.get((tier.area, step), 0.0)
        if pyo.is_potentially_variable(most_mw):
            block.within_demand.add(power_mw <= most_mw)
        else:
            power_mw.setub(most_mw)
        total_mw[tier.area, step] += power_mw
        model.costs["curtailment"] += steps.hours(step) * tier.cost_per_mwh * power_mw
    return total_mw


def add_elastic_demand(model: StageModel, study: Study) -> ByStep:
    block = model.block()
    steps = model.steps
    bids = list(study.table("elastic_demand").itertuples())
    block.power_mw = pyo.Var(
        range(len(bids)), steps.indices, bounds=lambda _, n, __: (0, bids[n].max_mw)
    )
    total_mw: ByStep = defaultdict(float)
    for (number, step), power_mw in block.power_mw.items():
        total_mw[bids[number].area, step] += power_mw
        model.costs["elastic_demand"] -= steps.hours(step) * bids[number].value_per_mwh * power_mw
    return total_mw
