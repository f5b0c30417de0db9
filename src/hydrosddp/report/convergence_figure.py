"""How the bound and the forward passes have moved."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from hydrosddp.report.drawing import line_style, money_axis, panels
from hydrosddp.report.results import RunResults


def convergence_figure(runs: Sequence[RunResults]) -> Figure:
    figure, axes = panels([run.name for run in runs], "iteration", "")
    for panel, run in zip(axes, runs, strict=True):
        table = run.convergence.set_index("iteration")
        mean, ci95 = table["forward_mean"] + table["cut_excess"], table["forward_ci95"].fillna(0)
        low, high = mean - ci95, mean + ci95
        colour = line_style(1)["color"]
        known = mean.dropna().index  # merged steps leave iterations without a mean
        panel.fill_between(known, low[known], high[known], color=colour, alpha=0.15, lw=0)
        panel.plot(
            mean[known], color=colour, lw=0.8, marker=".", markersize=3, label="forward pass"
        )
        panel.plot(table["bound"], label="bound", marker=".", markersize=3, **line_style(0))
        panel.set_ylabel(f"{run.summary['sense']} (currency)")
        money_axis(panel)
        # The first iterations are far off, and would flatten the rest.
        late = np.array([table["bound"], low, high])[:, len(table) // 8 :]
        late = late[np.isfinite(late)]
        margin = 0.25 * np.ptp(late) + 1e-3 * np.abs(late).max() or 1.0
        panel.set_ylim(late.min() - margin, late.max() + margin)
    return figure
