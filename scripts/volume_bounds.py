"""Computes the auxiliary volume bounds."""

from pathlib import Path
from typing import Any

from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.storage import write_table
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import Horizon
from hydrosddp.study.study import load_tables
from hydrosddp.watercourse.reading import read_modules
from hydrosddp.watercourse.volume_bounds import volume_bounds
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    tables = load_tables(Path(job.input.tables))
    bounds = volume_bounds(
        read_modules(tables),
        load_inflow_model(Path(job.input.inflow)),
        Calendar(Horizon(**job.params.settings["horizon"]), tables),
    )
    write_table(Path(job.output[0]), bounds)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
