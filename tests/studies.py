"""Small studies for tests: written as a user would write them, and run without Snakemake."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from hydrosddp.feasibility.static import static_cuts
from hydrosddp.inflow.fit import fit_inflow_model
from hydrosddp.model.system import System
from hydrosddp.policy.training import train_policy
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.study.end_cuts import read_end_cuts
from hydrosddp.study.loading import load_runs
from hydrosddp.study.study_file import Request
from hydrosddp.watercourse.eer import aggregate
from hydrosddp.watercourse.reading import read_modules
from hydrosddp.watercourse.topology import find_watercourses
from hydrosddp.watercourse.volume_bounds import volume_bounds

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "studies"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared/studies is absent")

# A stage of this many hours makes 1 m³/s into 1 Mm³, which keeps hand derivations short.
UNIT_HOURS = 1 / 0.0036

LAKE = {
    "modules": """module,area,volume_max_mm3,volume_start_mm3,inflow_series
                  lake,grid,10,6,river""",
    "pq_curves": "module,discharge_m3s,power_mw\nlake,4,4",
    "inflow_outcomes": "stage,outcome,river\n1,a,1\n2,a,1",
    "prices": "stage,grid\n1,10\n2,30",
}
LAKE_SETTINGS = {
    "horizon": {"start": "2024-01-01", "stages": 2, "stage_hours": UNIT_HOURS},
    "inflow": {"model": "outcomes"},
    "training": {"iterations": 10, "forward": 2},
    "simulation": {"scenarios": 1},
}


def write_study(folder, settings, tables):
    """A table is CSV text or a frame; None leaves it out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if isinstance(table, pd.DataFrame):
            table.to_csv(folder / f"{name}.csv", index=False)
        elif table is not None:
            lines = [line.strip() for line in table.strip().splitlines()]
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "study.yaml").write_text(yaml.safe_dump(settings))
    return folder / "study.yaml"


def write_lake(folder, **tables):
    """One lake of 10 Mm³ that holds 6, gains 1 a stage and can sell 4, at 10 and then at 30."""
    return write_study(folder, LAKE_SETTINGS, LAKE | tables)


def load_study(file, *overrides, run="base"):
    return load_runs(Request(file, overrides, [run])).studies[run]


def load_system(file, *overrides, run="base"):
    study = load_study(file, *overrides, run=run)
    inflow, bounds = (
        fit_inflow_model(study.tables, study.settings.horizon.stage, study.settings.inflow),
        None,
    )
    if "discharge_rules" in study.tables and study.settings.hydro.discharge_rule.endswith("inflow"):
        bounds = volume_bounds(read_modules(study.tables), inflow, study.calendar)
    eers = [eer for river in find_watercourses(study.tables) for eer in aggregate(river)]
    cuts = study.settings.end_value.cuts
    return System(study, inflow, eers, bounds, cuts and read_end_cuts(file.parent / cuts, study))


def train(system, workers=1):
    hydro, cuts = system.study.settings.hydro, {}
    if system.study.settings.has_eer_stages and hydro.feasibility == "static":
        for eer in system.eers:
            cuts |= static_cuts(eer, system.inflow, system.study.calendar, hydro.static_cuts)[0]
    return train_policy(system, cuts, workers)


def bound(file, *overrides, run="base"):
    return train(load_system(file, *overrides, run=run)).bound


def simulate(system, policy=None, workers=1, disaggregated=False, scenarios=None):
    batches = []
    policy, scenarios = policy or train(system).policy, scenarios or sampled(system)
    Simulator(system, policy, scenarios, disaggregated).run(batches.append, workers)
    return {
        name: pd.concat([batch[name] for batch in batches if name in batch], ignore_index=True)
        for name in batches[0]
    }


def weekly_history(flows):
    """From {series: array of year by week}."""
    years = len(next(iter(flows.values())))
    dates = [
        day for y in range(years) for day in pd.date_range(str(1950 + y), periods=52, freq="7D")
    ]
    return pd.DataFrame({"date": dates} | {name: np.ravel(own) for name, own in flows.items()})
