"""Exit statuses and messages of the command line."""

import inspect
import os
import pty
import re
import subprocess
import sys
import time
from contextlib import nullcontext

import highspy
import openpyxl
import psutil
import pytest
from commands import command, hydrosddp
from studies import ROOT, lake_with, write_lake

from hydrosddp.cli import main
from hydrosddp.cli.arguments import EXAMPLES, parser
from hydrosddp.study.format.schema import TABLES
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request
from hydrosddp.workflow import warm_jobs
from hydrosddp.workflow.fingerprints import tables_fingerprint


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_is_valid_and_is_never_overwritten(tmp_path, capsys, example):
    assert main(["init", str(tmp_path / "mine"), "--example", example]) == 0
    study = tmp_path / "mine" / "study.yaml"
    assert main(["check", str(study)]) == 0
    assert "mine is valid" in capsys.readouterr().out
    study.write_text("edited")
    assert main(["init", str(tmp_path / "mine")]) == 2
    assert study.read_text() == "edited"


@pytest.mark.long
@pytest.mark.parametrize("name", ["check", "run"])
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, name):
    file = write_lake(tmp_path / "lake", pq_curves="module,discharge_m3s,power_mw\nlakes,4,4")
    done = hydrosddp(name, file, cwd=tmp_path)
    message = 'pq_curves.csv, row 2 (lakes): module is "lakes", which is no module. '
    assert (done.returncode, done.stderr) == (2, message + 'Did you mean "lake"?\n')
    assert [path.name for path in tmp_path.iterdir()] == ["lake"]


@pytest.mark.long
def test_plain_snakemake_refuses_bad_input_the_same_way(tmp_path):
    file = write_lake(tmp_path, prices=None)
    line = [sys.executable, "-m", "snakemake", "--cores", "1", "-s", ROOT / "Snakefile"]
    line += ["--config", f"study={file}", "results=out"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "power has no use" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.long
def test_a_stage_without_a_solution_exits_with_1_and_a_message(tmp_path):
    file = write_lake(tmp_path / "lake", prices=None, demand="stage,grid\n1,1\n2,5")
    done = hydrosddp("run", file, cwd=tmp_path)
    assert done.returncode == 1
    assert "error: Stage 2 has no solution" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "results" / "lake" / "base" / "cuts.parquet").exists()
    highs = highspy.Highs()
    highs.readModel(re.search(r"The problem is in (.*)\.\n", done.stderr)[1])
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    assert done.stderr.splitlines()[-1].startswith("error: ")


@pytest.mark.long
def test_a_run_tells_its_progress_and_its_answer_in_few_lines(tmp_path):
    file = write_lake(tmp_path / "lake", modules=lake_with(volume_start_mm3=1))
    done = hydrosddp("run", file, cwd=tmp_path)
    assert len((done.stderr + done.stdout).splitlines()) <= 40
    assert re.search(r"Training lake/base: iteration \d+/10, gap .*, \d+ s left", done.stderr)
    assert re.search(
        r"(?s)base has converged.*warning: .*lake +10% +30.00.*Report: results/lake/report.html\n$",
        done.stdout,
    )
    assert "rule train" not in done.stderr + done.stdout
    assert "rule train" in (tmp_path / "results" / "lake" / "logs" / "snakemake.log").read_text()

    reader, terminal = pty.openpty()
    line = command("run", file, "--set=simulation.seed=3")
    subprocess.run(line, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    shown = os.read(reader, 2**16).decode()
    assert ("Writing the report" in shown, "\n" in shown) == (True, False)


@pytest.mark.parametrize("change", ["a later version", "no such method"])
def test_another_snakemake_starts_its_jobs_as_usual(monkeypatch, change):
    from snakemake.script import PythonScript

    if change == "a later version":
        monkeypatch.setattr(warm_jobs, "version", lambda _: "99.0.0")
    else:
        monkeypatch.setattr(PythonScript, "execute_script", None)
    usual, jobs = PythonScript.execute_script, warm_jobs.WarmJobs()
    jobs.take_over()
    now = PythonScript.execute_script
    jobs.stop()
    assert now is usual


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="only there are jobs sent to a server")
def test_a_short_job_is_still_there_for_a_late_benchmark(tmp_path, monkeypatch):
    from snakemake.script import PythonScript

    def late(process, *_):
        time.sleep(1)
        alive.append(psutil.pid_exists(process))
        return nullcontext()

    monkeypatch.setattr("snakemake.benchmark.benchmarked", late)
    (file := tmp_path / "job.py").write_text("")
    script, alive, jobs = PythonScript.__new__(PythonScript), [], warm_jobs.WarmJobs()
    script.threads, script.bench_record = 1, object()
    script.conda_env = script.container_img = script.env_modules = None
    jobs.take_over()
    try:
        script.execute_script(str(file))
    finally:
        jobs.stop()
    assert alive == [True]


def test_snakemake_still_has_the_method_that_warm_jobs_replace():
    from snakemake.script import PythonScript

    assert list(inspect.signature(PythonScript.execute_script).parameters) == [
        "self",
        "fname",
        "edit",
    ]


@pytest.mark.parametrize("name", ["", "init", "check", "run", "backtest", "export", "import"])
def test_help_has_examples_that_parse(capsys, name):
    with pytest.raises(SystemExit):
        main([*name.split(), "--help"])
    examples = re.findall(r"^  hydrosddp (.*?)(?: -- .*)?$", capsys.readouterr().out, re.MULTILINE)
    assert examples
    assert all(parser().parse_args(line.split()).command in (name or line) for line in examples)


@pytest.mark.parametrize("example", ["producer", "lysebotn"])
def test_the_workbook_has_every_table_and_is_the_same_study(tmp_path, example):
    for form, flags in (("csv", []), ("book", ["--workbook"])):
        assert main(["init", str(tmp_path / form), "--example", example, *flags]) == 0
    book = openpyxl.load_workbook(tmp_path / "book" / "tables.xlsx")
    assert {*book.sheetnames} == {*TABLES, "readme"}
    assert all(cell.comment.text for name in TABLES for cell in book[name][1])
    csv, sheets = (load_runs(Request(tmp_path / form / "study.yaml")) for form in ("csv", "book"))
    assert sheets.warnings == []
    for run, study in csv.studies.items():
        assert study.settings.inflow.match_annual
        assert tables_fingerprint(study.tables) == tables_fingerprint(sheets.studies[run].tables)
