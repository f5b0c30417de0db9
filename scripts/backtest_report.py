"""Compares a backtest's policy with perfect foresight and a guide curve."""

from pathlib import Path
from typing import Any

from hydrosddp.backtest.comparison import compare
from hydrosddp.backtest.page import write_page
from hydrosddp.backtest.reading import Backtest, read_past
from hydrosddp.storage import write_json, write_table
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    read = read_past(Backtest(**job.config["backtest"]))
    found = compare(read.past, list(map(Path, job.input.steps)))
    write_json(Path(job.output.summary), found.summary)
    write_table(Path(job.output.stages), found.stages)
    write_page(read.name, found, read.warnings, Path(job.output.page))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
