"""Runs one rule's script: with a log, and with a message in place of a traceback."""

import logging
import sys
from collections.abc import Callable
from typing import Any

from hydrosddp.errors import RunError

log = logging.getLogger("hydrosddp")


def run_job(main: Callable[[Any], None], job: Any) -> None:
    """`job` is the object that Snakemake hands to a script."""
    log.setLevel(logging.INFO)
    log.addHandler(logging.FileHandler(job.log[0], mode="w", encoding="utf-8"))
    try:
        main(job)
    except (RunError, OSError) as error:
        log.error("%s", error)
        sys.exit(f"error: {error}")
    except Exception:
        log.exception("%s failed", job.rule)
        raise
    log.info("%s wrote %s", job.rule, ", ".join(job.output))
