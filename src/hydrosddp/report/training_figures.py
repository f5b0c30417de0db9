"""Figures of what training found."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.report.drawing import line_style, money_axis, panels, stage_label
from hydrosddp.report.results import RunResults

MOST_RESERVOIRS, MOST_PRICE_STATES = 6, 12
VALUE_LABEL = "water value (currency/MWh)"


def convergence_figure(runs: Sequence[RunResults]) -> Figure:
    figure, axes = panels([run.name for run in runs], "iteration", "")
    for panel, run in zip(axes, runs, strict=True):
        table = run.convergence.set_index("iteration")
        mean, ci95 = table["forward_mean"] + table["cut_excess"], table["forward_ci95"].fillna(0)
        mean = mean.interpolate(limit_area="inside")  # merged steps leave iterations without one
        colour = line_style(1)["color"]
        panel.fill_between(table.index, mean - ci95, mean + ci95, color=colour, alpha=0.15, lw=0)
        panel.plot(mean, color=colour, lw=0.8, marker=".", markersize=3, label="forward pass")
        panel.plot(table["bound"], label="bound", marker=".", markersize=3, **line_style(0))
        panel.set_ylabel(f"{run.summary['sense']} (currency)")
        money_axis(panel)
        # The first iterations are far off, and would flatten the rest.
        late = np.array([table["bound"], mean - ci95, mean + ci95])[:, len(table) // 8 :]
        late = late[np.isfinite(late)]
        margin = 0.25 * np.ptp(late) + 1e-3 * np.abs(late).max() or 1.0
        panel.set_ylim(late.min() - margin, late.max() + margin)
    return figure


def water_value_figure(run: RunResults) -> Figure:
    """A map by stage and filling, for each of the largest reservoirs."""
    reservoirs, by_reservoir = (
        run.reservoirs[:MOST_RESERVOIRS],
        _expected_values(run).groupby(["kind", "reservoir"]),
    )
    titles = [f"{name} (EER)" if kind == "eer" else name for kind, name in reservoirs]
    figure, axes = panels(titles, stage_label(run.settings.horizon), "filling (%)")
    for panel, reservoir in zip(axes, reservoirs, strict=True):
        rows = by_reservoir.get_group(reservoir)
        column, label = "water_value_per_mwh", VALUE_LABEL
        if rows[column].isna().all():
            column, label = "water_value_per_mm3", "water value (currency/Mm³)"
        grid = rows.pivot(index="filling", columns="stage", values=column)
        low, high = np.quantile(rows.loc[rows["visited"], column], [0.02, 0.97])
        half_cell = 50 / (len(grid) - 1)
        extent = (grid.columns[0] - 0.5, grid.columns[-1] + 0.5, -half_cell, 100 + half_cell)
        limits = (low, max(high, low + 0.01 * abs(low), low + 0.01))
        image = panel.imshow(grid, origin="lower", aspect="auto", extent=extent, clim=limits)
        image.set_interpolation("nearest")
        unvisited = ~rows.pivot(index="filling", columns="stage", values="visited").to_numpy(bool)
        veil = np.dstack([np.ones((*grid.shape, 3)), 0.45 * unvisited])
        panel.imshow(veil, origin="lower", aspect="auto", extent=extent, interpolation="nearest")
        panel.grid(False)
        figure.colorbar(image, ax=panel, label=label, extend="both")
    return figure


def _expected_values(run: RunResults) -> pd.DataFrame:
    """Over the price states of each stage."""
    values, chain = run.water_values, run.study.price_chain
    if not chain.uncertain:
        return values
    chances = {
        (stage + 1, state): chance
        for stage, states in enumerate(chain.states)
        for state, chance in zip(states, chain.probabilities(stage), strict=True)
    }
    weights = pd.MultiIndex.from_frame(values[["stage", "price_state"]]).map(chances).to_numpy()
    columns, keys = (
        ["water_value_per_mwh", "water_value_per_mm3"],
        ["kind", "reservoir", "stage", "filling", "visited"],
    )
    weighted = values[keys].join(values[columns].mul(weights, axis=0))
    return weighted.groupby(keys, as_index=False).sum(min_count=1)


def price_state_figure(run: RunResults) -> Figure | None:
    if "price_state" not in run.water_values:
        return None
    reservoirs, half_full = run.reservoirs[:3], run.water_values.query("filling == 0.5")
    figure, axes = panels(
        [name for _, name in reservoirs], stage_label(run.settings.horizon), VALUE_LABEL
    )
    states = half_full["price_state"].value_counts().index[:MOST_PRICE_STATES].sort_values()
    for panel, (kind, name) in zip(axes, reservoirs, strict=True):
        own = half_full[(half_full["kind"] == kind) & (half_full["reservoir"] == name)]
        for number, state in enumerate(states):
            values = own[own["price_state"] == state].set_index("stage")["water_value_per_mwh"]
            panel.plot(values, marker=".", ms=3, label=f"state {state}", **line_style(number))
    return figure
