"""Inflow follows a forecast or an ensemble, and then the fitted model."""

import numpy as np
import pandas as pd
import pytest
from histories import SEASONAL_M3S, lasting_droughts, snow
from studies import (
    UNIT_HOURS,
    bound,
    lake_with,
    load_study,
    load_system,
    simulate,
    warnings_of,
    weekly_history,
    write_study,
)

from hydrosddp.errors import StudyError
from hydrosddp.simulation.scenarios import sampled

START = "2024-01-01"
SETTINGS = {
    "horizon": {"start": START, "weeks": "from_start", "stages": 40, "stage_hours": UNIT_HOURS},
    "training": {"iterations": 3, "forward": 4},
    "simulation": {"scenarios": 2000},
}


def ensemble(members):
    count, weeks = members.shape
    dates = np.tile(pd.date_range(START, periods=weeks, freq="7D"), count)
    return pd.DataFrame(
        {"date": dates, "member": np.repeat(range(count), weeks), "river": members.ravel()}
    )


def write(folder, forecast, **tables):
    usual = {
        "modules": lake_with(),
        "pq_curves": "module,discharge_m3s,power_mw\nlake,1000,1000",
        "inflow": weekly_history({"river": lasting_droughts()}),
        "prices": pd.DataFrame({"week": range(1, 53), "grid": 10}),
    }
    return write_study(folder, SETTINGS, usual | {"inflow_forecast": forecast} | tables)


def inflows(file, *overrides):
    """By scenario and stage."""
    scenarios = sampled(load_system(file, *overrides))
    return np.array([state[:, 0] for state in scenarios.states(slice(0, 4000))]).T


@pytest.mark.parametrize("annual", [False, True])
@pytest.mark.parametrize("in_sample", [False, True])
def test_a_forecast_is_followed_and_then_fades(tmp_path, in_sample, annual):
    settings = f"simulation.in_sample={in_sample}", f"inflow.match_annual={annual}"
    flows = inflows(write(tmp_path, "date,river\n2024-01-01,30\n2024-01-08,40"), *settings)
    after_a_drought = inflows(write(tmp_path, "date,river\n2024-01-01,1\n2024-01-08,1"), *settings)
    assert flows[:, :2] == pytest.approx(np.tile([30, 40], (len(flows), 1)))
    assert flows[:, 2].mean() > 1.1 * after_a_drought[:, 2].mean()
    assert flows[:, 20:].mean() == pytest.approx(SEASONAL_M3S[20:40].mean(), rel=0.06)


def fanning_out():
    return SEASONAL_M3S[:20] * (1 + np.outer([-0.6, -0.2, 0.1, 0.9], np.arange(20) / 20))


@pytest.mark.parametrize("in_sample", [False, True])
@pytest.mark.parametrize(
    "members",
    [
        lasting_droughts(15, 3)[:, :26],
        1.4 * snow(25, 4)[:, :34],
        fanning_out(),
        np.array([[5.0] * 8, [25] * 8]),
    ],
    ids=["lasting", "snow", "fan", "two"],
)
def test_totals_are_the_ensembles(tmp_path, members, in_sample):
    flows = inflows(write(tmp_path, ensemble(members)), f"simulation.in_sample={in_sample}")
    totals = flows[:, : members.shape[1]].sum(axis=1)
    assert totals.mean() == pytest.approx(members.sum(axis=1).mean(), rel=0.03)
    assert totals.std() == pytest.approx(members.sum(axis=1).std(), rel=0.15)
    assert flows.min() > -1e-9


def test_a_wet_member_stays_wet_in_training(tmp_path):
    members = np.outer([0.6, 0.9, 1.1, 1.6], SEASONAL_M3S[:12])
    flows = inflows(write(tmp_path, ensemble(members)), "simulation.in_sample=true")
    assert np.corrcoef(flows[:, 0], flows[:, 11])[0, 1] == pytest.approx(1)


def test_the_bound_sells_the_forecast_water(tmp_path):
    """The plant takes any flow at one price, so the profit is that of the 6 and the mean inflow."""
    members = np.array([[2.0, 3, 9, 1], [4, 9, 2, 7], [9, 12, 10, 13]])
    found = bound(write(tmp_path, ensemble(members)), "horizon.stages=4")
    assert found == pytest.approx((6 + 27) * 10 * UNIT_HOURS)


def test_a_simulation_meets_the_members_themselves(tmp_path):
    members = np.array([[2.0, 3, 9], [4, 9, 2]])
    system = load_system(
        write(tmp_path, ensemble(members)), "horizon.stages=3", "simulation.scenarios=4"
    )
    met = simulate(system)["modules"]["inflow_m3s"].to_numpy().reshape(4, 3)
    assert np.array(sorted(met.tolist())) == pytest.approx(np.repeat(members, 2, axis=0))


def test_a_series_without_a_forecast_follows_its_model(tmp_path):
    history = weekly_history({"river": lasting_droughts(), "creek": lasting_droughts(seed=1)})
    modules = pd.concat([lake_with(), lake_with(module="pond", inflow_series="creek")])
    file = write(tmp_path, "date,river\n2024-01-01,30", inflow=history, modules=modules)
    assert "no column for creek" in warnings_of(file)
    for in_sample in (False, True):
        system = load_system(file, f"simulation.in_sample={in_sample}")
        first = dict(
            zip(system.inflow.series, next(sampled(system).states(slice(0, 2000))).T, strict=True)
        )
        assert first["river"] == pytest.approx(30)
        assert first["creek"].std() == pytest.approx(history["creek"][::52].std(), rel=0.2)


def test_days_are_averaged_and_a_short_member_ends_the_forecast(tmp_path):
    days = pd.date_range("2023-12-29", periods=18)
    rows = pd.concat(
        pd.DataFrame({"date": days[:n], "member": m, "river": range(n)})
        for m, n in (("a", 18), ("b", 11))
    )
    file = write(tmp_path, rows)
    assert load_study(file).tables["inflow_forecast"]["river"].tolist() == [6, 6]
    assert "member b has no inflow from 2024-01-08" in warnings_of(file)


@pytest.mark.parametrize(
    ("forecast", "message"),
    [
        ("date,river\n2023-12-18,3\n2023-12-25,4", "no inflow for the week from 2024-01-01"),
        ("date,river\n2024-01-08,3", "no inflow for the week from 2024-01-01"),
        ("date,creek,brook\n2024-01-01,3,4", "no column for a series in use: river"),
        ("date,member,river\n2024-01-01,a,3\n2024-01-01,a,4", "the same date and member"),
        ("date,member,river\n2024-01-01,a,3\n2024-01-01,,4", "member is empty"),
    ],
)
def test_a_bad_forecast_is_refused(tmp_path, forecast, message):
    with pytest.raises(StudyError, match=message):
        load_study(write(tmp_path, forecast))


def test_a_file_of_that_name_may_be_another_table(tmp_path):
    file = write(tmp_path, "date,river\n2020-01-01,3\n2020-01-08,4")
    study = load_study(file, "tables.observed_inflow=inflow_forecast.csv")
    assert "inflow_forecast" not in study.tables
