"""Every row and column of an accepted file is used, or named in a warning. All is invented."""

import numpy as np
import pandas as pd
import pytest
from studies import load_study, warnings_of, weekly_history, write_lake

from hydrosddp.errors import StudyError

HOUR = pd.Timedelta(hours=1)
DAYS = pd.date_range("2016-01-01", "2019-12-31")
FITTED = "inflow.model=var1"


def week_from(day, stages=1, steps=1):
    own = f"start: {day}, weeks: from_start, stages: {stages}, steps: {steps}, stage_hours: null"
    return f"horizon={{{own}}}"


def hours_from(day):
    return pd.date_range(day, periods=168, freq="h")


def text(head, lines):
    return "\n".join([head, *lines])


def read(folder, *overrides, table="prices", **tables):
    flows = "stage,outcome,river\n1,a,1\n2,a,1\n3,a,1"
    file = write_lake(folder, inflow_outcomes=flows, **tables)
    return load_study(file, *overrides).series(table)["grid"].ravel().tolist()


def test_an_iso_week_starts_on_its_monday(tmp_path):
    prices = "date,grid\n2026-W09,1\n2026-W10,80\n2026-W11,20\n2026-W12,55\n2026-W13,1"
    assert read(tmp_path, week_from("2026-03-02", 3), prices=prices) == [80, 20, 55]


@pytest.mark.parametrize(("monday", "count"), [("2026-10-19", 25), ("2026-03-23", 23)])
def test_the_last_hour_of_a_day_that_changes_the_clock_is_23(tmp_path, monday, count):
    days = pd.date_range(monday, periods=7)
    rows = [f"{day:%F},{hour},30" for day in days[:6] for hour in range(1, 25)]
    rows += [f"{days[6]:%F},{h},{90 if h == count else 30}" for h in range(1, count + 1)]
    found = read(tmp_path, week_from(monday, steps=168), prices=text("date,hour,grid", rows))
    assert found == pytest.approx([30] * 167 + [90])


def test_an_hour_that_is_stretched_over_weeks_is_named(tmp_path):
    rows = [*(f"{t},25" for t in hours_from("2026-03-09")), "2026-04-01,40", "2026-05-01,40"]
    file = write_lake(tmp_path, prices=text("date,grid", rows))
    assert "2026-03-1" in warnings_of(file, week_from("2026-03-09", 2))


def test_the_steps_of_a_month_are_those_of_each_of_its_weeks(tmp_path):
    prices = "month,step,grid\n3,1,20\n3,2,60\n4,1,20\n4,2,60"
    assert read(tmp_path, week_from("2026-03-09", 3, 2), prices=prices) == [20, 60] * 3


@pytest.mark.parametrize("code", [-9999.9, -999.99, -99999])
def test_a_code_for_a_gap_is_no_flow(tmp_path, code):
    flows = np.random.default_rng(0).uniform(4, 6, len(DAYS))
    flows[400:428] = code
    file = write_lake(tmp_path, inflow=pd.DataFrame({"date": DAYS, "river": flows}))
    assert load_study(file, "inflow.model=par").tables["inflow"]["river"].min() > 4
    assert "inflow.csv" in warnings_of(file, "inflow.model=par")


@pytest.mark.parametrize(
    ("decimals", "odd", "warned"), [(2, -1, True), (0, -9, True), (0, 888, True), (0, -1, False)]
)
def test_a_figure_that_may_mark_a_gap_is_named(tmp_path, decimals, odd, warned):
    flows = np.random.default_rng(0).uniform(0, 4, len(DAYS)).round(decimals)
    flows[400:404] = odd
    file = write_lake(tmp_path, inflow=pd.DataFrame({"date": DAYS, "river": flows}))
    assert (f"river is {odd} in 4 row(s)" in warnings_of(file, "inflow.model=par")) == warned


def forecast_of(folder, forecast):
    history = weekly_history({"river": np.random.default_rng(0).uniform(1, 3, (12, 52))})
    return write_lake(folder, inflow=history, inflow_forecast=forecast)


def test_columns_beside_a_forecast_are_named(tmp_path):
    file = forecast_of(tmp_path, "date,river,low,rivr\n2024-01-01,2,1,3\n2024-01-08,2,1,3")
    warnings = warnings_of(file, FITTED)
    assert all(word in warnings for word in ("low", "rivr", "member"))


