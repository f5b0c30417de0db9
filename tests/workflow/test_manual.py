"""The manual is true: its examples run, its links lead somewhere, and its tables are current."""

import os
import re
import runpy
import shutil
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from commands import hydrosddp, summary
from manual import BLOCK, follow, read
from studies import ROOT, UNIT_HOURS, load_study, write_lake

from hydrosddp.simulation.layout import FORMS
from hydrosddp.study.format.schema import TABLES

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
HOW_TO = (
    "export.md",
    "python.md",
    "outages-and-limits.md",
    "head.md",
    "constraints.md",
    "stores.md",
    "backtest.md",
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.long
def test_the_tutorial_and_the_pages_that_go_on_from_it_run_as_written(tmp_path):
    follow(read("tutorial.md"), tmp_path)
    results = tmp_path / "results" / "river"
    started = re.findall(r"rule (\w+):", (results / "logs" / "snakemake.log").read_text())
    assert (started.count("train"), started.count("end_values")) == (2, 1)
    base, summer = (summary(results / run) for run in ("base", "summer"))
    assert base["simulated_mean"] > summer["simulated_mean"] > 0
    years = 52 * 7 / 365.25
    gain = f"{(summer['simulated_mean'] - base['simulated_mean']) / years:,.0f} ±"
    assert gain in (results / "report.html").read_text(encoding="utf-8")

    done = hydrosddp(
        "run", "river/study.yaml", "--", "--report", tmp_path / "all.html", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert "summary.json" in (tmp_path / "all.html").read_text()

    *_, backtest = (follow(read(page), tmp_path) for page in HOW_TO)
    assert "Guide curve" in backtest[0].stdout
    tables = load_study(tmp_path / "river" / "study.yaml").tables
    assert {"limits", "constraints", "production_planes"} <= {*tables}
    assert tables["availability"]["Øvre vatn"].tolist()[21:25] == [1, 0, 0, 1]
    assert tables["availability"]["Foss"].min() == pytest.approx(0.79, abs=0.005)


@pytest.mark.long
def test_one_workbook_goes_through_two_mondays(tmp_path):
    _, first, second = follow(read("weekly-run.md"), tmp_path)
    assert re.search(r"(?s)has converged.*Storvatn +44% +612.40", first.stdout)
    assert re.search(r"(?s)has converged.*Storvatn +38% +611.00", second.stdout)
    assert summary(tmp_path / "results" / "week-16" / "base")["iterations"] == 24
    run = tmp_path / "results" / "week-17" / "base"
    assert "how the values have moved" in run.with_name("report.html").read_text(encoding="utf-8")
    assert "Gain a year over week-16/base" in second.stdout
    values = pd.read_parquet(run / "water_values.parquet").query("stage == 1 and filling == 0.5")
    assert (values["water_value_per_mwh"] > values["earlier_water_value_per_mwh"]).all()
    modules = pd.read_parquet(run / "simulation" / "modules.parquet")
    lake, below = (modules[modules["module"] == name] for name in ("Storvatn", "Foss"))
    first_inflows = np.unique(lake.query("stage == 1")["inflow_m3s"].round(9))
    assert first_inflows / first_inflows[0] == pytest.approx([1, 41 / 35, 48 / 35])
    assert lake.query("stage in (4, 5)")["discharge_m3s"].max() == 0
    assert below.query("4 <= stage <= 22").eval("discharge_m3s + spill_m3s").min() > 2 - 1e-6
    assert (
        "Storvatn" in yaml.safe_load((tmp_path / "week-17.yaml").read_bytes())["model"]["reservoir"]
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.long
def test_the_notebook_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    notebook, names = nbformat.reads(read("notebook.ipynb"), as_version=4), {}
    nbformat.validate(notebook)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        exec(cell.source, names)
    assert re.search(r"It sells for [\d,]+ more", capsys.readouterr().out)
    assert "has converged" in (tmp_path / "larger.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_the_worked_example_is_a_whole_part(tmp_path):
    """The lake can sell 4 a stage, at 30 and then at 10. The factory puts off its 2 MW.

    It then owes 2 for the rest of the horizon, and 4 at the end: fees of 1 on 2 and on 4.
    """
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "results", "tests", "data")
    checkout = shutil.copytree(ROOT, tmp_path / "checkout", ignore=unwanted)
    entry, part = (
        block[3] for block in BLOCK.findall(read("architecture.md")) if "factor" in block[3]
    )
    package = checkout / "src" / "hydrosddp"
    with (package / "study" / "format" / "schema.py").open("a", encoding="utf-8") as schema:
        schema.write(entry)
    (package / "model" / "parts" / "factories.py").write_text(part, encoding="utf-8")
    factories = "factory,area,power_mw,most_mwh,fee_per_mwh\nmill,GRID,2,9999,1"
    file = write_lake(tmp_path / "lake", factories=factories, prices="stage,grid\n1,30\n2,10")
    env = os.environ | {"PYTHONPATH": str(checkout / "src")}
    done = hydrosddp("run", file, "--set=solver=glpk", cwd=tmp_path, env=env)
    assert done.returncode == 0, done.stderr
    run = tmp_path / "results" / "lake" / "base"
    assert summary(run)["bound"] == pytest.approx(((4 + 2) * (30 + 10) - 2 - 4) * UNIT_HOURS)
    owed_mwh = pd.read_parquet(run / "simulation" / "factories.parquet")["owed_mwh"]
    assert owed_mwh.tolist() == pytest.approx([2 * UNIT_HOURS, 4 * UNIT_HOURS])
    page = run.with_name("report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Load owed", "Load that waits", "mill (backlog)"))


@pytest.mark.long
def test_snakemake_finds_fault_only_with_the_shared_environment():
    line = [sys.executable, "-m", "snakemake", "--lint"]
    printed = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, check=False).stderr
    titles = set(re.findall(r"\* (.*):\n", printed))
    assert titles == {"Specify a conda environment or container for each rule."}


def test_generated_parts_are_current():
    for file, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["generated"]().items():
        assert file.read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_named_code_exist(page):
    text = page.read_text(encoding="utf-8")
    for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^):]+)\)", text)):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", own.lower().replace(" ", "-")) for own in headings
            ]
    for file, names in re.findall(r"`(\w+/[\w/]+\.py)`((?:[:,] `\w+`)*)", text):
        (source,) = (p for p in (ROOT / file, ROOT / "src" / "hydrosddp" / file) if p.exists())
        for name in re.findall(r"\w+", names):
            assert re.search(rf"(def|class) {name}\b", source.read_text(encoding="utf-8")), name


def test_every_table_and_column_is_described():
    inputs, results = read("tables.md"), read("results.md")
    for name, table in TABLES.items():
        assert f"`{name}`" in inputs
        assert [column.name for column in table.columns if column.name not in inputs] == []
    for name, form in FORMS.items():
        assert [own for own in (name, *form.columns) if f"`{own}`" not in results] == []


@pytest.mark.long
def test_a_network_goes_there_and_back(tmp_path):
    """All the water goes to the dearest days, so none is worth less than the gas halfway."""
    pytest.importorskip("pypsa")
    follow(read("pypsa.md"), tmp_path)
    values = pd.read_csv(tmp_path / "values" / "water_values.csv")
    assert 65 < values.query("filling == 0")["water_value_per_mwh"].iloc[0] <= 90
