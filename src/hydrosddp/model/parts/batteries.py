"""Batteries, which move power from step to step, and with a start content from stage to stage."""

import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import Loss, Marginal, StageModel
from hydrosddp.model.part import RIVER_SHORTCUTS, Part, ResultTable
from hydrosddp.model.states import Content
from hydrosddp.model.system import System
from hydrosddp.study.study import Study

CYCLE_HOURS = 24  # load blocks have no order, and are taken to come once a day
WEAR = 0.01  # of what a lossless battery gives: it counts as waste, so that none runs both ways
CHARTS = (
    ("discharge_mw", "Output of batteries", "discharge (MW)"),
    ("energy_mwh", "Content of batteries", "content (MWh)"),
)


class Batteries(Part):
    tables, shortcuts = ("batteries",), RIVER_SHORTCUTS
    results = (
        ResultTable(
            "batteries",
            ("battery",),
            ("charge_mw", "discharge_mw", "energy_mwh", "value_per_mwh"),
            levels=("energy_mwh",),
            charts=CHARTS,
        ),
    )

    def add(self, model: StageModel, system: System) -> None:
        for battery in system.study.tables["batteries"].itertuples():
            _add_battery(model, battery)

    def dearest_per_mwh(self, study: Study, without_per_mwh: float) -> float:
        return without_per_mwh / float(study.tables["batteries"]["efficiency"].min())

    def doubts(self, study: Study) -> Iterator[tuple[str, str]]:
        rows, one_step = study.tables["batteries"], study.calendar.most_steps == 1
        for name in rows.loc[rows["start_mwh"].isna() & one_step, "battery"]:
            cause = f"{name} ends each stage as it began it, so it can move no power in one step."
            yield "batteries", f"{cause} Raise horizon.steps, or give it a start_mwh."


def _add_battery(model: StageModel, battery: Any) -> None:
    block, steps, name = model.block(), model.steps, battery.battery
    charge_mw = block.charge_mw = pyo.Var(steps.indices, bounds=(0, battery.power_mw))
    discharge_mw = block.discharge_mw = pyo.Var(steps.indices, bounds=(0, battery.power_mw))
    # It can take turns within a step, but cannot do both at once.
    block.one_way = pyo.Constraint(
        steps.indices, rule=lambda _, k: charge_mw[k] + discharge_mw[k] <= battery.power_mw
    )
    balanced = {together[-1]: together for together in steps.balanced_together()}
    energy_mwh = block.energy_mwh = pyo.Var(list(balanced), bounds=(0, battery.energy_mwh))
    carries = not math.isnan(battery.start_mwh)
    before_mwh = energy_mwh[steps.count]
    if carries:
        state = Content("battery_mwh", name, 0.0, battery.energy_mwh, battery.start_mwh)
        before_mwh, model.outgoing[state] = model.state(state), energy_mwh[steps.count]
    block.balance, values = pyo.ConstraintList(), []
    for last, together in balanced.items():
        gain_mw = {k: battery.efficiency * charge_mw[k] - discharge_mw[k] for k in together}
        gain_mwh = sum(steps.hours(k) * mw for k, mw in gain_mw.items())
        row = block.balance.add(energy_mwh[last] - before_mwh - gain_mwh == 0)
        values += [Marginal(row, -1)] * len(together)
        before_mwh = energy_mwh[last]
    if steps.parallel:
        most_mwh = max(1, steps.stage_hours / CYCLE_HOURS) * battery.energy_mwh
        given_mwh = steps.stage_hours * steps.mean(discharge_mw.values())
        block.cycles = pyo.Constraint(expr=given_mwh <= most_mwh)
    for step in steps.indices:
        model.named["battery_mw"][name, step] = discharge_mw[step] - charge_mw[step]
        model.power_mw["battery_mw"][battery.area, step] += discharge_mw[step] - charge_mw[step]
    lost_share = 1 - battery.efficiency
    model.record(Loss((lost_share or WEAR) * steps.mean(charge_mw.values()), dumped=not lost_share))
    flows = {"charge_mw": [*charge_mw.values()], "discharge_mw": [*discharge_mw.values()]}
    model.report("batteries", name, **flows, value_per_mwh=values)
    if carries or len(balanced) > 1:
        model.report("batteries", name, energy_mwh=[*energy_mwh.values()])
