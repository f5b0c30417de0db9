"""Runs one rule's script: with a log, and with a message in place of a traceback."""

import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hydrosddp.errors import RunError
from hydrosddp.storage import set_origin
from hydrosddp.workflow.fingerprints import file_fingerprint, fingerprint
from hydrosddp.workflow.lock import end_with_owner

log = logging.getLogger("hydrosddp")


def run_job(main: Callable[[Any], None], job: Any) -> None:
    """`job` is the object that Snakemake hands to a script."""
    try:
        Path(job.log[0]).write_text("")
        start_job(job)
        main(job)
    except (RunError, OSError) as error:
        message = str(error) + _kept_evidence(error, Path(job.log[0]).with_suffix(".mps"))
        log.error("%s", message)
        sys.exit(f"error: {message}")
    except MemoryError:
        log.exception("%s failed", job.rule)
        sys.exit(f"error: {job.rule} ran out of memory. Lower training.forward or horizon.steps.")
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command carries on from here.")
    except Exception:
        log.exception("%s failed", job.rule)
        raise
    log.info("%s wrote %s", job.rule, ", ".join(job.output))


def start_job(job: Any) -> None:
    logging.raiseExceptions = False  # a full disk is reported once, by the write that it stops
    log.setLevel(logging.INFO)
    log.addHandler(logging.FileHandler(job.log[0], encoding="utf-8"))
    if study := job.wildcards.get("study"):
        end_with_owner(Path(str(job.config["results"]), study))
    settings = job.params.get("settings", {})
    seeds = {
        part: settings[part]["seed"] for part in ("training", "simulation") if part in settings
    }
    set_origin(
        input_fingerprints(job) | {"settings": fingerprint(settings, [*job.wildcards])}, seeds
    )


def input_fingerprints(job: Any) -> dict[str, str]:
    """Of the contents of the job's input files, and of the code that it runs."""
    named = {
        name: [files] if isinstance(files, str) else files for name, files in job.input.items()
    }
    inputs = {
        name: fingerprint([file_fingerprint(Path(file)) for file in files])
        for name, files in named.items()
        if files
    }
    return inputs | {"code": job.params.get("code", "")}


def _kept_evidence(error: Exception, file: Path) -> str:
    if not (isinstance(error, RunError) and error.evidence):
        return ""
    file.write_bytes(error.evidence)
    return f" The problem is in {file.resolve()}."
