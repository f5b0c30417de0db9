"""Auxiliary lower volume bounds for discharge rules (Helseth et al., eq. 8)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.inflow.model import InflowModel
from hydrosddp.study.format.calendar import Calendar, When
from hydrosddp.study.format.schema import SEA
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.module import Module

SCENARIOS = 10_000
SEED = 0
COLUMNS = ["module", "stage", "min_inflow_mm3", "mean_inflow_mm3"]


def volume_bounds(
    modules: Sequence[Module], inflow: InflowModel, calendar: Calendar
) -> pd.DataFrame:
    """What a closed reservoir has gathered before each stage of its rule's window, and keeps.

    Of the inflow to a module just above, only what that cannot hold back counts.
    """
    ruled = [module for module in modules if module.rules]
    # The least must allow for a lake that opens, and is drawn down to its threshold.
    gathered_mm3, kept_mm3 = np.zeros((2, len(ruled), SCENARIOS))
    feeders = {lake.name: [m for m in modules if _must_feed(m, lake)] for lake in ruled}
    fed_mm3: dict[str, Floats] = {}  # by feeder: all that it has had to pass on, or to store
    rows = []
    for when, series_m3s in zip(
        calendar.whens, inflow.sample(calendar, SCENARIOS, SEED), strict=True
    ):
        by_series = dict(zip(inflow.series, series_m3s.T, strict=True))
        for module, gathered, kept in zip(ruled, gathered_mm3, kept_mm3, strict=True):
            if (rule := module.rule_in(when)) is None:
                continue
            if rule.window.opens(when) or when.stage == 0:
                gathered[:] = kept[:] = module.volume_min_mm3
                fed_mm3 |= {feeder.name: np.zeros(SCENARIOS) for feeder in feeders[module.name]}
            mm3_per_m3s = calendar.hours[when.stage] * MM3_PER_M3S_HOUR
            lost_mm3 = mm3_per_m3s * _lost_m3s(module, when, rule.threshold_mm3)
            bounds_mm3 = np.maximum(
                np.r_[kept.min(), gathered.mean()] - lost_mm3, module.volume_min_mm3
            )
            rows.append((module.name, when.stage + 1, *np.minimum(bounds_mm3, rule.threshold_mm3)))
            stored_m3s = (1 - module.unregulated_share) * module.inflow_m3s(by_series)
            gain_mm3 = mm3_per_m3s * stored_m3s - lost_mm3
            for feeder in feeders[module.name]:
                before_mm3 = np.maximum(fed_mm3[feeder.name], feeder.storage_mm3)
                fed_mm3[feeder.name] += mm3_per_m3s * _passing_m3s(feeder, when, by_series)
                gain_mm3 += np.maximum(fed_mm3[feeder.name], feeder.storage_mm3) - before_mm3
            for volume_mm3 in (gathered, kept):
                volume_mm3 += gain_mm3
                np.maximum(volume_mm3, module.volume_min_mm3, out=volume_mm3)
            np.minimum(kept, rule.threshold_mm3, out=kept)
    return pd.DataFrame(rows, columns=COLUMNS)


def _must_feed(module: Module, lake: Module) -> bool:
    """Its water has no other use, though a brook intake could spill it to the sea."""
    ways = module.open_routes
    if not module.capacity_mw and ways["spill"] == SEA:
        del ways["spill"]
    plain = not (module.transfers or module.limits or module.travel_hours or module.loses_water)
    return plain and set(ways.values()) == {lake.name}


def _passing_m3s(feeder: Module, when: When, series_m3s: Mapping[str, Floats]) -> Floats:
    most_m3s = feeder.discharge_max_m3s * feeder.availability(when) + feeder.bypass_max_m3s
    return np.minimum(
        feeder.inflow_m3s(series_m3s), most_m3s if feeder.routes["spill"] == SEA else np.inf
    )


def _lost_m3s(module: Module, when: When, volume_mm3: float) -> float:
    """What leaves a lake though it is closed."""
    asked_m3s = module.required_m3s(when).total + module.least("withdrawal_m3s", when)
    return asked_m3s + max(module.evaporation_m3s(when, volume_mm3), 0.0)
