"""Fetches the files of one public source."""

import sys
from pathlib import Path
from typing import Any

from hydrosddp.real_data.sources import PUBLIC_MIRROR, retrieve
from hydrosddp.workflow.job import log, run_job


def main(job: Any) -> None:
    source = job.params.source
    # No parameter of the rule: any mirror gives the same bytes, so a new one reruns nothing.
    retrieve(source, str(job.config.get("mirror", PUBLIC_MIRROR)), Path(job.output[0]))
    log.info("%s", source.credit)
    print(source.credit, file=sys.stderr)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
