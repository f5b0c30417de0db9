"""Files as people save them give what a clean file gives, or a message that names the cause."""

import io
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from damage import damaged
from random_studies import random_study
from studies import LAKE, SHARED, load_study, needs_shared, write_lake, write_study

from hydrosddp.errors import StudyError
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading import files
from hydrosddp.study.reading.study_file import Request

NAMES = {"m0": "Øvre vatn", "m1": "NA", "m2": "007"}


def titled(table, **options):
    return "Tabell for Øvre; laget 3.1.2020\r\n\r\n" + table.to_csv(index=False, **options)


def shuffled(table):
    table = table.sample(frac=1, random_state=1).iloc[:, ::-1]
    return table.rename(columns=lambda title: f" {title.upper()} ").to_csv(index=False)


def workbook(table):
    stream = io.BytesIO()
    table.to_excel(stream, index=False, startrow=2, startcol=1)
    return stream.getvalue()


WAYS = {
    "csv, windows-1252": lambda t: titled(t, sep=";", decimal=",", date_format="%d.%m.%Y").encode(
        "cp1252"
    ),
    "tsv, utf-16": lambda t: titled(t, sep="\t").encode("utf-16"),
    "txt, no mark": lambda t: t.to_csv(index=False, date_format="%Y%m%d/1200").encode("utf-16-be"),
    "csv, shuffled": lambda t: shuffled(t).replace("\n", "\n\n").encode("utf-8-sig"),
    "csv, with its index": lambda t: t.to_csv().encode(),
    "xlsx, off the corner": workbook,
    "parquet, typed": lambda t: t.to_parquet(),
}


def named_study(seed=1):
    settings, tables = random_study(seed, steps=2, autoregressive=True, limits=True)
    tables["inflow"] = tables["inflow"].iloc[: 4 * 52]
    return settings, {name: table.replace(NAMES).round(4) for name, table in tables.items()}


def assert_same(found, expected):
    assert found.tables.keys() == expected.tables.keys()
    for name, table in expected.tables.items():
        pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True)


@pytest.mark.filterwarnings("ignore:obj.round has no effect")
@pytest.mark.parametrize("way", [*WAYS, "one workbook"])
def test_every_table_saved_another_way_is_the_same_to_the_bit(tmp_path, way):
    settings, tables = named_study()
    clean = load_study(write_study(tmp_path / "clean", settings, tables))
    assert {*NAMES.values()} <= {*clean.tables["modules"]["module"]}
    if way in WAYS:
        for name, table in tables.items():
            (tmp_path / f"{name}.{way.partition(',')[0]}").write_bytes(WAYS[way](table))
    else:
        settings["data"] = "river.xlsx"
        with pd.ExcelWriter(tmp_path / "river.xlsx") as book:
            for name, table in tables.items():
                table.to_excel(book, sheet_name=name.replace("_", " ").title(), index=False)
    assert_same(load_study(write_study(tmp_path, settings, {})), clean)


