"""Stages and seasons on the calendar. Week 1 starts on 1 January; week 52 takes the odd days.

A period is a week or a month, numbered on from year 0. Times are hours since 1970.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.study.settings import Horizon, StageKind

SEASONS_PER_YEAR: dict[str, int] = {"week": 52, "month": 12}
HOURS_PER_WEEK = 168.0


def hours_since_1970(dates: np.ndarray) -> Floats:
    return dates.astype("datetime64[s]").astype(np.int64) / 3600.0


def date_text(hours: float) -> str:
    return str(np.datetime64(round(hours), "h").astype("datetime64[D]"))


def period_starts(kind: StageKind, periods: Ints) -> Floats:
    years, seasons = np.divmod(periods, SEASONS_PER_YEAR[kind])
    new_year = (years - 1970).astype("datetime64[Y]")
    if kind == "month":
        return hours_since_1970(new_year + seasons.astype("timedelta64[M]"))
    return hours_since_1970(new_year) + HOURS_PER_WEEK * seasons


def period_at(kind: StageKind, hours: float) -> int:
    year = int(np.datetime64(int(hours // 1), "h").astype("datetime64[Y]").astype(int)) + 1970
    periods = year * SEASONS_PER_YEAR[kind] + np.arange(SEASONS_PER_YEAR[kind])
    return int(periods[period_starts(kind, periods) <= hours][-1])


def split(edges: Floats, shares: Sequence[Sequence[float]]) -> Floats:
    """Edges that split each interval by its own shares."""
    inner = [
        start + (end - start) * np.cumsum([0, *own[:-1]])
        for start, end, own in zip(edges[:-1], edges[1:], shares, strict=True)
    ]
    # To the second, so that edges which should coincide do.
    return np.round(np.concatenate([*inner, edges[-1:]]) * 3600) / 3600


class When(NamedTuple):
    stage: int
    season: int


@dataclass(frozen=True)
class Window:
    """The seasons from `first` to `last`, inclusive, which may wrap New Year."""

    first: int
    last: int

    def __contains__(self, season: int) -> bool:
        if self.first <= self.last:
            return self.first <= season <= self.last
        return season >= self.first or season <= self.last


@dataclass(frozen=True)
class Calendar:
    """The stages of a horizon. In code they count from 0, and seasons from 1."""

    horizon: Horizon

    @cached_property
    def edges(self) -> Floats:
        """When each stage starts, and when the last one ends."""
        return np.maximum(period_starts(self.horizon.stage, self._periods), self._start)

    @cached_property
    def step_edges(self) -> Floats:
        return split(self.edges, [self.horizon.shares] * self.horizon.stages)

    @cached_property
    def seasons(self) -> Ints:
        return self._periods[:-1] % SEASONS_PER_YEAR[self.horizon.stage] + 1

    def when(self, stage: int) -> When:
        return When(stage, int(self.seasons[stage]))

    @property
    def whole_stages(self) -> "Calendar":
        return Calendar(self.horizon.model_copy(update={"steps": 1, "step_shares": None}))

    @property
    def first_period(self) -> int:
        return int(self._periods[0])

    @cached_property
    def hours(self) -> Floats:
        if self.horizon.stage_hours is None and self.horizon.stage == "month":
            return np.diff(period_starts("month", self._periods))
        return np.full(self.horizon.stages, self.horizon.stage_hours or HOURS_PER_WEEK)

    @cached_property
    def _start(self) -> float:
        return float(hours_since_1970(np.array(self.horizon.start, dtype="datetime64[D]")))

    @cached_property
    def _periods(self) -> Ints:
        return period_at(self.horizon.stage, self._start) + np.arange(self.horizon.stages + 1)
