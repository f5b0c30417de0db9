"""How a stage's hours are split."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hydrosddp.study.format.calendar import Calendar
from hydrosddp.units import MM3_PER_M3S_HOUR, MWH_PER_GWH


@dataclass(frozen=True)
class Steps:
    """The steps of a stage, counted from 1. `parallel` ones are load blocks, with no order."""

    shares: tuple[float, ...]
    stage_hours: float
    parallel: bool = False

    @classmethod
    def of(cls, calendar: Calendar, stage: int) -> "Steps":
        shares = tuple(calendar.shares_of(stage))
        return cls(shares, float(calendar.hours[stage]), calendar.horizon.parallel)

    @property
    def count(self) -> int:
        return len(self.shares)

    @property
    def indices(self) -> range:
        return range(1, self.count + 1)

    def balanced_together(self, can_store: bool = True) -> list[range]:
        """The steps of each balance. What can store balances once over all load blocks."""
        if self.parallel and can_store:
            return [self.indices]
        return [range(step, step + 1) for step in self.indices]

    def hours(self, step: int) -> float:
        return self.stage_hours * self.shares[step - 1]

    def mm3_per_m3s(self, step: int) -> float:
        return self.hours(step) * MM3_PER_M3S_HOUR

    def gwh_per_mw(self, step: int) -> float:
        return self.hours(step) / MWH_PER_GWH

    @property
    def stage_mm3_per_m3s(self) -> float:
        return self.stage_hours * MM3_PER_M3S_HOUR

    @property
    def stage_gwh_per_mw(self) -> float:
        return self.stage_hours / MWH_PER_GWH

    def mean(self, by_step: Iterable[Any]) -> Any:
        return sum(share * value for share, value in zip(self.shares, by_step, strict=True))
