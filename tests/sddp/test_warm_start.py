"""Training starts from an earlier run's policy, and keeps none of its cuts."""

import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study
from seasonal_lake import PRICES, modules, write_producer
from studies import UNIT_HOURS, lake_with, write_lake, write_study

import hydrosddp
from hydrosddp.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WARM = {"training.start_from": "../before/policy"}


def trained(file, settings=None):
    return hydrosddp.train(hydrosddp.load_study(file, settings=settings), 1)


@pytest.mark.long
def test_a_fifth_of_the_work_comes_close_to_the_cold_bound(tmp_path):
    trained(write_producer(tmp_path / "before")).save(tmp_path / "before" / "policy")
    prices = pd.DataFrame({"week": range(1, 53), "grid": 1.05 * PRICES})
    file = write_producer(tmp_path / "now", modules=modules(46), prices=prices)
    week_on = {"horizon.start": "2024-01-08", "training.explore_share": 0}
    cold = trained(file, week_on).convergence
    warm = trained(file, week_on | WARM | {"training.iterations": 1}).convergence.iloc[0]
    assert warm["lp_solves"] <= cold["lp_solves"].iloc[-1] / 4
    assert warm["bound"] == pytest.approx(cold["bound"].iloc[-1], rel=3e-4)
    unsteered = trained(file, week_on | {"training.iterations": 1, "training.forward": 9 * 12})
    assert unsteered.bound != pytest.approx(cold["bound"].iloc[-1], rel=3e-4)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("hydro", [{}, {"representation": "eer", "feasibility": "none"}])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_bound_is_valid_after_quite_another_study(tmp_path, seed, hydro):
    other = write_study(tmp_path / "before", *random_study(seed + 10))
    trained(other, {"hydro": hydro}).save(tmp_path / "before" / "policy")
    settings, tables = random_study(seed)
    bounds = trained(write_study(tmp_path / "now", settings, tables), WARM).convergence["bound"]
    optimum = ExtensiveForm(settings, tables).optimum()
    assert bounds.max() <= optimum + 1e-7 * abs(optimum)
    assert bounds.iloc[-1] == pytest.approx(optimum, rel=1e-6)


def test_earlier_values_are_those_of_the_same_date(tmp_path):
    """Water that is left on 15 January was to sell at 30, and now sells at 50."""
    tables = {"modules": lake_with(), "inflow_outcomes": "stage,outcome,river\n1,a,0\n2,a,0\n3,a,0"}
    before = write_lake(tmp_path / "before", **tables, prices="stage,grid\n1,1\n2,90\n3,30")
    trained(before, {"horizon.stages": 3}).save(tmp_path / "before" / "policy")
    file = write_lake(tmp_path / "now", **tables, prices="stage,grid\n1,1\n2,50\n3,2")
    policy = trained(file, WARM | {"horizon.start": "2024-01-08", "horizon.stages": 3})
    values = policy.water_values.query("filling == 0.1")
    assert values["water_value_per_mwh"].iloc[0] == pytest.approx(50)
    assert values["earlier_water_value_per_mwh"].tolist() == pytest.approx(
        [30, 0, float("nan")], nan_ok=True
    )
    assert policy.bound == pytest.approx((4 * 50 + 2 * 2) * UNIT_HOURS)


def test_the_run_that_it_starts_from_is_not_overwritten(tmp_path, capsys):
    file = write_lake(tmp_path / "lake")
    trained(file).save(folder := tmp_path / "results" / "lake" / "base")
    stored = (folder / "cuts.parquet").read_bytes()
    line = ["run", str(file), "--results", str(tmp_path / "results")]
    assert main([*line, "--set", "training.start_from=../results/lake"]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert (folder / "cuts.parquet").read_bytes() == stored
    assert main([*line, "--set", "training.start_from=nowhere"]) == 2
    assert "holds no results of a run" in capsys.readouterr().err
