"""Simulated operation of a whole system, as tables of stage by scenario."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from hydrosddp.report.drawing import money_axis
from hydrosddp.report.results import RunResults
from hydrosddp.watercourse.eer import aggregate
from hydrosddp.watercourse.topology import find_watercourses


def total(run: RunResults, table: str, column: str, kind: str = "simulate") -> pd.DataFrame:
    rows = run.simulated(table, "stage", "scenario", column, kind=kind)
    return rows.groupby(["stage", "scenario"])[column].sum().unstack()


def stored_percent(run: RunResults, kind: str = "simulate") -> pd.DataFrame:
    eers = [eer for river in find_watercourses(run.study.tables) for eer in aggregate(river)]
    least_gwh, most_gwh = sum(eer.min_gwh for eer in eers), sum(eer.max_gwh for eer in eers)
    return 100 * (total(run, "eers", "energy_gwh", kind) - least_gwh) / (most_gwh - least_gwh)


def main_price(run: RunResults, kind: str = "simulate") -> pd.DataFrame:
    """In the area with the most demand."""
    rows = run.simulated(
        "areas", "stage", "scenario", "area", "demand_mw", "price_per_mwh", kind=kind
    )
    rows = rows[rows["area"] == rows.groupby("area")["demand_mw"].sum().idxmax()]
    return rows.pivot(index="stage", columns="scenario", values="price_per_mwh")


def draw_boxes(panel: Axes, samples: Mapping[str, pd.Series], label: str) -> None:
    """Quartiles, the range, and a cross at the mean."""
    cross = {"marker": "x", "markeredgecolor": "black"}
    panel.boxplot(list(samples.values()), whis=(0, 100), showmeans=True, meanprops=cross)
    panel.set_xticks(range(1, len(samples) + 1), list(samples), rotation=20 * (len(samples) > 4))
    panel.set(xlabel="", ylabel=label)
    money_axis(panel)
