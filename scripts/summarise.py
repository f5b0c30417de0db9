"""Writes the summary of one run."""

import shutil
from pathlib import Path
from typing import Any

from hydrosddp.simulation.summary import FORESIGHT_FILE, SIMULATIONS, write_summaries
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    file, made = Path(job.output[0]), list(job.input.keys())
    # What an earlier policy left would pass for this one's.
    for rule, (name, _) in SIMULATIONS.items():
        if rule not in made:
            shutil.rmtree(file.with_name(name), ignore_errors=True)
    if "perfect_foresight" not in made:
        file.with_name(FORESIGHT_FILE).unlink(missing_ok=True)
    write_summaries(file.parent, made, job.params.settings)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
