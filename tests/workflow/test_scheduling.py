"""Snakemake's scheduler does not poll while local jobs run."""

import subprocess
import sys

import pytest

SNAKEFILE = """
import threading
from hydrosddp.workflow.scheduling import lift_default_rate_limit

timers, start = [], threading.Timer.start
threading.Timer.start = lambda timer: timers.append(start(timer))

onstart:
    lift_default_rate_limit(workflow)

onsuccess:
    print("polled" if timers else "slept")

rule only:
    output: touch("done")
"""


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "expected"), [([], "slept"), (["--max-jobs-per-timespan", "5/1s"], "polled")]
)
def test_only_a_rate_limit_that_was_asked_for_makes_it_poll(tmp_path, options, expected):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    line = [sys.executable, "-m", "snakemake", "--cores", "1", "--scheduler", "greedy", *options]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == [expected]
