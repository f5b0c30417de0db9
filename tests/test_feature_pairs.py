"""Any two features reach the optimum of their whole tree, or are refused by `check`."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from scenario_trees import opening_branches
from studies import simulate, weekly_history, write_study

import hydrosddp
from hydrosddp.simulation.scenarios import with_prices
from hydrosddp.study.reading.study_file import merged

RANDOM = np.random.default_rng(0).uniform(0.6, 1.4, (2, 8, 52))
BASE = {
    "modules": "module,area,volume_max_mm3,volume_start_mm3,discharge_to,inflow_series,"
    "end_value_per_mm3\nhigh,grid,20,4,low,river,7000\nlow,grid,4,2,sea,river,3000",
    "pq_curves": "module,discharge_m3s,power_mw\nhigh,6,6\nhigh,9,8\nlow,14,7",
    "inflow": weekly_history({"river": 4 * RANDOM[0]}),
    "prices": pd.DataFrame({"week": range(1, 53), "grid": [20, 24, 45, 30] * 13}),
}
SETTINGS = {
    "horizon": {"start": "2024-01-01", "stages": 3},
    "hydro": {"static_cuts": {"probes": 300}},
    "sddip": {"bits": 2},
    "training": {"iterations": 14, "forward": 6, "openings": 2},
    "simulation": {"scenarios": 3},
}
SCENARIOS = [
    (k, week, (20, 16 + 14 * k, 35 + 20 * k)[(week - 1) % 3])
    for k in range(2)
    for week in range(1, 53)
]
RULE = "module,first,last,threshold_mm3,exempt_start_volume,closes\nhigh,2,9,9,true,"
# Settings and tables. Those in one group exclude each other.
FEATURES = {
    "hydro: static cuts": ({"hydro": {"representation": "eer"}}, {}),
    "hydro: dynamic cuts": ({"hydro": {"representation": "eer", "feasibility": "dynamic"}}, {}),
    "hydro: hybrid": (
        {"hydro": {"representation": "hybrid", "detailed_stages": 1, "feasibility": "embedded"}},
        {},
    ),
    "rule: bounded": ({}, {"discharge_rules": RULE + "discharge"}),
    "rule: exact": (
        {"hydro": {"discharge_rule": "exact"}, "sddip": {"bits": 3}},
        {"discharge_rules": RULE + "all"},
    ),
    "inflow: par": ({"inflow": {"model": "par", "max_order": 2, "openings": "fast_forward"}}, {}),
    "inflow: joint": (
        {"inflow": {"model": "joint"}},
        {"price_history": weekly_history({"grid": 30 * RANDOM[1]})},
    ),
    "negative: truncation": (
        {"inflow": {"negative": {"strategy": "truncation", "optimal_forward": True}}},
        {},
    ),
    "chain": (
        {},
        {
            "prices": None,
            "price_scenarios": pd.DataFrame(SCENARIOS, columns=["scenario", "week", "grid"]),
        },
    ),
    "risk": ({"risk": {"cvar_weight": 0.5, "cvar_tail": 0.5}}, {}),
    "steps and ramps": (
        {"horizon": {"steps": 2, "step_shares": [0.3, 0.7]}, "hydro": {"ramp_share": 0.3}},
        {},
    ),
    "pumps": ({}, {"pumps": "from_module,to_module,area,max_m3s,mw_per_m3s\nlow,high,grid,2,1.2"}),
    "units": (
        {},
        {
            "units": "unit,start_cost\ng,50",
            "unit_curves": "unit,module,discharge_m3s,power_mw\ng,low,5,2\ng,low,14,7",
            "reserve_prices": "stage,grid\n" + "\n".join(f"{t + 1},5" for t in range(52)),
        },
    ),
    "overflow": ({"hydro": {"spill_only_when_full": True}}, {}),
    "binary states": ({"sddip": {"states": "binary"}}, {}),
    "whole tree": ({"training": {"whole_tree": True}, "simulation": {"in_sample": True}}, {}),
    "repeated year": (
        {
            "horizon": {"stage": "month", "stages": 12},
            "end_value": {"repeat_year": True, "years": 1, "iterations": 1},
            "training": {"iterations": 6, "forward": 2},
        },
        {},
    ),
}
REFUSED = [
    ({"hydro: static cuts", "hydro: dynamic cuts"}, {"rule: bounded", "rule: exact", "pumps"}),
    ({"hydro: static cuts", "hydro: dynamic cuts", "hydro: hybrid"}, {"units", "overflow"}),
    ({"negative: truncation"}, {"rule: exact", "inflow: joint", "units", "overflow"}),
    ({"inflow: joint"}, {"chain", "pumps"}),
    ({"repeated year"}, {"hydro: hybrid"}),
]
PAIRS = [(a, b) for a, b in combinations(FEATURES, 2) if a.partition(":")[0] != b.partition(":")[0]]


NO_EXTENSIVE_FORM = {"inflow: joint", "repeated year"}  # a rounded price; and derived end values
# The joint model's bound is a relaxation where the states are not in bits.
LOOSE_WITH_JOINT = {"rule: bounded", "repeated year", *(f for f in FEATURES if "hydro" in f)}
MIPS = {"rule: exact", "units", "overflow"}


def optimum(study, pair, relaxed=False):
    """Of the tree of the training's openings, as a profit."""
    system, tables, settings = study._system, study.tables, study.settings
    if "limits" in tables:  # 10 times the dearest price, at the plants' mean 0.75 MW per m³/s
        dearest = tables.get("price_states", tables.get("prices"))["grid"].max()
        tables["limits"]["penalty"] = 10 * (dearest + 5 * ("units" in pair)) * 0.75 / 0.0036
    tables["modules"] = tables["modules"].drop(columns="eer")
    settings["inflow"]["negative"]["penalty_per_mm3"] = 0
    if "hydro: hybrid" not in pair:
        settings["hydro"]["detailed_stages"] = 0
    rules = {"rule: bounded": "relaxed", "rule: exact": "exact"}
    bounds = () if system.volume_bounds is None else system.volume_bounds.itertuples()
    form = ExtensiveForm(
        settings,
        tables,
        opening_branches(system),
        equal_filling=any(name.startswith("hydro") for name in pair),
        rules=None if "hydro: hybrid" in pair else next(map(rules.get, pair & {*rules}), None),
        bounds_mm3={(row.module, row.stage): row.min_inflow_mm3 for row in bounds},
    )
    form.lp.setOptionValue("solve_relaxation", relaxed)
    return -form.optimum()


