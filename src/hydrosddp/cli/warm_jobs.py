"""Forks each job from a process that has imported the libraries already.

Snakemake starts a new Python for every script, and on a small study that is most of the time. It
has no setting for this, so its method `execute_script` is replaced. Without that method, or off
Linux, jobs start as usual.
"""

import os
import runpy
import signal
import socket
import socketserver
import subprocess
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partialmethod
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from threadpoolctl import threadpool_limits

MODULES = ("snakemake.script", "hydrosddp.api", "hydrosddp.report.page", "hydrosddp.workflow.job")


class _Job(socketserver.StreamRequestHandler):
    """Gets a folder, a script and its threads. Answers with its process, and then its status."""

    def handle(self) -> None:
        folder, script, threads = (os.fsdecode(self.rfile.readline()[:-1]) for _ in range(3))
        self.wfile.write(b"%d\n" % os.getpid())
        os.chdir(folder)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threadpool_limits(int(threads))
        status = _run(script)
        sys.stderr.flush()
        self.wfile.write(b"%d\n" % status)


class _Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    request_queue_size = max_children = 1024
    timeout = 0.2


@contextmanager
def warm_jobs() -> Iterator[None]:
    """It forks, so no other thread may be at work yet."""
    with TemporaryDirectory() as folder:
        address, server = str(Path(folder, "jobs")), None
        with suppress(OSError):  # the address may be too long for a socket
            server = _Server(address, _Job) if sys.platform == "linux" else None
        if server is None:
            yield
            return
        if not (child := os.fork()):
            _serve(server)
        server.server_close()
        try:
            with _scripts_sent_to(address):
                yield
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(server: _Server) -> None:
    command = os.getppid()
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for name in MODULES:
            import_module(name)
        while os.getppid() == command:
            server.handle_request()
            server.collect_children()
    finally:
        os._exit(0)


def _run(script: str) -> int:
    try:
        runpy.run_path(script, run_name="__main__")
    except SystemExit as ended:
        if isinstance(ended.code, str):
            print(ended.code, file=sys.stderr)
        return int(bool(ended.code))
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


@contextmanager
def _scripts_sent_to(address: str) -> Iterator[None]:
    scripts = getattr(import_module("snakemake.script"), "PythonScript", None)
    if scripts is None or (usual := getattr(scripts, "execute_script", None)) is None:
        yield
        return
    scripts.execute_script = partialmethod(_send, address, usual)
    try:
        yield
    finally:
        scripts.execute_script = usual


def _send(script: Any, address: str, usual: Any, file: str, edit: bool = False) -> None:
    from snakemake.benchmark import benchmarked

    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as answers:
        process = b""
        with suppress(OSError):
            connection.connect(address)
            connection.sendall(os.fsencode(f"{Path.cwd()}\n{file}\n{script.threads}\n"))
            process = answers.readline()
        if not process:
            usual(script, file, edit)
            return
        record = script.bench_record
        with nullcontext() if record is None else benchmarked(int(process), record):
            status = int(answers.readline() or -signal.SIGKILL)
    if status:
        raise subprocess.CalledProcessError(status, file)
