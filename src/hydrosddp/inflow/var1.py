"""A fitted seasonal VAR-1 model, in m³/s."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.inflow.lognormal import Residuals
from hydrosddp.inflow.model import InflowModel
from hydrosddp.inflow.seasonal import seasonal_arrays, seasonal_table
from hydrosddp.storage import write_table
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import OpeningMethod

COLUMNS = ("mean_m3s", "transition", "residual_covariance")


@dataclass(frozen=True)
class Var1(InflowModel):
    """Arrays are by season. No transition or intercept is negative, and so no expected inflow."""

    series: tuple[str, ...]
    mean_m3s: Floats
    transitions: Floats
    residual_covariances: Floats

    @property
    def signed(self) -> bool:
        return False

    @property
    def lowest_mean_m3s(self) -> Floats:
        return self.mean_m3s.min(axis=0)

    def start_m3s(self, calendar: Calendar) -> Floats:
        return self.mean_m3s[calendar.seasons[0] - 2]

    def transition(self, calendar: Calendar, stage: int) -> Floats:
        return self.transitions[calendar.seasons[stage] - 1]

    def draw(
        self, calendar: Calendar, stage: int, before_m3s: Floats, rng: np.random.Generator
    ) -> Floats:
        season = calendar.seasons[stage] - 1
        carried = np.einsum("ij,sj->si", self.transitions[season], before_m3s)
        return self._residuals[season].added_to(carried + self._intercepts_m3s[season], rng)

    def openings(
        self,
        calendar: Calendar,
        stage: int,
        count: int,
        rng: np.random.Generator,
        method: OpeningMethod = "matched",
    ) -> tuple[Floats, Floats]:
        season = calendar.seasons[stage] - 1
        intercept = self._intercepts_m3s[season]
        noise, probabilities = self._residuals[season].openings(intercept, count, rng, method)
        return intercept + noise, probabilities

    @cached_property
    def _intercepts_m3s(self) -> Floats:
        """The expected inflow after a stage with none."""
        carried = np.einsum("tij,tj->ti", self.transitions, np.roll(self.mean_m3s, 1, axis=0))
        return np.maximum(self.mean_m3s - carried, 0)

    @cached_property
    def _residuals(self) -> list[Residuals]:
        return list(map(Residuals, self.residual_covariances, self.mean_m3s))

    def save(self, file: Path) -> None:
        arrays = (self.mean_m3s, self.transitions, self.residual_covariances)
        write_table(file, seasonal_table(self.series, COLUMNS, arrays), {"model": "var1"})

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Var1":
        return cls(tuple(table["series"].unique()), *seasonal_arrays(table, COLUMNS))
