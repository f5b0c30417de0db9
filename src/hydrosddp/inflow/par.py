"""A fitted periodic autoregressive model, in m³/s (Larroyd et al., eq. 1)."""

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

COLUMNS = ("mean_m3s", "floor_m3s", "coefficients", "residual_covariance")


@dataclass(frozen=True)
class Par(InflowModel):
    """Arrays are by season and series. Each series follows its own past, and residuals correlate.

    Samples stay above the floor. Added openings do so only after mean inflow: after a drought, a
    state and an opening can add up to less. `proportional` ones shrink with the room that is left.
    """

    series: tuple[str, ...]
    mean_m3s: Floats
    floor_m3s: Floats
    coefficients: Floats  # on the deviations from the mean, by lag
    residual_covariances: Floats  # after mean inflow
    proportional: bool = False

    @property
    def lags(self) -> int:
        return self.coefficients.shape[2]

    @property
    def signed(self) -> bool:
        return True

    @property
    def lowest_mean_m3s(self) -> Floats:
        return self.mean_m3s.min(axis=0)

    def start_m3s(self, calendar: Calendar) -> Floats:
        return self._mean_before(calendar.seasons[0] - 1)

    def transition(self, calendar: Calendar, stage: int) -> Floats:
        return self._companions[calendar.seasons[stage] - 1]

    @cached_property
    def _companions(self) -> list[Floats]:
        return list(map(self._companion, range(len(self.mean_m3s))))

    def _companion(self, season: int) -> Floats:
        """The transition into a season, counted from 0."""
        matrix = np.eye(self.lags * len(self.series), k=-len(self.series))
        matrix[: len(self.series)] = np.hstack(list(map(np.diag, self.coefficients[season].T)))
        return matrix

    def draw(
        self, calendar: Calendar, stage: int, before_m3s: Floats, rng: np.random.Generator
    ) -> Floats:
        season = calendar.seasons[stage] - 1
        residuals = self._residuals[season]
        above_floor = residuals.in_proportion_to if self.proportional else residuals.added_to
        return self.floor_m3s[season] + above_floor(self._room_m3s(season, before_m3s), rng)

    def openings(
        self,
        calendar: Calendar,
        stage: int,
        count: int,
        rng: np.random.Generator,
        method: OpeningMethod = "matched",
    ) -> tuple[Floats, Floats]:
        season = calendar.seasons[stage] - 1
        residuals = self._residuals[season]
        noise, probabilities = residuals.openings(residuals.usual_m3s, count, rng, method)
        earlier = np.zeros((len(noise), (self.lags - 1) * len(self.series)))
        return np.hstack([self._intercepts_m3s[season] + noise, earlier]), probabilities

    def terms_and_factors(
        self, calendar: Calendar, stage: int, openings: Floats
    ) -> tuple[Floats, Floats | None]:
        if not self.proportional:
            return openings, None
        season, now = calendar.seasons[stage] - 1, slice(len(self.series))
        intercept_m3s = self._intercepts_m3s[season]
        terms = openings.copy()
        factors = 0 * openings + 1
        factors[:, now] = self._residuals[season].factors(openings[:, now] - intercept_m3s)
        terms[:, now] -= (factors[:, now] - 1) * (self.mean_m3s[season] - intercept_m3s)
        return terms, factors

    def _room_m3s(self, season: int, states: Floats) -> Floats:
        """The expected inflow above the floor."""
        expected_m3s = self._intercepts_m3s[season] + self._carried(season, states)
        return np.maximum(expected_m3s - self.floor_m3s[season], 0)

    def _mean_before(self, season: int) -> Floats:
        return self.mean_m3s[(season - 1 - np.arange(self.lags)) % len(self.mean_m3s)].ravel()

    def _carried(self, season: int, states: Floats) -> Floats:
        by_lag = states.reshape(-1, self.lags, len(self.series))
        return np.einsum("ik,ski->si", self.coefficients[season], by_lag)

    @cached_property
    def _intercepts_m3s(self) -> Floats:
        seasons = range(len(self.mean_m3s))
        return self.mean_m3s - [self._carried(s, self._mean_before(s))[0] for s in seasons]

    @cached_property
    def _residuals(self) -> list[Residuals]:
        return list(map(Residuals, self.residual_covariances, self.mean_m3s - self.floor_m3s))

    def save(self, file: Path) -> None:
        arrays = (self.mean_m3s, self.floor_m3s, self.coefficients, self.residual_covariances)
        kind = "proportional_par" if self.proportional else "par"
        write_table(file, seasonal_table(self.series, COLUMNS, arrays), {"model": kind})

    @classmethod
    def from_table(cls, table: pd.DataFrame, proportional: bool = False) -> "Par":
        mean, floor, coefficients, covariances = seasonal_arrays(table, COLUMNS)
        series = tuple(table["series"].unique())
        return cls(series, mean, floor, coefficients, covariances, proportional)
