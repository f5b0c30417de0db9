"""A study's result files, read when a figure asks for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.inflow.model import InflowModel
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.report.drawing import EXTREMES, USUAL
from hydrosddp.storage import read_json, read_table
from hydrosddp.study.settings import Settings
from hydrosddp.study.study import Study, load_tables


@dataclass(frozen=True)
class RunResults:
    name: str
    settings: Settings
    files: Mapping[str, Sequence[Path]]  # by kind

    @cached_property
    def study(self) -> Study:
        tables = load_tables(self.files["tables"][0]) | load_tables(self.files["history"][0])
        return Study(self.settings, tables)

    @cached_property
    def inflow(self) -> InflowModel:
        return load_inflow_model(self.files["inflow"][0])

    @cached_property
    def summary(self) -> dict[str, Any]:
        return read_json(self.files["summary"][0])

    @cached_property
    def convergence(self) -> pd.DataFrame:
        return read_table(self.files["convergence"][0])

    @cached_property
    def water_values(self) -> pd.DataFrame:
        return read_table(self.files["water_values"][0])

    @cached_property
    def volume_bounds(self) -> pd.DataFrame:
        return read_table(self.files["volume_bounds"][0])

    @cached_property
    def cut_efforts(self) -> list[pd.DataFrame]:
        return [read_table(folder / "effort.parquet") for folder in self.files["static_cuts"]]

    @cached_property
    def reservoirs(self) -> list[tuple[str, str]]:
        """Those that the policy values, as (module or eer, name), with the most energy first."""
        energy = self.water_values.groupby(["kind", "reservoir"])["energy_gwh"].max()
        return list(energy.sort_values(ascending=False, kind="stable").index)

    def simulation(self, kind: str = "simulate") -> Path | None:
        return next(iter(self.files.get(kind, ())), None)

    def simulated(self, table: str, *columns: str, kind: str = "simulate") -> pd.DataFrame:
        """Columns of a simulation table; no rows if the run has no such table."""
        folder = self.simulation(kind)
        if folder and (folder / f"{table}.parquet").exists():
            return read_table(folder / f"{table}.parquet", columns)
        return pd.DataFrame(columns=list(columns))

    def spread(
        self, table: str, entity: str, column: str, kind: str = "simulate"
    ) -> dict[str, pd.DataFrame]:
        """For each entity: the mean and the percentiles over the scenarios, by stage."""
        rows = self.simulated(table, entity, "stage", column, kind=kind)
        spreads = {}
        for name, own in rows.groupby(entity):
            by_stage = own.groupby("stage")[column]
            spreads[name] = (
                by_stage.quantile([*USUAL, *EXTREMES]).unstack().assign(mean=by_stage.mean())
            )
        return spreads


@dataclass(frozen=True)
class StudyResults:
    name: str
    description: str
    runs: Sequence[RunResults]
    warnings: Sequence[str]

    @classmethod
    def from_manifest(cls, manifest: Mapping[str, Any], folder: Path) -> "StudyResults":
        runs = [
            RunResults(
                run["name"],
                Settings.model_validate(run["settings"]),
                {kind: [folder / path for path in paths] for kind, paths in run["files"].items()},
            )
            for run in manifest["runs"]
        ]
        return cls(manifest["name"], manifest["description"], runs, manifest["warnings"])
