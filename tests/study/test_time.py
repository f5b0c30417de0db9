"""Rows, weeks and limits land on the days that they are meant for."""

import numpy as np
import pandas as pd
import pytest
from studies import UNIT_HOURS, bound, load_study, warnings_of, write_lake

import hydrosddp
from hydrosddp.cli import main
from hydrosddp.errors import StudyError

OUTCOMES = pd.DataFrame({"stage": range(1, 400), "outcome": "a", "river": 1})
FLAT = pd.DataFrame({"week": range(1, 53), "grid": 1})
MONTHS = "horizon={{start: 2026-01-01, stage: month, stages: {}}}"
MONDAYS = "horizon={{start: {}, weeks: from_start, stages: {}}}"


def write(folder, **tables):
    return write_lake(folder, **{"inflow_outcomes": OUTCOMES, "prices": FLAT} | tables)


def dated(name, rows):
    return pd.DataFrame({"date": list(rows), name: list(rows.values())})


def regular(first, last, step, name="grid"):
    days = pd.date_range(first, last, freq=step)
    return pd.DataFrame({"date": days, name: days.month + days.day / 100})


@pytest.mark.parametrize(
    ("days", "out"),
    [
        ([1, 3, 5, 27, 29, 32], 4),
        ([1, 2, 3, 20, 21, 22, 23, 32], 3),
        ([1, 10, 12], 2),
        ([1, 30, 31], 1),
    ],
)
def test_a_row_of_an_outage_plan_holds_until_the_next(tmp_path, days, out):
    dates = pd.Timestamp("2025-12-31") + pd.to_timedelta(days, unit="D")
    shares = [1, 0] * len(days)
    plan = pd.DataFrame({"date": dates, "lake": [*shares[: len(days) - 1], 1]})
    study = load_study(write(tmp_path, availability=plan), MONTHS.format(1))
    assert study.tables["availability"]["lake"].item() == pytest.approx(1 - out / 31)


def test_a_forward_curve_has_ever_longer_products(tmp_path):
    starts = [
        *pd.date_range("2026-01-01", periods=7),
        *pd.date_range("2026-01-08", periods=4, freq="7D"),
    ]
    starts += map(
        pd.Timestamp, ["2026-02", "2026-03", "2026-04", "2026-07", "2026-10", "2027", "2028"]
    )
    prices = [*range(7), 10, 20, 30, 40, 50, 51, 52, 53, 54, 55, 56]
    file = write(tmp_path, prices=pd.DataFrame({"date": starts, "grid": prices}))
    expected = [
        (21 + 7 * 60 + 3 * 40) / 31,
        50,
        51,
        *np.repeat([52, 53, 54], 3),
        *[55] * 12,
        *[56] * 12,
    ]
    assert load_study(file, MONTHS.format(36)).tables["prices"]["grid"].tolist() == pytest.approx(
        expected
    )
    assert warnings_of(file, MONTHS.format(36)) == ""


def test_hours_may_turn_into_quarters_of_an_hour(tmp_path):
    table = pd.concat(
        [
            regular("2024-01-01", "2024-01-03 23:00", "h"),
            regular("2024-01-04", "2024-01-15", "15min"),
        ]
    )
    file = write(tmp_path, prices=table)
    assert load_study(file).tables["prices"]["grid"].tolist() == pytest.approx([1.04, 1.11])
    assert warnings_of(file) == ""


@pytest.mark.parametrize("step", ["h", "D", "7D"])
@pytest.mark.parametrize("gap", [("2024-01-08", "2024-01-15"), ("2024-02-05", "2024-02-19")])
def test_rows_missing_from_a_regular_series_are_refused(tmp_path, step, gap):
    table = regular("2024-01-01", "2024-03-31", step)
    file = write(tmp_path, prices=table[~table["date"].between(*gap, inclusive="left")])
    with pytest.raises(StudyError, match=f"missing near {gap[0]}"):
        load_study(file, "horizon.stages=12")


