"""Writes the page of one replication."""

from pathlib import Path
from typing import Any

from hydrosddp.replication import (
    discharge_constraints,
    feasibility_cuts,
    individual_plants,
    negative_inflows,
    sddip,
)
from hydrosddp.report.results import StudyResults
from hydrosddp.workflow.job import run_job

PAGES = {
    "discharge_constraints": discharge_constraints.write_page,
    "feasibility_cuts": feasibility_cuts.write_page,
    "individual_plants": individual_plants.write_page,
    "negative_inflows": negative_inflows.write_page,
    "sddip": sddip.write_page,
}


def main(job: Any) -> None:
    file = Path(job.output[0])
    results = file.parent.parent
    systems = [StudyResults.from_manifest(m, results / m["name"]) for m in job.params.manifests]
    PAGES[job.params.paper](systems, file)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
