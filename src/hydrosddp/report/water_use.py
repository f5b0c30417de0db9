"""Simulated water that a planner would not expect to see: early spill, and power off the curve."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hydrosddp.report.results import RunResults
from hydrosddp.report.tables import DASH, amount
from hydrosddp.units import MM3_PER_M3S_HOUR
from hydrosddp.watercourse.head_error import plane_errors
from hydrosddp.watercourse.reading import read_modules

FULL = 0.999  # of the storage
OFF_THE_CURVE = 0.005  # of the plant's capacity
PLANTS_NAMED, PLANTS_LISTED = 3, 10


def _by_step(run: RunResults, *columns: str) -> pd.DataFrame:
    """Of the modules, with each row's hours. Stages of several steps have fewer scenarios so."""
    calendar, keys = run.study.calendar, ("scenario", "stage", "module")
    if calendar.most_steps == 1:
        rows = run.simulated("modules", *keys, *columns).assign(step=1)
    else:
        rows = run.simulated("modules_by_step", *keys, "step", *columns)
    stages, steps = (rows[key].to_numpy(int) - 1 for key in ("stage", "step"))
    return rows.assign(hours=calendar.hours[stages] * calendar.shares[stages, steps])


def spill(runs: Sequence[RunResults]) -> pd.DataFrame:
    """Inflow that arrives below a dam is no spill from its lake."""
    table = []
    for run in runs:
        rows = _by_step(run, "volume_mm3", "inflow_m3s", "spill_m3s")
        lakes = run.study.table("modules").query("volume_max_mm3 > volume_min_mm3")
        rows = rows[rows["module"].isin(lakes["module"])]
        if rows.empty:
            continue
        scenarios = rows["scenario"].nunique()
        if run.study.calendar.most_steps > 1:  # a stage's inflow stands in its last step
            by_stage = rows.groupby(["scenario", "stage", "module"])["inflow_m3s"]
            rows = rows.assign(inflow_m3s=by_stage.transform("max"))
        rows = rows[rows["spill_m3s"] > 0].astype({"module": str}).merge(lakes, on="module")
        inflow_m3s = rows["inflow_m3s"]
        spill_m3s = (rows["spill_m3s"] - rows["unregulated_share"] * inflow_m3s.clip(lower=0)).clip(
            lower=0
        )
        spill_mm3 = spill_m3s * rows["hours"] * MM3_PER_M3S_HOUR / scenarios
        least, most = rows["volume_min_mm3"], rows["volume_max_mm3"]
        early = spill_mm3 * (rows["volume_mm3"] < least + FULL * (most - least))
        by_lake = early.groupby(rows["module"]).sum()
        table.append(
            {
                "Run": run.name,
                "Spill from lakes (Mm³)": amount(spill_mm3.sum()),
                "From lakes that are not full (Mm³)": amount(early.sum()),
                "Most of that at": by_lake.idxmax() if by_lake.max() >= 0.005 else DASH,
            }
        )
    return pd.DataFrame(table)


def off_the_curve(run: RunResults) -> Iterator[str]:
    """A linear program may take a plant's worst segments first, where power is unwanted."""
    rows, found = _by_step(run, "discharge_m3s", "generation_mw"), []
    modules = {module.name: module for module in read_modules(run.study.tables)}
    with_units = set(run.study.table("unit_curves")["module"])
    for name, of_module in rows.groupby("module"):
        module = modules[name]
        if len(module.segments) < 2 or module.planes or module.head or name in with_units:
            continue
        by_stage = np.array([module.availability(when) for when in run.study.calendar.whens])
        share = by_stage[of_module["stage"] - 1]
        curve_mw = share * module.linear_power_mw(
            of_module["discharge_m3s"] / np.maximum(share, 1e-12), 0
        )
        missing_mw = curve_mw - of_module["generation_mw"]
        stages = of_module.loc[missing_mw > OFF_THE_CURVE * module.capacity_mw, "stage"].unique()
        if len(stages):
            place = f"{name} in {len(stages)} stage(s) from stage {stages.min()}"
            found.append((missing_mw.max(), f"{place}, by up to {missing_mw.max():.3g} MW"))
    if found:
        places = "; ".join(text for _, text in sorted(found, reverse=True)[:PLANTS_NAMED])
        yield (
            f"the curve is not followed at {len(found)} plant(s), which give less power than their "
            f"discharge would: {places}. Water must pass there while power is unwanted."
        )


def planes(runs: Sequence[RunResults]) -> pd.DataFrame:
    """The plants whose fitted planes are furthest off, in each run."""
    return pd.DataFrame(
        {
            "Run": run.name,
            "Plant": plant.module,
            "Planes": plant.planes,
            "Largest error (MW)": amount(plant.error_mw),
            "Of its capacity (%)": amount(100 * plant.share_of_capacity),
        }
        for run in runs
        for plant in plane_errors(run.study.tables).head(PLANTS_LISTED).itertuples()
    )
