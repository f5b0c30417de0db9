"""Small studies for tests: written as a user would write them, and run without Snakemake."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from hydrosddp.policy.preparation import prepare_static_cuts, prepare_system
from hydrosddp.policy.training import train_policy
from hydrosddp.review.review import load_reviewed
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.study.end_cuts import read_end_cuts
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request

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


def lake_with(**columns):
    """The table modules of `write_lake`, with these columns changed, added, or as None left out."""
    row = {"module": "lake", "area": "grid", "volume_max_mm3": 10, "volume_start_mm3": 6}
    row |= {"inflow_series": "river"} | columns
    return pd.DataFrame([{name: value for name, value in row.items() if value is not None}])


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


def warnings_of(file, *overrides):
    """All that `check` warns of, as one text."""
    return "\n".join(load_reviewed(Request(file, overrides)).warnings)


def load_system(file, *overrides, run="base"):
    study = load_study(file, *overrides, run=run)
    cuts = study.settings.end_value.cuts
    return prepare_system(study, cuts and read_end_cuts(file.parent / cuts, study))


def train(system, workers=1):
    return train_policy(system, prepare_static_cuts(system), workers)


def bound(file, *overrides, run="base"):
    """Exploring comes after the last bound, so it would only take time."""
    return train(load_system(file, "training.explore_share=0", *overrides, run=run)).bound


def simulate(system, policy=None, workers=1, disaggregated=False, scenarios=None):
    policy, scenarios = policy or train(system).policy, scenarios or sampled(system)
    return Simulator(system, policy, scenarios, disaggregated).tables(workers)


def weekly_history(flows):
    """From {series: array of year by week}."""
    years = len(next(iter(flows.values())))
    dates = [
        day for y in range(years) for day in pd.date_range(str(1950 + y), periods=52, freq="7D")
    ]
    return pd.DataFrame({"date": dates} | {name: np.ravel(own) for name, own in flows.items()})
