"""The whole workflow, from tables to report, and what an edit makes it do again."""

import re

import pandas as pd
import pytest
from commands import hydrosddp, rules_run, summary
from studies import LAKE, LAKE_SETTINGS, UNIT_HOURS, write_study

from hydrosddp.errors import RunError
from hydrosddp.storage import read_json, write_json

TWO_LAKES = LAKE | {
    "modules": LAKE["modules"] + "\n<b>Øvre</b>,grid,10,0,river",
    "pq_curves": LAKE["pq_curves"] + "\n<b>Øvre</b>,1,1",
    "discharge_rules": "module,first,last,threshold_mm3\nlake,40,41,5",
}
RUNS = {
    "lakes": {},
    "as eers": {
        "hydro": {"representation": "eer", "discharge_rule": "ignore"},
        "simulation": {"detailed": True},
    },
}


def test_all_stages_run_and_an_edit_reruns_only_what_depends_on_it(tmp_path):
    def run(*arguments, **tables):
        write_study(tmp_path / "my study", LAKE_SETTINGS | {"runs": RUNS}, TWO_LAKES | tables)
        return rules_run(hydrosddp("run", "my study/study.yaml", *arguments, cwd=tmp_path))

    shared = ["fit_inflow", "volume_bounds", *["aggregate", "feasibility_cuts"] * 2]
    after_training = [*["simulate", "summarise"] * 2, "simulate_detailed", "report"]
    assert run() == sorted([*shared, "train", "train", *after_training])
    results = tmp_path / "results" / "my study"
    for name in RUNS:
        found = summary(results / name)
        assert (found["sense"], found["iterations"]) == ("profit", 10)
        assert found["bound"] == pytest.approx(5 * (10 + 30) * UNIT_HOURS)
        assert found["simulated_mean"] == pytest.approx(found["bound"])
        for table in ("cuts", "convergence", "water_values", "simulation/costs"):
            assert len(pd.read_parquet(results / name / f"{table}.parquet")) > 0
    for records in ("logs", "benchmarks"):
        rules = {path.name.split(".")[0] for path in (results / records).iterdir()}
        assert rules == {"read_study", "train", *shared, *after_training}
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Øvre" in page
    assert "<b>" not in page
    assert {link[0] for link in re.findall(r'(?:src|href)="(#|data:|[^"]*)', page)} == {"#", "d"}

    assert run() == []
    dearer = {"prices": "stage,grid\n1,20\n2,30"}
    assert run(**dearer) == sorted(["train", "train", *after_training])
    assert summary(results / "lakes")["bound"] == pytest.approx(5 * (20 + 30) * UNIT_HOURS)
    assert run("--set", "simulation.seed=5", **dearer) == sorted(after_training)
    smaller = TWO_LAKES["pq_curves"].replace("1,1", "1,0.5")
    assert run("--", "--dry-run", pq_curves=smaller).count("feasibility_cuts") == 1


def test_a_file_of_a_later_format_is_refused(tmp_path):
    write_json(tmp_path / "summary.json", {"format_version": 2})
    with pytest.raises(RunError, match="Upgrade hydrosddp"):
        read_json(tmp_path / "summary.json")
