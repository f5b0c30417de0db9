"""Solves each sampled scenario of one run as if it were known from the start."""

from pathlib import Path
from typing import Any

from hydrosddp.policy.policy import Policy
from hydrosddp.simulation.foresight import Foresight
from hydrosddp.simulation.scenarios import sampled
from hydrosddp.storage import write_table
from hydrosddp.workflow.inputs import load_system
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    policy = Policy.load(Path(job.input.cuts), Path(job.input.policy_feasibility))
    system = load_system(job)
    write_table(Path(job.output[0]), Foresight(system, policy, sampled(system)).costs(job.threads))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
