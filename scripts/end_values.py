"""Derives end values from the last year."""

from pathlib import Path
from typing import Any

from hydrosddp.policy.end_values import derive_end_values
from hydrosddp.storage import write_table
from hydrosddp.workflow.inputs import load_static_cuts, load_system
from hydrosddp.workflow.job import log, run_job


def main(job: Any) -> None:
    policy = derive_end_values(load_system(job), load_static_cuts(job), job.threads)
    write_table(Path(job.output[0]), policy.cuts, policy.facts)
    log.info("change by year: %s", ", ".join(f"{c:.1%}" for c in policy.facts["changes"]))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