def test_a_long_row_before_the_last_holds_with_a_warning(tmp_path):
    file = write(tmp_path, prices=regular("2024-01-01", "2024-02-12", "7D").drop(5))
    assert "holds until 2024-02-12. If rows are missing" in warnings_of(file, "horizon.stages=7")


def test_years_missing_from_a_history_are_no_steady_flow(tmp_path):
    history = regular("2000-01-01", "2009-12-31", "D", "river")
    file = write(tmp_path, inflow=history[~history["date"].between("2004", "2005-12-31")])
    flows = load_study(file, "inflow.model=var1").tables["inflow"]["river"]
    assert flows.isna().sum() == 104


@pytest.mark.parametrize("day", ["ME", "BME", "middle"])
def test_a_monthly_record_stands_for_its_month(tmp_path, day):
    history = regular("2011-01-01", "2014-12-31", "MS" if day == "middle" else day, "river")
    history = history.assign(river=history["date"].dt.month)
    history["date"] += pd.Timedelta(days=14 * (day == "middle"))
    study = load_study(write(tmp_path, inflow=history), MONTHS.format(1), "inflow.model=var1")
    assert study.tables["inflow"]["river"].tolist() == [*range(1, 13)] * 4


@pytest.mark.parametrize(("step", "months"), [("ME", 1), ("QE", 3)])
def test_prices_dated_by_the_end_of_their_period(tmp_path, step, months):
    table = regular("2026-01-01", "2026-12-31", step)
    found = load_study(write(tmp_path, prices=table), MONTHS.format(12)).tables["prices"]["grid"]
    assert found.tolist() == np.repeat(table["grid"], months).tolist()


def test_month_ends_that_only_fit_as_starts_are_still_read_so(tmp_path):
    file = write(tmp_path, prices=regular("2025-12-01", "2026-11-30", "ME"))
    assert "each row holds from its date on" in warnings_of(file, MONTHS.format(12))


def test_weeks_from_a_monday_run_through_week_53(tmp_path):
    table, horizon = regular("2026-12-14", "2027-01-18", "7D"), MONDAYS.format("2026-12-14", 5)
    study = load_study(file := write(tmp_path, prices=table), horizon)
    assert study.tables["prices"]["grid"].tolist() == table["grid"][:5].tolist()
    assert study.calendar.seasons.tolist() == [51, 52, 52, 1, 2]
    assert warnings_of(file, horizon) == ""
    assert "mixes two rows" in warnings_of(file, horizon, "horizon.weeks=year")
    assert "counts as a whole one" in warnings_of(file, horizon, "horizon.weeks=year")


def test_numbered_weeks_are_those_of_the_stages_middles(tmp_path):
    horizon, weeks = (
        MONDAYS.format("2026-12-14", 5),
        [(2026, 51), (2026, 52), (2026, 53), (2027, 1), (2027, 2)],
    )
    by_year = pd.DataFrame(weeks, columns=["year", "week"]).assign(grid=lambda rows: rows["week"])
    for table, expected in (
        (by_year, [51, 52, 53, 1, 2]),
        (FLAT.assign(grid=FLAT["week"]), [51, 52, 52, 1, 2]),
    ):
        assert (
            load_study(write(tmp_path, prices=table), horizon).tables["prices"]["grid"].tolist()
            == expected
        )


def test_recorded_inflow_follows_the_stages_own_days(tmp_path):
    days = regular("2020-01-01", "2026-06-30", "D", "river").assign(
        river=lambda rows: rows["date"].dt.day
    )
    file = write(tmp_path, inflow=days, observed_inflow=days)
    study = load_study(
        file, MONDAYS.format("2026-06-15", 2), "inflow={model: var1, start: history}"
    )
    assert study.tables["recent_inflow"]["river"][:2].tolist() == pytest.approx([11, 4])
    assert study.tables["observed_inflow"]["river"].tolist() == pytest.approx([18, 25])


