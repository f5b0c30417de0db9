"""Imports the libraries once, and then forks a process for each job that it is sent."""

import gc
import json
import os
import runpy
import signal
import socket
import socketserver
import sys
import traceback
from importlib import import_module

import numpy as np
from threadpoolctl import threadpool_limits

MODULES: tuple[str, ...] = (
    "snakemake.script",
    "hydrosddp.api",
    "hydrosddp.report.page",
    "hydrosddp.workflow.job",
)
MODULES += ("pyarrow.dataset", "pyarrow.pandas_compat")


class _Job(socketserver.StreamRequestHandler):
    """Gets the two output streams, and then the job. Answers with its process, and its status."""

    def handle(self) -> None:
        for number, stream in enumerate(socket.recv_fds(self.request, 1, 2)[1], start=1):
            os.dup2(stream, number)
        job = json.loads(self.rfile.readline())
        self.wfile.write(b"%d\n" % os.getpid())
        os.chdir(job["folder"])
        os.environ.update(job["environment"])
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threadpool_limits(job["threads"])
        status = _run(job["script"])
        sys.stderr.flush()
        self.wfile.write(b"%d\n" % status)
        self.rfile.read()  # until the sender is done: its benchmark fails on a process that is gone


class _Server(socketserver.ForkingMixIn, socketserver.UnixStreamServer):
    max_children, timeout = 1024, 0.2


def serve(listening: int, owner: int) -> None:
    """Until the process `owner` has ended."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.disable()  # imports leave next to no garbage, so sweeps would only slow them
    for name in MODULES:
        import_module(name)
    # Each job would else do these for itself.
    import_module("hydrosddp.storage").package_versions()
    import_module("hydrosddp.sddp.path").short_path(np.empty((0, 1)), np.empty(0, dtype=np.int64))
    gc.freeze()
    gc.enable()
    server = _Server("", _Job, bind_and_activate=False)
    server.socket = socket.socket(fileno=listening)
    while os.getppid() == owner:
        server.handle_request()
        server.collect_children()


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


if __name__ == "__main__":
    serve(*map(int, sys.argv[1:]))
