"""Stores one set of validated tables."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hydrosddp.errors import RunError, StudyError
from hydrosddp.study.loading import load_runs
from hydrosddp.study.problems import Problems
from hydrosddp.study.reading.study_file import Request, read_study_file
from hydrosddp.study.study import Tables, save_tables
from hydrosddp.workflow.job import log, run_job
from hydrosddp.workflow.plan import Plan


def table_set(request: Request, key: str) -> Tables:
    """Most sets belong to the first run, and each further run of a large study takes seconds."""
    first, *others = read_study_file(request, Problems())[2]
    for own in (replace(request, only=[first]), request)[: 1 + bool(others)]:
        table_sets = Plan(load_runs(own), Path(request.file), Path()).table_sets
        if key in table_sets:
            break
    return table_sets[key]


def main(job: Any) -> None:
    try:
        tables = table_set(
            Request(**job.config["requests"][job.wildcards.study]), job.wildcards.key
        )
    except (StudyError, KeyError):
        raise RunError("The study changed while it was being run. Run it again.") from None
    save_tables(tables, Path(job.output[0]))
    log.info("rows: %s", {name: len(table) for name, table in tables.items()})


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
