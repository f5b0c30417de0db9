"""Larroyd et al. (2022): negative inflows in long-term hydrothermal scheduling."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.replication.comparing import draw_bounds, pick, runs_by_name, size_text
from hydrosddp.replication.operation import draw_boxes, main_price, stored_percent
from hydrosddp.replication.page import write_replication
from hydrosddp.replication.seed_noise import (
    Cases,
    Claim,
    Difference,
    Measure,
    bounds_compared,
    by_case,
    compared,
    figure_table,
    warnings_of,
)
from hydrosddp.report.document import Section
from hydrosddp.report.drawing import line_style, money_axis, panels, stage_label
from hydrosddp.report.inflow_figure import inflow_figure
from hydrosddp.report.results import RunResults, StudyResults
from hydrosddp.report.tables import amount

CASES = ("trunc", "ov-trunc", "trunc-pen", "ov-trunc-pen", "pen", "ov-pen")
TREES = ("tree-trunc", "tree-trunc-pen", "tree-pen")
# From the paper's text, which has pen 11% below trunc.
PERCENT_DEARER = {("trunc", "ov-trunc-pen"): 15, ("trunc", "ov-trunc"): 15, ("trunc", "pen"): 12}
PERCENT_DEARER |= {("pen", "ov-trunc-pen"): 5, ("pen", "ov-pen"): 2}
PAPER_GAP_PERCENT = 0.1
NEGLIGIBLE_PERCENT = 0.1
DROUGHT_STAGES = 22  # as the paper's, from January 2020 to October 2021
LEAD = (
    "P. V. Larroyd, R. Pedrini, F. Beltrán, G. Teixeira, E. C. Finardi and L. B. Picarelli, "
    "Dealing with Negative Inflows in the Long-Term Hydrothermal Scheduling Problem, Energies "
    "15, 1115, 2022. Its data is not public, so only sign and order can be compared. The cases are "
    "truncation (trunc), penalty (pen) and both, each also with the optimal value (ov) forward."
)


def write_page(systems: Sequence[StudyResults], file: Path) -> None:
    (results,) = systems
    cases = by_case(results)
    claims = [*_tree_claims(cases), *_claims(cases), *_drought_claims(cases)]
    warnings = warnings_of(results)
    write_replication(file, "negative inflows", LEAD, warnings, claims, _sections(results))


def _tree_claims(cases: Cases) -> Iterator[Claim]:
    """Two matched openings are the same for every seed, which only changes their order."""
    for name in (name for name in TREES if name in cases):
        gaps = [_gap_percent(run, _upper_bounds(run)) for run in cases[name]]
        gap = Difference.of(gaps, [0.0] * len(gaps))
        yield gap.claim_within(f"{name} closes the gap of section 2.5 (%)", PAPER_GAP_PERCENT)
    if {"tree-trunc", "tree-pen"} <= cases.keys():
        percent = abs(cases["tree-pen"][0].summary["bound"]) / 100 or 1
        lower = bounds_compared(cases, "tree-trunc", "tree-pen").over(percent)
        yield lower.claim("On the whole tree, trunc has a lower bound than pen (%)", -1)


def _gap_percent(run: RunResults, upper: pd.Series) -> float:
    return 100 * (upper.iloc[-1] - run.summary["bound"]) / (abs(run.summary["bound"]) or 1)


def _sections(results: StudyResults) -> Iterator[Section]:
    trees, seeded = pick(runs_by_name(results), *TREES), by_case(results)
    cases = {name: seeded[name] for name in CASES if name in seeded}
    yield Section(
        "The whole tree",
        "Two openings a stage. The upper bound of section 2.5 adds by how much the cuts lie above "
        f"the truncated problems. In the paper every gap closes to {PAPER_GAP_PERCENT}%, and "
        "truncation ends lowest. Equal bounds mean that no inflow in the tree is negative.",
        [("", _gaps(trees)), ("Fig. 12", _tree_figure(trees) if trees else None)],
    )
    if not cases:
        return
    firsts = [runs[0] for runs in cases.values()]
    yield Section(
        "Training",
        f"{results.description} {size_text(firsts[0])} In the paper, the cases with a penalty have "
        "the highest bounds. Figures show the first seed.",
        [("Fig. 11: inflow", inflow_figure(firsts[0])), ("Fig. 13: bounds", _bounds(firsts))],
    )
    if firsts[0].simulation():
        yield Section(
            "Out of sample",
            "Each policy meets the same scenarios in the same simulation, where water can be "
            "invented only at the penalty. Operating cost leaves that penalty out.",
            [
                ("", _operation(cases)),
                ("Figs. 14 and 15", _out_of_sample(firsts)),
            ],
        )
    if firsts[0].simulation("simulate_history"):
        year = _driest_year(firsts[0])
        yield Section(
            "A drought",
            f"The driest {DROUGHT_STAGES} stages of the history start in {year}. Each plant that "
            "has a record of its own gets that.",
            [
                ("", _drought_table(cases, year)),
                ("Figs. 16 and 17", _drought(firsts, year)),
            ],
        )


def _upper_bounds(run: RunResults) -> pd.Series:
    return run.convergence["forward_mean"] + run.convergence["cut_excess"]


def _gaps(trees: Sequence[RunResults]) -> pd.DataFrame:
    rows = []
    for run in trees:
        bound = run.summary["bound"]
        plain, gap = (
            _gap_percent(run, upper)
            for upper in (run.convergence["forward_mean"], _upper_bounds(run))
        )
        rows.append(
            {
                "Case": run.name,
                "Bound": amount(bound),
                "Cost of its policy": amount(run.convergence["forward_mean"].iloc[-1]),
                "Iterations": run.summary["iterations"],
                "Plain gap": f"{plain:.4f}%",
                "Gap of section 2.5": f"{gap:.4f}%",
            }
        )
    return pd.DataFrame(rows)


def _tree_figure(trees: Sequence[RunResults]) -> Figure:
    figure, axes = panels([run.name for run in trees], "iteration", "cost (currency)")
    for panel, run in zip(axes, trees, strict=True):
        iterations = run.convergence["iteration"]
        panel.plot(iterations, run.convergence["bound"], label="lower bound", **line_style(0))
        panel.plot(iterations[1:], _upper_bounds(run)[1:], label="upper bound", **line_style(1))
        money_axis(panel)
    return figure


def _bounds(cases: Sequence[RunResults]) -> Figure:
    figure, (panel,) = panels([""], "iteration", "bound (currency)")
    draw_bounds(panel, cases, [run.name for run in cases])
    return figure


def _operating_costs(run: RunResults) -> pd.Series:
    rows = run.simulated("costs", "scenario", "stage", "total", "invented_water")
    discount = run.settings.horizon.discount_factor ** (rows["stage"] - 1)
    return ((rows["total"] - rows["invented_water"]) * discount).groupby(rows["scenario"]).sum()


def _mean_storage(run: RunResults) -> float:
    return float(stored_percent(run).mean(axis=None))


def _invented_mm3(run: RunResults) -> float:
    return float(
        run.simulated("invented_water", "volume_mm3").to_numpy().sum() / run.scenarios_read
    )


def _operation(cases: Cases) -> pd.DataFrame:
    figures: dict[str, Measure] = {
        "Bound": lambda run: run.summary["bound"],
        "Operating cost": lambda run: _operating_costs(run).mean(),
        "Invented water (Mm³)": _invented_mm3,
        "Mean stored energy (%)": _mean_storage,
    }
    return figure_table(cases, figures)


def _claims(cases: Cases) -> Iterator[Claim]:
    if {"trunc", "pen"} <= cases.keys():
        percent = abs(cases["trunc"][0].summary["bound"]) / 100 or 1
        higher = bounds_compared(cases, "pen", "trunc").over(percent)
        yield higher.claim("pen has a higher bound than trunc (%)", 1)
    simulated = [name for name in CASES if name in cases and cases[name][0].simulation()]
    costs = {name: [*map(_operating_costs, cases[name])] for name in simulated}
    for (name, other), percent in PERCENT_DEARER.items():
        if {name, other} <= costs.keys():
            unit = abs(pd.concat(costs[other]).mean()) / 100 or 1
            cost = Difference.by_scenario(costs[name], costs[other]).over(unit)
            text = f"{name} costs more to operate than {other} (%)"
            yield cost.at_least(NEGLIGIBLE_PERCENT).claim(text, percent, sized=True)
    for name in (name for name in ("pen", "ov-trunc-pen") if {name, "trunc"} <= costs.keys()):
        storage = compared(cases, _mean_storage, name, "trunc").at_least(NEGLIGIBLE_PERCENT)
        yield storage.claim(f"{name} stores more than trunc (% of full)", 1)


def _out_of_sample(cases: Sequence[RunResults]) -> Figure:
    horizon = cases[0].settings.horizon
    figure, (boxes, storage) = panels(["", ""], stage_label(horizon), "mean stored energy (%)")
    draw_boxes(
        boxes, {run.name: _operating_costs(run) for run in cases}, "operating cost (currency)"
    )
    for number, run in enumerate(cases):
        storage.plot(stored_percent(run).mean(axis=1), label=run.name, **line_style(number))
    return figure


def _driest_year(run: RunResults) -> int:
    history = run.study.tables["inflow"].set_index("date").sum(axis=1)
    years = run.simulated("costs", "scenario", kind="simulate_history")["scenario"].unique()
    skipped = run.study.calendar.seasons[0] - 1
    return int(min(years, key=lambda y: history[str(y) :].iloc[skipped:][:DROUGHT_STAGES].sum()))


def _in_drought(run: RunResults, year: int) -> list[pd.Series]:
    tables = (figure(run, "simulate_history") for figure in (main_price, stored_percent))
    return [table[year].iloc[:DROUGHT_STAGES] for table in tables]


def _peak_price(year: int, run: RunResults) -> float:
    return float(_in_drought(run, year)[0].max())


def _drought_storage(year: int, run: RunResults) -> float:
    return float(_in_drought(run, year)[1].mean())


def _drought_table(cases: Cases, year: int) -> pd.DataFrame:
    figures = {"Highest price": _peak_price, "Mean stored energy (%)": _drought_storage}
    return figure_table(cases, {title: partial(of, year) for title, of in figures.items()})


def _drought_claims(cases: Cases) -> Iterator[Claim]:
    if not ({"trunc", "pen"} <= cases.keys() and cases["pen"][0].simulation("simulate_history")):
        return
    year = _driest_year(cases["pen"][0])
    price, storage = (
        compared(cases, partial(of, year), "trunc", "pen") for of in (_peak_price, _drought_storage)
    )
    yield price.claim("In a drought, trunc has a higher price peak than pen (per MWh)", 1)
    text = "In a drought, trunc stores less than pen (% of full)"
    yield storage.at_least(NEGLIGIBLE_PERCENT).claim(text, -1)


def _drought(cases: Sequence[RunResults], year: int) -> Figure:
    figure, axes = panels(["", ""], f"{cases[0].settings.horizon.stage} from {year}", "")
    for number, run in enumerate(cases):
        for panel, series in zip(axes, _in_drought(run, year), strict=True):
            panel.plot(series, label=run.name, **line_style(number))
    axes[0].set_ylabel("price (currency/MWh)")
    axes[1].set_ylabel("stored energy (%)")
    return figure
