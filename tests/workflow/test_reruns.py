"""The whole workflow, from tables to report, and what an edit makes it do again."""

import os
import re
import shutil

import pandas as pd
import pytest
from commands import hydrosddp, rules_run, summary
from studies import LAKE, LAKE_SETTINGS, ROOT, UNIT_HOURS, write_study

from hydrosddp.errors import RunError
from hydrosddp.storage import read_facts, read_json, write_json

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("reruns")]
TABLES = LAKE | {
    "modules": LAKE["modules"] + "\n<b>Øvre</b>,grid,10,0,river",
    "pq_curves": LAKE["pq_curves"] + "\n<b>Øvre</b>,1,1",
    "discharge_rules": "module,first,last,threshold_mm3\nlake,40,41,5",
    "thermal": "unit,area,max_mw,cost_per_mwh\ngas,grid,1,99",
}
EERS = {"representation": "eer", "discharge_rule": "ignore"}
RUNS = {"007": {}, "Øvre vatn": {"hydro": EERS, "simulation": {"detailed": True}}}
SHARED = ["fit_inflow", "volume_bounds", *["aggregate", "feasibility_cuts"] * 2]
SIMULATION_ON = [*["simulate", "summarise"] * 2, "simulate_detailed", "report"]
TRAINING_ON = ["train", "train", *SIMULATION_ON]


def run(folder, *arguments, runs=RUNS, env=None, **tables):
    write_study(folder / "my study", LAKE_SETTINGS | {"runs": runs}, TABLES | tables)
    return hydrosddp("run", "my study/study.yaml", "--verbose", *arguments, cwd=folder, env=env)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("done")
    assert rules_run(run(folder)) == sorted(SHARED + TRAINING_ON)
    return folder


@pytest.fixture
def folder(done, tmp_path):
    return shutil.copytree(done, tmp_path / "copy")


def test_the_results_are_right_and_say_where_they_came_from(done):
    results = done / "results" / "my study"
    for name in RUNS:
        found = summary(results / name)
        assert (found["sense"], found["iterations"]) == ("profit", 10)
        assert found["bound"] == pytest.approx(5 * (10 + 30) * UNIT_HOURS)
        assert found["gap"] == pytest.approx(0, abs=1e-9)
        assert found["provenance"]["inputs"]["convergence"]
    for file in results.rglob("*.parquet"):
        origin = read_facts(file)["provenance"]
        assert origin["inputs"]["settings"] and origin["packages"]["numpy"]
    for table in ("cuts", "convergence", "water_values", "simulation/costs"):
        assert len(pd.read_parquet(results / "007" / f"{table}.parquet")) > 0
        assert (
            read_facts(results / "007" / f"{table}.parquet")["provenance"]["seeds"]["training"] == 1
        )
    for records in ("logs", "benchmarks"):
        rules = {path.name.split(".")[0] for path in (results / records).glob("[!.]*")}
        assert rules == {"read_study", *SHARED, *TRAINING_ON}
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Øvre" in page
    assert "<b>" not in page
    assert {link[0] for link in re.findall(r'(?:src|href)="(#|data:|[^"]*)', page)} == {"#", "d"}


def test_a_touched_file_a_comment_or_sorted_rows_rerun_nothing(folder):
    study = folder / "my study"
    (study / "study.yaml").write_text("# A comment\n" + (study / "study.yaml").read_text())
    (study / "prices.csv").write_text("grid;stage\n30,0;2\n10,0;1")
    (study / "modules.csv").touch()
    assert rules_run(hydrosddp("run", study / "study.yaml", "--verbose", cwd=folder)) == []


@pytest.mark.parametrize(
    ("arguments", "changes", "expected"),
    [
        (["--set=simulation.seed=5"], {}, SIMULATION_ON),
        ([], {"prices": "stage,grid\n1,20\n2,30"}, TRAINING_ON),
        ([], {"thermal": TABLES["thermal"].replace("99", "98")}, TRAINING_ON),
        ([], {"demand": "stage,grid\n1,1\n2,1"}, TRAINING_ON),
        (
            [],
            {"pq_curves": TABLES["pq_curves"].replace("1,1", "1,0.5")},
            ["aggregate", "feasibility_cuts", *TRAINING_ON],
        ),
        ([], {"runs": RUNS | {"new": {}}}, ["train", "simulate", "summarise", "report"]),
    ],
    ids=["simulation", "prices", "thermal costs", "demand", "one plant", "a run added"],
)
def test_an_edit_reruns_only_what_depends_on_it(folder, arguments, changes, expected):
    assert rules_run(run(folder, *arguments, "--", "--dry-run", **changes)) == sorted(expected)


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("report/tables.py", ["report"]),
        ("simulation/simulator.py", SIMULATION_ON),
        ("sddp/passes.py", TRAINING_ON),
        (
            "feasibility/probes.py",
            [
                *["feasibility_cuts"] * 2,
                "train",
                "simulate",
                "simulate_detailed",
                "summarise",
                "report",
            ],
        ),
    ],
)
def test_library_code_reruns_its_stage_onward(folder, file, expected):
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "results", "tests", "data")
    checkout = shutil.copytree(ROOT, folder / "checkout", ignore=unwanted)
    with (checkout / "src" / "hydrosddp" / file).open("a") as source:
        source.write("EDITED = True\n")
    env = os.environ | {"PYTHONPATH": str(checkout / "src")}
    assert rules_run(run(folder, "--", "--dry-run", env=env)) == sorted(expected)


def test_more_iterations_run_only_those_added(folder):
    assert "train" in rules_run(run(folder, "--run=007", "--set=training.iterations=12"))
    log = (folder / "results" / "my study" / "logs" / "train" / "007.log").read_text()
    assert re.findall(r"iteration (\d+)/", log) == ["11", "12"]


def test_a_file_of_a_later_format_is_refused(tmp_path):
    write_json(tmp_path / "summary.json", {"format_version": 2})
    with pytest.raises(RunError, match="Upgrade hydrosddp"):
        read_json(tmp_path / "summary.json")


def test_a_repeated_command_answers_without_the_workflow_until_a_file_is_touched(folder):
    def starts_the_workflow():
        log = folder / "results" / "my study" / "logs" / "snakemake.log"
        before = log.stat().st_size if log.exists() else 0
        done = hydrosddp("run", "my study/study.yaml", cwd=folder)
        assert done.returncode == 0 and "Water values" in done.stdout
        return log.stat().st_size > before

    assert [starts_the_workflow(), starts_the_workflow()] == [True, False]
    prices = folder / "my study" / "prices.csv"
    was = prices.stat()
    prices.write_text(prices.read_text().replace("30", "31"))
    os.utime(prices, ns=(was.st_atime_ns, was.st_mtime_ns))
    assert [starts_the_workflow(), starts_the_workflow()] == [True, False]
    (folder / "results" / "my study" / "report.html").unlink()
    assert starts_the_workflow()
