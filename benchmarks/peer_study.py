"""Trains a race study in Novomodelo, and prints its bound and seconds as JSON.

It runs in the peer's Python. A race study has equally likely inflow outcomes, one step in a stage,
straight PQ curves, one cost of curtailment in each area, and demand by season.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import novomodelo
import numpy as np
import pandas as pd
import yaml

PROHIBITIVE, TOKEN = 1e5, 1e-6  # the peer wants a cost for everything
MM3_PER_M3S_HOUR = 0.0036
VIOLATIONS = ["storage_violation_below", "filling_target_violation", "turbined_violation_below"]
VIOLATIONS += ["outflow_violation_below", "outflow_violation_above", "generation_violation_below"]
VIOLATIONS += ["evaporation_violation", "water_withdrawal_violation", "fpha_violation"]
PENALTIES = {
    "bus": {"deficit_segments": [{"depth_mw": None, "cost": PROHIBITIVE}], "excess_cost": TOKEN},
    "line": {"exchange_cost": TOKEN},
    "hydro": {"spillage_cost": TOKEN, "turbined_cost": 0, "diversion_cost": TOKEN}
    | {f"{violation}_cost": PROHIBITIVE for violation in VIOLATIONS},
    "non_controllable_source": {"curtailment_cost": TOKEN},
}
Files = dict[str, Any]  # by name: a frame, or what JSON can hold


def numbered(entities: Iterable[dict]) -> list[dict]:
    common = {"operational_start_date": "2000-01-01"}
    return [{"id": k, "name": f"no_{k}"} | common | entity for k, entity in enumerate(entities)]


def power_system(tables: dict[str, pd.DataFrame], areas: list[str]) -> Files:
    deficit = tables["curtailment"].set_index("area")["cost_per_mwh"]
    buses = (
        {"deficit_segments": [{"depth_mw": None, "cost": float(deficit.get(area, PROHIBITIVE))}]}
        for area in areas
    )
    lines = (
        {
            "source_bus_id": areas.index(line["from_area"]),
            "target_bus_id": areas.index(line["to_area"]),
            "capacity": {"direct_mw": line["capacity_mw"], "reverse_mw": 0},
            "exchange_cost": line["cost_per_mwh"],
        }
        for line in tables["lines"].to_dict("records")
    )
    thermals = (
        {
            "bus_id": areas.index(unit["area"]),
            "cost_per_mwh": unit["cost_per_mwh"],
            "generation": {"min_mw": unit.get("min_mw", 0), "max_mw": unit["max_mw"]},
        }
        for unit in tables["thermal"].to_dict("records")
    )
    kinds = {"buses": buses, "lines": lines, "thermals": thermals}
    return {f"system/{kind}.json": {kind: numbered(rows)} for kind, rows in kinds.items()}


def rivers(tables: dict[str, pd.DataFrame], areas: list[str]) -> Files:
    modules = tables["modules"].merge(tables["pq_curves"], how="left", on="module")
    modules = modules.fillna({"discharge_m3s": 0, "power_mw": 0})
    place = {name: k for k, name in enumerate(modules["module"])}

    def plant(module: dict) -> dict:
        ranges = {"min_turbined_m3s": 0, "max_turbined_m3s": module["discharge_m3s"]}
        ranges |= {"min_generation_mw": 0, "max_generation_mw": module["power_mw"]}
        return {
            "downstream_id": place.get(module.get("discharge_to")),
            "reservoir": {"min_storage_hm3": 0, "max_storage_hm3": module["volume_max_mm3"]},
            "outflow": {"min_outflow_m3s": 0, "max_outflow_m3s": None},
            "generation": ranges | {"model": "constant_productivity"},
            "unit_groups": [
                ranges | {"id": 0, "name": "plant", "bus_id": areas.index(module["area"])}
            ],
            "penalties": {"spillage_cost": module["spill_cost_per_mm3"] * MM3_PER_M3S_HOUR},
        }

    always = {"start_stage_id": 0, "end_stage_id": None, "model": "constant_productivity"}
    models = [
        {
            "hydro_id": k,
            "selection_mode": "stage_ranges",
            "stage_ranges": [always | {"productivity_mw_per_m3s": slope}],
        }
        for k, slope in enumerate((modules["power_mw"] / modules["discharge_m3s"]).fillna(1))
    ]
    start = [{"hydro_id": k, "value_hm3": v} for k, v in enumerate(modules["volume_start_mm3"])]
    return {
        "system/hydros.json": {"hydros": numbered(map(plant, modules.to_dict("records")))},
        "system/hydro_production_models.json": {"production_models": models},
        "initial_conditions.json": {"storage": start, "filling_storage": []},
    }


def long_form(keys: dict[str, str], **values: np.ndarray) -> pd.DataFrame:
    """`keys` are the names and types of the arrays' axes."""
    shape = next(iter(values.values())).shape
    places = dict(zip(keys, np.indices(shape).reshape(len(shape), -1), strict=True))
    columns = {name: array.ravel().astype(float) for name, array in values.items()}
    return pd.DataFrame(places | columns).astype(keys)


