"""Good input is read as the study format says."""

import numpy as np
import pandas as pd
import pytest
from studies import LAKE, lake_with, load_study, weekly_history, write_lake

from hydrosddp.study.format.schema import TABLES
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request


def prices(tmp_path, table, *overrides):
    outcomes = "stage,outcome,river\n" + "\n".join(f"{stage},a,1" for stage in range(1, 60))
    file = write_lake(tmp_path, prices=table, inflow_outcomes=outcomes)
    return load_study(file, *overrides).series("prices")["grid"]


def test_steps_of_a_table_are_averaged_by_overlap(tmp_path):
    table = "stage,step,grid\n1,1,3\n1,2,6\n1,3,12\n2,1,5"
    np.testing.assert_allclose(prices(tmp_path, table, "horizon.steps=2"), [[4, 10], [5, 5]])


def test_dated_rows_are_averaged_and_week_52_takes_the_odd_days(tmp_path):
    days = pd.date_range("2024-12-01", "2025-01-31")
    table = pd.DataFrame({"date": days, "grid": days.day}).iloc[::-1]
    found = prices(tmp_path, table, "horizon.start=2024-12-16", "horizon.stages=3")
    np.testing.assert_allclose(found.ravel(), [19, 27, 4])


def test_weekly_rows_repeat_every_year(tmp_path):
    table = pd.DataFrame({"week": range(1, 53), "grid": range(1, 53)})
    found = prices(tmp_path, table, "horizon.start=2023-12-17", "horizon.stages=4")
    assert found.ravel().tolist() == [51, 52, 1, 2]


def test_monthly_rows_are_shared_out_among_weeks(tmp_path):
    table = pd.DataFrame({"month": range(1, 13), "grid": 7.0 * np.arange(12)})
    assert prices(tmp_path, table, "horizon.stages=6").ravel() == pytest.approx([0, 0, 0, 0, 4, 7])


def test_months_have_their_calendar_hours(tmp_path):
    study = load_study(write_lake(tmp_path), "horizon={stage: month, stage_hours: null}")
    assert study.calendar.hours.tolist() == [31 * 24, 29 * 24]


def test_a_column_that_is_left_out_is_as_an_empty_one(tmp_path):
    modules = lake_with()
    absent = {column.name for column in TABLES["modules"].columns} - {*modules}
    studies = (
        load_study(write_lake(tmp_path / name, modules=table))
        for name, table in {"a": modules, "b": modules.assign(**dict.fromkeys(absent, ""))}.items()
    )
    pd.testing.assert_frame_equal(*(study.tables["modules"] for study in studies))


def test_mean_inflow_scales_the_series(tmp_path):
    modules = """module,area,volume_max_mm3,volume_start_mm3,inflow_series,mean_inflow_mm3
                 lake,grid,10,6,river,315.576"""
    history = weekly_history({"river": np.full((4, 52), 2.0)})
    study = load_study(write_lake(tmp_path, modules=modules, inflow=history), "inflow.model=var1")
    assert study.tables["modules"]["inflow_scale"].item() == pytest.approx(5)


@pytest.mark.parametrize("gap", ["", "NA", "-9999"])
def test_a_gap_in_the_history_is_reported_and_is_no_zero(tmp_path, gap):
    history = weekly_history({"river": np.full((4, 52), "2")})
    history.loc[60, "river"] = gap
    runs = load_runs(Request(write_lake(tmp_path, inflow=history), ["inflow.model=var1"]))
    flows = runs.studies["base"].tables["inflow"]["river"]
    assert flows.isna().tolist() == [week == 60 for week in range(4 * 52)]
    assert runs.warnings == [
        "inflow.csv: river has gaps (1, the first on 1951-02-26). They are left out of the fit."
    ]


@pytest.mark.parametrize("name", ["Øvre vatn", "NA", "007"])
def test_names_stay_names(tmp_path, name):
    tables = {table: text.replace("lake", name) for table, text in LAKE.items()}
    assert load_study(write_lake(tmp_path, **tables)).tables["modules"]["module"].item() == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_marks_padding_case_and_blank_rows_change_nothing(tmp_path, encoding):
    file = write_lake(tmp_path)
    clean = load_study(file).tables["pq_curves"]
    text = "Power_MW , module,discharge_m3s,\r\n\r\n 4, lake ,4,\r\n,,,\r\n"
    (tmp_path / "pq_curves.csv").write_text(text, encoding=encoding, newline="")
    pd.testing.assert_frame_equal(load_study(file).tables["pq_curves"], clean)


def test_a_run_is_merged_in_and_an_override_wins(tmp_path):
    file = write_lake(tmp_path, cheap="stage,grid\n1,1\n2,2")
    runs = "runs: {007: {training: {seed: 5, forward: 7}, tables: {prices: cheap.csv}}, b: }"
    file.write_text(file.read_text() + runs)
    studies = load_runs(Request(file, ["training.forward=3"])).studies
    assert list(studies) == ["007", "b"]
    training = studies["007"].settings.training
    assert (training.iterations, training.seed, training.forward) == (10, 5, 3)
    assert [study.series("prices")["grid"][0, 0] for study in studies.values()] == [1, 10]


def test_a_table_under_a_misspelt_name_gives_a_warning(tmp_path):
    (warning,) = load_runs(Request(write_lake(tmp_path, limit="module,quantity"))).warnings
    assert warning.startswith("limit.csv: is not read. If it is the table limits, name it so")


def test_limits_by_month_hold_in_the_weeks_of_those_months(tmp_path):
    limits = "module,quantity,min,first,last,period\nlake,volume_mm3,1,2,3,month"
    (row,) = load_study(write_lake(tmp_path, limits=limits)).tables["limits"].itertuples()
    assert (row.first, row.last) == (5, 13)  # 29 January to 1 April


def test_a_setting_that_steers_nothing_gives_a_warning(tmp_path):
    (warning,) = load_runs(Request(write_lake(tmp_path), ["sddip.states=binary"])).warnings
    assert warning == "study.yaml, sddip: has no effect without stages that are MIPs."
