"""Writes the workflow's output to a log, and shows in one line how far it has come."""

import math
import os
import shutil
import threading
import time
from contextlib import suppress
from logging import ERROR, LogRecord
from pathlib import Path
from typing import Self, TextIO

from snakemake_interface_logger_plugins.common import LogEvent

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
    "retrieve": "Fetching public files",
    "build_real_study": "Preparing",
    "replicate": "Writing the paper's page",
    "simulate": "Simulating",
}
REFRESH_SECONDS, LOGGED_SECONDS = 0.1, 30.0  # on a terminal, and elsewhere
LINES_OF_A_CRASH = 12
END = b"\0end of the workflow\0"
INTERRUPTED = "Interrupted. The same command carries on from here."


class Display:
    """A terminal gets one line that changes. A file gets a line for each new kind of work."""

    def __init__(self, terminal: TextIO, pipe: int, log: Path) -> None:
        self._terminal, self._pipe, self._log, self._live = terminal, pipe, log, terminal.isatty()
        self._doing, self._detail, self._jobs = "Reading the study", "", ""
        self._lines: list[str] = []  # of the jobs, and of reading the study
        self._errors: list[str] = []  # Snakemake's
        self._begun = self._job_failed = False
        self._told: set[str] = set()
        self._told_at, self._ended = -math.inf, threading.Event()
        self._threads = [
            threading.Thread(target=work, daemon=True) for work in (self._read, self._refresh)
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        os.write(2, END)  # into the pipe, behind all that the jobs have written
        for thread in self._threads:
            thread.join()
        print("\r\x1b[K" * self._live, end="", file=self._terminal, flush=True)

    def hear(self, record: LogRecord, text: str) -> None:
        """From Snakemake."""
        self._write_to_log(f"{text}\n".encode())
        facts = vars(record)
        self._job_failed |= facts.get("event") == LogEvent.JOB_ERROR
        if facts.get("event") == LogEvent.PROGRESS:
            self._jobs = f"[{facts['done']} of {facts['total']} jobs] "
        elif facts.get("event") == LogEvent.JOB_INFO:
            self._begun, rule = True, facts["rule_name"]
            for kind in filter(rule.startswith, DOING):
                self._show(DOING[kind], "")
        elif record.levelno >= ERROR:
            self._errors.append(text)

    def failure(self) -> str:
        """What went wrong, to be printed last."""
        if not self._begun:
            return "\n".join(filter(str.strip, [*self._lines, *self._errors])) or INTERRUPTED
        warnings = [line for line in self._lines if line.startswith("warning: ")]
        errors = [line for line in self._lines if line.startswith(("error: ", "Interrupted"))]
        crash = [*self._traceback(), "error: a job failed without saying why. See the log."]
        unexplained = crash if self._job_failed else self._errors[:1] or [INTERRUPTED]
        return "\n".join(
            [*warnings, f"The log is {self._log}", *dict.fromkeys(errors or unexplained)]
        )

    def _traceback(self) -> list[str]:
        starts = [k for k, line in enumerate(self._lines) if line.startswith("Traceback")]
        lines = self._lines[starts[0] + 1 :] if starts else []
        end = next((k for k, line in enumerate(lines) if not line.startswith(" ")), len(lines))
        return lines[: end + 1][-LINES_OF_A_CRASH:]

    def _refresh(self) -> None:
        while self._live and not self._ended.wait(REFRESH_SECONDS):
            line = self._status()[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line}\x1b[K", end="", file=self._terminal, flush=True)

    def _read(self) -> None:
        """It waits in a thread of its own, since Windows cannot ask a pipe whether it has more."""
        rest, ended = b"", b""
        while not ended:
            received, ended, _ = (rest + os.read(self._pipe, 2**16)).partition(END)
            whole, newline, rest = received.rpartition(b"\n")
            self._write_to_log(whole + newline)
            for line in whole.decode(errors="replace").splitlines():
                self._lines.append(line)
                if line.startswith(MARK):
                    self._show(DOING["train"], line.removeprefix(MARK))

    def _write_to_log(self, content: bytes) -> None:
        with suppress(OSError):  # a full disk is told by the job that it stops
            self._log.parent.mkdir(parents=True, exist_ok=True)
            with self._log.open("ab") as log:
                log.write(content)

    def _show(self, doing: str, detail: str) -> None:
        self._doing, self._detail, kind = doing, detail, doing + detail.partition(":")[0]
        due = kind not in self._told or time.monotonic() > self._told_at + LOGGED_SECONDS
        if due and not self._live and (detail or doing != DOING["train"]):
            print(self._status(), file=self._terminal, flush=True)
            self._told.add(kind)
            self._told_at = time.monotonic()

    def _status(self) -> str:
        return f"{self._jobs}{self._doing} {self._detail}".rstrip()
