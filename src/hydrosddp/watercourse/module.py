"""A reservoir with its plant, its waterways and what restricts them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.study.format.calendar import When, Window
from hydrosddp.study.format.schema import SEA
from hydrosddp.study.head import Head, along
from hydrosddp.units import M3S_PER_MM_KM2_A_DAY, MM3_PER_M3S_HOUR


@dataclass(frozen=True)
class Segment:
    """One straight piece of a PQ curve."""

    width_m3s: float
    mw_per_m3s: float


@dataclass(frozen=True)
class Plane:
    """An upper bound on power, which lets it depend on the head."""

    intercept_mw: float
    mw_per_mm3: float
    mw_per_m3s: float


@dataclass(frozen=True)
class Transfer:
    """A diversion, or a pump if it has an area to draw its power from."""

    to: str
    max_m3s: float
    area: str | None = None
    mw_per_m3s: float = 0.0


@dataclass(frozen=True)
class Limit:
    quantity: str
    low: float | None
    high: float | None
    window: Window
    penalty: float | None

    @property
    def range(self) -> tuple[float, float]:
        return self.low or 0.0, math.inf if self.high is None else self.high


@dataclass(frozen=True)
class DischargeRule:
    window: Window
    threshold_mm3: float
    exempt_start_volume: bool
    closes_all: bool  # every way out, and not the plant alone
    exempt_start_mm3: float | None  # where the horizon starts after the window has opened


class Releases(NamedTuple):
    """The least flows that a module's limits ask for, in m³/s."""

    discharge: float = 0.0
    bypass: float = 0.0
    outflow: float = 0.0
    spill: float = 0.0

    @property
    def total(self) -> float:
        return max(self.outflow, self.discharge + self.bypass + self.spill)