def test_init_counts_weeks_from_the_start(tmp_path):
    main(["init", str(tmp_path)])
    assert load_study(tmp_path / "study.yaml", run="rule-planned").calendar.runs_from_start


@pytest.mark.parametrize(
    ("first", "last", "stages", "warning"),
    [
        ("2024-01-08", "2024-01-21", [2, 3], ""),
        ("08.01.2024", "21.01.2024", [2, 3], ""),
        ("45299", "45312", [2, 3], ""),
        ("2023-06-01", "2024-01-07", [1], ""),
        ("2025-01-08", "", [54, 55], ""),
        (
            "2024-01-10",
            "2024-01-23",
            [2, 3],
            "holds for whole weeks, and so from 2024-01-08 to 2024-01-21",
        ),
        ("2024-01-09", "2024-01-09", [2], "from 2024-01-08 to 2024-01-14"),
        ("2020-01-01", "2020-12-31", [], "its dates lie outside the horizon"),
    ],
)
def test_a_limit_between_two_dates_holds_once(tmp_path, first, last, stages, warning):
    """The lake is full and sells its inflow, which is lost in each stage that the plant is shut."""
    prices = pd.DataFrame({"stage": range(1, 56), "grid": range(155, 100, -1)})
    file = write(
        tmp_path,
        prices=prices,
        modules="module,area,volume_max_mm3,volume_start_mm3,inflow_series\nlake,grid,0,0,river",
        limits=f"module,quantity,max,first,last\nlake,discharge_m3s,0,{first},{last}",
    )
    sold = prices.loc[~prices["stage"].isin(stages), "grid"].sum()
    assert bound(file, "horizon.stages=55", "training.iterations=1") == pytest.approx(
        sold * UNIT_HOURS
    )
    found = warnings_of(file, "horizon.stages=55")
    assert warning in found and bool(warning) == bool(found)


def test_a_policy_on_other_dates_is_warned_of(tmp_path, recwarn):
    file = write(tmp_path)
    policy = hydrosddp.train(hydrosddp.load_study(file), cores=1)
    hydrosddp.simulate(hydrosddp.load_study(file), policy)
    assert not recwarn
    with pytest.warns(UserWarning, match="trained for 2024-01-01 to 2024-01-15"):
        hydrosddp.simulate(
            hydrosddp.load_study(file, settings={"horizon.start": "2024-07-01"}), policy
        )
    policy.save(tmp_path / "long")
    coupled = "end_value.cuts=long/cuts.parquet"
    assert warnings_of(file, coupled, "horizon.stages=1") == ""
    assert "the nearest cuts are for 2024-01-08" in warnings_of(
        file, coupled, MONDAYS.format("2024-01-04", 1)
    )


OUTAGES = {
    "long": "module,start,end,availability\nlake,2026-01-03,2026-01-05,0\n"
    "low,2026-01-05,2026-02-07,0.5\nlake,2026-02-01,2026-02-14,0",
    "wide": "first,last,lake,low\n2026-02-01,2026-02-14,0,\n2026-01-03,2026-01-05,0,\n"
    "2026-01-05,2026-02-07,,0.5",
    "end first": "end,start,module,availability\n5 Jan 2026,3 Jan 2026,lake,0\n"
    "7 Feb 2026,5 Jan 2026,low,0.5\n14 Feb 2026,1 Feb 2026,lake,0",
    "serial dates": "module,start,end,availability\nlake,46025,46027,0\n"
    "low,46027,46060,0.5\nlake,46054,46067,0",
    "by the hour": "plant;from;to;usable (%)\nlake;03.01.2026 00:00;04.01.2026 06:00;0\n"
    "lake;04.01.2026 10:00;06.01.2026 04:00;0\nlake;01.02.2026 00:00;15.02.2026 00:00;0\n"
    "low;05.01.2026 00:00;08.02.2026 00:00;50",
}
TWO_PLANTS = {
    "modules": "module,area,volume_max_mm3,volume_start_mm3,inflow_series\n"
    "lake,grid,10,6,river\nlow,grid,2,2,river",
    "pq_curves": "module,discharge_m3s,power_mw\nlake,4,4\nlow,4,4",
}


