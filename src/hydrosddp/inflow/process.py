"""What training and simulation need to know of inflow."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.seeds import stream
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.schema import UNCERTAIN_SERIES
from hydrosddp.study.format.settings import OpeningMethod
from hydrosddp.study.study import Study


class Law(NamedTuple):
    """At an opening, a stage's state is `factors * (transition @ the state before) + terms`."""

    transition: Floats
    probabilities: Floats
    terms: Floats  # by opening
    factors: Floats | None
    by_price_state: Sequence[tuple[Floats, Floats]] = ()  # terms and factors, where they differ

    @property
    def factors_or_ones(self) -> Floats:
        return np.ones_like(self.terms) if self.factors is None else self.factors


class InflowProcess(ABC):
    """The state is each series' inflow in the stage, in m³/s, and then what it needs of the past.

    Uncertain wind and demand are further series, in MW.
    """

    series: tuple[str, ...]

    @property
    def priced_areas(self) -> tuple[str, ...]:
        """Those whose price is part of the state."""
        return ()

    @property
    def fitted(self) -> "InflowProcess":
        """Without any forecast, or tie to prices."""
        return self

    @property
    @abstractmethod
    def state_names(self) -> list[str]: ...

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
    def start_after(self, calendar: Calendar, past_m3s: Floats) -> Floats:
        """The same after records by scenario, stage (newest first) and series. NaN is the mean."""

    @abstractmethod
    def advanced(
        self, calendar: Calendar, stage: int, states: Floats, inflow_m3s: Floats
    ) -> Floats:
        """The states after the stage, when it had this inflow."""

    @abstractmethod
    def law(
        self,
        calendar: Calendar,
        stage: int,
        count: int,
        rng: np.random.Generator,
        method: OpeningMethod,
    ) -> Law:
        """For training, with about `count` openings."""

    @abstractmethod
    def states(
        self,
        calendar: Calendar,
        start_m3s: Floats,
        seed: int,
        *key: int,
        price_states: Ints | None = None,
    ) -> Iterator[Floats]:
        """A scenario after each row of `start_m3s`, one stage after the other.

        `price_states` are by stage and scenario. Inflow that is tied to prices follows them.
        """

    def start_of(self, study: Study) -> Floats:
        """The state before the first stage: as recorded where the study asks, and else the mean."""
        if (recent := study.tables.get("recent_inflow")) is None:
            return self.start_m3s(study.calendar)
        return self.start_after(
            study.calendar, recent.reindex(columns=self.series).to_numpy()[None]
        )[0]

    def as_state(self, recorded_m3s: Floats) -> Floats:
        """A model that is never negative takes a negative record as 0."""
        return recorded_m3s if self.signed else np.maximum(recorded_m3s, 0)

    def sample(self, calendar: Calendar, count: int, seed: int) -> Iterator[Floats]:
        """The inflow of `count` scenarios from the mean, by series, one stage after the other."""
        for state in self.states(calendar, np.tile(self.start_m3s(calendar), (count, 1)), seed):
            yield state[:, : len(self.series)].copy()

    def names_of(self, part: str) -> list[str]:
        """Of a part of the state, such as "_lag1", by series."""
        return [
            series.replace("_mw:", f"{part}_mw:", 1)
            if series.startswith(UNCERTAIN_SERIES)
            else f"inflow{part}_m3s:{series}"
            for series in self.series
        ]


def inflow_stream(seed: int, stage: int, *key: int) -> np.random.Generator:
    return stream(seed, "inflow", stage, *key)
