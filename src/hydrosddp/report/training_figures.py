"""Figures of what training found."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from hydrosddp.report.drawing import line_style, money_axis, panels, stage_label
from hydrosddp.report.results import RunResults

MOST_RESERVOIRS = 6
VALUE_LABEL = "water value (currency/MWh)"


def convergence_figure(runs: Sequence[RunResults]) -> Figure:
    figure, axes = panels([run.name for run in runs], "iteration", "")
    for panel, run in zip(axes, runs, strict=True):
        table = run.convergence.set_index("iteration")
        mean, ci95 = table["forward_mean"] + table["cut_excess"], table["forward_ci95"].fillna(0)
        colour = line_style(1)["color"]
        panel.fill_between(table.index, mean - ci95, mean + ci95, color=colour, alpha=0.15, lw=0)
        panel.plot(mean, color=colour, lw=0.8, marker=".", markersize=3, label="forward pass")
        panel.plot(table["bound"], label="bound", marker=".", markersize=3, **line_style(0))
        panel.set_ylabel(f"{run.summary['sense']} (currency)")
        money_axis(panel)
        # The first iterations are far off, and would flatten the rest.
        late = np.array([table["bound"], mean - ci95, mean + ci95])[:, len(table) // 8 :]
        margin = 0.25 * np.ptp(late) + 1e-3 * np.abs(late).max() or 1.0
        panel.set_ylim(late.min() - margin, late.max() + margin)
    return figure


def water_value_figure(run: RunResults) -> Figure:
    """A map by stage and filling, for each of the largest reservoirs."""
    reservoirs, by_reservoir = (
        run.reservoirs[:MOST_RESERVOIRS],
        run.water_values.groupby(["kind", "reservoir"]),
    )
    titles = [f"{name} (EER)" if kind == "eer" else name for kind, name in reservoirs]
    figure, axes = panels(titles, stage_label(run.settings.horizon), "filling (%)")
    for panel, reservoir in zip(axes, reservoirs, strict=True):
        rows = by_reservoir.get_group(reservoir)
        column, label = "water_value_per_mwh", VALUE_LABEL
        if rows[column].isna().all():
            column, label = "water_value_per_mm3", "water value (currency/Mm³)"
        grid = rows.pivot(index="filling", columns="stage", values=column)
        low, high = np.quantile(rows.loc[rows["visited"], column], [0, 0.97])
        half_cell = 50 / (len(grid) - 1)
        extent = (grid.columns[0] - 0.5, grid.columns[-1] + 0.5, -half_cell, 100 + half_cell)
        limits = (min(low, 0), max(high, 1e-9))
        image = panel.imshow(grid, origin="lower", aspect="auto", extent=extent, clim=limits)
        image.set_interpolation("nearest")
        unvisited = ~rows.pivot(index="filling", columns="stage", values="visited").to_numpy(bool)
        veil = np.dstack([np.ones((*grid.shape, 3)), 0.45 * unvisited])
        panel.imshow(veil, origin="lower", aspect="auto", extent=extent, interpolation="nearest")
        panel.grid(False)
        figure.colorbar(image, ax=panel, label=label, extend="max")
    return figure
