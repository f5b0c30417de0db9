"""Writes the workflow's output to a log, and shows in one line how far it has come."""

import math
import os
import re
import select
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self, TextIO

from hydrosddp.workflow.progress import MARK

DOING = {
    "read_study": "Preparing",
    "fit_inflow": "Preparing",
    "aggregate": "Preparing",
    "volume_bounds": "Preparing",
    "feasibility_cuts": "Finding feasibility cuts",
    "end_values": "Finding end values",
    "train": "Training",
    "perfect_foresight": "Solving with perfect foresight",
    "backtest_step": "Walking through the record",
    "backtest_report": "Writing the report",
    "report": "Writing the report",
}
RULE = re.compile(r"(?:local)?rule (\w+):")
JOBS_DONE = re.compile(r"(\d+ of \d+) steps \(.*\) done")
REFRESH_SECONDS, LOGGED_SECONDS = 0.1, 30.0  # on a terminal, and elsewhere
LINES_OF_A_CRASH = 12


class Display:
    """A terminal gets one line that changes. A file gets a line for each new kind of work."""

    def __init__(self, terminal: TextIO, pipe: int, log: Path) -> None:
        self._terminal, self._pipe, self._log, self._live = terminal, pipe, log, terminal.isatty()
        self._doing, self._detail, self._jobs, self._rest = "Reading the study", "", "", b""
        self._lines: list[str] = []
        self._told: set[str] = set()
        self._told_at, self._ended = -math.inf, threading.Event()
        self._follower = threading.Thread(target=self._follow, daemon=True)

    def __enter__(self) -> Self:
        self._follower.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._follower.join()
        self._read()
        print("\r\x1b[K" * self._live, end="", file=self._terminal, flush=True)

    def failure(self) -> str:
        """What went wrong, to be printed last."""
        warnings = [line for line in self._lines if line.startswith("warning: ")]
        errors = [line for line in self._lines if line.startswith(("error: ", "Interrupted"))]
        if not errors and any(line.startswith("Terminating processes") for line in self._lines):
            errors = ["Interrupted. The same command carries on from here."]
        if not errors and not any(map(RULE.fullmatch, self._lines)):  # refused before any job
            return "\n".join(line for line in self._lines if _is_our_own(line))
        crash = [*self._traceback(), "error: a job failed without saying why. See the log."]
        return "\n".join([*warnings, f"The log is {self._log}", *dict.fromkeys(errors or crash)])

    def _traceback(self) -> list[str]:
        starts = [k for k, line in enumerate(self._lines) if line.startswith("Traceback")]
        lines = self._lines[starts[0] + 1 :] if starts else []
        end = next((k for k, line in enumerate(lines) if not line.startswith(" ")), len(lines))
        return lines[: end + 1][-LINES_OF_A_CRASH:]

    def _follow(self) -> None:
        while not self._ended.is_set():
            select.select([self._pipe], [], [], REFRESH_SECONDS)
            self._read()
            if self._live:
                line = self._status()[: shutil.get_terminal_size().columns - 1]
                print(f"\r{line}\x1b[K", end="", file=self._terminal, flush=True)

    def _read(self) -> None:
        while select.select([self._pipe], [], [], 0)[0]:
            self._rest += os.read(self._pipe, 2**16)
        whole, newline, self._rest = self._rest.rpartition(b"\n")
        with suppress(OSError):  # a full disk is told by the job that it stops
            self._log.parent.mkdir(parents=True, exist_ok=True)
            with self._log.open("ab") as log:
                log.write(whole + newline)
        lines = whole.decode(errors="replace").splitlines()
        self._lines += lines
        for line in lines:
            if line.startswith(MARK):
                self._doing, self._detail = DOING["train"], line.removeprefix(MARK)
            elif done := JOBS_DONE.fullmatch(line):
                self._jobs = f"[{done[1]} jobs] "
            elif (rule := RULE.fullmatch(line)) and rule[1].startswith((*DOING, "simulate")):
                self._doing, self._detail = DOING.get(rule[1], "Simulating"), ""
            else:
                continue
            kind = self._doing + self._detail.partition(":")[0]
            due = kind not in self._told or time.monotonic() > self._told_at + LOGGED_SECONDS
            if due and not self._live and (self._detail or self._doing != DOING["train"]):
                print(self._status(), file=self._terminal, flush=True)
                self._told.add(kind)
                self._told_at = time.monotonic()

    def _status(self) -> str:
        return f"{self._jobs}{self._doing} {self._detail}".rstrip()


def _is_our_own(line: str) -> bool:
    snakemake = (
        "Using workflow",
        "Assuming",
        "host:",
        "Building DAG",
        "Complete log",
        "Using shell",
    )
    return bool(line.strip()) and not line.startswith(snakemake)
