"""Water values hold at fillings that the start does not lead to."""

import numpy as np
import pandas as pd
import pytest
from seasonal_lake import modules, write_producer
from studies import UNIT_HOURS, lake_with, load_system, train, write_lake

from hydrosddp.policy.queries import water_values_at


def by_filling(training, stage=1):
    rows = training.water_values.query(f"stage == {stage} and reservoir == 'lake'")
    return rows.set_index(rows["filling"].round(2))["water_value_per_mwh"]


def test_a_value_is_the_price_at_which_the_last_drop_is_sold(tmp_path):
    """After stage 1, the plant can sell 4 at 30 and then 4 at 20. The rest is worth nothing."""
    file = write_lake(
        tmp_path,
        modules=lake_with(volume_start_mm3=1),
        inflow_outcomes="stage,outcome,river\n1,a,0\n2,a,0\n3,a,0",
        prices="stage,grid\n1,5\n2,30\n3,20",
    )
    training = train(load_system(file, "horizon.stages=3", "training.iterations=2"))
    assert by_filling(training)[[0.1, 0.35, 0.45, 0.75, 0.85]].tolist() == pytest.approx(
        [30, 30, 20, 20, 0]
    )
    assert training.bound == pytest.approx(30 * UNIT_HOURS)
    assert training.water_values["explored"].all()


@pytest.mark.long
@pytest.mark.xdist_group("exploration")
def test_the_table_is_within_five_percent_of_training_from_each_filling(tmp_path):
    file = write_producer(tmp_path)
    explored, plain = (train(load_system(file, f"training.explore_share={s}")) for s in (0.5, 0))
    assert explored.convergence["bound"].equals(plain.convergence["bound"])
    errors = []
    for percent in (5, 25, 75, 95):
        again = write_producer(tmp_path / str(percent), modules=modules(percent))
        policy = train(load_system(again, "training.explore_share=0")).policy
        volume_mm3 = policy.facts["mean_states"][0]["volume_mm3:lake"]
        wanted = water_values_at(policy, 1, {}, None).at["lake", "water_value_per_mwh"]
        tables = map(by_filling, (explored, plain))
        errors.append([np.interp(volume_mm3 / 150, own.index, own) / wanted - 1 for own in tables])
    with_exploring, without = np.abs(errors).max(axis=0)
    assert with_exploring < 0.05 < without


@pytest.mark.long
@pytest.mark.parametrize(
    "training",
    [
        "{iterations: 14}",
        "{iterations: 1, forward: 96}",
        "{iterations: 170, forward: 1, openings: 2, whole_tree: true}",
    ],
)
@pytest.mark.parametrize("hydro", ["{}", "{representation: eer, feasibility: dynamic}"])
def test_any_number_of_workers_explores_alike(tmp_path, training, hydro):
    """In the last two, some workers have no share of the exploring."""
    system = load_system(
        write_producer(tmp_path),
        "horizon.stages=3",
        f"hydro={hydro}",
        f"training={training}",
        "training.explore_share=0.4",
    )
    assert train(system, 1).policy.cuts.equals(train(system, 7).policy.cuts)


def test_a_lake_that_feeds_its_plant_by_a_gate_has_no_price_to_generate_above(tmp_path):
    lake = lake_with(discharge_to="low", bypass_to="canal", bypass_max_m3s=4)
    ponds = {"volume_max_mm3": 0, "volume_start_mm3": 0, "inflow_series": None}
    rows = [
        lake,
        lake_with(module="canal", discharge_to="low", **ponds),
        lake_with(module="low", **ponds),
    ]
    file = write_lake(
        tmp_path,
        modules=pd.concat(rows),
        pq_curves="module,discharge_m3s,power_mw\ncanal,4,4\nlow,4,4",
    )
    values = train(load_system(file)).water_values.query("stage == 1 and filling == 0.1").iloc[0]
    assert values["water_value_per_mwh"] == pytest.approx(30)
    assert np.isnan(values["hydro_marginal_cost_per_mwh"])
