"""Runs a study as a user does, and reads what that took."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from timeit import timeit
from typing import NamedTuple, TypeVar

import pandas as pd

from hydrosddp.real_data.sources import read_sources, retrieve
from hydrosddp.workflow.bundle import ROOT

UNEXPLORED = "training.explore_share=0"  # the benchmarks time the iterations
MIRROR_HELP = "a web address or a folder that has the public files; see docs/real-data.md"
REPEATS = 3
Result = TypeVar("Result")


class Row(NamedTuple):
    work: str
    measured: str
    ratio: float
    target: str


class Measured(NamedTuple):
    convergence: pd.DataFrame
    jobs: dict[str, pd.Series]  # Snakemake's record of seconds and memory, by rule
    summary: dict

    @property
    def seconds(self) -> float:
        return self.summary["train_seconds"]


def median(results: Sequence[Result], seconds: Callable[[Result], float]) -> Result:
    return sorted(results, key=seconds)[len(results) // 2]


def median_of(
    measure: Callable[[], Result], seconds: Callable[[Result], float], repeats: int = REPEATS
) -> Result:
    return median([measure() for _ in range(repeats)], seconds)


def median_seconds(work: Callable[[], object]) -> float:
    return median_of(lambda: timeit(work, "gc.enable()", number=1), float)


def fallbacks(counts: dict | pd.Series) -> str:
    return f"{counts['fallbacks']:,} of {counts['lp_solves']:,} LPs fall back"


def retrieved(source: str, mirror: str, folder: Path) -> Path:
    retrieve(read_sources(ROOT)[source], mirror, folder / source)
    return folder / source


def command(file: Path, run: str, *overrides: str, cores: int = 2) -> Measured:
    with tempfile.TemporaryDirectory() as results:
        line = [sys.executable, "-m", "hydrosddp", "run", str(file), "--results", results]
        line += [
            "--run",
            run,
            "--cores",
            str(cores),
            *(f"--set={override}" for override in overrides),
        ]
        subprocess.run([*line, f"--set={UNEXPLORED}"], check=True, capture_output=True)
        (folder,) = Path(results).glob(f"*/{run}")
        records = (folder.parent / "benchmarks").rglob("*.tsv")
        return Measured(
            pd.read_parquet(folder / "convergence.parquet"),
            {
                tsv.stem if tsv.stem == "report" else tsv.parent.name: pd.read_csv(
                    tsv, sep="\t"
                ).iloc[0]
                for tsv in records
            },
            json.loads((folder / "summary.json").read_text()),
        )
