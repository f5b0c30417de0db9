"""Loads the system that a training or a simulation job works on."""

from pathlib import Path
from typing import Any

from hydrosddp.feasibility.store import StaticPools, pools_from_table
from hydrosddp.inflow.outlook import outlook
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.model.system import System
from hydrosddp.storage import read_table
from hydrosddp.study.end_cuts import read_end_cuts
from hydrosddp.study.format.settings import Settings
from hydrosddp.study.study import Study, load_tables
from hydrosddp.watercourse.eer import load_eers
from hydrosddp.watercourse.topology import find_watercourses


def load_system(job: Any) -> System:
    study = Study(Settings.model_validate(job.params.settings), load_tables(Path(job.input.tables)))
    rivers = find_watercourses(study.tables)
    files = zip(rivers, job.input.eers, strict=True)
    eers = [eer for river, file in files for eer in load_eers(river, Path(file))]
    bounds = (read_table(Path(file)) for file in job.input.get("volume_bounds", []))
    end_cuts = (read_end_cuts(Path(file), study) for file in job.input.get("end_cuts", []))
    inflow = outlook(load_inflow_model(Path(job.input.inflow)), study)
    return System(study, inflow, eers, next(bounds, None), next(end_cuts, None))


def load_static_cuts(job: Any) -> StaticPools:
    tables = [read_table(Path(folder, "cuts.parquet")) for folder in job.input.static_cuts]
    return {key: pool for table in tables for key, pool in pools_from_table(table).items()}
