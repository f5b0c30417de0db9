"""Answers the Snakefile's questions about a backtest."""

import sys
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from hydrosddp.backtest.reading import Backtest, Read, read_past
from hydrosddp.errors import StudyError
from hydrosddp.workflow.fingerprints import fingerprint, tables_fingerprint
from hydrosddp.workflow.resources import memory_mb, training_size, useful_cores
from hydrosddp.workflow.rules import hold, refuse


def folder_of(read: Read, results: Path) -> Path:
    return results / f"{read.name}-backtest" / read.run


class BacktestRules:
    """A step reruns when what it knew or met has changed, or the step before it has."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self._asked, self._results = config.get("backtest"), Path(str(config["results"]))

    def output(self, name: str) -> str:
        return str(self._results / "{study}" / "{run}" / name)

    def lock(self) -> None:
        if self._asked:
            hold(self._folder.parent)

    def report(self, _: Any) -> str:
        return str(self._folder / "backtest.html")

    def steps(self, _: Any) -> list[str]:
        return [str(self._folder / "steps" / day) for day in self._read.past.dates]

    def step_before(self, wildcards: Any) -> list[str]:
        return self.steps(None)[: self._read.past.dates.index(wildcards.day)][-1:]

    def step_contents(self, wildcards: Any) -> str:
        return self._contents[wildcards.day]

    def contents(self, _: Any) -> str:
        return fingerprint(self._contents, self._read.warnings)

    def threads(self, _: Any) -> int:
        return useful_cores("train", training_size(self._read.past.first))

    def memory_mb(self, wildcards: Any, threads: int) -> int:
        return memory_mb("train", training_size(self._read.past.first), threads)

    @cached_property
    def _contents(self) -> dict[str, str]:
        past, contents = self._read.past, {}
        first = tables_fingerprint(past.first.tables)
        for day in past.dates:
            try:
                known, paid, inflow = past.step(day)
            except StudyError as error:
                refuse(str(error))
            tables = {**known.tables, "paid": paid.tables["prices"], "recorded": inflow}
            settings = known.settings.model_dump(mode="json")
            contents[day] = fingerprint(first, tables_fingerprint(tables), settings)
        return contents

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
