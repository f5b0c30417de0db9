"""Inflow and price as one normal VAR-1 process (Hjelmeland et al., eq. 4 and 5)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.inflow.model import InflowModel
from hydrosddp.inflow.reduction import draws_needed, reduced
from hydrosddp.inflow.seasonal import seasonal_arrays, seasonal_table
from hydrosddp.inflow.var1 import COLUMNS
from hydrosddp.storage import write_table
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import OpeningMethod

DEVIATION = "price_deviation_per_mwh:"


@dataclass(frozen=True)
class Joint(InflowModel):
    """The state is each series' inflow, then each area's price less its seasonal mean."""

    series: tuple[str, ...]
    areas: tuple[str, ...]
    means: Floats  # by season, as are the rest
    transitions: Floats
    residual_covariances: Floats

    @property
    def priced_areas(self) -> tuple[str, ...]:
        return self.areas

    @property
    def signed(self) -> bool:
        return True

    @property
    def lowest_mean_m3s(self) -> Floats:
        return self.means.min(axis=0)[: len(self.series)]

    @property
    def state_names(self) -> list[str]:
        return super().state_names + [DEVIATION + area for area in self.priced_areas]

    def start_m3s(self, calendar: Calendar) -> Floats:
        return self.means[calendar.seasons[0] - 2]

    def transition(self, calendar: Calendar, stage: int) -> Floats:
        return self.transitions[calendar.seasons[stage] - 1]

    def draw(
        self, calendar: Calendar, stage: int, before_m3s: Floats, rng: np.random.Generator
    ) -> Floats:
        season = calendar.seasons[stage] - 1
        carried = np.einsum("ij,sj->si", self.transitions[season], before_m3s)
        return carried + self._noise(season, rng.standard_normal(before_m3s.shape))

    def openings(
        self,
        calendar: Calendar,
        stage: int,
        count: int,
        rng: np.random.Generator,
        method: OpeningMethod = "matched",
    ) -> tuple[Floats, Floats]:
        draws = rng.standard_normal((draws_needed(count, method), self.means.shape[1]))
        normal, probabilities = reduced(draws, count, rng, method)
        normal = normal - probabilities @ normal
        if method == "matched":
            normal = normal @ np.linalg.pinv(_root(normal.T @ normal / count), rtol=1e-6)
        return self._noise(calendar.seasons[stage] - 1, normal), probabilities

    def _noise(self, season: int, normal: Floats) -> Floats:
        intercept = self.means[season] - self.transitions[season] @ self.means[season - 1]
        return intercept + np.einsum("ij,sj->si", _root(self.residual_covariances[season]), normal)

    def save(self, file: Path) -> None:
        names = (*self.series, *self.state_names[len(self.series) :])
        arrays = (self.means, self.transitions, self.residual_covariances)
        write_table(file, seasonal_table(names, COLUMNS, arrays), {"model": "joint"})

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Joint":
        names = table["series"].unique()
        areas = tuple(name.removeprefix(DEVIATION) for name in names if name.startswith(DEVIATION))
        return cls(tuple(names[: -len(areas)]), areas, *seasonal_arrays(table, COLUMNS))


def _root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(min=0))) @ vectors.T
