"""Builds what stands in for a bundled study, from retrieved files."""

from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from hydrosddp.errors import RunError
from hydrosddp.importers.emps import import_emps
from hydrosddp.importers.imported import Imported
from hydrosddp.real_data.sources import CREDIT_FILE
from hydrosddp.study.format.schema import SEA
from hydrosddp.units import MM3_PER_M3S_HOUR

Recipe = Mapping[str, Any]  # an entry of config/real_studies.yaml
GAUGES_NOTE = "Which gauge stands for which module is assumed."


def read_recipes(root: Path) -> dict[str, Recipe]:
    return yaml.safe_load((root / "config" / "real_studies.yaml").read_bytes())


def bundled_files(study_file: Path) -> list[Path]:
    """The study file, and then its tables."""
    folder = study_file.parent / yaml.safe_load(study_file.read_bytes())["data"]
    return [study_file, *sorted(folder.resolve().glob("*.csv"))]


def build_study(recipe: Recipe, bundled: Path, sources: Mapping[str, Path]) -> Imported:
    """`sources` has the folder of each source of the recipe."""
    if "deck" in recipe:
        study = _deck(sources[recipe["deck"]])
    else:
        study = _copy_of(bundled, recipe["description"])
        if "watercourses" in recipe:
            _replace_rivers(study, recipe, sources["emps"])
        gauges = study.tables["modules"]["inflow_series"].dropna().unique()
        study.tables["inflow"] = gauge_records(sources["gauges"], gauges)
        study.notes.append(GAUGES_NOTE)
        if years := recipe.get("prices_years_back"):
            prices = study.tables["price_history"]
            year, day = (
                prices["date"].str[:4].astype(int),
                pd.to_datetime(prices["date"]).dt.day_of_year,
            )
            new_year = pd.to_datetime((year - years).astype(str))
            prices["date"] = new_year + pd.to_timedelta(day - 1, unit="D")
    study.notes += [
        (download / CREDIT_FILE).read_text("utf-8").strip() for download in sources.values()
    ]
    return study


def _deck(folder: Path) -> Imported:
    if not find_spec("inewave"):
        raise RunError("the NEWAVE deck needs inewave. Install it: pip install inewave")
    from hydrosddp.importers.newave import import_newave

    return import_newave(folder)


def _copy_of(bundled: Path, description: str) -> Imported:
    study_file, *tables = bundled_files(bundled)
    settings = yaml.safe_load(study_file.read_bytes()) | {"description": description}
    del settings["name"], settings["data"]
    synthetic_inflow = settings["tables"].pop("inflow")
    return Imported(
        settings, {file.stem: pd.read_csv(file) for file in tables if file.name != synthetic_inflow}
    )


def gauge_records(folder: Path, gauges: Iterable[str]) -> pd.DataFrame:
    """Each gauge comes in two periods."""
    records = {
        gauge: pd.concat(
            pd.read_csv(file, sep="\t", index_col="Time")["Qobs"]
            for file in sorted(folder.glob(f"{gauge}-*.txt"))
        )
        for gauge in gauges
    }
    return pd.DataFrame(records).rename_axis("date").reset_index()


def _replace_rivers(study: Imported, recipe: Recipe, folder: Path) -> None:
    rivers = [
        _river(
            import_emps(folder / river_recipe["file"], river_recipe["module"]),
            area,
            river_recipe["gauge"],
        )
        for area, river_recipe in recipe["watercourses"].items()
    ]
    modules, curves = (pd.concat(frames, ignore_index=True) for frames in zip(*rivers, strict=True))
    curves = _with_part_load(curves, recipe["part_load"])
    mwh_per_mm3 = _mwh_per_mm3_to_the_sea(modules, curves)
    modules["end_value_per_mm3"] = (recipe["end_value_per_mwh"] * mwh_per_mm3).round()
    study.tables |= {"modules": modules, "pq_curves": curves}
    for area, factor in recipe["demand_factors"].items():
        study.tables["synthetic_demand"][area] *= factor
    study.tables["synthetic_wind"]["coast"] *= recipe["wind_factor"]
    study.notes.append("Of the EMPS files, only the modules, their waterways and curves are used.")


def _river(imported: Imported, area: str, gauge: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The modules and the curves. A module that only a pump joins to the river is left out."""
    modules, curves = imported.tables["modules"], imported.tables["pq_curves"]
    routes = modules[["discharge_to", "spill_to", "bypass_to"]]
    joined = (routes != SEA).any(axis=1) | modules["module"].isin(routes.stack())
    series = modules["mean_inflow_mm3"].gt(0).map({True: gauge})
    modules = modules.assign(area=area, inflow_series=series)[joined]
    return modules, curves[curves["module"].isin(modules["module"])]


def _with_part_load(curves: pd.DataFrame, shares: Mapping[float, float]) -> pd.DataFrame:
    """A straight curve would make full power as efficient as the best point."""
    straight = curves[~curves["module"].duplicated(keep=False) & (curves["power_mw"] > 0)]
    points = [
        straight.assign(
            discharge_m3s=flow * straight["discharge_m3s"], power_mw=power * straight["power_mw"]
        )
        for flow, power in shares.items()
    ]
    return pd.concat([*points, curves]).sort_index(kind="stable").round(6)


def _mwh_per_mm3_to_the_sea(modules: pd.DataFrame, curves: pd.DataFrame) -> pd.Series:
    """At the best point of each plant on the way."""
    best = (curves["power_mw"] / curves["discharge_m3s"]).groupby(curves["module"]).max()
    below = modules.set_index("module")["discharge_to"]

    def from_module(name: str) -> float:
        return 0.0 if name == SEA else best.get(name, 0.0) + from_module(below[name])

    return modules["module"].map(from_module) / MM3_PER_M3S_HOUR
