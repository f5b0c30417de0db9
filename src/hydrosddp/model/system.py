"""All that the stage problems of one run are built from."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.inflow.outcomes import Outcomes
from hydrosddp.inflow.process import InflowProcess, inflow_stream
from hydrosddp.model.part import Part, Shortcut
from hydrosddp.model.penalties import Penalties
from hydrosddp.model.states import State
from hydrosddp.study.end_cuts import EndCuts
from hydrosddp.study.head import relative_heads
from hydrosddp.study.study import Study
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.flood_room import flood_room_mm3
from hydrosddp.watercourse.module import Limit, Module
from hydrosddp.watercourse.most_water import most_water_mm3
from hydrosddp.watercourse.reading import read_limit
from hydrosddp.watercourse.station import Station, read_stations
from hydrosddp.watercourse.timeline import Timeline
from hydrosddp.watercourse.usable_energy import CountedLake, counted_lakes

RANGE_SCENARIOS = 5000
FLOOD_SCENARIOS = 200
FLOOD_MARGIN = 2.0  # times the most extreme sampled inflow


class Guide(NamedTuple):
    curve_mm3: Floats  # by stage
    worth_per_mm3: float  # what water below the curve counts for, on top of the policy's value


@dataclass(frozen=True)
class System:
    study: Study
    inflow: InflowProcess
    eers: Sequence[Eer]  # of all modules, whichever way they are represented
    volume_bounds: pd.DataFrame | None = None
    end_cuts: EndCuts | None = None
    only_from_start: bool = False  # no state matters that the start and the inflow cannot lead to
    carried: Mapping[str, float] = field(default_factory=dict)  # states at the start, by name
    priced_like: Study | None = None  # the study whose prices set the penalties, if another
    guides: Mapping[str, Guide] = field(default_factory=dict)  # by lake

    def start_of(self, states: Sequence[State]) -> Floats:
        return np.array([self.carried.get(state.name, state.start) for state in states], float)

    @cached_property
    def parts(self) -> list[Part]:
        from hydrosddp.model.parts import parts_of  # which import this module

        return parts_of(self.study)

    def allows(self, shortcut: Shortcut, module: Module | None = None) -> bool:
        if (key := (shortcut, module and module.name)) not in self._allowed:
            self._allowed[key] = all(part.allows(shortcut, self, module) for part in self.parts)
        return self._allowed[key]

    @cached_property
    def _allowed(self) -> dict[Hashable, bool]:
        return {}

    @cached_property
    def rivers(self) -> list[list[Eer]]:
        """The EERs of each watercourse."""
        return [list(eers) for _, eers in groupby(self.eers, key=lambda eer: eer.river.name)]

    @cached_property
    def modules(self) -> dict[str, Module]:
        return {module.name: module for eer in self.eers for module in eer.modules}

    @cached_property
    def stations(self) -> list[Station]:
        return read_stations(self.study.tables)

    @cached_property
    def inflow_range(self) -> tuple[Floats, Floats]:
        """The lowest and the highest inflow state in a large sample, by stage."""
        start = np.tile(self.start_inflow_m3s, (RANGE_SCENARIOS, 1))
        states = self.inflow.states(self.study.calendar, start, seed=0)
        low, high = np.array([(s.min(axis=0), s.max(axis=0)) for s in states]).swapaxes(0, 1)
        return low * self.inflow.signed, high

    @cached_property
    def flood_room_mm3(self) -> dict[str, Floats]:
        """By lake, stage and class of wetness."""
        calendar, series = self.study.calendar, self.inflow.series
        start = np.tile(self.start_inflow_m3s, (FLOOD_SCENARIOS, 1))
        states = self.inflow.states(calendar, start, seed=0)
        by_series = np.array([state[:, : len(series)].copy() for state in states]).transpose(
            2, 0, 1
        )
        series_m3s = dict(zip(series, by_series, strict=True))
        return {
            lake: rooms
            for eer, *_ in self.rivers
            for lake, rooms in flood_room_mm3(eer.river, series_m3s, calendar.hours).items()
        }

    def extreme_gains_m3s(self, module: Module, stages: Sequence[int]) -> tuple[float, float]:
        """The most that the weather can take from a module in these stages, and give to it."""
        low, high = (end[list(stages)] for end in self.inflow_range)
        extremes = FLOOD_MARGIN * np.array(
            [low.min(axis=0).clip(max=0), high.max(axis=0).clip(min=0)]
        )
        inflow_m3s = module.inflow_m3s(dict(zip(self.inflow.series, extremes.T, strict=False)))
        rain_m3s = -module.evaporation_m3s(
            self.study.calendar.when(stages[0]), module.volume_max_mm3
        )
        taken_m3s = max(-np.min(inflow_m3s), 0.0) + max(-rain_m3s, 0.0)
        return float(taken_m3s), float(max(np.max(inflow_m3s), 0.0) + max(rain_m3s, 0.0))

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.study, max(module.travel_hours for module in self.modules.values()))

    @cached_property
    def most_under_way_mm3(self) -> dict[str, float]:
        """By watercourse: all its storage, and a flood for as long as water can be under way."""
        calendar, most_mm3 = self.study.calendar, {}
        for river in (eer.river for eer, *_ in self.rivers if eer.river.delayed_into):
            modules, stages = river.modules.values(), range(calendar.horizon.stages)
            hours = sum(m.travel_hours + calendar.hours.max() for m in modules if m.travel_hours)
            flood_m3s = sum(self.extreme_gains_m3s(module, stages)[1] for module in modules)
            flood_m3s += sum(pump.max_m3s for pump in river.pumps.values())
            stored_mm3 = sum(m.storage_mm3 + m.under_way_start_mm3 for m in modules)
            most_mm3[river.name] = float(stored_mm3 + flood_m3s * hours * MM3_PER_M3S_HOUR)
        return most_mm3

    @cached_property
    def start_inflow_m3s(self) -> Floats:
        return self.inflow.start_of(self.study)

    @cached_property
    def expected_m3s(self) -> list[dict[str, float]]:
        """By stage and series, from the study's start."""
        state, by_stage = self.start_inflow_m3s, []
        for stage in range(self.study.settings.horizon.stages):
            law = self.inflow.law(self.study.calendar, stage, 1, inflow_stream(0, stage), "matched")
            state = law.transition @ state + law.probabilities @ law.terms
            by_stage.append(dict(zip(self.inflow.series, state.tolist(), strict=False)))
        return by_stage

    @cached_property
    def relative_heads(self) -> dict[str, Floats]:
        return relative_heads(self.study.tables)

    @cached_property
    def counted_lakes(self) -> dict[str, list[CountedLake]]:
        """By EER."""
        return counted_lakes(self.eers, self.study.tables)

    def eer_called(self, name: str) -> str:
        """A table may name an EER, or one of its modules if no EER has that name."""
        return name if any(eer.name == name for eer in self.eers) else self.modules[name].eer

    @cached_property
    def energy_limits(self) -> dict[str, list[Limit]]:
        """By EER."""
        limits: dict[str, list[Limit]] = {eer.name: [] for eer in self.eers}
        for row in self.study.table("limits").itertuples():
            if row.quantity == "energy_gwh":
                limits[self.eer_called(row.module)].append(read_limit(row))
        return limits

    @cached_property
    def water_penalty_per_mm3(self) -> dict[str, float]:
        return {
            m: p for eers, *_ in self.rivers for m, p in self.penalties.water_per_mm3(eers).items()
        }

    @cached_property
    def penalties(self) -> Penalties:
        if not (areas := self.inflow.priced_areas):
            return Penalties.of(self.priced_like or self.study, self.parts, 0.0)
        return Penalties.of(
            self.study, self.parts, float(self.inflow_range[1][:, -len(areas) :].max())
        )

    @cached_property
    def reachable_mm3(self) -> dict[str, Floats]:
        """By stage, for each lake under the exact rule: the most that it can hold by then."""
        calendar, exact = self.study.calendar, self.study.settings.hydro.discharge_rule == "exact"
        if not (exact and self.only_from_start and isinstance(self.inflow, Outcomes)):
            return {}
        return {
            m.name: m.volume_min_mm3 + most_water_mm3(eer.river, m, calendar, self.inflow.table)
            for eer in self.eers
            for m in eer.modules
            if m.rules
        }

    def auxiliary_bound_mm3(self, module: str) -> Floats:
        """By stage: the auxiliary bound that the run's `discharge_rule` asks for, or 0."""
        settings = self.study.settings
        bound_mm3 = np.zeros(settings.horizon.stages)
        if self.volume_bounds is not None:
            rows = self.volume_bounds[self.volume_bounds["module"] == module]
            bound_mm3[rows["stage"].to_numpy(int) - 1] = rows[
                f"{settings.hydro.discharge_rule}_mm3"
            ]
        return bound_mm3
