"""Training reaches the optimum of the whole tree."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study, with_plant_details
from scenario_trees import opening_branches
from studies import bound, load_system, train, weekly_history, write_study


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(16))
def test_random_cascades(tmp_path, seed):
    settings, tables = random_study(seed, limits=seed % 2)
    expected = ExtensiveForm(settings, tables).optimum()
    assert bound(write_study(tmp_path, settings, tables)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(22, 26))
def test_stages_in_every_form_of_the_basis(tmp_path, seed, basis_form):
    settings, tables = with_plant_details(seed, *random_study(seed, steps=4, limits=True))
    training = train(load_system(write_study(tmp_path, settings, tables)))
    assert training.bound == pytest.approx(ExtensiveForm(settings, tables).optimum(), rel=1e-7)
    assert training.convergence["fallbacks"].iloc[-1] < 50


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("solver", ["glpk", "highs"])
@pytest.mark.parametrize("seed", [20, 21])
def test_library_solvers(tmp_path, seed, solver):
    settings, tables = random_study(seed, limits=True)
    found = bound(write_study(tmp_path, settings, tables), f"solver={solver}")
    assert found == pytest.approx(ExtensiveForm(settings, tables).optimum(), rel=1e-7)


@pytest.mark.parametrize("seed", range(30, 38))
def test_random_cascades_with_inflow_as_a_state(tmp_path, seed):
    settings, tables = random_study(seed, autoregressive=True)
    system = load_system(write_study(tmp_path, settings, tables))
    assert system.inflow.transition(system.study.calendar, 1).diagonal().min() > 0.3
    expected = ExtensiveForm(settings, tables, opening_branches(system)).optimum()
    assert train(system).bound == pytest.approx(expected, rel=1e-7)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(70, 76))
def test_random_cascades_with_two_lags_and_negative_inflow(tmp_path, seed):
    settings, tables = random_study(seed, limits=seed % 2)
    flows = np.random.default_rng(seed).normal(0, 3, (60 * 52, 2))
    for week in range(2, len(flows)):
        flows[week] += 0.2 * flows[week - 1] + 0.65 * flows[week - 2]
    north, south = (4 + flows.T).reshape(2, 60, 52)
    tables["inflow"] = weekly_history({"north": north, "south": south})
    settings["inflow"] = {
        "model": "par",
        "max_order": 2,
        "openings": ("matched", "sampled", "clustered")[seed % 3],
        "negative": {"penalty_per_mm3": 400_000},
    }
    settings["risk"] = {"cvar_weight": 0.3, "cvar_tail": 0.5}
    system = load_system(write_study(tmp_path, settings, tables), "training.whole_tree=true")
    assert system.inflow.coefficients[16:19, :, 1].min() > 0.3
    expected = ExtensiveForm(settings, tables, opening_branches(system)).optimum()
    assert train(system).bound == pytest.approx(expected, rel=1e-7)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(80, 88))
def test_pumps_planes_evaporation_and_load_blocks(tmp_path, seed):
    settings, tables = with_plant_details(seed, *random_study(seed, limits=seed % 2))
    expected = ExtensiveForm(settings, tables).optimum()
    assert bound(write_study(tmp_path, settings, tables)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(90, 98))
def test_a_hybrid_horizon_with_eers_that_cut_across_rivers(tmp_path, seed):
    settings, tables = with_plant_details(seed, *random_study(seed, limits=seed % 2))
    tables["modules"]["eer"] = [("upper", "lower")[k % 2] for k in range(len(tables["modules"]))]
    settings["hydro"] = {"representation": "hybrid", "detailed_stages": 1 + seed % 2}
    file = write_study(tmp_path, settings, tables)
    optimum = ExtensiveForm(settings, tables, equal_filling=True).optimum()
    assert bound(file, "hydro.feasibility=embedded") == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("seed", range(40, 44))
def test_nested_mean_cvar(tmp_path, seed):
    settings, tables = random_study(seed)
    settings["risk"] = {"cvar_weight": 0.6, "cvar_tail": 0.35}
    expected = ExtensiveForm(settings, tables).optimum()
    assert bound(write_study(tmp_path, settings, tables)) == pytest.approx(expected, rel=1e-7)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(50, 56))
def test_relaxed_discharge_rule_never_uses_its_slack(tmp_path, seed):
    """The extensive form has no slack, so a slack that paid would lower the bound below it."""
    settings, tables = random_study(seed)
    threshold = 0.8 * tables["modules"].at[0, "volume_max_mm3"]
    rule = {"module": ["m0"], "first": 18, "last": 30, "threshold_mm3": threshold}
    tables["discharge_rules"] = pd.DataFrame(rule | {"closes": "discharge"})
    file = write_study(tmp_path, settings, tables)
    for setting, rules in (("ignore", None), ("relaxed", "relaxed")):
        expected = ExtensiveForm(settings, tables, rules=rules).optimum()
        assert bound(file, f"hydro.discharge_rule={setting}") == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("solver", ["batch", "glpk", "highs"])
@pytest.mark.parametrize(("cheap", "dear"), [(1e-2, 2e7), (1e-3, 1e9), (1e-4, 5e5)])
@pytest.mark.long
def test_costs_that_span_ten_orders(tmp_path, solver, cheap, dear):
    """Five like plants are as one of five times the size, whose whole tree is small."""

    def system(plants):
        settings, tables = random_study(1, steps=1, stages=5)
        size, stages = 5 / plants, {"stage": range(1, 6), "step": 1}
        lake = {
            "area": "east",
            "volume_max_mm3": 30 * size,
            "volume_min_mm3": 0,
            "volume_start_mm3": 9 * size,
        }
        lake |= {"inflow_series": "north", "inflow_scale": size, "spill_cost_per_mm3": cheap}
        lake |= dict.fromkeys(("discharge_to", "spill_to", "bypass_to"), "sea")
        names = pd.DataFrame({"module": [f"p{k}" for k in range(plants)]})
        units = {"unit": list("abc"), "area": "east", "min_mw": 0, "max_mw": 20}
        return settings, {
            "modules": names.assign(**lake, bypass_max_m3s=0, end_value_per_mm3=0),
            "pq_curves": names.assign(discharge_m3s=20 * size, power_mw=20 * size),
            "inflow_outcomes": tables["inflow_outcomes"],
            "demand": pd.DataFrame(stages | {"east": 115}),
            "thermal": pd.DataFrame(units | {"cost_per_mwh": [cheap, cheap, 300]}),
            "curtailment": pd.DataFrame({"area": ["east"], "share": 1, "cost_per_mwh": dear}),
        }

    found = bound(write_study(tmp_path, *system(5)), f"solver={solver}", "training.forward=20")
    assert found == pytest.approx(ExtensiveForm(*system(1)).optimum(), rel=1e-4)
