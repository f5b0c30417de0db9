"""The regional model, on synthetic rivers whose shared droughts hide under local noise."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from studies import load_system, simulate, train, write_study

from hydrosddp.cli import main
from hydrosddp.inflow.fit_regional import fit_regional
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.policy.problem import training_noise
from hydrosddp.review.annual_inflow import years_from_2001
from hydrosddp.review.droughts import droughts

RIVERS, YEARS = [f"r{number}" for number in range(12)], 80


def history_m3s():
    rng = np.random.default_rng(0)
    wetness = lfilter([np.sqrt(1 - 0.93**2)], [1, -0.93], rng.normal(size=12 * YEARS))
    seasonal = np.tile(20 + 10 * np.sin(np.arange(12) * np.pi / 6), YEARS)
    local = rng.gamma(5, 1 / 5, (12 * YEARS, len(RIVERS)))
    return (seasonal * np.exp(0.2 * wetness))[:, None] * local


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    lakes = {"area": "grid", "volume_max_mm3": 200, "volume_start_mm3": 60}
    dates = pd.date_range("1940", periods=12 * YEARS, freq="MS", name="date")
    tables = {
        "modules": pd.DataFrame({"module": RIVERS, "inflow_series": RIVERS} | lakes),
        "pq_curves": pd.DataFrame({"module": RIVERS, "discharge_m3s": 50, "power_mw": 50}),
        "inflow": pd.DataFrame(history_m3s(), dates, RIVERS).reset_index(),
        "demand": pd.DataFrame({"month": range(1, 13), "grid": 450}),
        "thermal": "unit,area,max_mw,cost_per_mwh\ncoal,grid,40,20\ngas,grid,500,90",
    }
    settings = {
        "horizon": {"start": "2030-01-01", "stage": "month", "stages": 3},
        "inflow": {"model": "regional", "start": "mean"},
        "training": {"iterations": 120, "openings": 3, "whole_tree": True},
    }
    return write_study(tmp_path_factory.mktemp("rivers"), settings, tables)


def annual_spread_over_the_historys(system):
    stages = np.array(list(system.inflow.sample(years_from_2001("month", 4), 2000, seed=1)))
    sampled = stages[-12:].sum(axis=(0, 2))
    return sampled.std() / history_m3s().reshape(YEARS, -1).sum(axis=1).std()


def test_the_total_has_the_droughts_that_each_river_alone_would_lose(file):
    assert annual_spread_over_the_historys(load_system(file)) == pytest.approx(1, abs=0.1)
    assert annual_spread_over_the_historys(load_system(file, "inflow.model=par")) < 0.8


def test_few_openings_keep_the_mean_and_the_spread_of_the_total(file):
    system = load_system(file, "training.openings=8")
    noise, count = training_noise(system)[0], len(RIVERS)
    totals = noise.points(system.start_inflow_m3s[None])[:, :count].sum(axis=1)
    drawn = next(iter(system.inflow.sample(system.study.calendar, 20_000, seed=1))).sum(axis=1)
    assert totals.mean() == pytest.approx(drawn.mean(), rel=0.01)
    assert totals.std() == pytest.approx(drawn.std(), rel=0.05)


def test_floods_in_the_record_do_not_make_a_dry_month_expect_negative_inflow():
    flows = history_m3s()
    februaries, marches = flows[1::12], flows[2::12]
    marches[februaries.sum(axis=1).argsort()[-3:], 0] *= 15
    energy = pd.DataFrame({"series": RIVERS, "eer": "all", "area": "grid", "mw_per_m3s": 1.0})
    history = pd.DataFrame(flows, columns=RIVERS).reset_index()
    model, calendar = (
        fit_regional(history, energy.assign(mean_mw=20), 12),
        years_from_2001("month", 1),
    )
    before_2001 = np.lib.stride_tricks.sliding_window_view(flows, 24, axis=0)[::12]
    states = model.start_after(calendar, before_2001.swapaxes(1, 2)[:-1, ::-1])
    for stage in (0, 1):
        states = model.advanced(calendar, stage, states, flows[24 + stage :: 12])
    expected_m3s = model.advanced(calendar, 2, states, np.full((1, len(RIVERS)), np.nan))[:, 0]
    assert 0 < expected_m3s.min() < marches[:, 0].min()


def test_its_cuts_close_the_gap_on_a_whole_tree(file):
    system = load_system(file)
    training = train(system)
    assert training.bound == pytest.approx(training.convergence["forward_mean"].iloc[-1], rel=1e-5)
    assert (training.convergence["bound"] <= training.convergence["forward_mean"].min() + 1).all()
    assert simulate(system, training.policy)["modules"]["inflow_m3s"].min() >= 0


def test_a_stored_model_samples_the_same(file, tmp_path):
    system = load_system(file)
    system.inflow.save(tmp_path / "inflow.parquet")
    samples = (
        list(model.sample(system.study.calendar, 5, seed=0))
        for model in (system.inflow, load_inflow_model(tmp_path / "inflow.parquet"))
    )
    np.testing.assert_array_equal(*samples)


def test_check_sets_the_droughts_beside_the_historys(file, capsys):
    system = load_system(file, "inflow.model=par")
    year = droughts(system.study, system.inflow).set_index("Total over").loc["a year"]
    year = year.str.rstrip("%").astype(float)
    totals = pd.Series(history_m3s().sum(axis=1)).rolling(12).mean()
    assert year["Spread, history"] == pytest.approx(100 * totals.std() / totals.mean(), abs=0.1)
    assert year["Dry, model"] < year["Dry, history"] / 2
    assert main(["check", str(file), "--set", "inflow.model=par"]) == 0
    assert f"{year['Spread, model']}%" in capsys.readouterr().out
