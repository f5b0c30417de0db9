"""A study's result files, read when a figure asks for them."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from hydrosddp.arrays import Floats
from hydrosddp.inflow.model import InflowModel
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.model.states import Store, restored
from hydrosddp.policy.queries import is_rough
from hydrosddp.report.drawing import EXTREMES, USUAL
from hydrosddp.review.annual_inflow import years_from_2001
from hydrosddp.sddp.stopping import half_width_95
from hydrosddp.simulation.income import COLUMNS, MOST_SCENARIOS
from hydrosddp.simulation.summary import scenario_costs
from hydrosddp.storage import read_facts, read_json, read_table
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Settings
from hydrosddp.study.study import Study, load_tables
from hydrosddp.watercourse.topology import find_watercourses

SAMPLED_YEARS = 4000
WATER = ("module", "eer")  # among the kinds of store
POND_SHARE = 0.03  # of the energy that its river's largest lake can store


def paired_difference(costs: pd.Series, reference: pd.Series) -> tuple[float, float]:
    """Mean and half-width. The scenarios are common, so most of their spread cancels."""
    differences = (costs - reference).dropna().to_numpy()
    return float(differences.mean()), half_width_95(differences)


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
        table = read_table(self.files["water_values"][0])
        return table.assign(rough=is_rough(table))

    @cached_property
    def income(self) -> pd.DataFrame:
        files = self.files.get("income")
        return read_table(files[0]) if files else pd.DataFrame(columns=list(COLUMNS))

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

    @cached_property
    def lakes(self) -> list[tuple[str, str]]:
        """The same without the ponds."""
        by_reservoir = self.water_values.groupby(["kind", "reservoir"])["energy_gwh"]
        storage_gwh = by_reservoir.max() - by_reservoir.min()
        rivers = [
            self.eer_of[name] if kind == "module" else name for kind, name in storage_gwh.index
        ]
        largest_gwh = storage_gwh.groupby(
            [storage_gwh.index.get_level_values(0), rivers]
        ).transform("max")
        return [
            reservoir
            for reservoir in self.reservoirs
            if storage_gwh[reservoir] >= POND_SHARE * largest_gwh[reservoir]
        ]

    @cached_property
    def eer_of(self) -> dict[str, str]:
        """By module."""
        rivers = find_watercourses(self.study.tables)
        return {name: module.eer for river in rivers for name, module in river.modules.items()}

    def river(self, eer: str) -> str:
        """An EER that the study does not name bears the name of its last plant."""
        several = [*self.eer_of.values()].count(eer) > 1
        return f"The river down to {eer}" if several and eer in self.eer_of else eer

    def title(self, kind: str, name: str) -> str:
        if kind not in WATER:
            return f"{name} ({kind.replace('_', ' ')})"
        return self.river(name) if kind == "eer" else name

    @cached_property
    def first_water_values(self) -> pd.DataFrame:
        return self.water_values[self.water_values["stage"] == 1]

    @cached_property
    def stores(self) -> dict[str, Store]:
        """By their columns in the cuts."""
        states = map(restored, self.facts["states"].values())
        return {state.name: state for state in states if isinstance(state, Store)}

    @cached_property
    def start_fillings(self) -> dict[tuple[str, str], float]:
        """Of the reservoirs that the first stage has, with the most energy first."""
        first = {
            (s.kind, s.owner): s for s in self.stores.values() if s.name in self.mean_states[0]
        }
        stores = {key: first[key] for key in self.reservoirs if key in first}
        return {key: (store.start - store.lower) / store.size for key, store in stores.items()}

    @cached_property
    def sampled_year(self) -> Floats:
        """Inflow by season, scenario and series. The year before lets it forget its start."""
        kind = self.settings.horizon.stage
        stages = self.inflow.sample(years_from_2001(kind, 2), SAMPLED_YEARS, seed=0)
        return np.array(deque(stages, SEASONS_PER_YEAR[kind]))

    @cached_property
    def facts(self) -> dict[str, Any]:
        return read_facts(self.files["cuts"][0])

    @property
    def mean_states(self) -> list[dict[str, float]]:
        """By stage, in the last forward pass."""
        return self.facts["mean_states"]

    @cached_property
    def mean_fillings(self) -> list[float]:
        """Of all water by energy: at the start, and after each stage."""
        gwh_per_mm3 = {
            m: gwh for eer in self.facts["gwh_per_mm3"].values() for m, gwh in eer.items()
        }
        water = {name: store for name, store in self.stores.items() if store.kind in WATER}
        start = {name: water[name].start for name in self.mean_states[0] if name in water}
        fillings = []
        for levels in (start, *self.mean_states):
            stores = [(s, s.gwh_per_unit(gwh_per_mm3)) for s in water.values() if s.name in levels]
            room = sum(gwh * store.size for store, gwh in stores)
            held = sum(gwh * (levels[store.name] - store.lower) for store, gwh in stores)
            fillings.append(held / room if room else 1.0)
        return fillings

    def simulation(self, kind: str = "simulate") -> Path | None:
        return next(iter(self.files.get(kind, ())), None)

    def costs(self, kind: str = "simulate") -> pd.Series | None:
        """By scenario."""
        folder = self.simulation(kind)
        return scenario_costs(folder) if folder else None

    @property
    def scenarios_read(self) -> int:
        return min(self.settings.simulation.scenarios, MOST_SCENARIOS)

    def simulated(self, table: str, *columns: str, kind: str = "simulate") -> pd.DataFrame:
        """Columns of a simulation table, for the first scenarios; no rows if any is absent."""
        folder = self.simulation(kind)
        file = folder / f"{table}.parquet" if folder else None
        if not (file and file.exists() and {*columns} <= {*pq.read_schema(file).names}):
            return pd.DataFrame(columns=list(columns))
        return read_table(file, columns, [("scenario", "<=", MOST_SCENARIOS)])

    def spread(
        self, table: str, entity: str, column: str, kind: str = "simulate"
    ) -> dict[str, pd.DataFrame]:
        """For each entity: the mean and the percentiles over the scenarios, by stage."""
        rows = self.simulated(table, entity, "stage", column, kind=kind)
        spreads = {}
        for name, of_entity in rows.groupby(entity):
            by_stage = of_entity.groupby("stage")[column]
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
