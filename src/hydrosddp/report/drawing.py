"""The look that all figures share."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from hydrosddp.arrays import Floats
from hydrosddp.study.format.settings import Horizon

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
DASHES = ("-", "--", ":", "-.")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # finding the place takes an eighth of the drawing
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # a $ in a name is no formula
}
WIDTH_INCHES, ROW_INCHES, MOST_COLUMNS = 10.5, 2.9, 3
DOTS_PER_INCH = 130

Band = tuple[float, float]
USUAL, EXTREMES = (0.1, 0.9), (0.0, 1.0)


def styled() -> Any:
    return mpl.rc_context(STYLE)


def line_style(number: int) -> dict[str, Any]:
    dash, colour = divmod(number, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": DASHES[dash % len(DASHES)]}


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Axes]]:
    columns = 2 if len(titles) == 4 else min(len(titles), MOST_COLUMNS)
    rows = -(-len(titles) // columns)
    figure = Figure(figsize=(WIDTH_INCHES, ROW_INCHES * rows + 0.5), layout="constrained")
    axes = [figure.add_subplot(rows, columns, number + 1) for number in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        panel.set(title=title, xlabel=x_label, ylabel=y_label)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure, axes


def dated_panels(titles: Sequence[str], y_label: str) -> tuple[Figure, list[Axes]]:
    figure, axes = panels(titles, "", y_label)
    for panel in axes:
        panel.xaxis_date()
        panel.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return figure, axes


def days(hours_since_1970: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(hours_since_1970, unit="h")


def stage_label(horizon: Horizon) -> str:
    return f"{horizon.stage} of the horizon (from {horizon.start})"


def money_axis(panel: Axes) -> None:
    panel.yaxis.set_major_formatter(EngFormatter(sep=" "))


def draw_spread(
    panel: Axes, spread: pd.DataFrame, label: str, number: int, band: Band = USUAL
) -> None:
    """The mean as a line, in a band between two quantiles."""
    style, (low, high) = line_style(number), band
    panel.fill_between(
        spread.index, spread[low], spread[high], color=style["color"], alpha=0.13, lw=0
    )
    panel.plot(spread["mean"], label=label, marker="o" if len(spread) == 1 else "", **style)


def with_legend(figure: Figure) -> Figure:
    """One for all its panels."""
    lines = {line.get_label(): line for panel in figure.axes for line in panel.get_lines()}
    named = {str(label): line for label, line in lines.items() if not str(label).startswith("_")}
    if named:
        figure.legend(named.values(), named, loc="outside upper center", ncols=min(len(named), 6))
    return figure


def embedded(figure: Figure) -> str:
    """As the source of an <img>."""
    image = io.BytesIO()
    with_legend(figure).set_dpi(DOTS_PER_INCH)
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})  # `savefig` draws twice
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
