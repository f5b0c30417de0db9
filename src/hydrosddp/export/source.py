"""Checks what is to be exported, and where to."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hydrosddp.errors import StudyError
from hydrosddp.storage import read_facts

TABLES = ("water_values", "cuts")


def stage_ends(run: Path, stages: Sequence[int]) -> pd.Index:
    """The run's first date, and the one at which each stage ends. It must have these stages."""
    if not all((run / f"{name}.parquet").is_file() for name in TABLES):
        runs = ", ".join(str(file.parent) for file in sorted(run.glob("*/cuts.parquet")))
        way_out = f"Give a run's folder: {runs or 'results/STUDY/RUN'}"
        raise StudyError(f"{run}: holds no policy. {way_out}")
    ends = pd.to_datetime(read_facts(run / "cuts.parquet")["edges_hours"], unit="h")
    if wrong := [stage for stage in stages if not 1 <= stage < len(ends)]:
        raise StudyError(f"--stage: is {wrong[0]}. Give 1 to {len(ends) - 1}.")
    return ends.strftime("%Y-%m-%d")


def refuse_to_overwrite(files: Sequence[Path]) -> None:
    if taken := [file for file in files if file.exists()]:
        raise StudyError(f"{taken[0]}: exists. Choose another name, or add --force.")
