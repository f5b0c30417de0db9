"""A backtest decides with what was known, and its steps are cached."""

import numpy as np
import pandas as pd
import pytest
from commands import hydrosddp, rules_run
from histories import lasting_droughts
from seasonal_lake import write_producer
from studies import UNIT_HOURS, lake_with, weekly_history, write_study

from hydrosddp.backtest.comparison import compare
from hydrosddp.backtest.reading import Backtest, read_past
from hydrosddp.backtest.step import run_step
from hydrosddp.errors import StudyError
from hydrosddp.storage import read_json, read_table

SHORT = {
    "horizon": {"start": "2024-01-01", "stages": 14},
    "training": {"iterations": 4, "forward": 4},
}
FIRST, CHANGE, LAST = "1985-03-04", "1985-04-15", "1985-05-26"  # the change is within a step


def write(folder, later=1.0, **tables):
    """Daily inflow and prices, which are multiplied from the day of the change."""
    days = pd.date_range("1975-01-01", "1986-12-31")
    factor = np.where(days >= CHANGE, later, 1)
    flows = np.resize(np.repeat(lasting_droughts(13).ravel(), 7), len(days))
    prices = 40 + np.repeat(np.random.default_rng(0).normal(0, 9, len(days)), 5)[: len(days)]
    inflow, prices = (
        pd.DataFrame({"date": days, n: factor * own})
        for n, own in (("river", flows), ("grid", prices))
    )
    return write_producer(folder, SHORT, inflow=inflow, prices=prices, **tables)


def walked(file, first=FIRST, last=LAST, every=4, *overrides):
    past, steps = read_past(Backtest(str(file), first, last, every, None, overrides)).past, []
    for day in past.dates:
        run_step(past, day, steps[-1] if steps else None, file.parent / "steps" / day, 1)
        steps.append(file.parent / "steps" / day)
    return pd.concat(read_table(step / "modules.parquet") for step in steps), compare(
        past, steps
    ).summary


def test_later_data_changes_no_earlier_decision(tmp_path):
    (usual, summary), (changed, _) = (walked(write(tmp_path / str(k), k)) for k in (1, 3))
    before = usual["date"] < CHANGE
    assert before.sum() == 2 * 6
    pd.testing.assert_frame_equal(usual[before], changed[before], check_exact=True)
    assert not usual["discharge_m3s"][~before].equals(changed["discharge_m3s"][~before])
    assert (
        summary["perfect_foresight"]["profit"]
        > summary["policy"]["profit"]
        > summary["guide_curve"]["profit"]
    )

    lake = usual[usual["module"] == "lake"]
    gained_mm3 = (lake["inflow_m3s"] - lake["discharge_m3s"] - lake["spill_m3s"]) * 0.6048
    assert lake["volume_mm3"].tolist() == pytest.approx((75 + gained_mm3.cumsum()).tolist())


def test_a_later_price_sets_no_earlier_penalty(tmp_path):
    """The lake is far below its limit, so the default penalty is in its water value."""
    limits = "module,quantity,min\nlake,volume_mm3,140"
    usual, changed = (
        walked(write(tmp_path / str(k), k, limits=limits), last="1985-04-21")[0] for k in (1, 3)
    )
    before = usual["date"] < CHANGE
    pd.testing.assert_frame_equal(usual[before], changed[before], check_exact=True)


@pytest.mark.parametrize("hydro", ["{}", "{representation: eer, feasibility: embedded}"])
def test_with_nothing_uncertain_the_policy_reaches_the_ceiling(tmp_path, hydro):
    """The lake gains 2 a week and can sell 4, at 10 and 30 in turn. What is left is worth 20."""
    tables = {
        "modules": lake_with(volume_start_mm3=0, end_value_per_mm3=20 * UNIT_HOURS),
        "pq_curves": "module,discharge_m3s,power_mw\nlake,4,4",
        "inflow": weekly_history({"river": np.full((6, 52), 2.0)}),
        "prices": pd.DataFrame({"week": range(1, 53), "grid": [10, 30] * 26}),
    }
    settings = SHORT | {"horizon": {"start": "2024-01-01", "stages": 6, "stage_hours": UNIT_HOURS}}
    _, summary = walked(
        write_study(tmp_path, settings, tables), "1955-01-01", "1955-02-11", 4, f"hydro={hydro}"
    )
    assert (summary["stages"], summary["trainings"]) == (6, 2)
    for name in ("policy", "perfect_foresight"):
        assert summary[name]["profit"] == pytest.approx(12 * 30 * UNIT_HOURS)
    # The guide curve fills the lake to its half, and then sells 3 and 4 in the dear weeks.
    assert summary["guide_curve"]["income"] == pytest.approx(7 * 30 * UNIT_HOURS)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"last": "1985-01-01"}, "--last: is 1985-01-01"),
        ({"first": "1976-03-01"}, "Give at least 3"),
        ({"last": "1987-03-01"}, "no inflow for the week from 1986-12-29"),
        ({"every": 20}, "Lower --every"),
        ({"set": ["end_value.run=base"]}, "Use repeat_year"),
        ({"set": ["tables.prices=null"]}, "is for a producer"),
    ],
)
def test_what_cannot_be_walked_is_refused(tmp_path, asked, message):
    with pytest.raises(StudyError, match=message):
        past = read_past(Backtest(str(write(tmp_path)), FIRST, LAST)._replace(**asked)).past
        past.step(past.dates[0])


