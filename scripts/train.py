"""Trains one run."""

from typing import Any

from hydrosddp.workflow.job import run_job
from hydrosddp.workflow.ranks import train_on_ranks
from hydrosddp.workflow.training_job import train_run


def main(job: Any) -> None:
    if job.resources.get("mpi"):
        train_on_ranks(job)
    else:
        train_run(job, job.threads)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
