"""The manual is true: its examples run, its links lead somewhere, and its tables are current."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from commands import hydrosddp, rules_run, summary
from studies import ROOT, UNIT_HOURS, bound, lake_with, write_lake

from hydrosddp.model.river import restrictions
from hydrosddp.simulation.layout import FORMS
from hydrosddp.study.format import schema
from hydrosddp.study.format.schema import TABLES

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:^`([^`\n]+)`[^\n]*:\n\n)?```(\w+)\n(.*?)```", re.DOTALL | re.MULTILINE)


def read(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def test_the_tutorial_and_the_python_page_run_as_written(tmp_path):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    (tmp_path / "river").mkdir()
    runs = []
    for file, language, text in BLOCK.findall(read("tutorial.md") + read("python.md")):
        if language in ("text", "yaml"):
            (tmp_path / file).write_text(text, encoding="utf-8")
            continue
        line = ["sh", "-ec", text] if language == "sh" else [sys.executable, "-c", text]
        done = subprocess.run(
            line, cwd=tmp_path, env=env, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        runs += [rules_run(done)] * ("hydrosddp run" in text)
    assert [own.count("train") for own in runs] == [1, 1]
    assert "end_values" not in runs[1]
    base, summer = (summary(tmp_path / "results" / "river" / run) for run in ("base", "summer"))
    assert base["simulated_mean"] > summer["simulated_mean"] > 0
    gain = f"{summer['simulated_mean'] - base['simulated_mean']:,.0f} ±"
    assert gain in (tmp_path / "results" / "river" / "report.html").read_text(encoding="utf-8")

    done = hydrosddp(
        "run", "river/study.yaml", "--", "--report", tmp_path / "all.html", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert "summary.json" in (tmp_path / "all.html").read_text()


@pytest.mark.parametrize("hydro", ["{}", "{representation: eer, feasibility: dynamic}"])
def test_the_worked_example_adds_its_constraint(tmp_path, monkeypatch, hydro):
    """A Mm³ sold at 10 would forgo half of one at 30, so the lake keeps its 6 and its 1."""
    page = read("architecture.md")
    column = eval(re.search(r"`(_amount.*?)`", page)[1], vars(schema))
    monkeypatch.setitem(TABLES, "modules", schema.Schema((*TABLES["modules"].columns, column)))
    monkeypatch.setattr(restrictions, "RESTRICTIONS", [*restrictions.RESTRICTIONS])
    exec(BLOCK.findall(page)[1][2], {"RESTRICTIONS": restrictions.RESTRICTIONS})
    file = write_lake(tmp_path, modules=lake_with(drawdown_share=0.5))
    assert bound(file, f"hydro={hydro}") == pytest.approx(3.5 * 30 * UNIT_HOURS)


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
