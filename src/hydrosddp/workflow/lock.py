"""One command at a time in a study's results, by a lock that ends with its owner.

Snakemake's own lock is a file that outlives a killed run, so profiles/default turns it off.
"""

import fcntl
import os
import threading
import time
from pathlib import Path

from hydrosddp.errors import RunError

FILE = ".lock"
PATIENCE_SECONDS = 2.0  # for the jobs of a killed command to leave


def hold(folder: Path) -> None:
    """Until this process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = os.open(folder / FILE, os.O_RDWR | os.O_CREAT)
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not _take(lock, fcntl.LOCK_EX):
        if time.monotonic() > deadline:
            raise RunError(
                f"Another command is at work in {folder.resolve()}. Wait for it, or stop it."
            )
        time.sleep(0.1)


def end_with_owner(folder: Path) -> None:
    """A job that outlived its command would race the next one for its outputs."""
    if not (folder / FILE).exists():
        return
    lock = os.open(folder / FILE, os.O_RDONLY)
    if _take(lock, fcntl.LOCK_SH):  # the owner is on another machine, and its lock is not seen
        os.close(lock)
        return

    def wait() -> None:
        fcntl.lockf(lock, fcntl.LOCK_SH)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


def _take(lock: int, kind: int) -> bool:
    try:
        fcntl.lockf(lock, kind | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # a file system without locks
        pass
    return True
