"""Stages in which a watercourse can do exactly the same, and so share their feasibility cuts."""

from dataclasses import dataclass

from hydrosddp.inflow.process import InflowProcess
from hydrosddp.model.machinery.steps import Steps
from hydrosddp.model.river.negative_inflow import can_be_negative
from hydrosddp.study.format.calendar import Calendar, When
from hydrosddp.watercourse.eer import Eer


@dataclass(frozen=True)
class Case:
    eer: Eer
    steps: Steps
    when: When
    signed: bool  # inflow can be negative
    stages: tuple[int, ...]

    @property
    def scale_gwh(self) -> float:
        """A stage at full power: what violations are measured against."""
        capacity_mw = sum(self.eer.river.capacity_mw.values()) or 1.0
        return capacity_mw * self.steps.stage_gwh_per_mw


def find_cases(
    eer: Eer, inflow: InflowProcess, calendar: Calendar, by_season: bool = False
) -> list[Case]:
    """Inflow is a coordinate of the cuts, so only steps and conditions set stages apart."""
    alike: dict[tuple, list[int]] = {}
    for stage, when in enumerate(calendar.whens):
        key = (
            Steps.of(calendar, stage),
            eer.river.conditions(when),
            when.season if by_season else None,
        )
        alike.setdefault(key, []).append(stage)
    signed = can_be_negative(eer.river, inflow)
    return [
        Case(eer, Steps.of(calendar, stages[0]), calendar.when(stages[0]), signed, tuple(stages))
        for stages in alike.values()
    ]
