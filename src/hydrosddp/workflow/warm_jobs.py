"""Sends Snakemake's jobs to a server that has imported the libraries already.

Snakemake starts a new Python for every script, and on a small study that is most of the time. It
has no setting for this, so its method `execute_script` is replaced. With a later Snakemake than
that was tried with, off Linux, or if the server fails, jobs start as usual.
"""

import atexit
import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, nullcontext, suppress
from functools import partialmethod
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

NEWEST_TRIED = (9, 27)  # of Snakemake
SAMPLE_SECONDS = 3  # of a job's memory. Snakemake's two samples a second take a tenth of a core
CAN_SERVE = sys.platform == "linux" and hasattr(os, "fork") and hasattr(socket, "AF_UNIX")


class WarmJobs:
    def __init__(self) -> None:
        self._address, self._ending = "", ExitStack()
        atexit.register(self.stop)

    def start(self) -> None:
        """The earlier, the more of the server's imports are done when the first job comes."""
        known = tuple(map(int, re.findall(r"\d+", version("snakemake"))[:2])) <= NEWEST_TRIED
        if self._address or not (known and CAN_SERVE):
            return
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listening:
            # Only this user can reach a socket in this folder.
            address = f"{self._ending.enter_context(TemporaryDirectory())}/jobs"
            listening.bind(address)
            listening.listen(socket.SOMAXCONN)
            line = [sys.executable, "-P", "-m", "hydrosddp.workflow.job_server"]
            line += [str(listening.fileno()), str(os.getpid())]
            quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            server = subprocess.Popen(line, pass_fds=[listening.fileno()], **quiet)
            self._ending.callback(server.wait)
            self._ending.callback(server.kill)
            self._address = address

    def take_over(self) -> None:
        """From now on, until `stop`."""
        self.start()
        scripts = getattr(import_module("snakemake.script"), "PythonScript", None)
        if self._address and scripts and (usual := getattr(scripts, "execute_script", None)):
            scripts.execute_script = partialmethod(_send, self._address, usual)
            self._ending.callback(setattr, scripts, "execute_script", usual)

    def stop(self) -> None:
        self._ending.close()
        self._address = ""


WARM_JOBS = WarmJobs()


def _send(script: Any, address: str, usual: Any, file: str, edit: bool = False) -> None:
    from snakemake.benchmark import benchmarked

    job = {"folder": str(Path.cwd()), "script": file, "threads": script.threads}
    job["environment"] = dict(os.environ)
    elsewhere = script.conda_env or script.container_img or script.env_modules
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as answers:
        process = b""
        with suppress(OSError):
            if not elsewhere:
                connection.connect(address)
                socket.send_fds(connection, [b" "], [1, 2])
                connection.sendall(json.dumps(job).encode() + b"\n")
                process = answers.readline()
        if not process:
            usual(script, file, edit)
            return
        record = script.bench_record
        with nullcontext() if record is None else benchmarked(int(process), record, SAMPLE_SECONDS):
            status = int(answers.readline() or -signal.SIGKILL)
    if status:
        raise subprocess.CalledProcessError(status, file)
