"""Sampled inflow beside the history or the outcomes that it came from, and the forecast."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrosddp.arrays import Floats
from hydrosddp.report.drawing import (
    USUAL,
    Band,
    dated_panels,
    days,
    draw_spread,
    line_style,
    panels,
)
from hydrosddp.report.results import SAMPLED_YEARS, RunResults
from hydrosddp.study.format.schema import UNCERTAIN_SERIES
from hydrosddp.units import HOURS_PER_YEAR, MM3_PER_M3S_HOUR

MOST_SERIES = 12


def inflow_figure(run: RunResults, band: Band = USUAL) -> Figure:
    series, history = run.inflow.series[:MOST_SERIES], run.study.tables.get("inflow")
    in_mw = any(name.startswith(UNCERTAIN_SERIES) for name in series)
    label = "inflow (m³/s)" + " or power (MW)" * in_mw
    if history is None:
        sampled = np.array(list(run.inflow.sample(run.study.calendar, SAMPLED_YEARS, seed=0)))
        (figure, axes), times = dated_panels(series, label), days(run.study.calendar.middles)
    else:
        sampled, times = run.sampled_year, pd.RangeIndex(1, len(run.sampled_year) + 1)
        figure, axes = panels(series, f"{run.settings.horizon.stage} of the year", label)
    for number, (panel, name) in enumerate(zip(axes, series, strict=True)):
        if history is not None:
            _draw(
                panel, history[name].to_numpy().reshape(-1, len(times)), times, "history", 0, band
            )
        _draw(panel, sampled[..., number].T, times, "sampled", 1, band)
        panel.get_lines()[-1].set_linestyle("--")
        panel.axhline(0, color="black", lw=0.5)
    return figure


def annual_figure(run: RunResults) -> Figure | None:
    """The years from the driest, so that the model's droughts show beside the real ones."""
    if (history := run.study.tables.get("inflow")) is None:
        return None
    series = [name for name in run.inflow.series if not name.startswith(UNCERTAIN_SERIES)]
    series, mm3_per_m3s = series[:MOST_SERIES], HOURS_PER_YEAR * MM3_PER_M3S_HOUR
    figure, axes = panels(series, "share of the years that are drier (%)", "inflow (Mm³ a year)")
    percent = np.linspace(0.5, 99.5, 199)
    for panel, name in zip(axes, series, strict=True):
        recorded = history[name].to_numpy().reshape(-1, len(run.sampled_year)).mean(axis=1)
        recorded = mm3_per_m3s * np.sort(recorded[np.isfinite(recorded)])
        sampled = mm3_per_m3s * run.sampled_year[..., run.inflow.series.index(name)].mean(axis=0)
        ranks = 100 * np.arange(1, len(recorded) + 1) / (len(recorded) + 1)
        panel.plot(ranks, recorded, "o", ms=3, color=line_style(0)["color"], label="history")
        panel.plot(percent, np.percentile(sampled, percent), label="sampled", **line_style(1))
    return figure


def forecast_figure(run: RunResults) -> Figure | None:
    if (forecast := run.study.tables.get("inflow_forecast")) is None:
        return None
    series = list(forecast.columns[2:])[:MOST_SERIES]
    figure, axes = dated_panels(series, "inflow (m³/s)")
    times = days(run.study.calendar.middles[: forecast["stage"].max()])
    for panel, name in zip(axes, series, strict=True):
        _draw(panel, forecast[name].to_numpy().reshape(-1, len(times)), times, "forecast", 0, USUAL)
    return figure


def _draw(panel: Axes, flows: Floats, times: pd.Index, label: str, number: int, band: Band) -> None:
    """`flows` are by scenario and time."""
    table = pd.DataFrame(flows, columns=times)
    draw_spread(panel, table.quantile(list(band)).T.assign(mean=table.mean()), label, number, band)
