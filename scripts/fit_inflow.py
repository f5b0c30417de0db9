"""Fits the inflow model."""

from pathlib import Path
from typing import Any

from hydrosddp.inflow.fit import fit_inflow_model
from hydrosddp.study.format.settings import Inflow
from hydrosddp.study.study import load_tables
from hydrosddp.workflow.job import log, run_job


def main(job: Any) -> None:
    tables, settings = load_tables(Path(job.input.tables)), job.params.settings
    model = fit_inflow_model(tables, settings["stage"], Inflow(**settings["inflow"]))
    model.save(Path(job.output[0]))
    log.info("series: %s", ", ".join(model.series))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
