"""Seeded random hydrothermal systems, small enough for an extensive form."""

import numpy as np
import pandas as pd
from studies import weekly_history

STAGES = 3
SERIES = ["north", "south"]
AREAS = ["east", "west"]


def random_study(seed, steps=None, autoregressive=False, limits=False, stages=STAGES):
    """Settings and tables. Plants of one watercourse may lie in either area."""
    rng = np.random.default_rng(seed)
    steps = steps or int(rng.integers(1, 4))
    modules, curves = _modules(rng)
    settings = {
        "horizon": {
            "start": "2021-04-23",
            "stages": stages,
            "steps": steps,
            "discount_factor": float(rng.choice([1, 0.95])),
        },
        "inflow": {"model": "var1" if autoregressive else "outcomes"},
        "training": {"iterations": 40, "forward": 8, "openings": 3, "seed": seed},
        "simulation": {"scenarios": 0},
    }

    def time_table(columns, low, high):
        stage, step = np.divmod(np.arange(stages * steps), steps)
        values = {name: rng.uniform(low, high, len(stage)).round(2) for name in columns}
        return pd.DataFrame({"stage": stage + 1, "step": step + 1} | values)

    def rows(columns, *values):
        return pd.DataFrame(values, columns=columns.split())

    tables = {
        "modules": modules,
        "pq_curves": curves,
        "demand": time_table(AREAS, 15, 60),
        "wind": time_table(["west"], 0, 20),
        "thermal": rows(
            "unit area min_mw max_mw cost_per_mwh",
            ("coal", "east", 2, 20, 25),
            ("gas", "west", 0, 25, 60),
        ),
        "thermal_costs": time_table(["gas"], 40, 90),
        "elastic_demand": rows("area max_mw value_per_mwh", ("west", 8, 18)),
        "curtailment": rows(
            "area share cost_per_mwh", ("east", 0.1, 200), ("east", 0.9, 500), ("west", 1, 400)
        ),
        "lines": rows(
            "from_area to_area capacity_mw cost_per_mwh",
            ("east", "hub", 12, 0.5),
            ("hub", "west", 10, 0),
            ("west", "east", 6, 1),
        ),
    }
    if seed % 3 == 0:
        tables["prices"] = time_table(["east"], -10, 70)
    if limits:
        tables["limits"] = _limits(rng, modules["module"], curves["module"].unique())
    return settings, tables | (_history(rng) if autoregressive else _outcomes(rng, stages))


def with_plant_details(seed, settings, tables, pumps=True):
    """Adds load blocks, availability, evaporation, planes, a diversion and negative inflow."""
    rng, modules, steps = (
        np.random.default_rng(seed),
        tables["modules"],
        settings["horizon"]["steps"],
    )
    first, last = modules["module"].iloc[[0, -1]]
    shares = rng.uniform(1, 3, steps)
    settings["horizon"]["step_shares"] = (shares / shares.sum()).tolist()
    settings["inflow"]["negative"] = {"penalty_per_mm3": 900_000}
    modules["inflow_offset_m3s"] = rng.uniform(-4, 1, len(modules)).round(1)
    modules["surface_empty_km2"], modules["surface_full_km2"] = 2, 9
    stages = {"stage": range(1, STAGES + 1), "step": 1}
    top_mw = tables["pq_curves"].query("module == @first")["power_mw"].max()
    plane = {"intercept_mw": [0.2 * top_mw], "mw_per_mm3": 0.02 * top_mw, "mw_per_m3s": 0.1}
    tables |= {
        "availability": pd.DataFrame(stages | {first: rng.uniform(0.4, 1, STAGES).round(2)}),
        "evaporation": pd.DataFrame(stages | {first: [9, -4, 6]}),
        "production_planes": pd.DataFrame({"module": first} | plane),
        "diversions": pd.DataFrame({"from_module": [first], "to_module": last, "max_m3s": 3}),
        "thermal_capacity": tables["thermal_costs"].assign(gas=lambda t: (t["gas"] / 4).round()),
    }
    if pumps:
        pump = {"area": "west", "max_m3s": 4, "mw_per_m3s": 0.7}
        tables["pumps"] = pd.DataFrame({"from_module": [last], "to_module": first} | pump)
    return settings, tables


def with_price_chain(seed, settings, tables):
    """Prices in the east that move between two states, one of which may be sticky."""
    rng, steps = np.random.default_rng(seed), range(1, settings["horizon"]["steps"] + 1)
    states = {stage: "a" if stage == 1 else "ab" for stage in range(1, STAGES + 1)}
    prices = [
        (t, s, k, round(rng.uniform(-5, 90))) for t in states for s in states[t] for k in steps
    ]
    moves = [
        (stage, source, target, chance)
        for stage in range(2, STAGES + 1)
        for source in states[stage - 1]
        for target, chance in zip("ab", rng.choice([[0.3, 0.7], [0.8, 0.2], [1, 0]]), strict=True)
        if chance
    ]
    tables["prices"] = None
    tables["price_states"] = pd.DataFrame(prices, columns=["stage", "state", "step", "east"])
    columns = ["stage", "from_state", "to_state", "probability"]
    tables["price_transitions"] = pd.DataFrame(moves, columns=columns)
    return settings, {name: table for name, table in tables.items() if table is not None}


