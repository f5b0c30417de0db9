"""A study as it would have been on each of the backtest's dates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Ints
from hydrosddp.backtest.known import OUTLOOKS, as_known
from hydrosddp.backtest.prices import Prices
from hydrosddp.errors import StudyError
from hydrosddp.study.checks.combinations import check_combinations
from hydrosddp.study.end_cuts import without_too_short_a_year
from hydrosddp.study.finishing.inflow_tables import means_between
from hydrosddp.study.finishing.tables import STEP_TABLES, finish_tables
from hydrosddp.study.format.calendar import (
    HOURS_PER_WEEK,
    Calendar,
    date_text,
    period_starts,
)
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Settings, Simulation
from hydrosddp.study.problems import Problems
from hydrosddp.study.reading.dated_rows import on_iso_weeks
from hydrosddp.study.study import Study
from hydrosddp.study.table import Table

PAID = ("prices", "price_states", "hedged_mw", "hedged_per_hour")
SHAPING = ("forward_curves", "price_profile", "price_scenarios")


class Step(NamedTuple):
    """From one training to the next."""

    known: Study
    paid: Study  # the same, with the prices that were paid until the next training
    inflow: pd.DataFrame  # as recorded, by stage, until then
    price_states: Ints  # by stage: those of `known` that lie nearest to the prices paid


@dataclass(frozen=True)
class Past:
    """`tables` are read and checked, but not yet brought to any stages."""

    file: Path
    settings: Settings
    tables: Mapping[str, Table]
    prices: Prices
    calendar: Calendar  # of the whole backtest
    every: int  # stages

    @property
    def dates(self) -> list[str]:
        """Of the trainings."""
        return list(map(date_text, self.calendar.edges[: -1 : self.every]))

    def step(self, day: str) -> Step:
        first = self.dates.index(day) * self.every
        known, inflow = self._known(day), self.inflow[first : first + self.every]
        paid = dict(known.tables)
        # Sorted hours follow the prices, so all tables by step are those of the record.
        for name in {*STEP_TABLES, *PAID} & paid.keys():
            record = self.whole.tables["prices" if name == "price_states" else name]
            paid[name] = _with_stages(paid[name], record, first, len(inflow))
        operated = Study(known.settings, paid)
        return Step(known, operated, inflow, _nearest_states(known, operated))

    @cached_property
    def first(self) -> Study:
        return self._study(self.dates[0], self.settings)

    @cached_property
    def whole(self) -> Study:
        """All of the backtest as one horizon of single reservoirs, at the prices that were paid."""
        changes: dict[str, Any] = {
            "horizon": self.calendar.horizon,
            "hydro": self.settings.hydro.model_copy(update={"representation": "detailed"}),
            "sddip": type(self.settings.sddip)(states="continuous"),
            "end_value": type(self.settings.end_value)(),
        }
        return self._study(self.dates[0], self.settings.model_copy(update=changes), paid=True)

    @cached_property
    def inflow(self) -> pd.DataFrame:
        """As recorded, by stage."""
        used = self.first.tables["inflow"].columns
        record = _means(self.tables, self.calendar.edges, self.settings, self.calendar).filter(used)
        for name in record.columns[record.isna().any()]:
            day = date_text(self.calendar.edges[record[name].isna().argmax()])
            cause = f"{name} has no inflow for the {self.settings.horizon.stage} from {day}."
            raise StudyError(f"{self.tables['inflow'].file}: {cause} Move --first or --last.")
        return record

    def _known(self, day: str) -> Study:
        """A module's share of its series is part of the river, and stays as on the first day."""
        study = self._study(day, self.settings)
        return Study(study.settings, {**study.tables, "modules": self.first.tables["modules"]})

    def _study(self, day: str, settings: Settings, paid: bool = False) -> Study:
        problems, name = Problems(), self.file.name
        horizon = settings.horizon.model_copy(update={"start": date.fromisoformat(day)})
        settings = settings.model_copy(update={"horizon": horizon, "simulation": Simulation()})
        settings, calendar = without_too_short_a_year(settings, name, problems), Calendar(horizon)
        hourly = horizon.blocks == "sorted" or not self.tables.keys().isdisjoint(SHAPING)
        tables = as_known(self.tables, calendar)
        if paid:
            tables = {
                key: t for key, t in tables.items() if key not in (*OUTLOOKS, "price_profile")
            }
        tables["prices"] = (
            self.prices.paid if paid else self.prices.expected(replace(calendar, hourly=hourly))
        )
        tables = {key: replace(table, problems=problems) for key, table in tables.items()}
        finished = finish_tables(tables, settings)
        if not problems.errors:
            finished["recent_inflow"] = _means(
                tables, _year_before(calendar), settings, calendar
            ).iloc[::-1]
            check_combinations(Study(settings, finished), name, problems)
        try:
            problems.raise_errors()
        except StudyError as error:
            raise StudyError(f"For the backtest from {day}:\n{error}") from None
        return Study(settings, finished)


def _with_stages(table: pd.DataFrame, record: pd.DataFrame, first: int, count: int) -> pd.DataFrame:
    """Its first so many stages are those of the record, from the one after `first`."""
    table, early = table.copy(), table["stage"] <= count
    places = pd.MultiIndex.from_arrays([table["stage"][early] + first, table["step"][early]])
    recorded = record.set_index(["stage", "step"]).reindex(places)
    for title in recorded.columns.intersection(table.columns):
        table.loc[early, title] = recorded[title].to_numpy()
    return table


def _nearest_states(known: Study, paid: Study) -> Ints:
    expected, actual = known.price_chain.prices, paid.price_chain.prices
    return np.array(
        [
            sum(((expected[a][t] - actual[a][t]) @ shares) ** 2 for a in expected).argmin()
            for t, shares in enumerate(known.calendar.shares)
        ]
    )


def _year_before(calendar: Calendar) -> np.ndarray:
    kind = calendar.horizon.stage
    back = np.arange(-SEASONS_PER_YEAR[kind], 1)
    if kind == "week":
        return calendar.edges[0] + HOURS_PER_WEEK * back
    return period_starts(kind, calendar.periods[0] + back)


def _means(
    tables: Mapping[str, Table], edges: np.ndarray, settings: Settings, calendar: Calendar
) -> pd.DataFrame:
    module_records = ["module_inflow"] * (settings.inflow.by_module and "module_inflow" in tables)
    records = (on_iso_weeks(tables[name], calendar) for name in (*module_records, "inflow"))
    means = pd.concat([means_between(record, edges) for record in records], axis=1)
    return means.loc[:, ~means.columns.duplicated()]
