"""A watercourse in detail: its reservoirs and plants, step by step."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import pyomo.environ as pyo

from hydrosddp.model.machinery.pieces import split
from hydrosddp.model.machinery.stage_model import (
    ByStep,
    Expression,
    Relation,
    StageModel,
)
from hydrosddp.model.machinery.steps import Steps
from hydrosddp.model.river.flows import Flows
from hydrosddp.model.river.lean_flows import LeanFlows
from hydrosddp.study.format.calendar import When
from hydrosddp.watercourse.module import Module
from hydrosddp.watercourse.topology import Watercourse


class HeadCorrection(NamedTuple):
    """A parameter that holds by how much a plant's planes overstate its power in one step."""

    parameter: Any
    module: str
    operation: tuple[Expression, ...]  # discharge, mean volume and outflow


class Cascade:
    """`top_up_m3s` is invented water, by module, which keeps a negative inflow feasible.

    `as_one_step`, it has only the stage's means, and allows all that the true steps do. The
    limits of `lean` modules get no rows: `beyond` has their violations.
    """

    def __init__(
        self,
        model: StageModel,
        river: Watercourse,
        when: When,
        start_mm3: Mapping[str, Expression],
        top_up_m3s: Mapping[str, Expression],
        as_one_step: bool = False,
        add_travel: Callable[[Flows], ByStep] | None = None,
        lean: Collection[str] = (),
        wanted_fillings: Sequence[float] = (),
    ) -> None:
        self.river, self.when = river, when
        self.steps = Steps((1.0,), model.steps.stage_hours) if as_one_step else model.steps
        self.inflow_m3s = {m.name: m.inflow_m3s(model.inflow_m3s) for m in river.modules.values()}
        self._inflow_factors = {} if as_one_step else model.named["inflow_factor"]
        self.top_up_m3s, self._start_mm3 = top_up_m3s, start_mm3
        block = model.block()
        flows = LeanFlows(block, river, when, self.steps.indices, lean, model.treatment.operated)
        self.flows: Flows = flows
        for unturbined in flows.unturbined:
            model.record(unturbined)
        self._delayed_m3s = add_travel(self.flows) if add_travel else {}
        self.beyond = dict(self.flows.beyond)
        self.lacking_mm3: dict[str, list[Expression]] = {}  # at the end, of each wanted filling
        split_mm3 = self._split_end_volumes(block, lean, wanted_fillings)
        self._add_volumes(block, model.steps, split_mm3)
        self._add_water_balance(block)
        self._add_production_planes(block, model)
        self._join_units(block, model)

    def _split_end_volumes(
        self, block: pyo.Block, lean: Collection[str], fillings: Sequence[float]
    ) -> dict[tuple[str, int], Expression]:
        block.piece_mm3, end_mm3 = pyo.VarList(), {}
        for m in (m for m in self.river.reservoirs if fillings or m.name in lean):
            limits = [limit for limit in m.limits_in(self.when) if limit.quantity == "volume_mm3"]
            ranges = [limit.range for limit in limits]
            ranges += [(m.volume_min_mm3 + share * m.storage_mm3, math.inf) for share in fillings]
            bounds = (m.volume_min_mm3, m.volume_max_mm3)
            end_mm3[m.name, self.steps.count], outside = split(
                block.piece_mm3, bounds, ranges, True
            )
            self.beyond |= {
                (m.name, limit): [mm3] for limit, mm3 in zip(limits, outside, strict=False)
            }
            self.lacking_mm3[m.name] = outside[len(limits) :]
        return end_mm3

    def _add_volumes(
        self, block: pyo.Block, true_steps: Steps, split_mm3: Mapping[tuple[str, int], Expression]
    ) -> None:
        """Between steps that are taken as one, a volume may lie anywhere within its bounds."""
        bounds = {m.name: (m.volume_min_mm3, m.volume_max_mm3) for m in self.river.reservoirs}
        ends = [steps[-1] for steps in self.steps.balanced_together()]
        whole = [key for key in product(bounds, ends) if key not in split_mm3]
        block.volume_mm3 = pyo.Var(whole, bounds=lambda _, module, __: bounds[module])
        self._stored_mm3 = {**dict(block.volume_mm3.items()), **split_mm3}
        merged = true_steps.count > self.steps.count and not true_steps.parallel
        hidden = list(bounds) if merged else []
        self._between_mm3 = block.between_mm3 = pyo.Var(hidden, bounds=lambda _, m: bounds[m])
        self._end_weights = true_steps.shares[0] / 2, true_steps.shares[-1] / 2

    def _add_water_balance(self, block: pyo.Block) -> None:
        """Storage changes by what arrives less what leaves (Helseth and Mo, eq. 6b, 6c and 6h)."""

        balanced = {
            (name, steps[-1]): steps
            for name, module in self.river.modules.items()
            for steps in self.steps.balanced_together(module.can_store)
        }

        @block.Constraint(list(balanced))
        def water_balance(_: pyo.Block, module: str, last: int) -> Relation:
            steps = balanced[module, last]
            change = self.volume_mm3(module, last) - self.volume_mm3(module, steps[0] - 1)
            return change - sum(self._gain_mm3(module, step) for step in steps) == 0

        @block.Constraint(
            [m.name for m in self.river.reservoirs if m.unregulated_share], self.steps.indices
        )
        def unregulated_passes(_: pyo.Block, module: str, step: int) -> Relation:
            return self.flows.outflow_m3s(module, step) >= self.unregulated_m3s(module)

        self.water_balance = {
            (key[0], step): block.water_balance[key]
            for key, steps in balanced.items()
            for step in steps
        }

    def _gain_mm3(self, module: str, step: int) -> Expression:
        arriving = self.step_inflow_m3s(module, step) + self.top_up_m3s.get(module, 0.0)
        arriving = arriving + self._delayed_m3s.get((module, step), 0.0)
        leaving = self.flows.net_release_m3s(module, step) + self.evaporation_m3s(module, step)
        return self.steps.mm3_per_m3s(step) * (arriving - leaving)

    def _add_production_planes(self, block: pyo.Block, model: StageModel) -> None:
        """Power is at most the curve's, and at most each plane's at the step's mean volume."""
        modules = self.river.modules
        self._power_mw = block.power_mw = pyo.Var(
            [name for name, module in modules.items() if module.planes or module.head],
            self.steps.indices,
            bounds=lambda _, name, __: (0, modules[name].capacity_mw),
        )
        block.production = pyo.ConstraintList()
        for (name, step), power_mw in self._power_mw.items():
            module, mean_mm3 = modules[name], self._mean_mm3(name, step)
            discharge_m3s = self.flows.waterway_m3s(name, "discharge", step)
            if module.head and model.treatment.operated:
                operation = (discharge_m3s, mean_mm3, self.flows.outflow_m3s(name, step))
                correction = model.record(HeadCorrection(model.parameter(), name, operation))
                power_mw = power_mw + correction.parameter
            block.production.add(power_mw <= self.flows.curve_mw(name, step))
            for plane in module.planes_at(module.availability(self.when)):
                by_head_mw = plane.intercept_mw + plane.mw_per_mm3 * mean_mm3
                block.production.add(power_mw <= by_head_mw + plane.mw_per_m3s * discharge_m3s)

    def _join_units(self, block: pyo.Block, model: StageModel) -> None:
        unit_m3s, unit_mw = model.named["unit_m3s"], model.named["unit_mw"]
        self._unit_mw = {key: mw for key, mw in unit_mw.items() if key[0] in self.inflow_m3s}

        @block.Constraint(list(self._unit_mw))
        def through_units(_: pyo.Block, module: str, step: int) -> Relation:
            return self.flows.waterway_m3s(module, "discharge", step) == unit_m3s[module, step]

    def volume_mm3(self, module: str, step: int) -> Expression:
        """At the end of a step. Step 0 is the stage's start, and load blocks end with the stage."""
        if module not in self._start_mm3:
            return self.river.modules[module].volume_max_mm3
        if step == 0:
            return self._start_mm3[module]
        return self._stored_mm3[module, self.steps.count if self.steps.parallel else step]

    def _mean_mm3(self, module: str, step: int) -> Expression:
        before = self.volume_mm3(module, 0 if self.steps.parallel else step - 1)
        after = self.volume_mm3(module, step)
        if module not in self._between_mm3:
            return (before + after) / 2
        first, last = self._end_weights
        return first * before + last * after + (1 - first - last) * self._between_mm3[module]

    def transferred_m3s(self, module: str, step: int, pumped: bool) -> Expression:
        transfers = self.river.modules[module].transfers.items()
        ways = (way for way, transfer in transfers if (transfer.area is not None) == pumped)
        return sum(self.flows.waterway_m3s(module, way, step) for way in ways)

    def pump_mw(self, module: str, step: int) -> Expression:
        transfers = self.river.modules[module].transfers.items()
        return sum(
            transfer.mw_per_m3s * self.flows.waterway_m3s(module, way, step)
            for way, transfer in transfers
        )

    def step_inflow_m3s(self, module: str, step: int) -> Expression:
        """A profile shapes what reaches the lake."""
        if (module, step) not in self._inflow_factors:
            return self.inflow_m3s[module]
        regulated_m3s = self.inflow_m3s[module] - self.unregulated_m3s(module)
        return self.unregulated_m3s(module) + self._inflow_factors[module, step] * regulated_m3s

    def unregulated_m3s(self, module: str) -> Expression:
        return self.river.modules[module].unregulated_share * self.inflow_m3s[module]

    def evaporation_m3s(self, module: str, step: int) -> Expression:
        return self.river.modules[module].evaporation_m3s(self.when, self._mean_mm3(module, step))

    def generation_mw(self, module: str, step: int) -> Expression:
        if (module, step) in self._unit_mw:
            return self._unit_mw[module, step]
        if (module, step) in self._power_mw:
            return self._power_mw[module, step]
        return self.flows.curve_mw(module, step)

    def total_generation_mw(self, plants: list[Module], step: int) -> Expression:
        return sum(self.generation_mw(plant.name, step) for plant in plants)

    @property
    def end_mm3(self) -> dict[str, Expression]:
        return {name: self.volume_mm3(name, self.steps.count) for name in self.river.modules}

    @property
    def spill_cost(self) -> Expression:
        return sum(
            module.spill_cost_per_mm3
            * self.steps.mm3_per_m3s(step)
            * self.flows.waterway_m3s(name, "spill", step)
            for name, module in self.river.modules.items()
            for step in self.steps.indices
            if module.spill_cost_per_mm3
        )

    @property
    def tariffs(self) -> Expression:
        return sum(
            module.tariff_per_mwh * self.steps.hours(step) * self.generation_mw(name, step)
            for name, module in self.river.modules.items()
            for step in self.steps.indices
            if module.tariff_per_mwh
        )
