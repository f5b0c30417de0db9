"""Writes the report of one study."""

from pathlib import Path
from typing import Any

from hydrosddp.report.page import write_report
from hydrosddp.report.results import StudyResults
from hydrosddp.storage import replacing
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    file = Path(job.output[0])
    answer = write_report(
        StudyResults.from_manifest(job.params.settings, file.parent), file, job.threads
    )
    with replacing(Path(job.output.answer)) as draft:
        draft.write_text(answer, encoding="utf-8")


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
