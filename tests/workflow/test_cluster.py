"""Jobs through a cluster executor, and one training over MPI ranks, all on this machine."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from commands import hydrosddp, summary
from random_studies import random_study, with_price_chain
from studies import ROOT, UNIT_HOURS, load_study, load_system, train, write_lake, write_study

from hydrosddp.storage import read_table
from hydrosddp.workflow.resources import memory_mb, training_size

BIN = Path(sys.executable).parent
needs_mpi = pytest.mark.skipif(not (BIN / "mpiexec").exists(), reason="the extra mpi is absent")
LOOPBACK = os.environ | {"HYDRA_IFACE": "lo", "UCX_TLS": "self,sm", "FI_TCP_IFACE": "lo"}


@needs_mpi
@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.long
def test_mpi_ranks_give_the_bits_of_one_process(tmp_path, ranks):
    settings, tables = with_price_chain(4, *random_study(4, steps=3, autoregressive=True))
    settings["training"]["iterations"] = 6
    settings["hydro"] = {"representation": "eer", "feasibility": "dynamic"}
    file, cuts = write_study(tmp_path / "s", settings, tables), "./s/base/cuts.parquet"
    done = hydrosddp(
        "run", file, "--ranks", ranks, "--", "--until", "train", cwd=tmp_path, env=LOOPBACK
    )
    assert done.returncode == 0, done.stderr
    assert f"tasks={ranks}" in done.stderr
    alone = train(load_system(file)).policy.cuts
    pd.testing.assert_frame_equal(read_table(tmp_path / "results" / cuts), alone, check_exact=True)


@needs_mpi
@pytest.mark.long
def test_a_failure_on_any_rank_ends_all_with_its_message(tmp_path):
    file = write_lake(tmp_path / "s", prices=None, demand="stage,grid\n1,1\n2,5")
    done = hydrosddp("run", file, "--ranks", 3, cwd=tmp_path, env=LOOPBACK, timeout=300)
    assert done.returncode == 1
    assert "error: Stage 2 has no solution" in done.stderr


def test_training_on_eers_asks_for_the_memory_of_eers():
    """Three rivers and four series make 7 states. At the paper's size that fits in 8 GB."""
    sizes = ("horizon={stages: 156, steps: 56}", "training={iterations: 100, forward: 200}")
    eers, embedded, detailed = (
        training_size(load_study(ROOT / "config/hydrothermal.yaml", *sizes, hydro, run="with-cuts"))
        for hydro in ("hydro={}", "hydro.feasibility=embedded", "hydro.representation=detailed")
    )
    assert eers.states == embedded.states == 7 < detailed.states
    assert eers.columns < embedded.columns == detailed.columns
    assert memory_mb("train", eers, 2) < 8000


@pytest.mark.long
def test_many_runs_share_the_cores_and_a_lone_one_gets_all(tmp_path):
    runs = {name: {"training": {"seed": seed}} for seed, name in enumerate("abcd")}
    file = write_lake(tmp_path / "s")
    settings = yaml.safe_load(file.read_text()) | {"runs": runs, "training": {"forward": 4}}
    file.write_text(yaml.safe_dump(settings))

    def threads(*flags):
        done = hydrosddp("run", file, "--cores=2", *flags, "--", "--dry-run", cwd=tmp_path)
        return re.search(
            r"rule train:.*?(?:threads: (\d)|resources)", done.stdout + done.stderr, re.S
        )[1]

    assert (threads("--run=a", "--run=b"), threads("--run=a")) == (None, "2")
    large = "--set=horizon.steps=100"
    assert (threads(large), threads(large, "--run=a", "--run=b")) == (None, "2")


@pytest.mark.long
def test_jobs_are_submitted_with_their_cores_and_memory(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    file, queue = write_lake(tmp_path / "s"), tmp_path / "queue"
    submit = tmp_path / "submit.sh"
    submit.write_text(f'echo "$1 $2 $3" >> {queue}\nsh "$4" >> {queue}.log 2>&1\necho $$\n')
    flags = ["--executor=cluster-generic", "--jobs=2", "--seconds-between-status-checks=1"]
    flags += [f"--cluster-generic-submit-cmd=sh {submit} {{rule}} {{threads}} {{resources.mem_mb}}"]
    done = hydrosddp("run", file, "--cores=8", "--", *flags, "--until", "summarise", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    jobs = pd.read_csv(queue, sep=" ", names=["threads", "mem_mb"])
    assert jobs.loc[["fit_inflow", "train", "simulate"], "threads"].tolist() == [1, 2, 1]
    assert jobs["mem_mb"].between(400, 2000).all()
    assert summary(tmp_path / "results" / "s" / "base")["bound"] == pytest.approx(160 * UNIT_HOURS)


@pytest.mark.long
def test_the_slurm_profile_plans_the_default_studies(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    line = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--dry-run"]
    line += ["--profile", ROOT / "profiles" / "slurm"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "runtime=240" in done.stdout + done.stderr


@pytest.mark.long
def test_an_mpi_job_asks_for_the_memory_of_one_rank_for_each_core(tmp_path):
    """SLURM's executor takes `mem_mb_per_cpu` in place of `mem_mb`, which is for each node."""
    file, asked = write_lake(tmp_path / "s"), set()
    for ranks in (2, 32):
        done = hydrosddp("run", file, "--ranks", ranks, "--", "--dry-run", cwd=tmp_path)
        asked |= {*re.findall(r"mem_mb_per_cpu=(\d+)", done.stdout + done.stderr)}
    (megabytes,) = asked
    assert 400 < int(megabytes) < 900
