"""Stores one set of validated tables."""

from pathlib import Path
from typing import Any

from hydrosddp.errors import RunError, StudyError
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request
from hydrosddp.study.study import save_tables
from hydrosddp.workflow.job import log, run_job
from hydrosddp.workflow.plan import Plan


def main(job: Any) -> None:
    request = Request(**job.config["requests"][job.wildcards.study])
    try:
        tables = Plan(load_runs(request), Path(request.file), Path()).table_sets[job.wildcards.key]
    except (StudyError, KeyError):
        raise RunError("The study changed while it was being run. Run it again.") from None
    save_tables(tables, Path(job.output[0]))
    log.info("rows: %s", {name: len(table) for name, table in tables.items()})


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
