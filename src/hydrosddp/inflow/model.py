"""What the rest of the package needs from any inflow model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.seeds import stream
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.schema import UNCERTAIN_SERIES
from hydrosddp.study.format.settings import OpeningMethod


class InflowModel(ABC):
    """state[t] = transition(t) @ state[t - 1] + noise[t], in m³/s. The noise's mean is fixed.

    The state is each series' inflow in the stage, then that of the stage before, for `lags` stages.
    Uncertain wind and demand are further series, in MW.
    """

    series: tuple[str, ...]

    @property
    def priced_areas(self) -> tuple[str, ...]:
        """Those whose price is part of the state."""
        return ()

    @property
    def lags(self) -> int:
        return 1

    @property
    @abstractmethod
    def signed(self) -> bool:
        """Whether training or simulation can meet a negative value."""

    @property
    @abstractmethod
    def lowest_mean_m3s(self) -> Floats:
        """By series: the mean of its driest season."""

    @abstractmethod
    def start_m3s(self, calendar: Calendar) -> Floats:
        """The mean state of the stage before the first."""

    @abstractmethod
    def transition(self, calendar: Calendar, stage: int) -> Floats: ...

    @abstractmethod
    def draw(
        self, calendar: Calendar, stage: int, before_m3s: Floats, rng: np.random.Generator
    ) -> Floats:
        """The stage's inflow by series, at random, after each of the states."""

    @abstractmethod
    def openings(
        self,
        calendar: Calendar,
        stage: int,
        count: int,
        rng: np.random.Generator,
        method: OpeningMethod = "matched",
    ) -> tuple[Floats, Floats]:
        """Values of the noise for training, the same in every state, and their probabilities."""

    def terms_and_factors(
        self, calendar: Calendar, stage: int, openings: Floats
    ) -> tuple[Floats, Floats | None]:
        """What each opening adds, and any factors that it multiplies the carried state by."""
        return openings, None

    @abstractmethod
    def save(self, file: Path) -> None: ...

    @property
    def state_names(self) -> list[str]:
        earlier = ["", *(f"_lag{lag}" for lag in range(1, self.lags))]
        return [
            series.replace("_mw:", f"{lag}_mw:", 1)
            if series.startswith(UNCERTAIN_SERIES)
            else f"inflow{lag}_m3s:{series}"
            for lag in earlier
            for series in self.series
        ]

    def as_state(self, recorded_m3s: Floats) -> Floats:
        """A model that is never negative takes a negative record as 0."""
        return recorded_m3s if self.signed else np.maximum(recorded_m3s, 0)

    def states(
        self, calendar: Calendar, start_m3s: Floats, seed: int, *key: int
    ) -> Iterator[Floats]:
        """A scenario after each row of `start_m3s`, one stage after the other."""
        state = start_m3s
        for stage in range(calendar.horizon.stages):
            inflow = self.draw(calendar, stage, state, stream(seed, "inflow", stage, *key))
            yield (state := advanced(state, inflow))

    def sample(self, calendar: Calendar, count: int, seed: int) -> Iterator[Floats]:
        """The inflow of `count` scenarios from the mean, by series, one stage after the other."""
        for state in self.states(calendar, np.tile(self.start_m3s(calendar), (count, 1)), seed):
            yield state[:, : len(self.series)].copy()


def advanced(states: Floats, inflow_m3s: Floats) -> Floats:
    """The states a stage later, when that stage had this inflow."""
    return np.hstack([inflow_m3s, states])[:, : states.shape[1]]