def prices(tmp_path, text, *overrides):
    return (
        load_study(write_lake(tmp_path, prices=text), *overrides).series("prices")["grid"].ravel()
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('stage,grid\n1,"1,234.5"\n2,"2,000"', [1234.5, 2000]),
        ("stage;grid\n1;1.234,5\n2;2.000", [1234.5, 2000]),
        ("stage;grid\n1;1 234,5\n2;2\u00a0000", [1234.5, 2000]),
        ("stage;grid\n1;1'234.5\n2;\u22122.000", [1234.5, -2]),
        ("stage;grid\n1;1,250\n2;3", [1.25, 3]),
        ("stage,grid\n1,1.250\n2,3e1", [1.25, 30]),
        ("sep=;\nStage;Grid\n# a comment\n1;0,5\n2;,5", [0.5, 0.5]),
        ("stage,grid,Notes\n1,4,checked\n2,5", [4, 5]),
        ("year,week,grid\n2024,2,5\n2024,1,4", [4, 5]),
        ("date,grid\n2024-W01,4\n2024-W02,5", [4, 5]),
        ("date,grid\n01/01/2024,4\n08/01/2024,5\n15/01/2024,6", [4, 5]),
        ("date,grid\n01/01/2024,4\n01/08/2024,5\n01/15/2024,6", [4, 5]),
        ("Time,grid\n1 Jan 2024,4\n8 January 2024,5", [4, 5]),
        ("date,grid\n2024-01-01T00:00+01:00,4\n2024-01-08T00:00+01:00,5", [4, 5]),
    ],
)
def test_numbers_and_dates(tmp_path, text, expected):
    assert prices(tmp_path, text).tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stage;grid\n1;1.250\n2;3", 'row 2: grid is "1.250", where the mark could be'),
        ('stage,grid\n1,"1,250"\n2,3', "could be a decimal or set off thousands"),
        ("stage,grid\n1,1,5\n2,3", "With decimal commas, use semicolons"),
        ("stage,grid\n1,12 5\n2,3", "Write a number"),
        ("stage,grid\n1,-9999\n2,3", "grid is empty, or a gap"),
        ("date,grid\n01/01/2024,4\n01/02/2024,5", "the day or the month first"),
        ("date,grid\n13/01/2024,4\n01/13/2024,5", "the day or the month first"),
        ("date,grid\n01.01.24,4\n08.01.24,5", "Write a date as"),
        ("date,grid\n29.02.2023,4", "Write a date as"),
        ("date,grid\n2024-01-01,NA\n2024-01-08,5", "missing near 2024-01-01"),
        ("1,4\nstage,grid\n2,5", "row 1: has figures above the header"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(tmp_path, text, message):
    with pytest.raises(StudyError) as caught:
        prices(tmp_path, text)
    assert message in str(caught.value)


@pytest.mark.parametrize("form", ["%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M%z"])
@pytest.mark.parametrize("start", ["2024-03-25", "2024-10-21"])
def test_an_hour_that_the_clocks_skip_or_repeat(tmp_path, start, form):
    hours = pd.date_range("2024-03-01", "2024-12-01", freq="h", tz="Europe/Oslo")
    table = pd.DataFrame({"date": hours.strftime(form), "grid": hours.day + (hours.hour > 3)})
    found = prices(tmp_path, table, f"horizon={{start: {start}, stages: 1, steps: 168}}")
    clock = pd.date_range(start, periods=168, freq="h")
    assert found.tolist() == (clock.day + (clock.hour > 3)).tolist()


def test_week_53_and_the_leap_day_fall_in_week_52(tmp_path):
    weeks = [
        (y, w, 10 if w == 53 else 1) for y in range(2018, 2022) for w in range(1, 53 + (y == 2020))
    ]
    file = write_lake(tmp_path, inflow=pd.DataFrame(weeks, columns=["Year", "Week", "river"]))
    flows = load_study(file, "inflow.model=var1").tables["inflow"]["river"]
    assert flows.tolist() == pytest.approx(
        [(7 + 2 * 10) / 9 if k == 155 else 1 for k in range(208)]
    )


@needs_shared
def test_gauge_exports_are_an_inflow_table_as_they_come(tmp_path):
    folder = SHARED.parent / "raw" / "nve"
    shutil.copy(folder / "200032.txt", tmp_path / "inflow.txt")
    runs = load_runs(Request(write_lake(tmp_path), ["inflow.model=var1"]))
    alone = runs.studies["base"].tables["inflow"].set_index("date")["river"]
    days = pd.read_csv(folder / "200032.txt", sep=" ", header=None, index_col=0)[1]
    assert alone["2015-01-08"] == pytest.approx(days["20150108/1200":"20150114/1200"].mean())
    assert np.isnan(alone["1916-01-01"])
    assert "river has gaps (318," in runs.warnings[0]

    modules = LAKE["modules"] + "\npond,grid,1,1,creek"
    both = f"tables.inflow={{river: {folder}/200032.txt, creek: {folder}/109.29.txt}}"
    history = load_study(write_lake(tmp_path, modules=modules), "inflow.model=var1", both).tables[
        "inflow"
    ]
    assert history["river"].equals(alone.reset_index(drop=True))
    days = pd.read_csv(folder / "109.29.txt", sep="\t", index_col=0)["Qobs"]
    assert history.set_index("date").at["2000-01-01", "creek"] == pytest.approx(
        days["2000-01-01":"2000-01-07"].mean()
    )


def test_a_formula_without_a_value_is_no_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    for row in (["module", "quantity", "min", "max"], ["lake", "volume_mm3", "=1+1", 9]):
        book.active.append(row)
    book.save(tmp_path / "limits.xlsx")
    with pytest.raises(StudyError, match="row 2: a formula has no value"):
        load_study(write_lake(tmp_path))


def test_two_files_for_one_table_are_refused(tmp_path):
    (tmp_path / "Prices.tsv").write_text("stage\tgrid\n1\t1\n2\t2")
    with pytest.raises(StudyError, match=r"Prices\.tsv and prices\.csv could each be"):
        load_study(write_lake(tmp_path))


def test_a_study_named_007_keeps_its_name(tmp_path):
    file = write_lake(tmp_path)
    assert load_runs(Request(file, ["name=007"])).name == "007"
    file.write_bytes(file.read_bytes() + "name: 007\ndescription: Øvre".encode("cp1252"))
    runs = load_runs(Request(file))
    assert (runs.name, runs.description) == ("007", "Øvre")


@pytest.mark.parametrize(
    ("table", "text", "question"),
    [
        ("demand", "stage,grid\n1,4000\n2,4000", "Is it in kW, or in MWh?"),
        ("pq_curves", "module,discharge_m3s,power_mw\nlake,4,4000", "Is power in kW?"),
        ("inflow_outcomes", "stage,outcome,river\n1,a,1000\n2,a,1000", "Is it in l/s?"),
        ("modules", LAKE["modules"].replace("10,6", "1e7,6"), "Is its volume in m³?"),
    ],
)
def test_figures_in_another_unit_give_a_warning(tmp_path, table, text, question):
    first = load_runs(Request(write_lake(tmp_path, **{table: text}))).warnings[0]
    assert first.startswith(f"{table}.csv") and first.endswith(question)


def test_sizes_past_the_limits_are_refused(tmp_path):
    many = LAKE["modules"] + "".join(f"\nm{k},grid,1,1,river" for k in range(2000))
    with pytest.raises(StudyError, match="past the limit of 2,000 rows"):
        load_study(write_lake(tmp_path, modules=many))
    with pytest.raises(StudyError, match="at most 1,000,000 steps"):
        load_study(write_lake(tmp_path), "horizon={stages: 9000, steps: 168}")
    with (tmp_path / "demand.csv").open("wb") as stream:
        stream.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(StudyError, match=r"demand\.csv: has more than 209,715,200 bytes"):
        load_study(tmp_path / "study.yaml")


@pytest.mark.sampled(every=2)
@pytest.mark.filterwarnings("ignore:obj.round has no effect")
@pytest.mark.parametrize("seed", range(70))
def test_any_bytes_give_a_study_or_a_message(tmp_path, seed):
    rng, (settings, tables) = np.random.default_rng(seed), named_study(seed % 5)
    victim = rng.choice(sorted(tables))
    content = damaged(list(WAYS.values())[seed % len(WAYS)](tables.pop(victim)), rng)
    (tmp_path / f"{victim}.csv").write_bytes(content)
    try:
        assert "modules" in load_study(write_study(tmp_path, settings, tables)).tables
    except StudyError as error:
        assert all(".csv" in line or ".yaml" in line for line in str(error).splitlines())
