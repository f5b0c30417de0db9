"""Builds `race-national` from the deck of 2018, in a form that the peer solves too."""

from pathlib import Path

import numpy as np
import pandas as pd

from hydrosddp.importers.imported import Imported
from hydrosddp.importers.newave import import_newave

STAGES, DRY_YEARS, DEMAND_FACTOR = 24, 10, 1.2
SETTINGS = {
    "horizon": {"start": "2018-01-01", "stage": "month", "stages": STAGES, "stage_hours": 730},
    "inflow": {"model": "outcomes"},
    "training": {"iterations": 20, "forward": 16, "seed": 1},
    "simulation": {"scenarios": 0},
}


def write_race_national(deck: Path, folder: Path) -> Path:
    """Capacities and costs are the first year's means, and there are no limits or load blocks."""
    given = import_newave(deck).tables
    modules, curves = given["modules"], given["pq_curves"].groupby("module", sort=False).last()
    curves = curves.mul(_first_year(given["availability"]), axis=0).dropna().query("power_mw > 0")
    volumes = modules[["volume_max_mm3", "volume_start_mm3"]].sub(modules["volume_min_mm3"], axis=0)
    thermal = given["thermal"][["unit", "area", "cost_per_mwh"]]
    thermal["max_mw"] = thermal["unit"].map(_first_year(given["thermal_capacity"]))
    tables = {
        "modules": modules[["module", "area", "discharge_to"]]
        .join(volumes.clip(lower=0))
        .assign(inflow_series=modules["module"], spill_cost_per_mm3=1),
        "pq_curves": curves.rename_axis("module").reset_index(),
        "thermal": thermal.query("max_mw > 0"),
        "lines": given["lines"][["from_area", "to_area", "capacity_mw"]].assign(cost_per_mwh=0.01),
        "curtailment": given["curtailment"],
        "demand": _demand(given["demand"]),
        "inflow_outcomes": _dry_years(given["module_inflow"], modules, curves),
    }
    return Imported(SETTINGS, tables).write(folder)


def _first_year(table: pd.DataFrame) -> pd.Series:
    return table.drop(columns="date").head(12).mean()


def _demand(blocks: pd.DataFrame) -> pd.DataFrame:
    mw = blocks.drop(columns=["date", "block", "share"]).mul(blocks["share"], axis=0)
    monthly = DEMAND_FACTOR * mw.groupby(blocks["date"]).sum().head(12)
    return monthly.set_axis(pd.RangeIndex(1, 13, name="month")).reset_index()


def _dry_years(history: pd.DataFrame, modules: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Those with the least inflow energy. Each month of them is an outcome of that month."""
    below = modules.set_index("module")["discharge_to"]
    own = curves["power_mw"] / curves["discharge_m3s"]

    def to_the_sea(module: str) -> float:
        return own.get(module, 0.0) + to_the_sea(below[module]) if module in below else 0.0

    m3s = history.set_index(pd.DatetimeIndex(history["date"]))
    m3s = m3s.reindex(columns=below.index).fillna(0).clip(lower=0)
    by_year = (m3s @ np.array(list(map(to_the_sea, below.index)))).groupby(m3s.index.year)
    dry = m3s[m3s.index.year.isin(by_year.sum(min_count=12).nsmallest(DRY_YEARS).index)]
    by_stage = {
        stage + 1: dry[dry.index.month == stage % 12 + 1].set_axis(range(1, DRY_YEARS + 1))
        for stage in range(STAGES)
    }
    return pd.concat(by_stage, names=["stage", "outcome"]).reset_index()
