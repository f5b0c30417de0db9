"""Checks simulated operation against a discharge rule, from the result table alone."""

import numpy as np
import pandas as pd

from hydrosddp.study.calendar import Calendar
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.module import Module

TOLERANCE_MM3 = 1e-5


def stages_breaking_rule(modules: pd.DataFrame, module: Module, calendar: Calendar) -> int:
    """How many stages, over all scenarios, discharge water that the module's rule protects."""
    rule, rows = module.rule, modules[modules["module"] == module.name]
    if rule is None:
        return 0
    volume_mm3, discharge_m3s = (
        rows.pivot(index="stage", columns="scenario", values=column).to_numpy()
        for column in ("volume_mm3", "discharge_m3s")
    )
    before_mm3 = np.full(volume_mm3.shape[1], module.volume_start_mm3)
    free_mm3, broken = np.zeros_like(before_mm3), 0
    for stage, season in enumerate(calendar.seasons):
        if rule.exempt_start_volume and rule.restarts(calendar.when(stage)):
            free_mm3 = before_mm3 - module.volume_min_mm3
        if season in rule.window:
            below = volume_mm3[stage] < rule.threshold_mm3 - TOLERANCE_MM3
            taken_mm3 = below * discharge_m3s[stage] * calendar.hours[stage] * MM3_PER_M3S_HOUR
            broken += int((taken_mm3 > free_mm3 + TOLERANCE_MM3).sum())
            free_mm3 = np.maximum(free_mm3 - taken_mm3, 0)
        before_mm3 = volume_mm3[stage]
    return broken