def stages_and_weather(horizon: dict, tables: dict[str, pd.DataFrame], areas: list[str]) -> Files:
    """The peer takes each opening as so many standard deviations from the mean."""
    count, modules = horizon["stages"], tables["modules"]
    by_stage = tables["inflow_outcomes"].query(f"stage <= {count}").groupby("stage")
    m3s = np.array([rows[modules["inflow_series"]] for _, rows in by_stage], float)
    m3s *= np.asarray(modules.get("inflow_scale", 1.0))
    mean, spread = m3s.mean(axis=1), m3s.std(axis=1) + 1e-9
    seasons = tables["demand"].reindex(columns=areas, fill_value=0).to_numpy()
    demand = seasons[np.arange(count) % len(seasons)].T
    length = {"week": "7D", "month": "MS"}[horizon["stage"]]
    days = pd.date_range(horizon["start"], periods=count + 1, freq=length).strftime("%Y-%m-%d")
    common = {"blocks": [{"id": 0, "name": "stage", "hours": horizon.get("stage_hours", 168)}]}
    stages = [
        common
        | {"id": t, "start_date": days[t], "end_date": days[t + 1], "num_openings": len(flows)}
        for t, flows in enumerate(m3s)
    ]
    graph, stage = {"type": "finite_horizon", "annual_discount_rate": 0}, {"stage_id": "int32"}
    return {
        "stages.json": {"policy_graph": graph, "stages": stages},
        "scenarios/inflow_seasonal_stats.parquet": long_form(
            {"hydro_id": "int32"} | stage, mean_m3s=mean.T, std_m3s=spread.T
        ),
        "scenarios/load_seasonal_stats.parquet": long_form(
            {"bus_id": "int32"} | stage, mean_mw=demand, std_mw=0 * demand
        ),
        "scenarios/noise_openings.parquet": long_form(
            stage | {"opening_index": "uint32", "entity_index": "uint32"},
            value=(m3s - mean[:, None]) / spread[:, None],
        ),
    }


def case_of(file: Path) -> Files:
    study = yaml.safe_load(file.read_bytes())
    folder, training = file.parent / study.get("data", "."), study["training"]
    tables = {csv.stem: pd.read_csv(csv) for csv in folder.glob("*.csv")}
    ends = tables["lines"][["from_area", "to_area"]].to_numpy().T.ravel()
    areas = list(dict.fromkeys([*tables["demand"].columns[1:], *ends]))
    config = {
        "modeling": {"inflow_non_negativity": {"method": "none"}},
        "training": {
            "tree_seed": training["seed"],
            "scenario_source": {"openings": {"source": "file"}},
            "selection": {"method": "sampled", "forward_passes": training["forward"]},
            "stopping_rules": [{"type": "iteration_limit", "limit": training["iterations"]}],
        },
    }
    files = {"config.json": config, "penalties.json": PENALTIES} | power_system(tables, areas)
    return files | rivers(tables, areas) | stages_and_weather(study["horizon"], tables, areas)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name, content in case_of(options.study).items():
            (file := Path(folder, name)).parent.mkdir(exist_ok=True)
            if isinstance(content, pd.DataFrame):
                content.to_parquet(file)
            else:
                file.write_text(json.dumps(content))
        started = time.perf_counter()
        result = novomodelo.run.run(
            Path(folder), output_dir=Path(folder, "output"), threads=options.threads
        )
        seconds = time.perf_counter() - started
    print(json.dumps({"bound": result["lower_bound"], "train_seconds": seconds}))


if __name__ == "__main__":
    main()
