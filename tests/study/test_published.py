"""Layouts as publishers write them. All names and figures are invented."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from studies import LAKE, UNIT_HOURS, bound, lake_with, load_study, warnings_of, write_lake

from hydrosddp.cli import main
from hydrosddp.errors import StudyError

HOURS = pd.date_range("2024-01-01", periods=2 * 168, freq="h")
DAYS = pd.date_range("2011-01-01", "2014-12-31")
HOUR = pd.Timedelta(hours=1)


def text(head, line, times):
    return "\n".join([head, *map(line, times)])


def price(hour):
    """30 in the first week and 50 in the second, with a daily swing that cancels."""
    return (30 if hour.day < 8 else 50) + (5 if hour.hour < 12 else -5)


PRICES = {
    "hours apart": (
        "Prices in EUR/MWh;;;\nUpdated 03-02-2024;;;\n;Hours;other;Grid",
        lambda t: f"{t:%d.%m.%Y;%H}\u00a0-\u00a0{t + HOUR:%H};1,5;{price(t)},0",
    ),
    "intervals": (
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"',
        lambda t: f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","{price(t)}.00","EUR"',
    ),
    "start and end": (
        "Delivery Start (CET);Delivery End (CET);grid (EUR/MWh)",
        lambda t: f"{t:%d.%m.%Y %H:%M:%S};{t + HOUR:%d.%m.%Y %H:%M:%S};{price(t)}",
    ),
    "currency alone": (
        "Delivery Start (CET);Delivery End (CET);other Price (EUR);grid Price (EUR)",
        lambda t: f"{t:%d.%m.%Y %H:%M:%S};{t + HOUR:%d.%m.%Y %H:%M:%S};1;{price(t)}",
    ),
    "hour ending": ("Interval ending,grid", lambda t: f"{t + HOUR},{price(t)}"),
    "iso intervals": (
        "time,grid",
        lambda t: f"{t:%Y-%m-%dT%H:%MZ}/{t + HOUR:%Y-%m-%dT%H:%MZ},{price(t)}",
    ),
    "hours from 1": ("Date,Hour,grid", lambda t: f"{t:%Y-%m-%d},{t.hour + 1},{price(t)}"),
    "long": ("zone;zone_name;instant;val_price", lambda t: f"G;GRID;{t};{price(t)}\nO;OTHER;{t};1"),
    "øre": ("Dato;Klokke;grid [øre/kWh]", lambda t: f"{t:%d.%m.%Y;%H:%M};{price(t) / 10}"),
    "row of units": ("date,grid\n,ct/kWh", lambda t: f"{t},{price(t) / 10}"),
    "serial dates": ("date,grid", lambda t: f"{45292 + (t - HOURS[0]) / HOUR / 24:.5f},{price(t)}"),
    "hard spaces": (
        "date\u00a0,\u00a0grid\u200b",
        lambda t: f"{t:%d.%m.%Y}\u00a0{t:%H:%M},\u00a0{price(t)}",
    ),
}
GAUGES = {
    "comments": (
        "# Title: A STATION\n# Time series: 2011 - 2014\n# DATA\nYYYY-MM-DD;hh:mm; Value",
        lambda t: f"{t:%Y-%m-%d};--:--;   {t.month}.000",
        1,
    ),
    "agency": (
        "# Discharge\nagency_cd\tsite_no\tdatetime\t7_00060_00003\t7_00060_00003_cd"
        "\n5s\t15s\t20d\t14n\t10s",
        lambda t: f"XX\t0123\t{t:%Y-%m-%d}\t{t.month}\tA",
        0.3048**3,
    ),
    "flags": (
        "Tidspunkt;Vannføring (m³/s);Korrigert;Kontrollert",
        lambda t: f"{t:%Y-%m-%d} 11:00:00Z;{t.month},0;0;3",
        1,
    ),
    "quality": (
        "time,value,correction,quality",
        lambda t: f"{t:%Y-%m-%d}T11:00:00Z,{t.month},0,3",
        1,
    ),
    "another language": ("data;river", lambda t: f"{t:%Y-%m-%d};{t.month},5", None),
    "intervals": ("from,to,river", lambda t: f"{t:%Y-%m-%d},{t:%Y-%m-%d},{t.month}", 1),
    "cfs": ("Date,Discharge (cfs)", lambda t: f"{t:%Y-%m-%d},{t.month}", 0.3048**3),
    "litres": ("Date,river_l/s", lambda t: f"{t:%Y-%m-%d},{t.month}", 1e-3),
    "stated above": ("# Unit: l/s\nDate,Q", lambda t: f"{t:%Y-%m-%d},{t.month}", 1e-3),
    "volume a day": ("Date,river [Mm3/day]", lambda t: f"{t:%Y-%m-%d},{t.month}", 1e6 / 86400),
    "volume a row": ("Date,river (hm³)", lambda t: f"{t:%Y-%m-%d},{t.month}", 1e6 / 86400),
    "long": (
        "station,date,flow (m3/s)",
        lambda t: f"River,{t:%Y-%m-%d},{t.month}\nbrook,{t:%Y-%m-%d},0",
        1,
    ),
}


@pytest.mark.parametrize("layout", PRICES)
def test_hourly_prices(tmp_path, layout):
    file = write_lake(tmp_path, prices=text(*PRICES[layout], HOURS))
    found = load_study(file, "horizon.steps=14").series("prices")["grid"]
    np.testing.assert_allclose(found, [[35, 25] * 7, [55, 45] * 7])


@pytest.mark.parametrize("layout", GAUGES)
@pytest.mark.parametrize("source", ["gauge.csv", "{river: gauge.csv}"])
def test_daily_gauges(tmp_path, layout, source):
    head, line, size = GAUGES[layout]
    file = write_lake(tmp_path, gauge=text(head, line, DAYS))
    study = load_study(file, "horizon.stage=month", "inflow.model=var1", f"tables.inflow={source}")
    months = np.tile(np.arange(1, 13), 4)
    np.testing.assert_allclose(
        study.tables["inflow"]["river"], months * size if size else months + 0.5
    )


@pytest.mark.parametrize(
    ("table", "content", "column", "expected"),
    [
        ("demand", "stage,grid (kW)\n1,3000\n2,500", "grid", [3, 0.5]),
        ("demand", "date,grid (MWh)\n2024-01-01,336\n2024-01-08,168", "grid", [2, 1]),
        (
            "demand",
            "date\tarea\tload (MW)\n2024-01-01\tgrid\t3\n2024-01-08\tgrid\t1",
            "grid",
            [3, 1],
        ),
        ("demand", "stage,area,mw\n1,grid,3\n2,grid,1\n1,town,7\n2,town,7", "grid", [3, 1]),
        ("availability", "stage,lake (%)\n1,61\n2,100", "lake", [0.61, 1]),
        ("pq_curves", "module,Discharge (l/s),Power [kW]\nlake,4000,3000", "power_mw", [3]),
        ("pq_curves", "module,discharge_m3s (m³/s),power_mw (MW)\nlake,4,3", "discharge_m3s", [4]),
        (
            "modules",
            lake_with(volume_start_mm3=None, **{"Volume start (%)": 61}),
            "volume_start_mm3",
            [6.1],
        ),
        (
            "modules",
            lake_with(volume_max_mm3=None, **{"volume_max (1000 m3)": 9000}),
            "volume_max_mm3",
            [9],
        ),
        (
            "prices",
            "date,grid\n01.01.2024 - 07.01.2024,4\n08.01.2024 - 31.03.2024,5",
            "grid",
            [4, 5],
        ),
    ],
)
def test_units_and_layouts_of_other_tables(tmp_path, table, content, column, expected):
    study = load_study(write_lake(tmp_path, **{table: content}))
    assert study.tables[table][column].tolist() == pytest.approx(expected)


def test_each_name_of_a_long_table_has_its_own_dates(tmp_path):
    plan = "date,module,value\n"
    plan += "2024-01-01,lake,1\n2024-01-01,pond,1\n2024-01-02,lake,0\n2024-01-03,lake,1\n"
    plan += "2024-01-09,pond,0\n2024-01-11,pond,1\n2024-01-15,lake,1"
    modules = LAKE["modules"] + "\npond,grid,1,1,river"
    study = load_study(write_lake(tmp_path, modules=modules, availability=plan))
    np.testing.assert_allclose(
        study.tables["availability"][["lake", "pond"]], [[6 / 7, 1], [1, 5 / 7]]
    )


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        (
            "prices",
            "stage,grid (EUR/therm)\n1,1\n2,2",
            'is in "EUR/therm", which cannot be converted',
        ),
        ("pq_curves", "module,discharge (gpm),power_mw\nlake,4,4", 'discharge_m3s is in "gpm"'),
        ("prices", "date,grid\n2024-01-01,1\n2024-01-01,2\n2024-01-01,3", "has the same date"),
        ("prices", "2024-01-01,1,2\n2024-01-08,1,2", "row 1: has no header above it"),
        (
            "demand",
            "date,area,low,high\n2024-01-01,grid,1,2\n2024-01-01,town,1,2",
            "several columns of figures: low, high",
        ),
        ("demand", "stage,area,mw\n1,grid,3\n1,town,7\n2,town,7", "grid has no row for stage 2"),
        ("prices", "stage,grid,other\n1,tbd,1\n2,tbd,2", '"grid" is taken for text'),
        (
            "prices",
            "date,grid\n01.01.2024 - 07.01.2024,4\n15.01.2024 - 21.01.2024,5",
            "missing near 2024-01-08",
        ),
        (
            "limits",
            "module,quantity,min,first,last\nlake,volume_mm3,1,3,2024-02-01",
            "Give two of a kind",
        ),
        (
            "limits",
            "module,quantity,min,first,last\nlake,volume_mm3,1,2024-03-01,2024-02-01",
            "first is after last",
        ),
        (
            "discharge_rules",
            "module,first,last,threshold_mm3\nlake,1,5,7\nlake,2,2,8",
            "a rule for the same time",
        ),
        ("modules", lake_with(filling_start_percent=50), "has both volume_start_mm3 and filling"),
    ],
)
def test_a_refusal_gives_the_true_cause(tmp_path, table, content, cause):
    with pytest.raises(StudyError) as caught:
        load_study(write_lake(tmp_path, **{table: content}))
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("head", "warning"),
    [
        ("Date,Runoff (mm/day)", 'is in "mm/day", which cannot be converted. It is read as m³/s.'),
        ("Daily means in l/s\nDate,Q", "a line above the header says l/s"),
    ],
)
def test_a_gauge_whose_unit_is_in_doubt_is_read_with_a_warning(tmp_path, head, warning):
    file = write_lake(tmp_path, gauge=text(head, lambda t: f"{t:%Y-%m-%d},2", DAYS))
    assert warning in warnings_of(file, "inflow.model=var1", "tables.inflow={river: gauge.csv}")


def test_names_match_whatever_their_case_and_spaces(tmp_path):
    """Were the plant's area another than the market's, its power would have no buyer."""
    file = write_lake(
        tmp_path,
        modules=lake_with(
            module="Øvre vatn", area="North", inflow_series="RIVER", discharge_to="Sea"
        ),
        pq_curves="module,discharge_m3s,power_mw\nøvre\u00a0VATN,4,4",
        lines="from_area,to_area,capacity_mw\nnorth,grid,9",
    )
    assert bound(file) == pytest.approx(160 * UNIT_HOURS)
    assert 'from_area "north" is taken for "North"' in warnings_of(file)


def test_two_modules_that_differ_only_in_case_stay_two(tmp_path):
    file = write_lake(tmp_path, modules=LAKE["modules"] + "\nLake,grid,1,1,river")
    assert len(load_study(file).tables["modules"]) == 2
    assert "differ only in case" in warnings_of(file)


def test_a_study_file_may_have_non_breaking_spaces(tmp_path):
    file = write_lake(tmp_path)
    file.write_text(file.read_text().replace(" ", "\u00a0"), encoding="utf-8")
    assert load_study(file).settings.horizon.stages == 2


def test_a_workbook_says_how_it_is_used_and_what_is_not_read(tmp_path, capsys):
    file = write_lake(tmp_path)
    sheets = {name: pd.read_csv(tmp_path / f"{name}.csv") for name in LAKE}
    with pd.ExcelWriter(tmp_path / "river.xlsx") as book:
        for name in (*LAKE, "Minimum flows", "Notes"):
            sheets.get(name, sheets["prices"]).to_excel(book, sheet_name=name, index=False)
    assert main(["check", str(tmp_path / "river.xlsx")]) == 2
    assert "`data: river.xlsx`" in capsys.readouterr().err
    found = warnings_of(file, "data=river.xlsx")
    assert "river.xlsx, sheet Minimum flows: is not read" in found and "Notes" not in found
    for name in LAKE:
        (tmp_path / f"{name}.csv").unlink()
    (tmp_path / "limits.csv").write_text("module,quantity,min\nlake,volume_mm3,1")
    assert "limits.csv: is not read, since `data` is river.xlsx" in warnings_of(
        file, "data=river.xlsx"
    )
    with pytest.raises(StudyError, match=r"add `data: river\.xlsx`"):
        load_study(file)


def test_large_figures_are_no_serial_dates(tmp_path):
    prices = "date,grid,palmas_to\n2024-01-01,1,46000\n2024-01-08,2,46100"
    found = load_study(write_lake(tmp_path, prices=prices)).tables["prices"]
    assert found["palmas_to"].tolist() == [46000, 46100]


@pytest.mark.parametrize("monday", ["2024-03-25", "2024-10-21"])
@pytest.mark.parametrize("step", ["60min", "15min"])
def test_intervals_over_a_change_of_the_clocks(tmp_path, monday, step):
    edges = pd.date_range(monday, periods=15 * 96, freq=step, tz="Europe/Oslo")
    rows = [f"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M},40" for a, b in pairwise(edges)]
    file = write_lake(tmp_path, prices="\n".join(["MTU,grid", *rows]))
    horizon = f"horizon={{start: {monday}, weeks: from_start, stages: 2, steps: 168}}"
    np.testing.assert_allclose(load_study(file, horizon).series("prices")["grid"], 40)
    assert warnings_of(file, horizon) == ""


def test_a_title_with_a_date_is_no_record(tmp_path):
    gauge = text("Exported 2020-01-01", lambda t: f"{t:%Y-%m-%d} {t.month}", DAYS)
    settings = "horizon.stage=month", "inflow.model=var1", "tables.inflow={river: gauge.csv}"
    study = load_study(write_lake(tmp_path, gauge=gauge), *settings)
    np.testing.assert_allclose(study.tables["inflow"]["river"][:12], range(1, 13))
