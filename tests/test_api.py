"""The Python interface and the export, on a lake whose values follow by hand."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from seasonal_lake import write_producer
from studies import LAKE, LAKE_SETTINGS, UNIT_HOURS, write_lake
from unit_systems import UnitSystem

import hydrosddp
from hydrosddp.cli import main

TABLES = {name: text.replace("lake", "007") for name, text in LAKE.items()}


@pytest.fixture
def study(tmp_path):
    return hydrosddp.load_study(write_lake(tmp_path, **TABLES), settings={"training.forward": 8})


def test_train_save_load_and_simulate(study, tmp_path):
    assert study.settings["training"]["forward"] == 8
    assert study.tables["modules"]["module"].item() == "007"
    hydrosddp.train(study).save(tmp_path / "first")
    policy = hydrosddp.load_policy(tmp_path / "first")
    policy.save(tmp_path / "again")
    for file in (tmp_path / "first").iterdir():
        assert file.read_bytes() == (tmp_path / "again" / file.name).read_bytes()
    assert policy.bound == pytest.approx(160 * UNIT_HOURS)
    assert hydrosddp.simulate(study, policy)["modules"]["discharge_m3s"].tolist() == pytest.approx(
        [4, 4]
    )


def test_water_values_at_a_state(tmp_path):
    """Stage 2 sells 4 at 30 and gains 1, so water is worth 30 up to 3 Mm³, and nothing beyond."""

    file = write_lake(tmp_path, **TABLES | {"modules": TABLES["modules"].replace("10,6", "10,1")})
    policy = hydrosddp.train(hydrosddp.load_study(file, settings={"training.forward": 8}))
    values = [
        policy.water_values_at(1, {"007": mm3}).at["007", "water_value_per_mwh"]
        for mm3 in (0, 2.9, 3.1)
    ]
    assert values == pytest.approx([30, 30, 0])
    for arguments, message in (
        ((3,), "Give 1 to 2"),
        ((1, {"07": 1}), 'mean "007"'),
        ((1, {"007": 11}), "Give 0 to 10"),
    ):
        with pytest.raises(hydrosddp.StudyError, match=message):
            policy.water_values_at(*arguments)


def test_a_policy_with_bits_answers_as_its_table_does(tmp_path):
    policy = hydrosddp.train(hydrosddp.load_study(UnitSystem(0).write(tmp_path)), cores=1)
    row = policy.water_values.query("stage == 1 and reservoir == 'high' and filling == 0.5")
    found = policy.water_values_at(1, {"high": 3.5}).at["high", "water_value_per_mm3"]
    assert found == pytest.approx(row["water_value_per_mm3"].item())


def test_a_policy_of_another_study_is_refused(study, tmp_path):
    other = hydrosddp.load_study(write_lake(tmp_path / "other"))
    with pytest.raises(hydrosddp.RunError, match="other stages, states or price states"):
        hydrosddp.simulate(other, hydrosddp.train(study))


def test_export_keeps_names_as_text_and_overwrites_nothing(study, tmp_path):
    policy, run = hydrosddp.train(study), str(tmp_path / "run")
    policy.save(run)
    assert main(["export", run, str(tmp_path / "out.xlsx"), "--stage=1"]) == 0
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [cell.value for cell in book["water_values"][2][:4]] == [
        1,
        "2024-01-08",
        "module",
        "007",
    ]
    assert (book["water_values"].max_row, book["cuts"]["D1"].value) == (22, "volume_mm3:007")
    assert main(["export", run, str(tmp_path / "out.xlsx")]) == 2
    assert main(["export", str(tmp_path), str(tmp_path / "csv")]) == 2
    assert main(["export", run, str(tmp_path / "csv")]) == 0
    assert '"007"' in (tmp_path / "csv" / "water_values.csv").read_text()
    cuts = pd.read_csv(tmp_path / "csv" / "cuts.csv", float_precision="round_trip")
    pd.testing.assert_frame_equal(cuts.drop(columns="valid_at"), policy.cuts, check_exact=True)


def lake_frames():
    return {
        name: pd.read_csv(io.StringIO(text), skipinitialspace=True) for name, text in LAKE.items()
    }


def test_a_study_is_made_of_a_dict_and_frames():
    tables = lake_frames()
    tables["prices"] = pd.DataFrame(
        {"grid": [10, 30]}, pd.date_range("2024-01-01", periods=2, freq="7D")
    )
    settings = LAKE_SETTINGS | {"training": {"iterations": np.int64(5)}}
    study = hydrosddp.make_study(
        settings, tables | {"modules": tables["modules"].set_index("module")}
    )
    assert hydrosddp.train(study, 1).bound == pytest.approx(160 * UNIT_HOURS)
    for wrong, message in (
        ({"price": tables["prices"]}, 'Did you mean "prices"'),
        ({"prices": [10, 30]}, "Give a DataFrame"),
        ({"pq_curves": tables["pq_curves"].assign(power_mw=-1)}, "power_mw is -1"),
    ):
        with pytest.raises(hydrosddp.StudyError, match=message):
            hydrosddp.make_study(settings, tables | wrong)


@pytest.mark.parametrize("made", [False, True])
def test_a_changed_copy_leaves_the_study_as_it_was(study, made):
    study = hydrosddp.make_study(LAKE_SETTINGS, lake_frames()) if made else study
    prices = study.tables["prices"]
    prices["grid"] *= 2
    dearer = study.changed(tables={"prices": prices})
    shorter = dearer.changed({"horizon.stages": 1})
    bounds = [hydrosddp.train(own, 1).bound / UNIT_HOURS for own in (study, dearer, shorter)]
    assert bounds == pytest.approx([160, 320, 80])


def test_the_tables_as_understood_can_be_given_back(tmp_path):
    study = hydrosddp.load_study(
        write_producer(tmp_path), settings={"horizon.stages": 3, "inflow.match_annual": True}
    )
    for name, table in study.changed(tables=study.tables).tables.items():
        pd.testing.assert_frame_equal(table, study.tables[name])


def test_an_edit_that_would_vanish_is_warned_of(study):
    study.tables["prices"]["grid"] = 99
    with pytest.warns(UserWarning, match="edits to prices are not used"):
        hydrosddp.train(study, 1)


def test_a_changed_copy_warns_of_the_edits_that_it_is_not_given(study):
    tables = study.tables
    tables["prices"]["grid"], tables["modules"]["volume_start_mm3"] = 99, 1
    with pytest.warns(UserWarning, match="edits to modules are not used"):
        study.changed(tables={"prices": tables["prices"]})


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_simulation_and_the_report_need_no_snakemake(tmp_path):
    record = "date,river\n2024-01-01,3\n2024-01-08,5\n2024-01-15,7"
    settings = {"horizon.stages": 3, "training.iterations": 2, "simulation.scenarios": 4}
    settings |= {
        "hydro": {"representation": "eer", "feasibility": "none"},
        "simulation.perfect_foresight": True,
    }
    study = hydrosddp.load_study(
        write_producer(tmp_path, observed_inflow=record), settings=settings
    )
    policy = hydrosddp.train(study, 1)
    counts = {"sampled": 4, "detailed": 4, "perfect_foresight": 4, "history": 40, "observed": 1}
    found = {kind: hydrosddp.simulate(study, policy, 1, kind) for kind in counts}
    assert {kind: own["costs"]["scenario"].nunique() for kind, own in found.items()} == counts
    assert [kind for kind, own in found.items() if "modules" in own] == ["detailed"]
    hydrosddp.write_report(study, policy, tmp_path / "report.html", 1)
    ceiling = -found["perfect_foresight"]["costs"]["discounted"].mean()
    assert f"{ceiling:,.0f}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    stored = hydrosddp.figures(study, policy, 1)["Stored energy"]
    assert stored.axes[0].get_title() == "The river down to pond"
    with pytest.raises(hydrosddp.StudyError, match="needs the table observed_inflow"):
        hydrosddp.simulate(study.changed(tables={"observed_inflow": None}), policy, kind="observed")