def test_members_are_read_in_any_case(tmp_path):
    file = forecast_of(tmp_path, "date,member,river\n2024-01-01,Low,1\n2024-01-08,low,2")
    assert load_study(file, FITTED).tables["inflow_forecast"]["member"].nunique() == 1


GAUGES = {
    "other tables below": text(
        "#Prøvevatn, 1.2.3, Vannføring\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert",
        [f"{day:%F} 11:00:00Z;5,5;0;3" for day in DAYS]
        + ["", "#Persentiler", "Dag;Måned;0;50;100", "01;01;1,1;2,2;9,9", "#Flomverdier", ";Q"],
    ),
    "notes at the side": text(
        "Stationsnamn;StationsId;Latitud\nPROVFORS;1;60.1\n\nParameternamn;Enhet\nFlöde;m³/s\n\n"
        "Datum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;",
        [f"{day:%F};5.5;G;;;{'Från = 2016' * (k < 2)}" for k, day in enumerate(DAYS)],
    ),
}


@pytest.mark.parametrize("layout", GAUGES)
def test_a_record_is_read_without_what_stands_around_it(tmp_path, layout):
    file = write_lake(tmp_path, gauge=GAUGES[layout])
    flows = load_study(file, FITTED, "tables.inflow={river: gauge.csv}").tables["inflow"]["river"]
    assert flows.tolist() == pytest.approx([5.5] * 4 * 52)


def interval(time, form="%d.%m.%Y %H:%M"):
    return f"{time:{form}} - {time + HOUR:{form}}"


AUCTIONS = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh)"
EXPORTS = {
    "a week whose days could be months": lambda times: text(
        AUCTIONS, (f"{interval(t, '%d/%m/%Y %T')},BZN|XX,Without Sequence,35" for t in times)
    ),
    "two auctions": lambda times: text(
        AUCTIONS,
        (f"{interval(t)},BZN|XX,Sequence Sequence {k},{k * 35}" for t in times for k in (2, 1)),
    ),
    "n/e after the horizon": lambda times: text(
        "MTU (CET),Day-ahead Price [EUR/MWh]",
        [*(f"{interval(t)},35" for t in times), f"{interval(times[-1] + HOUR)},n/e"],
    ),
    "a zone in the title": lambda times: text(
        "Time (CET),Day-ahead Price [EUR/MWh]", (f"{interval(t)},35" for t in times)
    ),
    "gaps in an area that is not used": lambda times: text(
        "date,grid,abroad", (f"{t},35,{'9' * (t.day > 7)}" for t in times)
    ),
}


@pytest.mark.parametrize("layout", EXPORTS)
def test_an_export_of_prices(tmp_path, layout):
    prices = EXPORTS[layout](hours_from("2026-05-04"))
    assert read(tmp_path, week_from("2026-05-04"), prices=prices) == pytest.approx([35])


def test_the_actual_load_is_read_and_not_its_forecast(tmp_path):
    head = "Time (CET),Day-ahead Total Load Forecast [MW] - BZN|XX,Actual Total Load [MW] - BZN|XX"
    demand = text(head, (f"{interval(t)},4,3" for t in hours_from("2026-05-18")))
    found = read(tmp_path, week_from("2026-05-18"), table="demand", demand=demand, prices=None)
    assert found == pytest.approx([3])


YEARS = {
    "prices": None,
    "prices_2026": "date,grid\n2026-12-21,20\n2026-12-28,30",
    "prices_2027": "date;grid\n04.01.2027;45,5\n18.01.2027;1\n11.01.2027;1",
}


@pytest.mark.parametrize("files", ["[prices_2027.csv, prices_2026.csv]", "'prices_*.csv'"])
def test_a_table_may_come_from_several_files(tmp_path, files):
    found = read(tmp_path, week_from("2026-12-21", 3), f"tables.prices={files}", **YEARS)
    assert found == [20, 30, 45.5]


def test_files_that_disagree_are_refused(tmp_path):
    tables = YEARS | {"prices_2027": "date,grid\n2026-12-28,31\n2027-01-04,4\n2027-01-11,4"}
    with pytest.raises(StudyError, match=r"prices_2027\.csv"):
        read(tmp_path, week_from("2026-12-21", 3), "tables.prices='prices_*.csv'", **tables)


def test_a_pattern_that_finds_nothing_is_refused(tmp_path):
    with pytest.raises(StudyError, match=r"cost_\*.csv"):
        read(tmp_path, "tables.prices='cost_*.csv'")
