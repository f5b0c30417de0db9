"""The Python interface, for notebooks. It needs no Snakemake, and caches nothing."""

import json
import os
import warnings
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.errors import StudyError
from hydrosddp.model.system import System
from hydrosddp.policy.end_values import derive_end_values
from hydrosddp.policy.preparation import prepare_static_cuts, prepare_system
from hydrosddp.policy.queries import water_values_at
from hydrosddp.policy.training import Training, train_policy
from hydrosddp.review.review import load_reviewed
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.study.common_simulation import as_simulated
from hydrosddp.study.end_cuts import end_cuts_from, other_dates, read_end_cuts
from hydrosddp.study.loading import Runs
from hydrosddp.study.problems import suggestion
from hydrosddp.study.reading.study_file import Request


class Study:
    """One run of a study file. `load_study` makes it."""

    def __init__(self, runs: Runs, run: str, folder: Path) -> None:
        self._runs, self._run, self._folder = runs, run, folder
        self._study = runs.studies[run]

    @property
    def settings(self) -> dict[str, Any]:
        """With all defaults filled in. A copy: give changes to `load_study`."""
        return self._study.settings.model_dump(mode="json")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """As they were understood, and averaged onto the stages. Copies, likewise."""
        return {name: table.copy() for name, table in self._study.tables.items()}

    def __repr__(self) -> str:
        return f"<Study {self._runs.name}, run {self._run}>"

    @cached_property
    def _system(self) -> System:
        return prepare_system(self._study, self._end_cuts)

    @cached_property
    def _simulated_system(self) -> System:
        study = as_simulated(self._run, self._runs.studies)
        return self._system if study is self._study else prepare_system(study, self._end_cuts)

    @cached_property
    def _end_cuts(self) -> pd.DataFrame | None:
        setting, end_cuts = self._study.settings.end_value, None
        if setting.cuts:
            end_cuts = read_end_cuts(self._folder / setting.cuts, self._study)
        elif setting.run:
            policy = train(Study(self._runs, setting.run, self._folder))._training.policy
            end_cuts = end_cuts_from(policy.cuts, policy.facts, self._study)
        elif setting.repeat_year:
            system = prepare_system(self._runs.studies[setting.like_run or self._run])
            policy = derive_end_values(system, prepare_static_cuts(system), _all_cores())
            end_cuts = end_cuts_from(policy.cuts, policy.facts, self._study)
        return end_cuts


class Policy:
    """What training found. `train` and `load_policy` make it."""

    def __init__(self, training: Training) -> None:
        self._training = training

    @property
    def bound(self) -> float:
        return self._training.bound

    @property
    def convergence(self) -> pd.DataFrame:
        return self._training.convergence.copy()

    @property
    def water_values(self) -> pd.DataFrame:
        return self._training.water_values.copy()

    @property
    def cuts(self) -> pd.DataFrame:
        return self._training.policy.cuts

    def water_values_at(
        self, stage: int, state: Mapping[str, float] | None = None, price_state: str | None = None
    ) -> pd.DataFrame:
        """A row per reservoir, at the end of a stage (from 1).

        `state` holds Mm³ by module, GWh by EER, or any column of `cuts`. The rest are means.
        """
        return water_values_at(self._training.policy, stage, state or {}, price_state)

    def save(self, folder: str | Path) -> None:
        """As the workflow writes a run's folder."""
        self._training.save(Path(folder))

    def __repr__(self) -> str:
        return f"<Policy of {len(self._training.policy.futures)} stages, bound {self.bound:,.6g}>"


def load_study(
    file: str | Path, run: str | None = None, settings: Mapping[str, Any] | None = None
) -> Study:
    """`run` is needed if there are several. `settings` are like {"training.iterations": 5}."""
    overrides = [
        f"{key}={json.dumps(value, default=str)}" for key, value in (settings or {}).items()
    ]
    runs = load_reviewed(Request(file, overrides, [] if run is None else [run]))
    if run is None and len(runs.studies) > 1:
        raise StudyError(f"{file}: has several runs. {suggestion('', runs.studies)}")
    for warning in runs.warnings:
        warnings.warn(warning, stacklevel=2)
    return Study(runs, next(iter(runs.studies)) if run is None else run, Path(file).parent)


def train(study: Study, cores: int | None = None) -> Policy:
    """On all cores by default. Any number gives the same policy."""
    system = study._system
    return Policy(train_policy(system, prepare_static_cuts(system), cores or _all_cores()))


def simulate(study: Study, policy: Policy, cores: int | None = None) -> dict[str, pd.DataFrame]:
    """The tables of the sampled simulation, by name."""
    if not study._study.settings.simulation.scenarios:
        raise StudyError("simulation.scenarios: is 0. Load the study with some.")
    system = study._simulated_system
    simulator = Simulator(system, policy._training.policy, sampled(system))
    if warning := other_dates(policy._training.policy.facts, study._study.calendar):
        warnings.warn(warning, stacklevel=2)
    return simulator.tables(cores or _all_cores())


def load_policy(folder: str | Path) -> Policy:
    """From a run's folder of results, or from `Policy.save`."""
    return Policy(Training.load(Path(folder)))


def _all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
