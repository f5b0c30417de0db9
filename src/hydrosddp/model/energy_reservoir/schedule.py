"""What an EER promises for a stage, in the coordinates that feasibility cuts are written in.

There are two views of its generation. By "steps" is the paper's, and exact. By "bands" is the mean
power in each of a few slices of the capacity, as under a duration curve. That forgets the order of
the steps, so one cut does the work of thousands, however many steps there are.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import pyomo.environ as pyo

from hydrosddp.model.energy_reservoir.joint_ramps import add_joint_ramps
from hydrosddp.model.energy_reservoir.slacks import NOMINAL_PRICE_PER_GWH, slack_kinds
from hydrosddp.model.machinery.stage_model import Expression, StageModel
from hydrosddp.study.format.calendar import When
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer

View = Literal["bands", "steps"]
BANDS = 8
DENSE_STEPS = 32  # beyond it, a cut written out over every step and band slows the solver


class Schedule(NamedTuple):
    generation_mw: dict[tuple[str, int], Expression]  # by area, and step or band
    slack_gwh: dict[str, Expression]
    end_gwh: Expression
    start_gwh: Expression
    inflow_m3s: dict[str, Expression]

    def flat(self) -> list[Expression]:
        return [
            *self.generation_mw.values(),
            *self.slack_gwh.values(),
            self.end_gwh,
            self.start_gwh,
            *self.inflow_m3s.values(),
        ]


def views(steps: int) -> Sequence[View]:
    return ("bands", "steps") if steps > 2 else ("steps",)


class ScheduleVariables:
    """An EER's decisions, bounded by the stage's energy balance before any cut exists."""

    def __init__(
        self, model: StageModel, eer: Eer, when: When, signed: bool, start_gwh: Expression
    ) -> None:
        block, steps, capacity_mw = model.block(), model.steps, eer.river.capacity_mw
        bands = range(BANDS if "bands" in views(steps.count) else 1)
        block.band_mw = pyo.Var(
            list(capacity_mw),
            steps.indices,
            bands,
            bounds=lambda _, area, *__: (0, capacity_mw[area] / len(bands)),
        )
        self.end_gwh = block.end_gwh = pyo.Var(bounds=(eer.min_gwh, eer.max_gwh))
        self.slack_gwh = block.slack_gwh = pyo.Var(slack_kinds(eer, when, signed), bounds=(0, None))
        self._made_mw = {
            (area, step): sum(block.band_mw[area, step, band] for band in bands)
            for area in capacity_mw
            for step in steps.indices
        }
        self.generation_mw = add_joint_ramps(
            model, eer, when, self._made_mw, dict(self.slack_gwh.items())
        )
        self._mean_band_mw = {
            (area, band): steps.mean(block.band_mw[area, k, band] for k in steps.indices)
            for area in capacity_mw
            for band in bands
        }
        # Bands that are filled from the bottom break the fewest cuts.
        ranked_mw = ((1 + band) * mw for (_, band), mw in self._mean_band_mw.items())
        self.tie_cost = sum(ranked_mw) if len(bands) > 1 else 0.0
        if steps.count > DENSE_STEPS:
            self._mean_band_mw = _as_variables(block, self._mean_band_mw, capacity_mw)
        self._start_gwh = start_gwh
        self._inflow_m3s = {series: model.inflow_m3s[series] for series in eer.river.series}

        gwh_per_mw, gain_gwh = steps.stage_gwh_per_mw, self.end_gwh - start_gwh
        # Rain on a lake is negative evaporation.
        rain_m3s = {m.name: max(-m.evaporation_m3s(when, m.volume_max_mm3), 0) for m in eer.modules}
        gain_gwh -= gwh_per_mw * eer.power_mw(rain_m3s)
        gain_gwh -= dict(self.slack_gwh.items()).get("invented", 0)
        generated_gwh = gwh_per_mw * sum(self._mean_band_mw.values())
        block.energy_balance = pyo.Constraint(
            expr=gain_gwh + generated_gwh <= gwh_per_mw * eer.inflow_mw(model.inflow_m3s)
        )
        block.only_storable_inflow_stays = pyo.Constraint(
            expr=gain_gwh <= gwh_per_mw * eer.inflow_mw(model.inflow_m3s, storable=True)
        )

    def coordinates(self, view: View) -> list[Expression]:
        generation_mw = self._made_mw if view == "steps" else self._mean_band_mw
        slack_gwh = dict(self.slack_gwh.items())
        return Schedule(
            generation_mw, slack_gwh, self.end_gwh, self._start_gwh, self._inflow_m3s
        ).flat()

    def cost(self, violation_per_mwh: float) -> Expression:
        """Of charges and violations. The strategy for negative inflow prices invented water."""
        per_gwh = {"charges": NOMINAL_PRICE_PER_GWH, "violations": violation_per_mwh * MWH_PER_GWH}
        return sum(per_gwh.get(name, 0) * slack for name, slack in self.slack_gwh.items())


def _as_variables(
    block: pyo.Block, mean_mw: dict[tuple[str, int], Expression], capacity_mw: dict[str, float]
) -> dict[tuple[str, int], Expression]:
    block.mean_mw = pyo.Var(
        list(mean_mw), bounds=lambda _, area, __: (0, capacity_mw[area] / BANDS)
    )
    block.mean = pyo.Constraint(list(mean_mw), rule=lambda b, *key: b.mean_mw[key] == mean_mw[key])
    return dict(block.mean_mw.items())
