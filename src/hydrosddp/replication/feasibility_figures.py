"""The figures of the feasibility-cut paper."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from hydrosddp.replication.comparing import draw_bounds
from hydrosddp.report.drawing import line_style, money_axis, panels
from hydrosddp.report.results import RunResults

SHARES = np.linspace(0, 1, 201)


def convergence(runs: Sequence[RunResults], *with_forward: str) -> Figure | None:
    """The bounds of all the runs, close up, and those named beside their forward passes."""
    if not runs:
        return None
    titles = ["bounds", "bounds and forward passes"]
    figure, (close, wide) = panels(titles, "iteration", f"{runs[0].summary['sense']} (currency)")
    draw_bounds(close, runs, [run.name for run in runs])
    for number, run in enumerate(runs):
        if run.name in with_forward:
            table, colour = (
                run.convergence.set_index("iteration").iloc[1:],
                line_style(number)["color"],
            )
            wide.plot(table["bound"], color=colour, label="_bound")
            wide.plot(table["forward_mean"], ":", color=colour, label=f"{run.name}, forward")
    money_axis(wide)
    return figure


def duration_curves(runs: Sequence[RunResults]) -> Figure | None:
    """Of each EER's generation, step by step."""
    tables = {}
    for run in runs:
        table = "eers_by_step" if run.settings.horizon.steps > 1 else "eers"
        tables[run.name] = run.simulated(table, "eer", "generation_mw")
    eers = list(dict.fromkeys(eer for table in tables.values() for eer in table["eer"].unique()))
    if not eers:
        return None
    figure, axes = panels(eers, "share of the time exceeded (%)", "generation (MW)")
    for panel, eer in zip(axes, eers, strict=True):
        for number, (name, table) in enumerate(tables.items()):
            power_mw = table.loc[table["eer"] == eer, "generation_mw"].quantile(1 - SHARES)
            panel.plot(100 * SHARES, power_mw, label=name, **line_style(number))
    return figure
