"""One command at a time in a study's results, by a lock that ends with its owner.

Snakemake's own lock is a file that outlives a killed run, so profiles/default turns it off.
"""

import json
import os
import platform
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import BaseFileLock, FileLock, Timeout

from hydrosddp.errors import RunError

FILE, OWNER_FILE = ".lock", "logs/.owner"
PATIENCE_SECONDS, WATCH_SECONDS = 2.0, 0.05
_held: dict[Path, BaseFileLock] = {}


def hold(folder: Path) -> None:
    """Until this process ends."""
    (folder / OWNER_FILE).parent.mkdir(parents=True, exist_ok=True)
    file = (folder / FILE).resolve()
    try:
        with suppress(NotImplementedError):  # a file system without locks
            _held.setdefault(file, FileLock(file)).acquire(timeout=PATIENCE_SECONDS)
    except Timeout:
        raise RunError(
            f"Another command is at work in {file.parent}. Wait for it, or stop it."
        ) from None
    owner = [platform.node(), os.getpid(), psutil.Process().create_time()]
    (folder / OWNER_FILE).write_text(json.dumps(owner), encoding="utf-8")


def end_with_owner(folder: Path) -> None:
    """A job that outlived its command would race the next one for its outputs."""
    with suppress(OSError, ValueError, psutil.Error):
        machine, number, started = json.loads((folder / OWNER_FILE).read_bytes())
        owner = psutil.Process(number)
        if machine == platform.node() and abs(owner.create_time() - started) < 1:
            threading.Thread(target=_end_with, args=(owner,), daemon=True).start()


def _end_with(owner: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        while owner.status() != psutil.STATUS_ZOMBIE:
            time.sleep(WATCH_SECONDS)
    os._exit(1)
