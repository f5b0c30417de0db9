"""Finds the results that `training.start_from` names, and matches their stages by date."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from hydrosddp.arrays import Ints
from hydrosddp.errors import RunError
from hydrosddp.storage import read_facts
from hydrosddp.study.format.calendar import Calendar, date_text
from hydrosddp.study.problems import Problems
from hydrosddp.study.study import Study
from hydrosddp.units import HOURS_PER_YEAR

FILES = ("cuts.parquet", "feasibility_cuts.parquet", "convergence.parquet", "water_values.parquet")
NO_STAGE = -1


def earlier_folder(given: Path, run: str) -> Path:
    """From a run's folder; or from a study's, the run of the same name, or else its only one."""
    runs = [file.parent for file in sorted(given.glob(f"*/{FILES[0]}"))]
    for folder in (given, given / run, *runs * (len(runs) == 1)):
        if all((folder / name).is_file() for name in FILES):
            return folder
    way_out = f"Name one of: {', '.join(map(str, runs))}" if runs else "Run that study first"
    raise RunError(f"{given} holds no results of a run. {way_out}, or remove the setting.")


def matching_stages(
    edges_hours: Sequence[float], calendar: Calendar, same_date: bool = False
) -> Ints:
    """For each stage, the earlier run's that ends nearest, from 0.

    Outside the earlier horizon it is the nearest in the year, or with `same_date` NO_STAGE.
    """
    apart = np.abs(calendar.edges[1:, None] - np.array(edges_hours[1:]))
    within = apart.min(axis=1) <= np.diff(edges_hours).max() / 2
    in_the_year = np.abs((apart + HOURS_PER_YEAR / 2) % HOURS_PER_YEAR - HOURS_PER_YEAR / 2)
    return np.where(
        within, apart.argmin(axis=1), NO_STAGE if same_date else in_the_year.argmin(axis=1)
    )


def check_earlier_run(run: str, study: Study, folder: Path, file: str, problems: Problems) -> None:
    if not (given := study.settings.training.start_from):
        return
    try:
        edges = read_facts(earlier_folder(folder / given, run) / FILES[0])["edges_hours"]
    except RunError as error:
        problems.error(file, "training.start_from", str(error))
    except (OSError, pa.ArrowException, KeyError):
        problems.error(file, "training.start_from", f"{given} is damaged. Run that study again.")
    else:
        if (matching_stages(edges, study.calendar, same_date=True) == NO_STAGE).all():
            cause = f"that run is for {date_text(edges[0])} to {date_text(edges[-1])}"
            problems.warn(
                file, "training.start_from", f"{cause}, so its stages match by season only."
            )
