"""Inflow given as outcomes that are independent between stages."""

from pathlib import Path

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.inflow.model import InflowModel
from hydrosddp.storage import write_table
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import OpeningMethod


class Outcomes(InflowModel):
    def __init__(self, table: pd.DataFrame) -> None:
        self.series = tuple(table.columns[2:])
        self.table = table
        self._by_stage = [
            (rows[list(self.series)].to_numpy(), rows["probability"].to_numpy())
            for _, rows in table.groupby("stage")
        ]

    @property
    def signed(self) -> bool:
        return any(values.min() < 0 for values, _ in self._by_stage)

    @property
    def lowest_mean_m3s(self) -> Floats:
        return np.min([chances @ values for values, chances in self._by_stage], axis=0)

    def start_m3s(self, calendar: Calendar) -> Floats:
        return np.zeros(len(self.series))

    def transition(self, calendar: Calendar, stage: int) -> Floats:
        return np.zeros((len(self.series), len(self.series)))

    def draw(
        self, calendar: Calendar, stage: int, before_m3s: Floats, rng: np.random.Generator
    ) -> Floats:
        values, probabilities = self._by_stage[stage]
        return rng.choice(values, len(before_m3s), p=probabilities)

    def openings(
        self,
        calendar: Calendar,
        stage: int,
        count: int,
        rng: np.random.Generator,
        method: OpeningMethod = "matched",
    ) -> tuple[Floats, Floats]:
        """All the stage's outcomes, whatever `count` is."""
        return self._by_stage[stage]

    def save(self, file: Path) -> None:
        write_table(file, self.table, {"model": "outcomes"})