@pytest.mark.long
def test_the_command_reruns_only_the_steps_that_a_change_reaches(tmp_path):
    line = ("backtest", write(tmp_path / "river"), "--first", FIRST, "--last", LAST)
    assert (
        rules_run(done := hydrosddp(*line, "--verbose", cwd=tmp_path)).count("backtest_step") == 3
    )
    profit = read_json(tmp_path / "results" / "river-backtest" / "base" / "backtest.json")[
        "policy"
    ]["profit"]
    assert f"{profit:,.0f}" in done.stdout
    write(tmp_path / "river", later=2)
    assert rules_run(hydrosddp(*line, "--verbose", cwd=tmp_path)).count("backtest_step") == 2


def test_recorded_prices_alone_are_enough(tmp_path):
    file = write(tmp_path)
    (tmp_path / "prices.csv").rename(tmp_path / "price_history.csv")
    assert walked(file, last="1985-03-17")[1]["policy"]["income"] > 0


def test_with_varying_head_perfect_foresight_is_no_ceiling(tmp_path):
    """It sees the head through planes, and the policy is paid by the true head."""
    tables = {
        "modules": lake_with(tailwater_m=0, nominal_head_m=15),
        "pq_curves": "module,discharge_m3s,power_mw\nlake,4,4",
        "level_curves": "module,volume_mm3,level_m\nlake,0,10\nlake,10,20",
        "inflow": weekly_history({"river": np.full((6, 52), 2.0)}),
        "prices": pd.DataFrame({"week": range(1, 53), "grid": 30}),
    }
    file = write_study(tmp_path, SHORT, tables)
    for head in ("fixed", "varying"):
        summary = walked(file, "1955-01-01", "1955-01-14", 4, f"hydro.head={head}")[1]
        assert summary["has_ceiling"] == (head == "fixed")


def outlooks(later):
    """Synthetic quotes and forecasts for every Monday. Those from the change on are multiplied."""
    mondays = pd.date_range("1985-02-25", LAST, freq="7D")
    factor = np.where(mondays >= CHANGE, later, 1)
    quotes = [
        {"quoted": day, "first": day + first, "last": day + last, "grid": price * times}
        for day, times in zip(mondays, factor, strict=True)
        for first, last, price in zip(
            pd.to_timedelta([0, 28], "D"), pd.to_timedelta([27, 200], "D"), (30, 45), strict=True
        )
    ]
    forecasts = {"issued": mondays, "date": mondays, "river": 5.0 * factor}
    years = [("1980", 20), ("1981", 60), ("1985", 40 * later)]
    scenarios = [{"scenario": y, "month": m, "grid": p} for y, p in years for m in range(1, 13)]
    tables = {"forward_curves": quotes, "inflow_forecast": forecasts, "price_scenarios": scenarios}
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


@pytest.mark.long
def test_each_training_has_the_newest_outlook_and_nothing_later(tmp_path):
    files = [write(tmp_path / str(k), k, **outlooks(k)) for k in (1, 3)]
    past = read_past(Backtest(str(files[1]), FIRST, LAST, 4)).past
    for day, times in (("1985-04-01", 1), ("1985-04-29", 3)):
        known = past.step(day).known
        assert known.series("prices")["grid"][[0, -1], 0] == pytest.approx([30 * times, 45 * times])
        assert known.tables["inflow_forecast"]["river"].tolist() == [5 * times]
        assert known.price_chain.prices["grid"][-1].ravel() / times == pytest.approx([22.5, 67.5])
    (usual, summary), (changed, _) = map(walked, files)
    before = usual["date"] < CHANGE
    pd.testing.assert_frame_equal(usual[before], changed[before], check_exact=True)
    assert summary["has_ceiling"]
    paid = past.whole.series("prices")["grid"][:4, 0]
    assert past.step(FIRST).paid.price_chain.prices["grid"][3].ravel() == pytest.approx(paid[3])
