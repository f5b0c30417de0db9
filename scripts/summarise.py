"""Writes the summary of one run."""

import shutil
from pathlib import Path
from typing import Any

from hydrosddp.simulation.summary import (
    SIMULATIONS,
    gap_summary,
    simulation_summary,
    training_summary,
)
from hydrosddp.storage import write_json
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    settings, file = job.params.settings, Path(job.output[0])
    summary = {"sense": settings["sense"], **training_summary(Path(job.input.convergence))}
    for rule, (name, prefix) in SIMULATIONS.items():
        folder = file.with_name(name)
        summary |= simulation_summary(
            prefix, folder if job.input.get(rule) else None, settings["sign"]
        )
        if not job.input.get(rule):
            shutil.rmtree(folder, ignore_errors=True)  # it would pass for this policy's
    summary["bound_kind"] = settings["bound_kind"]
    write_json(file, summary | gap_summary(summary, settings["sign"], settings["has_gap"]))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
