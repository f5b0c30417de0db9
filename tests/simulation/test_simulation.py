"""Simulated operation obeys the physics, the rules and the books."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study
from studies import ROOT, UNIT_HOURS, load_system, simulate, train, write_lake, write_study

from hydrosddp.policy.policy import Policy
from hydrosddp.simulation.rule_audit import stages_breaking_rule
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.simulation.writer import write_simulation
from hydrosddp.storage import read_table

RULE = "module,first,last,threshold_mm3,exempt_start_volume\n"


def assert_water_is_conserved(system, modules):
    table = system.study.tables["modules"].set_index("module")
    by_module = modules.pivot(index=["scenario", "stage"], columns="module")
    gain = by_module["inflow_m3s"] - by_module["withdrawal_m3s"]
    for way in ("discharge", "bypass", "spill"):
        for module, to in table[f"{way}_to"].items():
            gain[module] -= by_module[f"{way}_m3s"][module]
            if to != "sea":
                gain[to] += by_module[f"{way}_m3s"][module]
    expected = 0.6048 * gain.groupby("scenario").cumsum() + table["volume_start_mm3"][gain.columns]
    np.testing.assert_allclose(by_module["volume_mm3"], expected, atol=1e-6)


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_the_tables_add_up_and_the_mean_cost_is_the_optimum(tmp_path, seed):
    settings, tables = random_study(seed, steps=2, limits=True)
    system = load_system(write_study(tmp_path, settings, tables), "simulation.scenarios=2000")
    found = simulate(system)
    assert_water_is_conserved(system, found["modules"])
    generated = found["modules"].groupby(["scenario", "stage"])["generation_mw"].sum()
    np.testing.assert_allclose(
        found["areas"].groupby(["scenario", "stage"])["hydro_mw"].sum(), generated
    )
    assert found["violations"]["cost"].sum() == pytest.approx(found["costs"]["penalties"].sum())
    by_step = found["areas_by_step"].groupby(["scenario", "stage", "area"])["price_per_mwh"].mean()
    by_stage = found["areas"].set_index(["scenario", "stage", "area"])["price_per_mwh"]
    np.testing.assert_allclose(by_step, by_stage[by_step.index], atol=1e-9)
    assert found["areas_by_step"]["scenario"].max() == 20

    costs = found["costs"].groupby("scenario")["discounted"].sum()
    assert abs(costs.mean() - ExtensiveForm(settings, tables).optimum()) < 3.5 * costs.sem()


def test_prices_and_water_values_are_marginal_costs(tmp_path):
    """Gas must give 3, of which the first stage can take only 2.5. So no price is at a kink."""
    file = write_lake(
        tmp_path,
        prices=None,
        demand="stage,grid\n1,3\n2,9",
        pq_curves="module,discharge_m3s,power_mw\nlake,9,9",
        thermal="unit,area,max_mw,cost_per_mwh\ncoal,grid,0.5,20\ngas,grid,9,50",
    )
    found = simulate(load_system(file))
    assert found["areas"]["price_per_mwh"].tolist() == pytest.approx([50, 50])
    assert found["modules"]["water_value_per_mm3"].tolist() == pytest.approx([50 * UNIT_HOURS] * 2)
    assert found["costs"]["thermal"].sum() == pytest.approx((1 * 20 + 3 * 50) * UNIT_HOURS)


@pytest.mark.parametrize("seed", range(60, 68))
def test_two_rules_as_four_lps_equal_the_mixed_integer_optimum(tmp_path, seed):
    settings, tables = random_study(seed)
    settings["horizon"]["stages"] = 1
    tables["inflow_outcomes"] = tables["inflow_outcomes"].head(1).assign(probability=1.0)
    ruled = tables["modules"].head(2)
    rules = {"module": ruled["module"], "first": 1, "last": 52}
    tables["discharge_rules"] = pd.DataFrame(
        rules | {"threshold_mm3": 0.7 * ruled["volume_max_mm3"]}
    )
    system = load_system(write_study(tmp_path, settings, tables), "simulation.scenarios=1")
    expected = ExtensiveForm(settings, tables, rules="exact").optimum()
    assert simulate(system)["costs"]["discounted"].sum() == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("setting", ["ignore", "relaxed", "min_inflow"])
def test_only_the_start_volume_is_exempt_whatever_the_policy(tmp_path, setting):
    """6 Mm³ are free. With 8 in all, the lake never reaches 10, so the other 2 must stay."""
    file = write_lake(tmp_path, discharge_rules=RULE + "lake,1,2,10,true")
    modules = simulate(load_system(file, f"hydro.discharge_rule={setting}"))["modules"]
    assert modules["discharge_m3s"].sum() == pytest.approx(6)
    assert modules["volume_mm3"].iloc[-1] == pytest.approx(2)
    assert modules["module"].tolist() == ["lake", "lake"]


@pytest.mark.parametrize(("study", "run"), [("producer", "rule-ignored"), ("rjukan", "base")])
def test_no_simulated_week_breaks_a_rule(study, run):
    sizes = ("training.iterations=3", "horizon.stages=80", "simulation.scenarios=100")
    system = load_system(ROOT / "config" / f"{study}.yaml", *sizes, run=run)
    modules, calendar = simulate(system)["modules"], system.study.calendar
    (ruled,) = (module for module in system.eers[0].river.modules.values() if module.rules)
    assert stages_breaking_rule(modules, ruled, calendar) == 0
    assert stages_breaking_rule(modules.assign(discharge_m3s=80.0), ruled, calendar) > 0


def test_an_eer_policy_on_the_true_cascade_carries_true_volumes(tmp_path):
    """No policy beats the detailed optimum, though the EER's own model thinks that it does."""
    settings, tables = random_study(7, steps=2)
    tables["inflow_outcomes"] = (
        tables["inflow_outcomes"].query("outcome == 0").assign(probability=1.0)
    )
    file = write_study(tmp_path, settings, tables)
    eer = "hydro={representation: eer, feasibility: none}"
    system = load_system(file, eer, "simulation.scenarios=1")
    found, optimum = simulate(system, disaggregated=True), ExtensiveForm(settings, tables).optimum()
    assert_water_is_conserved(system, found["modules"])
    assert found["costs"]["discounted"].sum() >= optimum - 1e-7 * abs(optimum)
    assert simulate(system)["costs"]["discounted"].sum() < optimum


