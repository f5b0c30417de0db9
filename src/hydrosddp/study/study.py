"""One run's validated settings and tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.storage import read_table, replacing, write_table
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import Settings
from hydrosddp.study.price_chain import PriceChain
from hydrosddp.study.table import empty_rows

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Study:
    """Defaults are filled in, and time tables have one row per stage and step."""

    settings: Settings
    tables: Tables

    def table(self, name: str) -> pd.DataFrame:
        if name not in self.tables and name not in self._empty:
            self._empty[name] = empty_rows(name)
        return self.tables.get(name, self._empty.get(name))

    @cached_property
    def _empty(self) -> dict[str, pd.DataFrame]:
        return {}

    def without(self, *names: str) -> "Study":
        return Study(self.settings, {k: v for k, v in self.tables.items() if k not in names})

    def series(self, name: str) -> dict[str, Floats]:
        """The columns of a time table, each as an array of the shape of `calendar.shares`."""
        if name not in self._series:
            table, shape = self.tables.get(name), (-1, self.calendar.most_steps)
            columns = () if table is None else table.iloc[:, 2:].items()
            self._series[name] = {
                title: column.to_numpy().reshape(shape) for title, column in columns
            }
        return dict(self._series[name])

    @cached_property
    def _series(self) -> dict[str, dict[str, Floats]]:
        return {}

    def at_steps(self, table: str, column: str, otherwise: float) -> Floats:
        """One column of a time table, or a constant if there is none, by stage and step."""
        given = self.series(table).get(column)
        return (
            np.full(self.calendar.shares.shape, otherwise, dtype=float) if given is None else given
        )

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.settings.horizon, self.tables)

    def steps_until(self, stage: int) -> tuple[Floats, Floats]:
        """Each stage's hours and its steps' shares, also past the horizon."""
        like = [self.settings.stage_like(number) for number in range(stage)]
        return self.calendar.hours[like], self.calendar.shares[like]

    @cached_property
    def price_chain(self) -> PriceChain:
        given = self.table("price_states"), self.table("price_transitions")
        return PriceChain.of(self.settings.horizon.stages, self.series("prices"), *given)

    @property
    def needs_static_cuts(self) -> bool:
        return self.settings.has_eer_stages and self.settings.hydro.feasibility == "static"

    @property
    def needs_volume_bounds(self) -> bool:
        bounded = self.settings.hydro.discharge_rule.endswith("_inflow")
        return bounded and "discharge_rules" in self.tables

    @property
    def sense(self) -> Literal["profit", "cost"]:
        priced = "prices" in self.tables or "price_states" in self.tables
        return "profit" if priced and "demand" not in self.tables else "cost"

    @property
    def sign(self) -> float:
        """Turns a cost into the study's sense."""
        return -1.0 if self.sense == "profit" else 1.0


def table_or_empty(tables: Tables, name: str) -> pd.DataFrame:
    return tables[name] if name in tables else empty_rows(name)


def save_tables(tables: Tables, folder: Path) -> None:
    with replacing(folder) as draft:
        for name, table in tables.items():
            write_table(draft / f"{name}.parquet", table)


def load_tables(folder: Path) -> dict[str, pd.DataFrame]:
    return {file.stem: read_table(file) for file in sorted(folder.glob("*.parquet"))}
