"""Trains one run."""

from pathlib import Path
from typing import Any

from hydrosddp.feasibility.store import pools_from_table
from hydrosddp.policy.training import train_policy
from hydrosddp.storage import read_table, write_table
from hydrosddp.workflow.inputs import checkpoint_of, load_system
from hydrosddp.workflow.job import run_job
from hydrosddp.workflow.progress import Progress


def main(job: Any) -> None:
    system = load_system(job)
    tables = [read_table(Path(folder, "cuts.parquet")) for folder in job.input.static_cuts]
    static_cuts = {key: pool for table in tables for key, pool in pools_from_table(table).items()}
    progress = Progress(f"{job.wildcards.study}/{job.wildcards.key}", system.study)
    training = train_policy(system, static_cuts, job.threads, progress, checkpoint_of(job))
    training.policy.save(Path(job.output.cuts), Path(job.output.policy_feasibility))
    facts = {"stopped_by": training.stopped_by}
    write_table(Path(job.output.convergence), training.convergence, facts)
    write_table(Path(job.output.water_values), training.water_values)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