@dataclass(frozen=True)
class Module:
    name: str
    area: str
    eer: str
    volume_min_mm3: float
    volume_max_mm3: float
    volume_start_mm3: float
    pondage: bool  # without storage, it can still shift water between load blocks
    routes: Mapping[str, str]  # where discharge, bypass and spill go
    travel_hours: float  # along each of them
    outflow_before_m3s: float  # discharged before the horizon, and still arriving
    bypass_max_m3s: float
    inflow_series: str
    inflow_scale: float
    inflow_offset_m3s: float
    unregulated_share: float  # of its own inflow, which arrives below the reservoir
    spill_cost_per_mm3: float
    end_value_per_mm3: float
    tariff_per_mwh: float  # paid on what the plant generates
    segments: tuple[Segment, ...]
    planes: tuple[Plane, ...]
    head: Head | None  # that the curve and the planes were fitted to
    transfers: Mapping[str, Transfer]  # that leave the module, by a name of their own
    surface_km2: tuple[float, float]  # when empty and when full
    evaporation_mm_per_day: tuple[float, ...]  # by stage, or empty
    availabilities: tuple[float, ...]  # likewise
    productivities: tuple[float, ...]  # likewise: the share of the curve's power that water gives
    limits: tuple[Limit, ...]
    rules: tuple[DischargeRule, ...]  # at most one at a time
    row: Any = field(default=None, compare=False)  # of the table modules, with all its columns

    @property
    def storage_mm3(self) -> float:
        return self.volume_max_mm3 - self.volume_min_mm3

    @property
    def can_store(self) -> bool:
        return self.storage_mm3 > 0 or self.pondage

    @property
    def is_orderless(self) -> bool:
        """Whether load blocks allow it all that steps in sequence do."""
        return not (self.planes or self.head or self.evaporation_mm_per_day)

    @property
    def under_way_start_mm3(self) -> float:
        return self.outflow_before_m3s * self.travel_hours * MM3_PER_M3S_HOUR

    def delays(self, way: str) -> bool:
        return self.travel_hours > 0 and self.routes.get(way, SEA) != SEA

    @property
    def capacity_mw(self) -> float:
        return sum(segment.width_m3s * segment.mw_per_m3s for segment in self.segments)

    @property
    def best_mw_per_m3s(self) -> float:
        return max((segment.mw_per_m3s for segment in self.segments), default=0.0)

    @property
    def discharge_max_m3s(self) -> float:
        return sum(segment.width_m3s for segment in self.segments)

    @property
    def has_exempt_water(self) -> bool:
        return any(rule.exempt_start_volume for rule in self.rules)

    def rule_in(self, when: When) -> DischargeRule | None:
        return next((rule for rule in self.rules if when in rule.window), None)

    def exempt_start_mm3(self, start: When) -> float:
        """What is free of the rule when the horizon starts: as given, or else the whole lake."""
        rule = self.rule_in(start)
        if not (rule and rule.exempt_start_volume):
            return 0.0
        given = rule.exempt_start_mm3
        return self.volume_start_mm3 - self.volume_min_mm3 if given is None else given

    def limits_in(self, when: When) -> Sequence[Limit]:
        if when not in self._limits_by_time:
            self._limits_by_time[when] = tuple(each for each in self.limits if when in each.window)
        return self._limits_by_time[when]

    @cached_property
    def _limits_by_time(self) -> dict[When, tuple[Limit, ...]]:
        """A module can have a limit for every month of a horizon, and each stage asks often."""
        return {}

    def least(self, quantity: str, when: When) -> float:
        """The highest `min` that the limits set."""
        lows = (limit.low for limit in self.limits_in(when) if limit.quantity == quantity)
        return max(filter(None, lows), default=0.0)

    def most(self, quantity: str, when: When) -> float:
        """The lowest `max` that the limits set."""
        highs = (limit.high for limit in self.limits_in(when) if limit.quantity == quantity)
        return min((high for high in highs if high is not None), default=math.inf)

    def required_m3s(self, when: When) -> Releases:
        on_curve_mw = self.least("generation_mw", when) / self.productivity(when)
        for_power_m3s = self._discharge_for_m3s(on_curve_mw, when)
        discharge_m3s = max(self.least("discharge_m3s", when), for_power_m3s)
        return Releases(
            min(discharge_m3s, self.discharge_max_m3s * self.availability(when)),
            min(self.least("bypass_m3s", when), self.bypass_max_m3s),
            self.least("outflow_m3s", when),
            self.least("spill_m3s", when),
        )

    def withdrawal_max_m3s(self, when: When) -> float:
        """What is asked for. A `max` lets more be taken, and beyond it at its penalty."""
        capped = math.isfinite(self.most("withdrawal_m3s", when))
        return math.inf if capped else self.least("withdrawal_m3s", when)

    def _discharge_for_m3s(self, power_mw: float, when: When) -> float:
        """At the lowest head."""
        by_head = [
            (power_mw - p.intercept_mw - p.mw_per_mm3 * self.volume_min_mm3) / p.mw_per_m3s
            for p in self.planes
            if p.mw_per_m3s > 0 and power_mw
        ]
        by_curve = 0.0
        for segment in (segment for segment in self.segments if segment.mw_per_m3s):
            used_m3s = min(
                power_mw / segment.mw_per_m3s, segment.width_m3s * self.availability(when)
            )
            by_curve, power_mw = by_curve + used_m3s, power_mw - used_m3s * segment.mw_per_m3s
        return max([by_curve, *by_head])

    def availability(self, when: When) -> float:
        return self.availabilities[when.stage] if self.availabilities else 1.0

    def productivity(self, when: When) -> float:
        return self.productivities[when.stage] if self.productivities else 1.0

    def power_share(self, when: When) -> float:
        """Of its capacity, the most that the plant can give."""
        return self.availability(when) * self.productivity(when)

    def inflow_m3s(self, series_m3s: Mapping[str, Any], share: Any = 1.0) -> Any:
        """Larroyd et al., eq. 2. `share` is that of the time which the flows are weighted by."""
        if record_of(self.name) in series_m3s:
            return series_m3s[record_of(self.name)]
        scaled = self.inflow_scale * series_m3s[self.inflow_series] if self.inflow_scale else 0.0
        return scaled + self.inflow_offset_m3s * share if self.inflow_offset_m3s else scaled

    def evaporation_m3s(self, when: When, volume_mm3: Any) -> Any:
        """The surface is linear in the volume. Without storage, it is always full."""
        if not self.evaporation_mm_per_day:
            return 0.0
        empty_km2, full_km2 = self.surface_km2
        filling = (volume_mm3 - self.volume_min_mm3) / self.storage_mm3 if self.storage_mm3 else 1
        surface_km2 = empty_km2 + (full_km2 - empty_km2) * filling
        return self.evaporation_mm_per_day[when.stage] * M3S_PER_MM_KM2_A_DAY * surface_km2

    @property
    def loses_water(self) -> bool:
        """Whether it can run short though no series is negative, and whatever is truncated."""
        constant_loss = self.inflow_scale == 0 and self.inflow_offset_m3s < 0
        return bool(self.evaporation_mm_per_day) or self.inflow_scale < 0 or constant_loss

    def power_mw(self, discharge_m3s: float) -> float:
        power_mw = 0.0
        for segment in self.segments:
            power_mw += segment.mw_per_m3s * min(max(discharge_m3s, 0.0), segment.width_m3s)
            discharge_m3s -= segment.width_m3s
        return power_mw

    def planes_at(self, availability: float) -> tuple[Plane, ...]:
        """Fitted planes follow an outage, as the curve does. Given ones are the user's to scale."""
        share = availability if self.head else 1.0
        return tuple(
            Plane(share * p.intercept_mw, share * p.mw_per_mm3, p.mw_per_m3s) for p in self.planes
        )

    def linear_power_mw(
        self, discharge_m3s: Floats, volume_mm3: Any, availability: float = 1.0
    ) -> Floats:
        """The most that the curve and the planes allow."""
        pieces = [(0, 0), *((s.width_m3s, s.width_m3s * s.mw_per_m3s) for s in self.segments)]
        power_mw = along(availability * np.cumsum(pieces, axis=0), discharge_m3s)
        for p in self.planes_at(availability):
            by_plane_mw = p.intercept_mw + p.mw_per_mm3 * volume_mm3 + p.mw_per_m3s * discharge_m3s
            power_mw = np.minimum(power_mw, by_plane_mw)
        return power_mw

    @property
    def open_routes(self) -> dict[str, str]:
        """The routes that can carry water downhill."""
        usable = {"discharge": self.segments, "bypass": self.bypass_max_m3s, "spill": True}
        diversions = {way: t.to for way, t in self.transfers.items() if t.area is None}
        return {way: to for way, to in self.routes.items() if usable[way]} | diversions


def record_of(module: str) -> str:
    """What a module's own record is called among the series, where it replaces its share of one."""
    return f"{module}\0record"
