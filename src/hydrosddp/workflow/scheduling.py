"""Keeps Snakemake's scheduler asleep while local jobs run."""

from typing import Any

DEFAULT_JOBS_PER_SECOND = 100  # Snakemake's, which is meant to spare a cluster's queue


def lift_default_rate_limit(workflow: Any) -> None:
    """Under a limit, each job that has ended wakes the scheduler once a second, for good."""
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit and workflow.local_exec and limit.max_jobs >= DEFAULT_JOBS_PER_SECOND * limit.timespan:
        workflow.scheduler.job_rate_limiter = None
