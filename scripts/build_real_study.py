"""Builds one study from retrieved files."""

from pathlib import Path
from typing import Any

from hydrosddp.real_data.studies import build_study
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    sources = {Path(folder).name: Path(folder) for folder in job.input.sources}
    build_study(job.params.recipe, Path(job.input.bundled[0]), sources).write(Path(job.output[0]))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