def ruled_cascade(seed):
    """Four stages of a producer whose top lake is below its threshold, with rising prices."""
    rng, (settings, tables) = np.random.default_rng(seed), random_study(seed, steps=1, stages=4)
    modules = tables["modules"].assign(area="east", spill_to="sea", bypass_max_m3s=0)
    modules["end_value_per_mm3"] //= 4
    largest = modules.at[0, "volume_max_mm3"]
    modules.loc[0, "volume_start_mm3"] = largest * rng.uniform(0.2, 0.6)
    rule = {
        "first": rng.choice([17, 18]),
        "last": 30,
        "threshold_mm3": largest * rng.uniform(0.6, 0.9),
    }
    prices = {"stage": range(1, 5), "step": 1, "east": rng.uniform(15, 70, 4).round()}
    tables = {name: tables[name] for name in ("pq_curves", "inflow_outcomes")} | {
        "modules": modules,
        "prices": pd.DataFrame(prices),
        "discharge_rules": pd.DataFrame({"module": ["m0"]} | rule),
    }
    return {key: settings[key] for key in ("horizon", "inflow", "simulation")}, tables


def _modules(rng):
    names = [f"m{k}" for k in range(rng.integers(2, 5))]
    modules, curves = [], []
    for number, name in enumerate(names):
        below = [*names[number + 1 :], *names[number + 1 :], "sea"]
        largest = round(rng.uniform(5, 30)) if number == 0 or rng.random() < 0.7 else 0
        modules.append(
            {
                "module": name,
                "area": rng.choice(AREAS),
                "volume_max_mm3": largest,
                "volume_min_mm3": largest * rng.choice([0, 0.125]),
                "volume_start_mm3": largest * rng.uniform(0.2, 0.9),
                "discharge_to": rng.choice(below),
                "spill_to": rng.choice(below),
                "bypass_to": rng.choice(below),
                "bypass_max_m3s": rng.choice([0, 4]),
                "inflow_series": rng.choice(SERIES),
                "inflow_scale": round(rng.uniform(0.2, 1.2), 2),
                "spill_cost_per_mm3": rng.choice([0, 0, 300]),
                "end_value_per_mm3": round(rng.uniform(0, 6000)),
            }
        )
        if number == 0 or rng.random() < 0.85:
            widths = rng.uniform(3, 10, rng.integers(1, 4))
            slopes = rng.uniform(0.5, 2) * 0.8 ** np.arange(len(widths))
            curves += [
                (name, *p) for p in zip(widths.cumsum(), (widths * slopes).cumsum(), strict=True)
            ]
    columns = ["module", "discharge_m3s", "power_mw"]
    return pd.DataFrame(modules), pd.DataFrame(curves, columns=columns)


def _limits(rng, names, plants):
    """The horizon is weeks 17 to 19."""
    rows = [
        (names[0], "volume_mm3", 4, None, 18, 30, 9000),
        (rng.choice(names), "outflow_m3s", 3, 14, None, None, 12000),
        (rng.choice(names), "bypass_m3s", 1, None, 50, 17, 7000),
        (rng.choice(names), "withdrawal_m3s", 1, None, None, None, 15000),
        (rng.choice(plants), "discharge_m3s", None, 5, 19, 19, 5000),
        (rng.choice(plants), "generation_mw", 2, None, None, None, 30),
        (rng.choice(plants), "ramp_m3s", None, 1.5, None, None, 20000),
    ]
    columns = ["module", "quantity", "min", "max", "first", "last", "penalty"]
    return pd.DataFrame(rows, columns=columns)


def _outcomes(rng, stages):
    rows = [
        (stage, outcome, probability, *rng.uniform(0, 18, len(SERIES)).round(1))
        for stage in range(1, stages + 1)
        for outcome, probability in enumerate(rng.permutation([0.5, 0.3, 0.2]))
    ]
    return {
        "inflow_outcomes": pd.DataFrame(rows, columns=["stage", "outcome", "probability", *SERIES])
    }


def _history(rng):
    logs = 0.3 * rng.standard_normal((30 * 52, len(SERIES)))
    for week in range(1, len(logs)):
        logs[week] += [[0.7, 0.0], [0.3, 0.5]] @ logs[week - 1]
    flows = 8 * np.exp(logs).reshape(30, 52, -1)
    return {"inflow": weekly_history({name: flows[..., k] for k, name in enumerate(SERIES)})}
