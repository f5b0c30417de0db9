"""The time slots in which water under way arrives: steps, or whole stages of load blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.study.study import Study

ROUND_OFF_HOURS = 1e-6


@dataclass(frozen=True)
class Timeline:
    study: Study
    longest_hours: float  # of any travel

    @property
    def slots_per_stage(self) -> int:
        """The most. States are named as if every stage had so many."""
        return 1 if self.study.settings.horizon.parallel else self.study.calendar.most_steps

    def edges_hours(self, stage: int) -> Floats:
        """Of the stage's own slots, and of the later ones that any water can arrive in."""
        first, end = self._firsts[stage : stage + 2]
        return np.cumsum([0, *self._hours[first : end + self.slots_ahead(self.longest_hours)]])

    def slots_ahead(self, travel_hours: float) -> int:
        """The most slots that water under way can be spread over, between any two stages."""
        starts = np.cumsum([0, *self._hours])
        firsts = self._firsts[: self.study.settings.horizon.stages + 1]
        ends = np.searchsorted(starts, starts[firsts] + travel_hours - ROUND_OFF_HOURS)
        return int((ends - firsts).max())

    @cached_property
    def _by_stage(self) -> Floats:
        """The hours by stage and slot, on past the horizon. A slot that a stage lacks has none."""
        calendar, one = self.study.calendar, self.slots_per_stage == 1
        beyond = int(self.longest_hours / calendar.hours.min() + 3)
        beyond *= 1 if one else -(-calendar.most_steps // calendar.steps.min())
        hours, shares = self.study.steps_until(len(calendar.hours) + beyond)
        return hours[:, None] * (1.0 if one else shares)

    @cached_property
    def _hours(self) -> Floats:
        return self._by_stage[self._by_stage > 0]

    @cached_property
    def _firsts(self) -> Ints:
        return np.r_[0, np.count_nonzero(self._by_stage, axis=1).cumsum()]


def overlap_hours(start: float, end: float, edges_hours: Floats) -> Floats:
    """How much of the time from `start` to `end` lies in each slot."""
    hours = np.diff(edges_hours.clip(start, end))
    return np.where(hours > ROUND_OFF_HOURS, hours, 0.0)
