"""Computes the static feasibility cuts of one watercourse."""

from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.feasibility.static import static_cuts
from hydrosddp.feasibility.store import pools_to_table
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.storage import write_table
from hydrosddp.study.calendar import Calendar
from hydrosddp.study.settings import Horizon, StaticCuts
from hydrosddp.study.study import load_tables
from hydrosddp.watercourse.eer import load_eers
from hydrosddp.watercourse.topology import find_watercourses
from hydrosddp.workflow.job import log, run_job


def main(job: Any) -> None:
    (river,) = find_watercourses(load_tables(Path(job.input.tables)))
    (eer,) = load_eers(river, Path(job.input.eer))
    pools, efforts = static_cuts(
        eer,
        load_inflow_model(Path(job.input.inflow)),
        Calendar(Horizon(**job.params.settings["horizon"])),
        StaticCuts(**job.params.settings["static_cuts"]),
    )
    write_table(Path(job.output[0], "cuts.parquet"), pools_to_table(pools))
    write_table(Path(job.output[0], "effort.parquet"), pd.DataFrame(efforts))
    log.info("%s", pd.DataFrame(efforts).to_string(index=False))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