@pytest.mark.usefixtures("start_method")
def test_a_saved_policy_on_any_number_of_workers_gives_the_same_bits(tmp_path):
    file = write_study(tmp_path, *random_study(2, steps=3, autoregressive=True))
    eer = "hydro={representation: eer, feasibility: dynamic}"
    system = load_system(file, eer, "training.iterations=4", "simulation.scenarios=130")
    policy, files = train(system).policy, (tmp_path / "cuts.parquet", tmp_path / "more.parquet")
    policy.save(*files)
    alone, team = simulate(system, policy), simulate(system, Policy.load(*files), workers=2)
    assert alone["costs"]["scenario"].unique().tolist() == list(range(1, 131))
    for name, table in alone.items():
        if len(table):
            pd.testing.assert_frame_equal(table, team[name], check_exact=True)


def test_stages_that_other_workers_built_are_operated_in_their_order(tmp_path):
    """Each of nine stages has its own availability, and so its own model. Water is plentiful."""
    stages = pd.DataFrame({"stage": range(1, 10)})
    file = write_lake(
        tmp_path,
        inflow_outcomes=stages.assign(outcome="a", river=5),
        prices=stages.assign(grid=10),
        availability=stages.assign(lake=stages["stage"] / 10),
    )
    system = load_system(file, "horizon.stages=9")
    found = Simulator(system, train(system).policy, sampled(system), workers=2).tables()
    assert found["modules"]["generation_mw"].tolist() == pytest.approx(0.4 * np.arange(1, 10))


@pytest.mark.usefixtures("start_method")
def test_workers_write_a_simulation_under_a_rule(tmp_path):
    file = write_lake(tmp_path, discharge_rules=RULE + "lake,1,2,10,true")
    system = load_system(file, "simulation.scenarios=60", "solver=glpk")
    write_simulation(Simulator(system, train(system).policy, sampled(system)), tmp_path / "out", 2)
    assert read_table(tmp_path / "out" / "modules.parquet")["discharge_m3s"].sum() == pytest.approx(
        360
    )


def test_power_is_traded_where_it_has_a_price_and_else_dropped(tmp_path):
    """The plant gives 4 in the grid, which needs 5 and then 1. An island has wind to spare."""
    file = write_lake(tmp_path, demand="stage,grid,isle\n1,5,1\n2,1,1", wind="stage,isle\n1,3\n2,3")
    areas = simulate(load_system(file))["areas"].sort_values(["area", "stage"])
    assert areas["trade_mw"].tolist() == pytest.approx([-1, 3, 0, 0])
    assert areas["dropped_mw"].tolist() == pytest.approx([0, 0, 2, 2])
    assert areas["surplus_mw"].tolist() == pytest.approx([-1, 3, 2, 2])


@pytest.mark.parametrize(("plant_m3s", "fullest_mm3"), [(9, 5), (1, 8)])
def test_an_eer_policy_fills_its_true_lakes_equally_where_that_costs_nothing(
    tmp_path, plant_m3s, fullest_mm3
):
    """Like lakes have 9, 7 and 5, and give 6. The first goes as near to 5 as its plant allows."""
    file = write_lake(
        tmp_path,
        modules="module,area,volume_max_mm3,volume_start_mm3,inflow_series,eer,end_value_per_mm3\n"
        + "".join(
            f"{name},grid,10,{mm3},river,all,1\n" for name, mm3 in (("a", 8), ("b", 6), ("c", 4))
        ),
        pq_curves=f"module,discharge_m3s,power_mw\na,{plant_m3s},{plant_m3s}\nb,9,9\nc,9,9",
        prices=None,
        demand="stage,grid\n1,6",
    )
    system = load_system(file, "hydro={representation: eer, feasibility: none}", "horizon.stages=1")
    volumes_mm3 = simulate(system, disaggregated=True)["modules"]["volume_mm3"]
    assert volumes_mm3[0] == pytest.approx(fullest_mm3)
    assert volumes_mm3.sum() == pytest.approx(15)
    assert volumes_mm3[1:].max() <= 5 + 1e-9