@pytest.mark.parametrize("layout", OUTAGES)
def test_a_plant_is_whole_between_listed_outages(tmp_path, layout):
    file = write(tmp_path, availability=OUTAGES[layout], **TWO_PLANTS)
    found = load_study(file, MONTHS.format(3)).tables["availability"]
    assert found["lake"].tolist() == pytest.approx([28 / 31, 14 / 28, 1])
    assert found["low"].tolist() == pytest.approx([1 - 13.5 / 31, 1 - 3.5 / 28, 1])
    assert warnings_of(file, MONTHS.format(3)) == ""


def test_an_outage_without_an_end_lasts(tmp_path):
    outages = "start,end,lake\n2026-01-01,2026-01-31,0.5\n2026-02-15,,0"
    found = load_study(write(tmp_path, availability=outages), MONTHS.format(3))
    assert found.tables["availability"]["lake"].tolist() == pytest.approx([0.5, 0.5, 0])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2026-01-01,2026-01-20,1\n2026-01-10,2026-03-31,2", "row 2: its time overlaps .* row 3"),
        ("2026-01-01,2026-02-30,1\n2026-03-01,2026-03-31,2", "row 2: its end is no date"),
        ("2026-01-01,2026-03-32,1", "row 2: its end is no date"),
        ("2026-01-20,2026-01-01,1\n2026-01-21,2026-03-31,2", "row 2: ends before it starts"),
        ("2026-01-01,2026-01-31,1\n2026-03-01,2026-03-31,2", "missing near 2026-02-01"),
        ("2026-01-01,2026-01-31,1\n2026-02-01,2026-02-28,2", "runs from 2026-01-01 to 2026-03-01"),
    ],
)
def test_intervals_that_do_not_cover_the_time_once(tmp_path, rows, cause):
    with pytest.raises(StudyError, match=cause):
        load_study(write(tmp_path, prices=f"from,to,grid\n{rows}"), MONTHS.format(3))


@pytest.mark.parametrize(
    ("title", "days"),
    [
        ("date", "Jan 2026,Feb 2026,March 2026,Q2 2026,2026-Q3"),
        ("date", "01/2026,02/2026,03/2026,04/2026,07/2026"),
        ("date", "2026-01-30,2026-02-27,2026-03-31,2026-04-30,2026-05-29"),
        ("period end", "2026-02-01,2026-03-01,2026-04-01,2026-05-01,2026-06-01"),
    ],
)
def test_months_by_other_names(tmp_path, title, days):
    prices = pd.DataFrame({title: days.split(","), "grid": [1, 2, 3, 4, 5]})
    file = write(tmp_path, prices=prices)
    assert load_study(file, MONTHS.format(4)).tables["prices"]["grid"].tolist() == [1, 2, 3, 4]


def test_weeks_dated_by_their_last_day(tmp_path):
    sundays = pd.date_range("2026-01-04", periods=6, freq="7D")
    file = write(tmp_path, prices=pd.DataFrame({"Week ending": sundays, "grid": range(6)}))
    horizon = MONDAYS.format("2026-01-05", 3)
    assert load_study(file, horizon).tables["prices"]["grid"].tolist() == [1, 2, 3]


def test_monthly_rows_dated_in_mid_month_are_warned_of(tmp_path):
    rows = dated("grid", {f"{month}-15": 1 for month in ("2025-12", "2026-01", "2026-02")})
    assert "date them by first days" in warnings_of(write(tmp_path, prices=rows), MONTHS.format(2))


def test_an_outage_needs_a_figure(tmp_path):
    outages = "module,start,end,availability\nlake,2026-01-03,2026-01-05,\n"
    outages += "lake,2026-02-01,2026-02-14,0"
    with pytest.raises(StudyError, match="row 2: has no figure"):
        load_study(write(tmp_path, availability=outages), MONTHS.format(3))
