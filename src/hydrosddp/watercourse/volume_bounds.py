"""Auxiliary lower volume bounds for discharge rules (Helseth et al., eq. 8)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydrosddp.inflow.model import InflowModel
from hydrosddp.study.calendar import Calendar
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.module import Module

SCENARIOS = 10_000
SEED = 0
COLUMNS = ["module", "stage", "min_inflow_mm3", "mean_inflow_mm3"]


def volume_bounds(
    modules: Sequence[Module], inflow: InflowModel, calendar: Calendar
) -> pd.DataFrame:
    """What a closed reservoir has gathered by the start of each stage of its rule's window.

    Only the module's own inflow counts, since the modules above may hold theirs back.
    """
    ruled = [(module, module.rule) for module in modules if module.rule]
    gathered_mm3 = np.zeros((len(ruled), SCENARIOS))
    rows = []
    for stage, series_m3s in enumerate(inflow.sample(calendar, SCENARIOS, SEED)):
        when, by_series = calendar.when(stage), dict(zip(inflow.series, series_m3s.T, strict=True))
        for (module, rule), gathered in zip(ruled, gathered_mm3, strict=True):
            if when.season not in rule.window:
                continue
            if rule.restarts(when):
                gathered[:] = module.volume_min_mm3
            least, mean = np.minimum([gathered.min(), gathered.mean()], rule.threshold_mm3)
            rows.append((module.name, stage + 1, least, mean))
            gathered += module.inflow_m3s(by_series) * calendar.hours[stage] * MM3_PER_M3S_HOUR
            np.maximum(gathered, module.volume_min_mm3, out=gathered)
    return pd.DataFrame(rows, columns=COLUMNS)
