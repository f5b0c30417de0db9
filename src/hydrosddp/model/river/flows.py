"""The flows in every waterway of a watercourse, in each of some intervals."""

import math
from collections.abc import Sequence

import pyomo.environ as pyo

from hydrosddp.model.machinery.stage_model import Expression
from hydrosddp.study.format.calendar import When
from hydrosddp.watercourse.module import Limit
from hydrosddp.watercourse.topology import Watercourse


class Flows:
    """Helseth and Mo, eq. 6d, 6f and 6g."""

    def __init__(
        self, block: pyo.Block, river: Watercourse, when: When, intervals: Sequence[int]
    ) -> None:
        self.river, self.when = river, when
        # By module and channel: a segment's number, or the name of another waterway.
        self.capacity_m3s: dict[tuple[str, int | str], float | None] = {}
        for name, module in river.modules.items():
            for number, segment in enumerate(module.segments):
                self.capacity_m3s[name, number] = segment.width_m3s * module.availability(when)
            if module.bypass_max_m3s:
                self.capacity_m3s[name, "bypass"] = module.bypass_max_m3s
            self.capacity_m3s[name, "spill"] = None
            for way, transfer in module.transfers.items():
                self.capacity_m3s[name, way] = transfer.max_m3s
        for name, module in river.modules.items():
            if most_m3s := module.withdrawal_max_m3s(when):
                self.capacity_m3s[name, "withdrawal"] = most_m3s if most_m3s < math.inf else None
        # By module and limit, where that needs no row: by how much each interval breaks it.
        self.beyond: dict[tuple[str, Limit], list[Expression]] = {}
        self.channel_m3s = self._add_channels(block, intervals, list(self.capacity_m3s))

    def _add_channels(
        self, block: pyo.Block, intervals: Sequence[int], channels: list[tuple[str, int | str]]
    ) -> dict[tuple[str, int | str, int], Expression]:
        block.flow_m3s = pyo.Var(
            channels,
            intervals,
            bounds=lambda _, module, channel, __: (0, self.capacity_m3s[module, channel]),
        )
        return dict(block.flow_m3s.items())

    def waterway_m3s(self, module: str, way: str, interval: int) -> Expression:
        if way == "discharge":
            segments = range(len(self.river.modules[module].segments))
            return sum(self.channel_m3s[module, number, interval] for number in segments)
        return self.channel_m3s[module, way, interval] if (module, way) in self.capacity_m3s else 0

    def outflow_m3s(self, module: str, interval: int) -> Expression:
        ways = self.river.modules[module].routes
        return sum(self.waterway_m3s(module, way, interval) for way in ways)

    def net_release_m3s(self, module: str, interval: int) -> Expression:
        """What leaves a module, less what arrives at once from the modules above."""
        arriving = sum(
            self.waterway_m3s(above, way, interval)
            for above, way in self.river.into(module)
            if not self.river.modules[above].delays(way)
        )
        ways = ("withdrawal", *self.river.modules[module].transfers)
        taken = sum(self.waterway_m3s(module, way, interval) for way in ways)
        return self.outflow_m3s(module, interval) + taken - arriving

    def curve_mw(self, module: str, interval: int) -> Expression:
        productivity = self.river.modules[module].productivity(self.when)
        return sum(
            productivity * segment.mw_per_m3s * self.channel_m3s[module, number, interval]
            for number, segment in enumerate(self.river.modules[module].segments)
        )
