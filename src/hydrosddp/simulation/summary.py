"""The headline figures of a run."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.sddp.stopping import half_width_95
from hydrosddp.simulation.income import COLUMNS as INCOME_COLUMNS
from hydrosddp.simulation.income import income_table
from hydrosddp.storage import read_facts, read_in_parts, read_table, write_json, write_table

# By rule: the folder of the simulation, and what its figures are called in the summary.
SIMULATIONS = {
    "simulate": ("simulation", "simulated"),
    "simulate_detailed": ("detailed_simulation", "detailed"),
    "simulate_history": ("history_simulation", "history"),
    "simulate_observed": ("observed_simulation", "observed"),
}
FORESIGHT_FILE = "perfect_foresight.parquet"


def write_summaries(run: Path, made: Collection[str], facts: Mapping[str, Any]) -> None:
    """Into a run's folder. Only a producer's `income` has rows."""
    income = pd.DataFrame(columns=list(INCOME_COLUMNS))
    if facts["sense"] == "profit" and "simulate" in made:
        income = income_table(
            run / SIMULATIONS["simulate"][0], facts["edges_hours"], facts["hours"]
        )
    write_table(run / "income.parquet", income)
    write_json(run / "inputs.json", facts["inputs"])
    write_json(run / "summary.json", summarise(run, made, facts))


def summarise(run: Path, made: Collection[str], facts: Mapping[str, Any]) -> dict[str, Any]:
    """Of a run's folder, in which the rules that are named in `made` have left their results."""
    summary = {"sense": facts["sense"], **training_summary(run / "convergence.parquet")}
    for rule, (name, prefix) in SIMULATIONS.items():
        summary |= simulation_summary(prefix, run / name if rule in made else None, facts["sign"])
    if "perfect_foresight" in made:
        summary |= simulation_summary("perfect_foresight", run / FORESIGHT_FILE, facts["sign"])
    summary["bound_kind"] = facts["bound_kind"]
    return summary | gap_summary(summary, facts["sign"], facts["has_gap"])


def scenario_costs(simulation: Path) -> pd.Series:
    """The discounted cost of each scenario, end value included."""
    file = simulation if simulation.suffix == ".parquet" else simulation / "costs.parquet"
    parts = read_in_parts(file, ["scenario", "discounted"])
    return pd.concat(part.groupby("scenario")["discounted"].sum() for part in parts)


def training_summary(convergence: Path) -> dict[str, Any]:
    last = read_table(convergence).iloc[-1]
    measured = {
        f"training_{name}": float(last[name] / abs(last["bound"]))
        for name in ("gap", "gap_ci95")
        if pd.notna(last.get(name)) and last["bound"]
    }
    facts = read_facts(convergence)
    return measured | {
        "bound": float(last["bound"]),
        "iterations": int(last["iteration"]),
        "stopped_by": facts["stopped_by"],
        "lp_solves": int(last["lp_solves"]),
        "fallbacks": int(last["fallbacks"]),
        "train_seconds": float(last["seconds"]),
        "explore_seconds": facts.get("explore_seconds", 0.0),
    }


def simulation_summary(prefix: str, simulation: Path | None, sign: float) -> dict[str, Any]:
    """The mean and its half-width; None for what the scenarios are too few to give."""
    mean = ci95 = math.nan
    if simulation:
        costs = scenario_costs(simulation).to_numpy()
        mean, ci95 = sign * float(costs.mean()), half_width_95(costs)
    figures = {f"{prefix}_mean": mean, f"{prefix}_ci95": ci95}
    return {key: None if math.isnan(value) else value for key, value in figures.items()}


def gap_summary(summary: dict[str, Any], sign: float, has_gap: bool) -> dict[str, Any]:
    """How far the simulated mean falls short of the bound, as a share of it; and half-width."""
    bound, mean, ci95 = summary["bound"], summary["simulated_mean"], summary["simulated_ci95"]
    if not has_gap or mean is None or not bound:
        return {"gap": None, "gap_ci95": None}
    return {"gap": sign * (mean - bound) / abs(bound), "gap_ci95": ci95 and ci95 / abs(bound)}
