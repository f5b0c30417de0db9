"""Sampled inflow beside the history or the outcomes that it came from."""

from collections import deque

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrosddp.arrays import Floats
from hydrosddp.report.drawing import USUAL, Band, draw_spread, panels, stage_label
from hydrosddp.report.results import RunResults
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.schema import UNCERTAIN_SERIES
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Horizon

SAMPLED_YEARS = 10_000
YEARS_RUN = 3
MOST_SERIES = 12


def inflow_figure(run: RunResults, band: Band = USUAL) -> Figure:
    horizon, series = run.settings.horizon, run.inflow.series[:MOST_SERIES]
    history = run.study.tables.get("inflow")
    x_label = stage_label(horizon) if history is None else f"{horizon.stage} of the year"
    in_mw = any(name.startswith(UNCERTAIN_SERIES) for name in series)
    figure, axes = panels(series, x_label, "inflow (m³/s)" + " or power (MW)" * in_mw)
    seasons = SEASONS_PER_YEAR[horizon.stage]
    if history is None:
        sampled = np.array(list(run.inflow.sample(run.study.calendar, SAMPLED_YEARS, seed=0)))
    else:
        # The first years only let the samples forget that they all start from the mean.
        new_year = horizon.start.replace(month=1, day=1)
        calendar = Calendar(
            Horizon(start=new_year, stage=horizon.stage, stages=YEARS_RUN * seasons)
        )
        sampled = np.array(deque(run.inflow.sample(calendar, SAMPLED_YEARS, seed=0), seasons))
    for number, (panel, name) in enumerate(zip(axes, series, strict=True)):
        if history is not None:
            _draw(panel, history[name].to_numpy().reshape(-1, seasons).T, "history", 0, band)
        _draw(panel, sampled[..., number], "sampled", 1, band)
        panel.get_lines()[-1].set_linestyle("--")
        panel.axhline(0, color="black", lw=0.5)
    return figure


def _draw(panel: Axes, by_season: Floats, label: str, number: int, band: Band) -> None:
    flows = pd.DataFrame(by_season.T, columns=np.arange(len(by_season)) + 1)
    draw_spread(panel, flows.quantile(list(band)).T.assign(mean=flows.mean()), label, number, band)
