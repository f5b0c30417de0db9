"""Flows in parallel load blocks, whose limits are costs on their variables and need no rows.

Where surplus power is free, a minimum outflow is best met through the turbines, so it becomes a
minimum discharge. That keeps the optimum but turns some spill into surplus. So in operation, a
variable lets that water pass the turbines after all.
"""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo

from hydrosddp.model.machinery.pieces import Range, split
from hydrosddp.model.machinery.stage_model import Expression
from hydrosddp.model.river.flows import Flows
from hydrosddp.study.format.calendar import When
from hydrosddp.study.format.schema import SEA
from hydrosddp.watercourse.module import Limit, Module
from hydrosddp.watercourse.topology import Watercourse

OF_THE_PLANT = ("discharge_m3s", "generation_mw")


def _units_per_m3s(module: Module, limit: Limit, when: When) -> float:
    in_mw = limit.quantity == "generation_mw"
    return module.best_mw_per_m3s * module.productivity(when) if in_mw else 1.0


def range_m3s(module: Module, limit: Limit, when: When) -> Range:
    (low, high), per_m3s = limit.range, _units_per_m3s(module, limit, when)
    return low / per_m3s, high / per_m3s


class Unturbined(NamedTuple):
    """Spill in place of discharge. It has no row, and is cut back if `left_m3s` is negative."""

    flow_m3s: Any
    left_m3s: Expression  # of the discharge, above the least that the plant must have


class LeanFlows(Flows):
    def __init__(
        self,
        block: pyo.Block,
        river: Watercourse,
        when: When,
        intervals: Sequence[int],
        lean: Collection[str],
        operated: bool = False,
    ) -> None:
        self._lean = lean
        super().__init__(block, river, when, intervals)
        self.unturbined: list[Unturbined] = []
        for module in river.modules.values() if operated else ():
            if module.name in lean and module.segments:
                self._let_minimum_pass(block.piece_m3s, module, intervals)

    def _let_minimum_pass(
        self, pieces: pyo.VarList, module: Module, intervals: Sequence[int]
    ) -> None:
        lows = [(limit.quantity, low) for limit, (low, _) in self._ranges(module, 0).items()]
        forced_m3s = max([0.0, *(low for quantity, low in lows if quantity == "outflow_m3s")])
        needed_m3s = max([0.0, *(low for quantity, low in lows if quantity in OF_THE_PLANT)])
        for interval in intervals if forced_m3s > needed_m3s else ():
            (passing_m3s := pieces.add()).bounds = (0, forced_m3s - needed_m3s)
            discharge, spill = (module.name, 0, interval), (module.name, "spill", interval)
            self.channel_m3s[discharge] = self.channel_m3s[discharge] - passing_m3s
            self.channel_m3s[spill] = self.channel_m3s[spill] + passing_m3s
            self.unturbined.append(
                Unturbined(passing_m3s, self.channel_m3s[discharge] - needed_m3s)
            )

    def _add_channels(
        self, block: pyo.Block, intervals: Sequence[int], channels: list[tuple[str, int | str]]
    ) -> dict[tuple[str, int | str, int], Expression]:
        others = [(name, way) for name, way in channels if name not in self._lean]
        flow_m3s = super()._add_channels(block, intervals, others)
        block.piece_m3s = pyo.VarList()
        for name, way in (channel for channel in channels if channel[0] in self._lean):
            module, capacity_m3s = self.river.modules[name], self.capacity_m3s[name, way]
            bounds = (0.0, math.inf if capacity_m3s is None else capacity_m3s)
            ranges = self._ranges(module, way)
            for position, interval in enumerate(intervals):
                if position == 0 or not self._alike_in_all_blocks(module, way):
                    value, outside = split(block.piece_m3s, bounds, [*ranges.values()])
                flow_m3s[name, way, interval] = value
                for limit, m3s in zip(ranges, outside, strict=True):
                    beyond = self.beyond.setdefault((name, limit), [0.0] * len(intervals))
                    beyond[position] += _units_per_m3s(module, limit, self.when) * m3s
        return flow_m3s

    def _ranges(self, module: Module, way: int | str) -> dict[Limit, Range]:
        """What each limit asks of a channel. Spill takes the outflow that the plant cannot."""
        plant_m3s, ranges = self.capacity_m3s.get((module.name, 0)) or 0.0, {}
        for limit in module.limits_in(self.when):
            low, high = range_m3s(module, limit, self.when)
            if limit.quantity == "outflow_m3s" and way == 0:
                ranges[limit] = min(low, plant_m3s), high
            elif limit.quantity == "outflow_m3s" and way == "spill":
                ranges[limit] = max(low - plant_m3s, 0.0), high
            elif limit.quantity in (OF_THE_PLANT if way == 0 else (f"{way}_m3s",)):
                ranges[limit] = low, high
        return ranges

    def _alike_in_all_blocks(self, module: Module, way: int | str) -> bool:
        """Between modules that balance once a stage, only a flow's mean matters."""
        below = module.routes["spill"] if way == "spill" else SEA
        return (
            way != 0 and module.can_store and (below == SEA or self.river.modules[below].can_store)
        )
