"""Spreads one training job over MPI ranks, each of which runs this module."""

import os
import pickle
import platform
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from hydrosddp.errors import RunError
from hydrosddp.workflow.job import start_job
from hydrosddp.workflow.training_job import train_run


def train_on_ranks(job: Any) -> None:
    """The job and any failure pass through files beside the log, which every node can see."""
    launcher = shlex.split(job.resources.mpi)
    if not (find_spec("mpi4py") and shutil.which(launcher[0])):
        raise RunError(f"MPI ranks need mpi4py and {launcher[0]}: pip install mpi4py mpich")
    order, failure = _files(job)
    order.write_bytes(pickle.dumps(job))
    failure.unlink(missing_ok=True)
    command = [*launcher, "-n", str(job.resources.tasks), sys.executable, "-m", "mpi4py", "-m"]
    try:
        status = subprocess.run([*command, __name__, str(order)], check=False).returncode
        if failure.exists():
            raise pickle.loads(failure.read_bytes())
    finally:
        order.unlink()
        failure.unlink(missing_ok=True)
    if status:
        raise RunError("An MPI rank died, perhaps for lack of memory. Its output is above.")


def _files(job: Any) -> tuple[Path, Path]:
    return Path(job.log[0]).with_suffix(".job"), Path(job.log[0]).with_suffix(".failure")


def _work_as_rank(job: Any) -> None:
    from hydrosddp.sddp.mpi import run_on_ranks  # importing it starts MPI

    start_job(job)
    try:
        train_run(job, run_on_ranks)
    except (RunError, OSError) as error:
        draft = _files(job)[1].with_suffix(f".{platform.node()}-{os.getpid()}")
        draft.write_bytes(pickle.dumps(error))
        draft.replace(_files(job)[1])
        sys.exit(1)  # under `-m mpi4py`, this ends all ranks


if __name__ == "__main__":
    _work_as_rank(pickle.loads(Path(sys.argv[1]).read_bytes()))