def mean_profit(study, policy):
    """Of the simulation, over the whole tree."""
    paths, branches = [(1.0, [None])], opening_branches(study._system)
    for stage in (1, 2, 3):
        paths = [
            (p * q, [*path, node]) for p, path in paths for q, node in branches(stage, path[-1])
        ]
    states = np.array([[node["state"] for node in path[1:]] for _, path in paths])
    tree = with_prices(
        study._system, np.arange(len(paths)) + 1, lambda rows: iter(states[rows].swapaxes(0, 1))
    )
    costs = simulate(study._system, policy._training.policy, scenarios=tree)["costs"]
    return -costs.groupby("scenario")["discounted"].sum() @ [p for p, _ in paths]


def assert_optimal(study, policy, pair):
    best, integer = optimum(study, pair), pair & MIPS and "hydro: hybrid" not in pair
    if integer and "binary states" in pair:  # it loses up to a step of each lake in each stage
        assert policy.bound <= optimum(study, pair, relaxed=True)
    elif integer:
        assert best * (1 - 1e-6) <= policy.bound <= best * 1.02
    elif "hydro: static cuts" in pair:
        assert best * (1 - 1e-6) <= policy.bound <= best * 1.005
    else:
        assert policy.bound == pytest.approx(best, rel=1e-6)
    if not pair & {"chain", "risk", "rule: bounded", "binary states", "hydro: static cuts"}:
        assert (
            best * (0.98 if integer else 1 - 1e-6)
            <= mean_profit(study, policy)
            <= best * (1 + 1e-6)
        )


def assert_bound_is_met(costs, policy, pair):
    profits = -costs.groupby("scenario")["discounted"].sum()
    noise = 3 * profits.sem() if "chain" in pair else 0
    short = 1e-4
    if "inflow: joint" in pair and pair & LOOSE_WITH_JOINT:
        short = 0.12
    elif pair & {*MIPS, "inflow: joint"}:
        short = 0.02
    assert policy.bound * (1 - short) - noise <= profits.mean() <= policy.bound * (1 + 1e-6) + noise


@pytest.mark.sampled(every=5)
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("one", "other"), PAIRS)
def test_a_pair_works_or_is_refused(tmp_path, one, other):
    settings, pair = merged(merged(SETTINGS, FEATURES[one][0]), FEATURES[other][0]), {one, other}
    if pair & NO_EXTENSIVE_FORM:  # with one opening, a simulation in sample is the whole tree
        settings["training"] = settings["training"] | {
            "iterations": 40 if "rule: exact" in pair else 16,
            "forward": 1,
            "openings": 1,
        }
        settings["simulation"] = {"in_sample": True, "scenarios": 200 if "chain" in pair else 1}
        settings["sddip"] = settings["sddip"] | {"bits": 5}
    file = write_study(tmp_path, settings, BASE | FEATURES[one][1] | FEATURES[other][1])
    if any(pair & first and pair & second for first, second in REFUSED):
        with pytest.raises(hydrosddp.StudyError):
            hydrosddp.load_study(file)
        return
    study = hydrosddp.load_study(file)
    policy = hydrosddp.train(study, cores=1)
    found = hydrosddp.simulate(study, policy, cores=1)
    if pair & NO_EXTENSIVE_FORM:
        assert_bound_is_met(found["costs"], policy, pair)
    else:
        assert_optimal(study, policy, pair)
    assert np.isfinite(policy.water_values_at(1)["water_value_per_mwh"]).all()
    if "modules" in found and "hydro: hybrid" not in pair:
        high = found["modules"].query("module == 'high'")
        leaving = high.filter(regex="^(discharge|spill|bypass)_m3s").sum(axis=1)
        assert high["volume_mm3"].between(-1e-6, 20 + 1e-6).all() and (leaving > -1e-6).all()
