"""Loads the system that a training or a simulation job works on."""

from pathlib import Path
from typing import Any

from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.model.system import System
from hydrosddp.sddp.checkpoint import Checkpoint
from hydrosddp.storage import package_versions, read_table
from hydrosddp.study.end_cuts import read_end_cuts
from hydrosddp.study.settings import Settings
from hydrosddp.study.study import Study, load_tables
from hydrosddp.watercourse.eer import load_eers
from hydrosddp.watercourse.topology import find_watercourses
from hydrosddp.workflow.fingerprints import fingerprint
from hydrosddp.workflow.job import input_fingerprints


def load_system(job: Any) -> System:
    study = Study(Settings.model_validate(job.params.settings), load_tables(Path(job.input.tables)))
    rivers = find_watercourses(study.tables)
    files = zip(rivers, job.input.eers, strict=True)
    eers = [eer for river, file in files for eer in load_eers(river, Path(file))]
    bounds = (read_table(Path(file)) for file in job.input.get("volume_bounds", []))
    end_cuts = (read_end_cuts(Path(file), study) for file in job.input.end_cuts)
    inflow = load_inflow_model(Path(job.input.inflow))
    return System(study, inflow, eers, next(bounds, None), next(end_cuts, None))


def checkpoint_of(job: Any) -> Checkpoint:
    """It is no declared output, since Snakemake deletes those before a job and after a failure."""
    settings = job.params.settings
    training = {k: v for k, v in settings["training"].items() if k not in ("iterations", "stop")}
    inputs = fingerprint(
        input_fingerprints(job), settings | {"training": training}, package_versions()
    )
    return Checkpoint(Path(job.output.cuts).with_name("checkpoint.npz"), inputs)
