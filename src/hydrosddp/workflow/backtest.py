"""Answers the Snakefile's questions about a backtest."""

import sys
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from hydrosddp.backtest.past import Past
from hydrosddp.backtest.reading import Backtest, Read, read_past
from hydrosddp.errors import StudyError
from hydrosddp.workflow.fingerprints import fingerprint, tables_fingerprint
from hydrosddp.workflow.ledger import Ledger, Task
from hydrosddp.workflow.receipts import Inputs, recipe_of
from hydrosddp.workflow.resources import memory_mb, training_size, useful_cores
from hydrosddp.workflow.rules import hold, refuse


def folder_of(read: Read, results: Path) -> Path:
    return results / f"{read.name}-backtest" / read.run


def step_contents(past: Past, day: str) -> str:
    """Of all that a step knows and meets."""
    known, paid, inflow, _ = past.step(day)
    tables = {**known.tables, "recorded": inflow} | {f"paid {k}": t for k, t in paid.tables.items()}
    settings = known.settings.model_dump(mode="json")
    return fingerprint(tables_fingerprint(past.first.tables), tables_fingerprint(tables), settings)


def report_contents(read: Read) -> str:
    whole = read.past.whole
    settings = whole.settings.model_dump(mode="json")
    return fingerprint(tables_fingerprint(whole.tables), settings, read.warnings)


class BacktestRules:
    """A step reruns when what it knew or met has changed, or the step before it has."""

    def __init__(self, config: Mapping[str, Any], root: Path, ledger: Ledger) -> None:
        self._scripts, self._ledger = root / "scripts", ledger
        self._asked, self._results = config.get("backtest"), Path(str(config["results"]))

    def output(self, name: str) -> str:
        return (self._results / "{study}" / "{run}" / name).as_posix()

    def lock(self) -> None:
        if self._asked:
            hold(self._folder.parent)

    def report(self, _: Any) -> str:
        return (self._folder / "backtest.html").as_posix()

    def inputs(self, wildcards: Any) -> Inputs:
        """Of the step of a day, or with none of the report."""
        return self._ledger.inputs(self._tasks[wildcards.get("day")])

    def receipt(self, wildcards: Any) -> dict[str, str]:
        return self._tasks[wildcards.get("day")].params

    def contents(self, wildcards: Any) -> str:
        return self._contents[wildcards.get("day")]

    def threads(self, _: Any) -> int:
        return useful_cores("train", training_size(self._read.past.first))

    def memory_mb(self, wildcards: Any, threads: int) -> int:
        return memory_mb("train", training_size(self._read.past.first), threads)

    @cached_property
    def _contents(self) -> dict[str | None, str]:
        past = self._read.past
        try:
            by_day: dict[str | None, str] = {day: step_contents(past, day) for day in past.dates}
            return by_day | {None: report_contents(self._read)}
        except StudyError as error:
            refuse(str(error))

    @cached_property
    def _tasks(self) -> dict[str | None, Task]:
        def task(rule: str, day: str | None, inputs: Inputs, outputs: list[str]) -> Task:
            recipe = recipe_of(self._scripts / f"{rule}.py", self._contents[day])
            receipt = self._folder / "receipts" / f"{day or 'report'}.json"
            return Task(rule, inputs, outputs, str(receipt), recipe)

        days = self._read.past.dates
        steps = [(self._folder / "steps" / day).as_posix() for day in days]
        tasks: dict[str | None, Task] = {
            day: task("backtest_step", day, {"before": steps[:number][-1:]}, [steps[number]])
            for number, day in enumerate(days)
        }
        pages = [
            (self._folder / f"backtest.{kind}").as_posix() for kind in ("html", "json", "parquet")
        ]
        tasks[None] = task("backtest_report", None, {"steps": steps}, pages)
        self._ledger.enter(tasks.values())
        return tasks

    @cached_property
    def _read(self) -> Read:
        if not isinstance(self._asked, Mapping):
            refuse("backtest: needs a study and its dates. Use the command hydrosddp backtest.")
        try:
            read = read_past(Backtest(**self._asked))
        except StudyError as error:
            refuse(str(error))
        for warning in read.warnings:
            print(f"warning: {warning}", file=sys.stderr)
        return read

    @property
    def _folder(self) -> Path:
        return folder_of(self._read, self._results)
