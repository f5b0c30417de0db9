"""Any two features either work together, or are refused by `check` with a reason."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from studies import weekly_history, write_study

import hydrosddp
from hydrosddp.study.study_file import merged

RANDOM = np.random.default_rng(0).uniform(0.6, 1.4, (2, 8, 52))
BASE = {
    "modules": "module,area,volume_max_mm3,volume_start_mm3,discharge_to,inflow_series,"
    "end_value_per_mm3\nhigh,grid,20,8,low,river,9000\nlow,grid,4,2,sea,river,4000",
    "pq_curves": "module,discharge_m3s,power_mw\nhigh,6,6\nhigh,9,8\nlow,14,7",
    "inflow": weekly_history({"river": 4 * RANDOM[0]}),
    "prices": pd.DataFrame({"month": range(1, 13), "grid": 30}),
}
SETTINGS = {
    "horizon": {"start": "2024-01-01", "stages": 3},
    "hydro": {"static_cuts": {"probes": 30}},
    "sddip": {"bits": 2},
    "training": {"iterations": 3, "forward": 2, "openings": 2},
    "simulation": {"scenarios": 3},
}
SCENARIOS = [(k, month, 20 + 20 * k) for k in range(2) for month in range(1, 13)]
RULE = {"discharge_rules": "module,first,last,threshold_mm3,exempt_start_volume\nhigh,2,9,12,true"}
# Settings and tables. Those in one group exclude each other.
FEATURES = {
    "hydro: static cuts": ({"hydro": {"representation": "eer"}}, {}),
    "hydro: dynamic cuts": ({"hydro": {"representation": "eer", "feasibility": "dynamic"}}, {}),
    "hydro: hybrid": (
        {"hydro": {"representation": "hybrid", "detailed_stages": 2, "feasibility": "energy"}},
        {},
    ),
    "rule: floor": ({}, RULE),
    "rule: exact": ({"hydro": {"discharge_rule": "exact"}}, RULE),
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
            "price_scenarios": pd.DataFrame(SCENARIOS, columns=["scenario", "month", "grid"]),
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
        },
        {},
    ),
}
REFUSED = [
    ({"hydro: static cuts", "hydro: dynamic cuts"}, {"rule: floor", "rule: exact", "pumps"}),
    ({"hydro: static cuts", "hydro: dynamic cuts", "hydro: hybrid"}, {"units", "overflow"}),
    ({"negative: truncation"}, {"rule: exact", "inflow: joint", "units", "overflow"}),
    ({"inflow: joint"}, {"chain", "pumps"}),
    ({"repeated year"}, {"hydro: hybrid"}),
]
PAIRS = [(a, b) for a, b in combinations(FEATURES, 2) if a.partition(":")[0] != b.partition(":")[0]]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("one", "other"), PAIRS)
def test_a_pair_works_or_is_refused(tmp_path, one, other):
    settings = merged(merged(SETTINGS, FEATURES[one][0]), FEATURES[other][0])
    file = write_study(tmp_path, settings, BASE | FEATURES[one][1] | FEATURES[other][1])
    if any({one, other} & first and {one, other} & second for first, second in REFUSED):
        with pytest.raises(hydrosddp.StudyError):
            hydrosddp.load_study(file)
        return
    study = hydrosddp.load_study(file)
    policy = hydrosddp.train(study, cores=1)
    found = hydrosddp.simulate(study, policy, cores=1)
    profit = -found["costs"].groupby("scenario")["discounted"].sum().mean()
    assert profit == pytest.approx(policy.bound, rel=0.5)
    assert np.isfinite(policy.water_values_at(1)["water_value_per_mwh"]).all()
    if "modules" in found and "hydro: hybrid" not in (one, other):
        high = found["modules"].query("module == 'high'")
        leaving = high.filter(regex="^(discharge|spill|bypass)_m3s").sum(axis=1)
        assert high["volume_mm3"].between(-1e-6, 20 + 1e-6).all() and (leaving > -1e-6).all()
