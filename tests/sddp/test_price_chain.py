"""A Markov chain of prices: given or fitted, trained, simulated and refused."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study, with_plant_details, with_price_chain
from studies import (
    UNIT_HOURS,
    bound,
    load_study,
    load_system,
    simulate,
    train,
    write_lake,
    write_study,
)

from hydrosddp.errors import StudyError
from hydrosddp.policy.policy import Policy

CHAIN = {
    "prices": None,
    "price_states": "stage,state,grid\n1,now,20\n2,low,4\n2,high,40",
    "price_transitions": "stage,from_state,to_state,probability\n2,now,low,0.75\n2,now,high,0.25",
}


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(8))
def test_a_chain_with_every_linear_feature_reaches_the_whole_optimum(tmp_path, seed):
    study = with_plant_details(seed, *random_study(seed, limits=seed % 2))
    settings, tables = with_price_chain(seed, *study)
    if seed % 4 > 1:
        settings["risk"] = {"cvar_weight": 0.5, "cvar_tail": 0.3}
    rule = {
        "first": 18,
        "last": 30,
        "threshold_mm3": 0.7 * tables["modules"].at[0, "volume_max_mm3"],
    }
    tables["discharge_rules"] = pd.DataFrame({"module": ["m0"], "closes": "discharge"} | rule)
    file = write_study(tmp_path, settings, tables)
    found = bound(file, "hydro.discharge_rule=relaxed", f"training.whole_tree={seed < 4}")
    expected = ExtensiveForm(settings, tables, rules="relaxed").optimum()
    assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("feasibility", ["dynamic", "embedded"])
@pytest.mark.usefixtures("start_method")
@pytest.mark.long
def test_a_chain_on_eers_gives_the_same_bits_on_two_workers(tmp_path, feasibility):
    settings, tables = with_price_chain(11, *random_study(11))
    hydro = f"hydro={{representation: eer, feasibility: {feasibility}}}"
    system = load_system(write_study(tmp_path, settings, tables), hydro)
    alone, team = train(system), train(system, 2)
    pd.testing.assert_frame_equal(alone.policy.cuts, team.policy.cuts, check_exact=True)
    expected = ExtensiveForm(settings, tables, equal_filling=True).optimum()
    assert alone.bound == pytest.approx(expected, rel=1e-4)


def test_water_values_and_operation_follow_the_price_state(tmp_path):
    """Water left at the end is worth 10, so only the high state sells in stage 2."""
    modules = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,end_value_per_mm3\n"
    tables = {
        "modules": modules + f"lake,grid,10,2,river,{10 * UNIT_HOURS}",
        "inflow_outcomes": "stage,outcome,river\n1,a,0\n2,a,0\n3,a,0",
        "price_states": CHAIN["price_states"].replace("20", "1") + "\n3,low,4\n3,high,30",
        "price_transitions": CHAIN["price_transitions"] + "\n3,low,low,1\n3,high,high,1",
    }
    system = load_system(
        write_lake(tmp_path, **CHAIN | tables), "horizon.stages=3", "simulation.scenarios=400"
    )
    training = train(system)
    assert training.bound == pytest.approx(2 * (0.75 * 10 + 0.25 * 40) * UNIT_HOURS)
    values = training.water_values.query("stage == 2 and filling == 0").set_index("price_state")
    assert values["water_value_per_mwh"].to_dict() == pytest.approx({"low": 10, "high": 30})

    files = [tmp_path / name for name in ("cuts", "feasibility", "again")]
    training.policy.save(*files[:2])
    Policy.load(*files[:2]).save(files[2], files[1])
    assert files[0].read_bytes() == files[2].read_bytes()
    found = simulate(system, Policy.load(*files[:2]))
    high = found["costs"].query("stage == 2")["price_state"].to_numpy() == "high"
    assert high.mean() == pytest.approx(0.25, abs=0.06)
    np.testing.assert_allclose(
        found["modules"].query("stage == 2")["discharge_m3s"], 2 * high, atol=1e-9
    )
    np.testing.assert_allclose(
        found["areas"].query("stage == 3")["price_per_mwh"], np.where(high, 30, 4)
    )

    shorter = ("horizon.stages=2", "end_value.cuts=cuts")
    with pytest.raises(StudyError, match=r"end_value\.price_state must name .* high, low"):
        load_study(tmp_path / "study.yaml", *shorter)
    found = bound(tmp_path / "study.yaml", *shorter, "end_value.price_state=high")
    assert found == pytest.approx(2 * (0.75 * 30 + 0.25 * 40) * UNIT_HOURS)


def test_a_fitted_chain_has_the_means_and_the_moves_of_its_scenarios(tmp_path):
    paths = {"a": (19, 9, 11), "b": (21, 11, 50), "c": (20, 10, 9), "d": (20, 60, 52)}
    rows = [(name, t + 1, price) for name, own in paths.items() for t, price in enumerate(own)]
    tables = {
        "prices": None,
        "price_scenarios": pd.DataFrame(rows, columns=["scenario", "week", "grid"]),
        "inflow_outcomes": "stage,outcome,river\n1,a,1\n2,a,1\n3,a,1",
    }
    chain = load_study(
        write_lake(tmp_path, **tables), "horizon.stages=3", "prices.states=2"
    ).price_chain
    assert [own.ravel().tolist() for own in chain.prices["grid"]] == [[20], [10, 60], [10, 51]]
    np.testing.assert_allclose(chain.transitions[1], [[0.75, 0.25]])
    np.testing.assert_allclose(chain.transitions[2], [[2 / 3, 1 / 3], [0, 1]])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"price_transitions": None}, "from now into stage 2 sum to 0"),
        ({"price_transitions": CHAIN["price_transitions"] + "9"}, "sum to 1.009"),
        ({"price_transitions": CHAIN["price_transitions"] + "\n2,now,hihg,0"}, 'mean "high"?'),
        ({"price_states": CHAIN["price_states"] + "\n1,other,3"}, "several states in stage 1"),
        ({"price_states": "stage,state,grid\n1,a,1"}, "has no state in stage 2"),
        ({"price_states": None, "prices": "stage,grid\n1,1\n2,1"}, "Add the table price_states"),
        ({"prices": "stage,grid\n1,1\n2,1"}, "prices grid, as prices.csv does"),
        (
            {"price_scenarios": "scenario,stage,grid\na,1,1\na,2,1"},
            "gives a chain, as price_states",
        ),
    ],
)
def test_a_broken_chain_is_refused(tmp_path, tables, message):
    with pytest.raises(StudyError) as caught:
        load_study(write_lake(tmp_path, **CHAIN | tables))
    assert message in str(caught.value)
