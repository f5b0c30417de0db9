"""Aggregates one watercourse."""

from pathlib import Path
from typing import Any

from hydrosddp.study.study import load_tables
from hydrosddp.watercourse.eer import aggregate, save_eers
from hydrosddp.watercourse.topology import find_watercourses
from hydrosddp.workflow.job import log, run_job


def main(job: Any) -> None:
    (river,) = find_watercourses(load_tables(Path(job.input.tables)))
    eers = aggregate(river)
    save_eers(eers, Path(job.output[0]))
    log.info("GWh by EER: %s", {eer.name: round(eer.max_gwh, 1) for eer in eers})


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
