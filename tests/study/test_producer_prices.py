"""Sorted hours, steps by stage, quoted products, profiles and licences, each derived by hand."""

import numpy as np
import pandas as pd
import pytest
from studies import (
    LAKE,
    SHARED,
    bound,
    lake_with,
    load_study,
    load_system,
    needs_shared,
    simulate,
    warnings_of,
    write_study,
)

from hydrosddp.errors import StudyError

WEEKS = {"start": "2024-01-01", "weeks": "from_start", "stages": 2}
HOURS = pd.date_range("2024-01-01", periods=336, freq="h")
PEAK = np.isin(HOURS.hour, (7, 8, 9, 17, 18, 19))  # a quarter of the time


def write(folder, horizon=(), **tables):
    settings = {"horizon": WEEKS | dict(horizon), "inflow": {"model": "outcomes"}}
    settings |= {"training": {"iterations": 8, "forward": 2}, "simulation": {"scenarios": 1}}
    outcomes = pd.DataFrame({"stage": range(1, 61), "outcome": "a", "river": 0})
    return write_study(folder, settings, LAKE | {"inflow_outcomes": outcomes} | tables)


def hourly(**columns):
    return pd.DataFrame({"date": HOURS, **columns})


def series(file, table="prices", *overrides):
    return load_study(file, *overrides).series(table)["grid"]


def test_sorted_blocks_keep_the_peak_and_the_same_hours_go_together(tmp_path):
    horizon = {"steps": 2, "step_shares": [0.25, 0.75], "blocks": "sorted"}
    prices, wind = hourly(grid=np.where(PEAK, 90, 10)), hourly(grid=np.where(PEAK, 1, 5))
    file = write(tmp_path, horizon, prices=prices, wind=wind)
    assert series(file) == pytest.approx(np.array([[90, 10]] * 2))
    assert series(file, "wind") == pytest.approx(np.array([[1, 5]] * 2))
    assert series(file, "prices", "horizon.blocks=parallel").max() < 35


def test_an_hour_is_split_between_two_blocks(tmp_path):
    """A fifth of the week is 33.6 hours: those from 167 to 135, and 0.6 of that at 134."""
    file = write(tmp_path, {"steps": 5, "blocks": "sorted"}, prices=hourly(grid=np.arange(336)))
    assert series(file)[0, 0] == pytest.approx((sum(range(135, 168)) + 0.6 * 134) / 33.6)


def test_without_prices_the_hours_are_sorted_by_net_demand(tmp_path):
    demand, wind = hourly(grid=np.where(PEAK, 9, 8)), hourly(grid=np.where(PEAK, 5, 1))
    horizon = {"steps": 4, "blocks": "sorted"}
    file = write(tmp_path, horizon, prices=None, demand=demand, wind=wind)
    assert series(file, "demand")[0] == pytest.approx([8, 8, 8, 9])


@pytest.mark.parametrize("blocks", ["sorted", "chronological"])
def test_each_stage_has_its_own_number_of_steps(tmp_path, blocks):
    """The plant takes 4 MW in the 42 peak hours of week 1. The rest goes at week 2's mean of 30."""
    stages, prices = "stage,steps\n1,168", hourly(grid=np.where(PEAK, 90, 10))
    modules = lake_with(volume_start_mm3=0.0036 * 4 * 100)
    file = write(tmp_path, {"blocks": blocks}, stages=stages, prices=prices, modules=modules)
    assert bound(file) == pytest.approx(4 * (42 * 90 + 58 * 30))
    by_step = simulate(load_system(file))["modules_by_step"]
    assert by_step.groupby("stage")["step"].max().tolist() == [168, 1]


def test_water_travels_from_many_steps_into_few(tmp_path):
    """4 m³/s leave in the last of 7 days, and take 12 hours. So half meets the price of 30."""
    modules = pd.concat(
        [
            lake_with(volume_start_mm3=0.0036 * 4 * 24, discharge_to="foss", travel_hours=12),
            lake_with(module="foss", volume_max_mm3=0, volume_start_mm3=0),
        ]
    )
    tables = {"modules": modules, "pq_curves": LAKE["pq_curves"] + "\nfoss,9,9"}
    prices = "date,grid\n" + "\n".join(
        f"2024-01-{day:02},{price}" for day, price in enumerate([1] * 6 + [100] + [30] * 7, start=1)
    )
    file = write(tmp_path, stages="stage,steps\n1,7", prices=prices, **tables)
    assert bound(file) == pytest.approx(96 * 100 + 48 * 100 + 48 * 30)


QUOTES = """quoted,first,last,grid
            2023-12-01,2024-01-01,2024-12-31,99
            2023-12-29,2024-01-01,2024-03-31,50
            2023-12-29,2024-01-01,2024-01-31,60
            2023-12-29,2024-01-01,2024-01-07,84
            2024-01-02,2024-01-01,2024-12-31,11"""


def test_the_shorter_product_holds_and_the_longer_keeps_its_mean(tmp_path):
    prices = series(write(tmp_path, {"stages": 13}, prices=None, forward_curves=QUOTES)).ravel()
    january, later = (31 * 60 - 7 * 84) / 24, (91 * 50 - 31 * 60) / 60
    assert prices[:6] == pytest.approx([84, *[january] * 3, (3 * january + 4 * later) / 7, later])
    assert prices.mean() == pytest.approx(50)


