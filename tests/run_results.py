"""A run's result files, as the report reads them, made without Snakemake."""

from dataclasses import replace

import hydrosddp
from hydrosddp.api.results import _stored
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request


def run_results(file, *overrides, name="base"):
    request = Request(file, overrides, ["base"])
    study = hydrosddp.Study(load_runs(request), "base", request)
    stored = _stored(study, hydrosddp.train(study, 1), file.parent / "results" / name, 1)
    return replace(stored.runs[0], name=name)
