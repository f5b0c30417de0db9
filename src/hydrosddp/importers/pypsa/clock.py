"""Groups a network's snapshots into stages and steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.errors import StudyError
from hydrosddp.study.format.calendar import HOURS_PER_WEEK, Calendar, date_text
from hydrosddp.study.format.settings import Horizon

UNDATED_START = pd.Timestamp("2001-01-01")
MOST_STEPS = 744


@dataclass(frozen=True)
class Clock:
    """The snapshots are laid end to end, each for the hours that its stores count."""

    start: pd.Timestamp
    hours: Floats  # by snapshot

    @classmethod
    def of(cls, network: Any) -> "Clock":
        hours = network.snapshot_weightings["stores"].to_numpy(float)
        if not (hours > 0).all():
            raise StudyError("snapshot_weightings: a snapshot has no length. Remove it.")
        dated = isinstance(network.snapshots, pd.DatetimeIndex)
        return cls(network.snapshots[0].tz_localize(None) if dated else UNDATED_START, hours)

    def first_weeks(self, count: int) -> "Clock":
        return Clock(self.start, self.hours[self.begins < count * HOURS_PER_WEEK - 1e-6])

    @cached_property
    def begins(self) -> Floats:
        """Hours from the start."""
        return self.hours.cumsum() - self.hours

    @cached_property
    def kind(self) -> str:
        return "month" if np.median(self.hours) > 2 * HOURS_PER_WEEK else "week"

    @cached_property
    def stages(self) -> Ints:
        """By snapshot, from 1."""
        weeks = (self.begins + 1e-6) // HOURS_PER_WEEK
        return np.unique(weeks, return_inverse=True)[1] + 1

    @cached_property
    def keys(self) -> pd.DataFrame:
        steps = pd.Series(self.stages).groupby(self.stages).cumcount() + 1
        if steps.max() > MOST_STEPS:
            raise StudyError(f"snapshots: a week has over {MOST_STEPS}. Make them longer.")
        return pd.DataFrame({"stage": self.stages, "step": steps})

    @cached_property
    def last_of_stages(self) -> Ints:
        return np.flatnonzero(np.diff(self.stages, append=0))

    @cached_property
    def horizon(self) -> dict[str, Any]:
        counted = {"weeks": "from_start"} if self.kind == "week" else {"stage": "month"}
        size = {"stages": int(self.stages[-1]), "steps": int(self.keys["step"].max())}
        return {"start": self.start.date(), **counted, **size}

    def days_of(self, stage: int) -> tuple[str, str]:
        """The first and the last of a stage from 1, as the study dates it."""
        start, end = Calendar(Horizon(**self.horizon)).edges[stage - 1 : stage + 1]
        return date_text(start), date_text(end - 24)

    def tables(self) -> dict[str, pd.DataFrame]:
        """`stages` and `step_shares`, where those are not the horizon's own."""
        rows = self.keys.assign(hours=self.hours)
        stages = rows.groupby("stage", as_index=False).agg(
            hours=("hours", "sum"), steps=("step", "max")
        )
        usual = np.isclose(stages["hours"], HOURS_PER_WEEK) & (
            stages["steps"] == self.horizon["steps"]
        )
        by_stage = rows.groupby("stage")["hours"]
        shares = self.keys.assign(share=self.hours / by_stage.transform("sum"))
        return {
            "stages": stages[~usual | (self.kind == "month")],
            "step_shares": shares[by_stage.transform("nunique") > 1],
        }

    def table(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """A time table, which has no rows if it has no series."""
        series = pd.DataFrame({name: values[: len(self.hours)] for name, values in columns.items()})
        return self.keys.join(series) if columns else pd.DataFrame()

    def stage_means(self, values: Floats) -> Floats:
        weighted = np.bincount(self.stages - 1, self.hours * values[: len(self.hours)])
        return weighted / np.bincount(self.stages - 1, self.hours)
