"""The figures of the discharge-constraint paper. Each takes the runs by price year and case."""

from collections.abc import Mapping, Sequence
from itertools import product

from matplotlib.figure import Figure

from hydrosddp.replication.comparing import Runs, draw_bounds
from hydrosddp.report.drawing import EXTREMES, draw_spread, line_style, panels, stage_label
from hydrosddp.report.results import RunResults

ByYear = Mapping[str, Runs]


def _any_run(years: ByYear) -> RunResults:
    return next(run for cases in years.values() for run in cases.values())


def _titles(years: ByYear) -> list[str]:
    return [f"prices of {year}" for year in years]


def accumulated_inflow(years: ByYear, module: str, threshold_mm3: float) -> Figure | None:
    bounded = [
        run for cases in years.values() for run in cases.values() if run.files["volume_bounds"]
    ]
    if not bounded:
        return None
    table, horizon = bounded[0].volume_bounds, bounded[0].settings.horizon
    first_year = table[table["module"] == module].set_index("stage").reindex(range(1, 53))
    figure, (panel,) = panels([module], stage_label(horizon), "volume (Mm³)")
    panel.plot(first_year["min_inflow_mm3"], label="minimum", **line_style(0))
    panel.plot(first_year["mean_inflow_mm3"], label="mean", **line_style(1))
    panel.axhline(threshold_mm3, color="black", lw=0.8, ls=":", label="threshold")
    return figure


def prices(years: ByYear) -> Figure:
    horizon = _any_run(years).settings.horizon
    figure, (panel,) = panels([""], stage_label(horizon), "price (currency/MWh)")
    for number, (year, cases) in enumerate(years.items()):
        for price in next(iter(cases.values())).study.series("prices").values():
            panel.plot(
                range(1, len(price) + 1), price.mean(axis=1), label=year, **line_style(number)
            )
    return figure


def bounds(years: ByYear) -> Figure:
    figure, axes = panels(_titles(years), "iteration", "bound on profit (currency)")
    for panel, cases in zip(axes, years.values(), strict=True):
        draw_bounds(panel, list(cases.values()), list(cases))
    return figure


def slack_use(years: ByYear) -> Figure:
    figure, axes = panels(_titles(years), "iteration", "backward LPs that use slack")
    for panel, cases in zip(axes, years.values(), strict=True):
        for number, (case, run) in enumerate(cases.items()):
            table = run.convergence
            panel.plot(table["iteration"], table["slack_solves"], label=case, **line_style(number))
    return figure


def water_values(years: ByYear, module: str, stages: Sequence[int], column: str) -> Figure:
    pairs = list(product(stages, years))
    titles = [f"week {stage}, prices of {year}" for stage, year in pairs]
    figure, axes = panels(titles, f"volume of {module} (Mm³)", "water value (currency/Mm³)")
    for panel, (stage, year) in zip(axes, pairs, strict=True):
        for number, (case, run) in enumerate(years[year].items()):
            table = run.water_values
            rows = table[
                (table["reservoir"] == module) & (table["stage"] == stage) & table["visited"]
            ]
            panel.plot(
                rows["volume_mm3"], rows[column], marker=".", label=case, **line_style(number)
            )
    return figure


def trajectories(years: ByYear, module: str, threshold_mm3: float) -> Figure:
    horizon = _any_run(years).settings.horizon
    figure, axes = panels(_titles(years), stage_label(horizon), f"volume of {module} (Mm³)")
    for panel, cases in zip(axes, years.values(), strict=True):
        for number, (case, run) in enumerate(cases.items()):
            spread = run.spread("modules", "module", "volume_mm3").get(module)
            if spread is not None and case == "ref":
                draw_spread(panel, spread, case, number, EXTREMES)
            elif spread is not None:
                panel.plot(spread["mean"], label=case, **line_style(number))
        panel.axhline(threshold_mm3, color="black", lw=0.8, ls=":", label="threshold")
    return figure
