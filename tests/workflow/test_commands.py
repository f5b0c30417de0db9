"""Exit statuses and messages of the command line."""

import re
import subprocess
import sys

import highspy
import pytest
from commands import hydrosddp
from studies import ROOT, write_lake

from hydrosddp.cli import main
from hydrosddp.cli.arguments import EXAMPLES


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_is_valid_and_is_never_overwritten(tmp_path, capsys, example):
    assert main(["init", str(tmp_path / "mine"), "--example", example]) == 0
    study = tmp_path / "mine" / "study.yaml"
    assert main(["check", str(study)]) == 0
    assert "mine is valid" in capsys.readouterr().out
    study.write_text("edited")
    assert main(["init", str(tmp_path / "mine")]) == 2
    assert study.read_text() == "edited"


@pytest.mark.parametrize("command", ["check", "run"])
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, command):
    file = write_lake(tmp_path / "lake", pq_curves="module,discharge_m3s,power_mw\nlakes,4,4")
    done = hydrosddp(command, file, cwd=tmp_path)
    message = 'pq_curves.csv, row 2 (lakes): module is "lakes", which is no module. '
    assert (done.returncode, done.stderr) == (2, message + 'Did you mean "lake"?\n')
    assert [path.name for path in tmp_path.iterdir()] == ["lake"]


def test_plain_snakemake_refuses_bad_input_the_same_way(tmp_path):
    file = write_lake(tmp_path, prices=None)
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "-s", ROOT / "Snakefile"]
    command += ["--config", f"study={file}", "results=out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "power has no use" in done.stderr
    assert "Traceback" not in done.stderr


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
