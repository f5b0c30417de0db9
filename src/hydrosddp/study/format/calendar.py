"""Stages and seasons on the calendar.

A period is a week or a month of the year, numbered on from year 0. Week 1 starts on 1 January, and
week 52 takes the odd days. Times are hours since 1970.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.study.format.schema import CALENDAR_TABLES
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Horizon, StageKind
from hydrosddp.study.profile import Profile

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
        start + (end - start) * np.cumsum([0, *of_stage[:-1]])
        for start, end, of_stage in zip(edges[:-1], edges[1:], shares, strict=True)
    ]
    # To the second, so that edges which should coincide do.
    return np.round(np.concatenate([*inner, edges[-1:]]) * 3600) / 3600


class When(NamedTuple):
    stage: int
    season: int
    again: bool = False  # the stage before had the same season, as in a year of 53 weeks


@dataclass(frozen=True)
class Window:
    """From `first` to `last`, inclusive: seasons, which may wrap New Year, or stages from 1."""

    first: int
    last: int
    in_stages: bool = False

    def __contains__(self, when: When) -> bool:
        number = when.stage + 1 if self.in_stages else when.season
        if self.first <= self.last:
            return self.first <= number <= self.last
        return number >= self.first or number <= self.last

    def length(self, seasons: int) -> int:
        """In stages, where a year has so many seasons."""
        if self.in_stages:
            return self.last - max(self.first, 1) + 1
        return (min(self.last, seasons) - self.first) % seasons + 1

    def opens(self, when: When) -> bool:
        if self.in_stages:
            return when.stage + 1 == self.first
        return when.season == self.first and not when.again


@dataclass(frozen=True)
class Calendar:
    """The stages of a horizon. In code they count from 0, and seasons from 1."""

    horizon: Horizon
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # for stages and step_shares
    hourly: bool = False  # whether its pieces are hours, and not whole steps
    ranking: Profile | None = None  # sorts each stage's pieces, from the highest first series

    @property
    def runs_from_start(self) -> bool:
        """Whether the stages are seven days each, and not the year's own weeks or months."""
        return self.horizon.stage == "week" and self.horizon.weeks == "from_start"

    @cached_property
    def edges(self) -> Floats:
        """When each stage starts, and when the last one ends."""
        count = np.arange(self.horizon.stages + 1)
        if self.runs_from_start:
            return self._start + HOURS_PER_WEEK * count.astype(float)
        return np.maximum(period_starts(self.horizon.stage, self.periods[0] + count), self._start)

    @property
    def middles(self) -> Floats:
        return self.edges[:-1] + np.diff(self.edges) / 2

    @cached_property
    def periods(self) -> Ints:
        """The week or month of the year that each stage stands for."""
        if self.runs_from_start:
            return np.array([period_at("week", middle) for middle in self.middles])
        return period_at(self.horizon.stage, self._start) + np.arange(self.horizon.stages)

    @cached_property
    def step_edges(self) -> Floats:
        return split(self.edges, [self.shares_of(stage) for stage in range(self.horizon.stages)])

    @cached_property
    def steps(self) -> Ints:
        """How many each stage has."""
        steps = np.full(self.horizon.stages, self.horizon.steps)
        steps[self._own_steps.index] = self._own_steps
        return steps

    @cached_property
    def most_steps(self) -> int:
        return int(self.steps.max())

    @cached_property
    def shares(self) -> Floats:
        """Of the stage, by stage and step. Steps that a stage lacks have the share 0."""
        width = max(self.most_steps, self.horizon.steps)
        shares = np.zeros((self.horizon.stages, width))
        shares[:, : self.horizon.steps] = self.horizon.shares
        for stage, count in self._own_steps.items():
            shares[stage] = (np.arange(width) < count) / count
        if (given := self.tables.get("step_shares")) is not None:
            shares[given["stage"] - 1, given["step"] - 1] = given["share"]
        return shares[:, : self.most_steps]

    def shares_of(self, stage: int) -> list[float]:
        return self.shares[stage, : self.steps[stage]].tolist()

    @cached_property
    def _own_steps(self) -> pd.Series:
        """By stage, where the table `stages` gives them."""
        given = self.tables.get("stages", pd.DataFrame()).reindex(columns=["stage", "steps"])
        given = given.dropna().astype(int)
        return given["steps"].set_axis(given["stage"] - 1)

    @cached_property
    def piece_edges(self) -> Floats:
        """No piece lies in two steps."""
        hours = np.arange(self.edges[0], self.edges[-1]) if self.hourly else self.edges[:0]
        return np.union1d(self.step_edges, hours)

    def pieces_in(self, edges: Floats) -> Ints:
        """For each piece: the interval that it lies in."""
        return np.searchsorted(edges, self.piece_edges[:-1], side="right") - 1

    def in_pieces(self, profile: Profile) -> Floats:
        """By piece and series. A gap takes the mean of its step."""
        values = profile.averaged(self.piece_edges)[0]
        if np.isnan(values).any():
            of_step = profile.averaged(self.step_edges)[0][self.pieces_in(self.step_edges)]
            values = np.where(np.isnan(values), of_step, values)
        return values

    def on_steps(self, by_piece: Floats) -> Floats:
        """A row for each cell of `shares`. A step that a stage lacks repeats its last."""
        order, edges = self._sorted
        if self.hourly:
            by_piece = Profile(edges, by_piece[order]).averaged(self.step_edges)[0]
        within = np.minimum(np.arange(self.most_steps), self.steps[:, None] - 1)
        return by_piece[((self.steps.cumsum() - self.steps)[:, None] + within).ravel()]

    @cached_property
    def _sorted(self) -> tuple[Ints, Floats]:
        """The order of the pieces, and their edges in that order."""
        if self.ranking is None:
            return np.arange(len(self.piece_edges) - 1), self.piece_edges
        ranks = -self.ranking.averaged(self.piece_edges)[0]
        order = np.lexsort((*ranks.T[::-1], self.pieces_in(self.edges)))
        seconds = np.diff(np.round(3600 * self.piece_edges))[order]
        return order, (3600 * self.edges[0] + np.r_[0, seconds.cumsum()]) / 3600

    @cached_property
    def seasons(self) -> Ints:
        return self.periods % SEASONS_PER_YEAR[self.horizon.stage] + 1

    def when(self, stage: int) -> When:
        again = stage > 0 and self.periods[stage] == self.periods[stage - 1]
        return When(stage, int(self.seasons[stage]), bool(again))

    @cached_property
    def whens(self) -> list[When]:
        return [self.when(stage) for stage in range(self.horizon.stages)]

    @property
    def whole_stages(self) -> "Calendar":
        return Calendar(self.horizon.model_copy(update={"steps": 1, "step_shares": None}))

    def first_stages(self, count: int) -> "Calendar":
        """They may go on past the horizon."""
        given = {name: self.tables[name] for name in CALENDAR_TABLES if name in self.tables}
        within = {name: rows[rows["stage"] <= count] for name, rows in given.items()}
        return replace(
            self, horizon=self.horizon.model_copy(update={"stages": count}), tables=within
        )

    @cached_property
    def hours(self) -> Floats:
        """What each stage counts for. That moves no date."""
        hours = np.full(self.horizon.stages, self.horizon.stage_hours or HOURS_PER_WEEK)
        if self.horizon.stage_hours is None and self.horizon.stage == "month":
            hours = period_starts("month", self.periods + 1) - period_starts("month", self.periods)
        if (given := self.tables.get("stages")) is not None:
            given = given.dropna(subset="hours")
            hours[given["stage"] - 1] = given["hours"]
        return hours

    @cached_property
    def _start(self) -> float:
        return float(hours_since_1970(np.array(self.horizon.start, dtype="datetime64[D]")))
