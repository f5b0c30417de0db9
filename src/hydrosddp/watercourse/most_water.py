"""The most water that can have come to a module, by the end of each stage."""

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.module import Module
from hydrosddp.watercourse.topology import Watercourse


def most_water_mm3(
    river: Watercourse, module: Module, calendar: Calendar, inflow: pd.DataFrame
) -> Floats:
    """All that is stored above, and the wettest of `inflow`: outcomes by stage, or a history."""
    above = river.above(module.name)
    names = {other.name for other in above}
    if any(pump.to in names for pump in river.pumps.values()):  # the same water may come again
        return np.full(calendar.horizon.stages, np.inf)
    series = list({other.inflow_series for other in above if other.inflow_scale})
    if "date" not in inflow:
        extremes = inflow[series].groupby(inflow["stage"])
        rows = np.arange(calendar.horizon.stages)
    else:
        history, rows = inflow[series], calendar.seasons - 1
        extremes = history.groupby(history.index % SEASONS_PER_YEAR[calendar.horizon.stage])
    low, high = (
        {k: v.to_numpy()[rows] for k, v in e.items()} for e in (extremes.min(), extremes.max())
    )
    gain_m3s = np.zeros(len(rows))
    for other in above:
        gain_m3s += np.maximum(np.maximum(other.inflow_m3s(low), other.inflow_m3s(high)), 0)
        if other.evaporation_mm_per_day:
            gain_m3s += [
                max(-other.evaporation_m3s(w, other.volume_max_mm3), 0) for w in calendar.whens
            ]
    stored_mm3 = sum(other.volume_start_mm3 - other.volume_min_mm3 for other in above)
    stored_mm3 += sum(other.under_way_start_mm3 for other in river.modules.values())
    return stored_mm3 + np.cumsum(gain_m3s * calendar.hours * MM3_PER_M3S_HOUR)
