"""Features to lay over a `random_study`. Each changes its settings and tables in place."""

import numpy as np
import pandas as pd
from random_studies import STAGES


def _by_step(rng, settings, low, high, *columns, stages=STAGES):
    steps = settings["horizon"]["steps"]
    stage, step = np.divmod(np.arange(stages * steps), steps)
    values = {name: rng.uniform(low, high, len(stage)).round(2) for name in columns}
    return pd.DataFrame({"stage": stage + 1, "step": step + 1} | values)


def stage_lengths(rng, settings, tables):
    tables["stages"] = pd.DataFrame({"stage": [1, 3], "hours": rng.uniform(90, 260, 2).round()})
    shares = _by_step(rng, settings, 1, 4, "share").query("stage > 1")
    shares["share"] /= shares.groupby("stage")["share"].transform("sum")
    tables["step_shares"] = shares


def parallel_blocks(rng, settings, tables):
    """The first lake is made so small that the order of the steps would matter."""
    settings["horizon"]["blocks"] = "parallel"
    modules = tables["modules"]
    modules["pondage"] = rng.random(len(modules)) < 0.5
    volumes = ["volume_max_mm3", "volume_min_mm3", "volume_start_mm3"]
    modules[volumes] = modules[volumes].astype(float)
    modules.loc[0, volumes] /= 30
    if "limits" in tables:
        tables["limits"] = tables["limits"].query("quantity != 'ramp_m3s'")


def line_losses(rng, settings, tables):
    tables["lines"] = tables["lines"].assign(line=["a", "b", "c"], loss_share=[0, 0.04, 0.07])
    shares = rng.uniform(0.01, 0.06, 3).cumsum()
    tables["line_losses"] = pd.DataFrame({"line": "a", "up_to_mw": [2, 5, 7], "loss_share": shares})
    tables["line_capacity"] = _by_step(rng, settings, 3, 14, "a")


def surplus(rng, settings, tables):
    tables["wind"].loc[::2, "west"] += 70
    rows = {"area": ["west", "hub"], "cost_per_mwh": [rng.uniform(2, 30), 0], "max_mw": [None, 0]}
    tables["surplus"] = pd.DataFrame(rows).astype({"max_mw": float})


def travel_time(rng, settings, tables):
    modules = tables["modules"]
    modules.loc[0, "discharge_to"] = "m1"
    modules["travel_hours"] = rng.choice([0.4, 30, 84, 168, 250, 400], len(modules))
    modules["outflow_before_m3s"] = rng.uniform(0, 9, len(modules)).round(1)


def tariffs(rng, settings, tables):
    tables["modules"]["tariff_per_mwh"] = rng.uniform(0, 25, len(tables["modules"])).round(1)


def commitments(rng, settings, tables):
    tables["thermal"]["lead_stages"] = [lead := int(rng.integers(1, 3)), 1]
    tables["thermal_committed"] = _by_step(rng, settings, 2, 20, "coal", stages=lead)


def wind_and_demand(rng, settings, tables):
    """The east has no table of wind, so its wind is even within a stage."""
    settings["inflow"]["with_uncertain"] = ["demand", "wind"]
    source, keys = (
        ("outcomes", ["stage", "outcome"]) if "inflow_outcomes" in tables else ("history", ["date"])
    )
    rows = tables.get("inflow_outcomes", tables.get("inflow"))[keys]
    for kind, low, high in (("demand", 20, 55), ("wind", 0, 25)):
        values = {area: rng.uniform(low, high, len(rows)).round(1) for area in ("east", "west")}
        tables[f"{kind}_{source}"] = rows.assign(**values)


def end_value_curve(rng, settings, tables):
    energy_gwh, values = rng.uniform(0.2, 3, 3).cumsum(), np.sort(rng.uniform(5, 120, 3))[::-1]
    tables["end_value_curve"] = pd.DataFrame({"energy_gwh": energy_gwh, "value_per_mwh": values})
    settings["end_value"] = {"reference_gwh": float(rng.uniform(0, 6))}


def constraints(rng, settings, tables):
    """Over power, over water, over storage alone, and over storage together with a flow."""
    tables["lines"] = tables["lines"].assign(line=["a", "b", "c"])
    rows = [
        ("grid", None, 14, 35),
        ("river", 9, None, 12),
        ("kept", 9, 14, 4000),
        ("guide", None, 0, 9),
    ]
    tables["constraints"] = pd.DataFrame(rows, columns=["constraint", "min", "max", "penalty"])
    terms = [
        ("grid", "generation_mw", "m0", 1),
        ("grid", "thermal_mw", "coal", 0.5),
        ("grid", "flow_mw", "c", -0.7),
        ("river", "outflow_m3s", "m1", 1),
        ("river", "spill_m3s", "m0", rng.uniform(0, 1)),
        ("kept", "volume_mm3", "m0", 1),
        ("kept", "energy_gwh", "m0", 0.3),
        ("guide", "discharge_m3s", "m0", 1),
        ("guide", "volume_mm3", "m0", -0.4),
    ]
    columns = ["constraint", "quantity", "name", "factor"]
    tables["constraint_terms"] = pd.DataFrame(terms, columns=columns)
    tables["constraint_min"] = _by_step(rng, settings, 2, 16, "river")
    tables["constraint_max"] = _by_step(rng, settings, 4, 25, "grid")


def productivity(rng, settings, tables):
    """Of the plants that have no planes."""
    with_planes = tables.get("production_planes", {"module": ()})["module"]
    plants = sorted({*tables["pq_curves"]["module"]} - {*with_planes})
    shares = {name: rng.uniform(0.6, 1, STAGES).round(2) for name in plants}
    if shares:
        tables["productivity"] = pd.DataFrame({"stage": range(1, STAGES + 1), "step": 1} | shares)


FEATURES = {
    feature.__name__: feature
    for feature in (
        stage_lengths,
        parallel_blocks,
        line_losses,
        surplus,
        travel_time,
        tariffs,
        commitments,
        wind_and_demand,
        end_value_curve,
        constraints,
        productivity,
    )
}
