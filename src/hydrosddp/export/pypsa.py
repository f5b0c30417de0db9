"""Water values and cuts for PyPSA, and the end value that they give a window of snapshots.

Energy is what a storage can generate: its state of charge times its `efficiency_dispatch`.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.errors import StudyError
from hydrosddp.export.source import refuse_to_overwrite, stage_ends
from hydrosddp.storage import read_facts, read_table, replacing
from hydrosddp.study.format.calendar import HOURS_PER_WEEK
from hydrosddp.study.problems import suggestion
from hydrosddp.units import HOURS_PER_YEAR, MM3_PER_M3S_HOUR, MWH_PER_GWH

ENERGY, INFLOW = "energy_mwh:", "inflow_mw:"
FILES = ("water_values.csv", "cuts.csv")
NEAR_HOURS = 16 * 24  # the farthest that cuts may lie from a window's end: half a month


def export_pypsa(run: Path, target: Path, stages: Sequence[int], overwrite: bool) -> list[Path]:
    ends, files = stage_ends(run, stages), [target / name for name in FILES]
    if target.is_file() or target.suffix.lower() in (".csv", ".xlsx", ".nc"):
        raise StudyError(f"{target}: cannot hold two tables. Give a folder.")
    refuse_to_overwrite([] if overwrite else files)
    cuts, facts = read_table(run / "cuts.parquet"), read_facts(run / "cuts.parquet")
    if "price_state" in cuts or any(name.startswith("bit") for name in cuts):
        raise StudyError("--format: PyPSA takes no price states, and no cuts in bits.")
    values = read_table(run / "water_values.parquet").rename(columns={"reservoir": "name"})
    values = values.assign(energy_mwh=MWH_PER_GWH * values["energy_gwh"])
    tables = (
        values[["stage", "name", "filling", "energy_mwh", "water_value_per_mwh"]],
        pd.concat(_in_mwh(rows, facts) for _, rows in cuts.groupby("stage")),
    )
    for table, file in zip(tables, files, strict=True):
        rows = table[table["stage"].isin(stages)] if stages else table
        dated = rows.drop(columns="stage").set_axis(ends[rows["stage"].to_numpy(int)])
        with replacing(file) as draft:
            dated.to_csv(draft, index_label="date", encoding="utf-8")
    return files


def _in_mwh(cuts: pd.DataFrame, facts: Mapping[str, Any]) -> pd.DataFrame:
    """The states that PyPSA does not know stand at their means."""
    stage = int(cuts["stage"].iloc[0])
    point = facts["mean_states"][stage - 1] | facts["expected_inflow_m3s"][stage - 1]
    slopes = {}
    for state, title, per_unit in _known_states(facts):
        if state in point and per_unit:
            slopes[title] = cuts[state] / per_unit
            del point[state]
    intercept = cuts["intercept"] + cuts[list(point)].to_numpy() @ np.array([*point.values()])
    return pd.DataFrame({"stage": stage, "intercept": intercept, **slopes})


def _known_states(facts: Mapping[str, Any]) -> Iterator[tuple[str, str, float]]:
    """Each with its column in the export, and the MWh or MW in one of its own units."""
    for eer, gwh_per_mm3 in facts["gwh_per_mm3"].items():
        yield f"energy_gwh:{eer}", ENERGY + eer, MWH_PER_GWH
        for lake, gwh in gwh_per_mm3.items():
            yield f"volume_mm3:{lake}", ENERGY + lake, MWH_PER_GWH * gwh
            yield f"inflow_m3s:{lake}", INFLOW + lake, MWH_PER_GWH * gwh * MM3_PER_M3S_HOUR


def pypsa_end_value(folder: str | Path) -> Callable[[Any, Any], None]:
    """An `extra_functionality` for PyPSA, from what `export --format pypsa` wrote.

    It values what each window leaves by the cuts of the nearest date, in any year.
    """
    from hydrosddp.importers.pypsa.storage import storages  # which needs PyPSA

    if not (file := Path(folder, FILES[1])).is_file():
        raise StudyError(
            f"{file}: does not exist. Write it with `hydrosddp export --format pypsa`."
        )
    cuts = pd.read_csv(file, index_col="date", parse_dates=True)

    def add_end_value(network: Any, snapshots: Any) -> None:
        hours = network.snapshot_weightings["stores"].loc[: snapshots[-1]]
        end = snapshots[-1].tz_localize(None) + pd.Timedelta(hours=hours.iloc[-1])
        rows = cuts.loc[[_nearest(cuts.index.unique(), end, file)]].dropna(axis=1)
        rows = rows.reset_index(drop=True).rename_axis("cut")
        # The share of each snapshot in the last week, which is the inflow that the cuts know of.
        recent = (HOURS_PER_WEEK - hours[::-1].cumsum()[::-1] + hours).clip(0, hours)
        cost, known = network.model.add_variables(name="hydrosddp-end-cost"), rows["intercept"]
        held, by_name = 1 * cost, {storage.name: storage for storage in storages(network)}
        for title in rows.columns.drop("intercept"):
            if (name := title.partition(":")[2]) not in by_name:
                cause = f"{name} is no storage of the network."
                raise StudyError(f"{file}: {cause} {suggestion(name, by_name)}")
            level, inflow_mw = _generable(network, by_name[name], snapshots[-1])
            if title.startswith(ENERGY):
                held = held - level * rows[title].to_xarray()
            else:
                known = known + rows[title] * np.average(
                    inflow_mw.loc[recent.index], weights=recent
                )
        # Less a constant, which would only cost the solver its digits.
        network.model.add_constraints(
            held >= (known - known.max()).to_xarray(), name="hydrosddp-cuts"
        )
        network.model.add_objective(network.model.objective.expression + cost, overwrite=True)

    return add_end_value


def _nearest(dates: pd.DatetimeIndex, end: pd.Timestamp, file: Path) -> pd.Timestamp:
    hours = ((dates - end) / pd.Timedelta(hours=1)).to_numpy()
    in_any_year = np.abs((hours + HOURS_PER_YEAR / 2) % HOURS_PER_YEAR - HOURS_PER_YEAR / 2)
    for distances, most in ((np.abs(hours), HOURS_PER_WEEK / 2), (in_any_year, NEAR_HOURS)):
        if distances.min() <= most:
            return dates[distances.argmin()]
    raise StudyError(
        f"{file}: has no cuts for the time of year of {end:%Y-%m-%d}. Export all stages."
    )


def _generable(network: Any, storage: Any, last: Any) -> tuple[Any, pd.Series]:
    """Its content after the last snapshot, and its inflow by snapshot."""
    part, inflow_mw = storage.component, pd.Series(storage.inflow_mw, network.snapshots)
    if storage.cyclic:
        raise StudyError(
            f"{part}: is cyclic, so it ends every window as it began it. Turn that off."
        )
    is_unit = part.kind == "StorageUnit"
    variable = network.model[f"{part.kind}-{'state_of_charge' if is_unit else 'e'}"]
    level = variable.sel(snapshot=last, name=part.name, drop=True) - min(storage.low_mwh.min(), 0)
    efficiency = part["efficiency_dispatch"].mean() if is_unit else 1.0
    return efficiency * level, efficiency * inflow_mw
