"""Computes the static feasibility cuts of one watercourse."""

from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.feasibility.static import static_cuts
from hydrosddp.feasibility.store import pools_to_table
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import Horizon, StaticCuts
from hydrosddp.study.study import load_tables, save_tables
from hydrosddp.watercourse.eer import load_eers
from hydrosddp.watercourse.topology import find_watercourses
from hydrosddp.workflow.job import log, run_job


def main(job: Any) -> None:
    tables = load_tables(Path(job.input.tables))
    (river,) = find_watercourses(tables)
    (eer,) = load_eers(river, Path(job.input.eer))
    pools, efforts = static_cuts(
        eer,
        load_inflow_model(Path(job.input.inflow)),
        Calendar(Horizon(**job.params.settings["horizon"]), tables),
        StaticCuts(**job.params.settings["static_cuts"]),
    )
    found = {"cuts": pools_to_table(pools), "effort": pd.DataFrame(efforts)}
    save_tables(found, Path(job.output[0]))
    log.info("%s", pd.DataFrame(efforts).to_string(index=False))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