def test_prices_fill_in_where_the_quotes_end(tmp_path):
    with pytest.raises(StudyError, match="give grid no price for 2024-04-01"):
        load_study(write(tmp_path, {"stages": 14}, prices=None, forward_curves=QUOTES))
    seasonal = pd.DataFrame({"month": range(1, 13), "grid": 7})
    file = write(tmp_path, {"stages": 14}, prices=seasonal, forward_curves=QUOTES)
    assert series(file)[[0, -1], 0] == pytest.approx([84, 7])


def test_a_typical_week_shapes_only_the_prices_that_have_no_shape(tmp_path):
    """The profile has the mean 1.5, so the peak is twice the level and the rest two thirds."""
    week = pd.date_range("2019-05-06", periods=168, freq="h")
    profile = pd.DataFrame({"date": week, "shape": np.where(PEAK[:168], 3, 1)})
    prices = hourly(grid=np.r_[np.where(PEAK[:168], 41, 40), [30] * 168])
    horizon = {"steps": 2, "step_shares": [0.25, 0.75], "blocks": "sorted"}
    file = write(tmp_path, horizon, prices=prices, price_profile=profile)
    assert series(file) == pytest.approx(np.array([[41, 40], [60, 20]]))


def scenarios_with_levels(noise):
    rng = np.random.default_rng(1)
    prices = 50 + 10 * rng.standard_normal((30, 1)) + noise * rng.standard_normal((30, 52))
    names, stages = np.indices(prices.shape).reshape(2, -1)
    table = pd.DataFrame({"scenario": names, "stage": stages + 1, "grid": prices.ravel()})
    return table, prices[:, 1:].sum(axis=1).std() / 52


def test_the_chain_keeps_the_spread_between_years(tmp_path):
    table, given = scenarios_with_levels(noise=10)
    file = write(tmp_path, {"stages": 52}, prices=None, price_scenarios=table)
    study = load_study(file)
    nodes, prices = (
        study.price_chain.sample(20_000, np.random.default_rng(0)),
        study.price_chain.prices,
    )
    drawn = np.mean([of[node, 0] for of, node in zip(prices["grid"], nodes, strict=True)], axis=0)
    assert drawn.std() == pytest.approx(given, rel=0.15)
    (shown,) = study.tables["price_spread"].itertuples()
    assert (shown.scenarios_sd, shown.chain_sd) == pytest.approx((given, drawn.std()), rel=0.02)
    assert "has a spread of" not in warnings_of(file)


def test_a_spread_that_no_chain_keeps_is_warned_of(tmp_path):
    """All scenarios have the same mean, since each is dear in another half of the weeks."""
    rng = np.random.default_rng(0)
    rows = [
        (k, t, p) for k in range(30) for t, p in enumerate([50, *rng.permutation([10, 90] * 4)], 1)
    ]
    table = pd.DataFrame(rows, columns=["scenario", "stage", "grid"])
    file = write(tmp_path, {"stages": 9}, prices=None, price_scenarios=table)
    assert "in the scenarios, and of" in warnings_of(file)


@needs_shared
def test_a_monthly_curve_leaves_the_scenarios_their_shape_as_the_month_changes():
    file = SHARED.parent / "faults" / "price-shape-lost-at-month-change" / "study.yaml"
    week = load_study(file, run="straddle").tables["price_states"].query("stage == 3")
    means = week.groupby("step")[week.columns[-1]].mean()
    assert means.tolist() == pytest.approx([30, 70] * 3 + [29.4, 68.6] * 4)


LEVELS = "module,volume_mm3,level_m\nlake,0,100\nlake,4,110\nlake,10,116"


def test_a_limit_in_metres_holds_on_its_dates_in_every_year(tmp_path):
    limits = "module,quantity,min,first,last\nlake,level_m,111,20 Dec,14.01."
    prices = pd.DataFrame({"month": range(1, 13), "grid": 1})
    file = write(tmp_path, {"stages": 60}, limits=limits, level_curves=LEVELS, prices=prices)
    rows = load_study(file).tables["limits"]
    assert rows[["quantity", "min"]].drop_duplicates().to_numpy().tolist() == [["volume_mm3", 5]]
    # Week 52 starts on 23 December 2024, and week 54 on 6 January.
    assert rows[["first", "last"]].to_numpy().tolist() == [[0, 2], [52, 54]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"limits": "module,quantity,min\nlake,level_m,111"}, "Add it to level_curves"),
        ({"limits": "module,quantity,max\nlake,level_m,5", "level_curves": LEVELS}, "100 to 116"),
        ({"limits": "module,quantity,min,first,last\nlake,spill_m3s,1,06-15,30"}, "two of a kind"),
        ({"hedges": "area,first,last,mw,price_per_mwh\ngird,1,2,1,1"}, "gird"),
        ({"forward_curves": "quoted,first,last,grid\n2024-01-01,2024-02-01,2024-01-01,1"}, "Swap"),
        ({"price_profile": "stage,step,grid\n1,1,0\n2,1,1"}, "not above 0"),
    ],
)
def test_a_fault_is_named(tmp_path, tables, message):
    with pytest.raises(StudyError, match=message):
        load_study(write(tmp_path, **tables))
