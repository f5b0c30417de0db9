"""Simulates one run."""

from pathlib import Path
from typing import Any

from hydrosddp.policy.policy import Policy
from hydrosddp.simulation.kinds import simulator_of
from hydrosddp.simulation.writer import write_simulation
from hydrosddp.study.study import load_tables
from hydrosddp.workflow.inputs import load_system
from hydrosddp.workflow.job import run_job


def main(job: Any) -> None:
    policy = Policy.load(Path(job.input.cuts), Path(job.input.policy_feasibility))
    system = load_system(job)
    records = load_tables(Path(job.input.record)) if job.input.get("record") else {}
    simulator = simulator_of(job.rule, system, policy, records, job.threads)
    write_simulation(simulator, Path(job.output[0]), job.threads)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
