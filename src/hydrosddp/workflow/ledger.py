"""Tells Snakemake which jobs to run, by the content of their files alone.

Snakemake goes by dates, and by a record in a hidden folder, and a copy keeps neither. So a job
whose receipt does not hold is forced, and one whose receipt holds gets inputs that have no date.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from hydrosddp.workflow.fingerprints import file_fingerprint
from hydrosddp.workflow.receipts import (
    Fingerprinter,
    Inputs,
    input_fingerprints,
    listed,
    receipt_of,
)


@dataclass(frozen=True, eq=False)
class Task:
    rule: str
    inputs: Inputs
    outputs: Sequence[str]
    receipt: str = ""  # its file
    recipe: str = ""

    @property
    def params(self) -> dict[str, str]:
        """What its job needs, to write the receipt."""
        return {"file": self.receipt, "recipe": self.recipe}

    def is_done(self, of_file: Fingerprinter) -> bool:
        inputs = input_fingerprints(self.inputs, of_file)
        wanted = receipt_of(self.recipe, inputs, self.outputs, of_file)
        return bool(json.loads(Path(self.receipt).read_bytes()) == wanted)


class Ledger:
    """Each task is judged once, before any job has changed its files."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._of_file = workflow, cache(file_fingerprint)
        self._made: dict[Path, tuple[str, Task]] = {}  # by output: its spelling, and its maker
        self._current: dict[Task, bool] = {}

    def enter(self, tasks: Iterable[Task]) -> None:
        self._made |= {
            Path(path).resolve(): (path, task) for task in tasks for path in task.outputs
        }

    def inputs(self, task: Task) -> Inputs:
        """For the task's rule. A file of another study is spelt as the job that makes it does."""
        from snakemake.io import ancient

        current = self._workflow.is_main_process and self._is_current(task)

        def marked(path: str) -> Any:
            spelt = self._made.get(Path(path).resolve(), [path])[0]
            return ancient(spelt) if current else spelt

        return {
            name: marked(paths) if isinstance(paths, str) else list(map(marked, paths))
            for name, paths in task.inputs.items()
        }

    def cores_for_each(self, tasks: Iterable[Task], useful: int, rounds: int) -> int:
        """Workers wait for each other, so many jobs on one machine end sooner side by side."""
        workflow = self._workflow
        if not (workflow.is_main_process and workflow.local_exec):
            return useful
        due = sum(not self._is_current(task) for task in tasks)
        return min(useful, math.ceil(rounds * (workflow.resource_settings.cores or 1) / (due or 1)))

    def _is_current(self, task: Task) -> bool:
        if task not in self._current:
            dag, paths = self._workflow.dag, chain(*map(listed, task.inputs.values()))
            made = filter(None, (self._made.get(Path(path).resolve()) for path in paths))
            self._current[task] = (
                all(self._is_current(maker) for _, maker in made)
                and task.rule not in {rule.name for rule in dag.forcerules}
                and dag.forcefiles.isdisjoint(task.outputs)
                and self._is_done(task)
            )
            if not self._current[task]:
                dag.forcefiles.update(task.outputs)
        return self._current[task]

    def _is_done(self, task: Task) -> bool:
        try:
            return task.is_done(self._of_file)
        except (OSError, ValueError):  # a file is missing, or the receipt is damaged
            return False
