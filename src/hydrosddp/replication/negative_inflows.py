"""Larroyd et al. (2022): negative inflows in long-term hydrothermal scheduling."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.replication.comparing import (
    draw_bounds,
    order_verdict,
    pick,
    runs_by_name,
    sign_verdict,
    size_text,
)
from hydrosddp.replication.operation import draw_boxes, main_price, stored_percent
from hydrosddp.report import tables
from hydrosddp.report.document import Section, write_document
from hydrosddp.report.drawing import line_style, money_axis, panels, stage_label
from hydrosddp.report.inflow_figure import inflow_figure
from hydrosddp.report.results import RunResults, StudyResults, paired_difference
from hydrosddp.report.tables import DASH, amount

CASES = ("trunc", "ov-trunc", "trunc-pen", "ov-trunc-pen", "pen", "ov-pen")
TREES = ("tree-trunc", "tree-trunc-pen", "tree-pen")
# From the paper's text: trunc is 15% above the best, pen 11% below trunc, and 2% above ov-pen.
PERCENT_OVER_TRUNC = {"ov-trunc-pen": -13, "ov-trunc": -13, "ov-pen": -12.7, "pen": -11, "trunc": 0}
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
    write_document(
        file, "Replication: negative inflows", LEAD, results.warnings, _sections(results)
    )


def _sections(results: StudyResults) -> Iterator[Section]:
    cases, trees = (pick(runs_by_name(results), *names) for names in (CASES, TREES))
    yield Section(
        "The whole tree",
        "Two openings a stage. The upper bound of section 2.5 adds by how much the cuts lie above "
        f"the truncated problems. In the paper every gap closes to {PAPER_GAP_PERCENT}%, and "
        "truncation ends lowest. Equal bounds mean that no inflow in the tree is negative.",
        [("", _gaps(trees)), ("Fig. 12", _tree_figure(trees) if trees else None)],
    )
    if not cases:
        return
    yield Section(
        "Training",
        f"{results.description} {size_text(cases[0])} In the paper, the cases with a penalty have "
        "the highest bounds.",
        [("Fig. 11: inflow", inflow_figure(cases[0])), ("Fig. 13: bounds", _bounds(cases))],
    )
    simulated = [run for run in cases if run.simulation()]
    costs = {run.name: _operating_costs(run) for run in simulated}
    findings, order = _findings(costs)
    yield Section(
        "Out of sample",
        "Each policy meets the same scenarios, and treats negative inflow as its forward pass did. "
        "Operating cost leaves out the penalty on invented water. Intervals are 95%, from paired "
        "differences. In the paper, truncation costs the most and stores the least.",
        [
            ("", findings),
            ("", order),
            ("Invented water", tables.invented_water(cases)),
            ("Figs. 14 and 15", _out_of_sample(simulated, costs) if simulated else None),
        ],
    )
    if recorded := [run for run in cases if run.simulation("simulate_history")]:
        year = _driest_year(recorded[0])
        yield Section(
            "A drought",
            f"The driest {DROUGHT_STAGES} stages of the history start in {year}. In the paper's "
            "drought, truncation has the sharpest price peak and the least storage.",
            [("", _drought_table(recorded, year)), ("Figs. 16 and 17", _drought(recorded, year))],
        )


def _upper_bounds(run: RunResults) -> pd.Series:
    return run.convergence["forward_mean"] + run.convergence["cut_excess"]


def _gaps(trees: Sequence[RunResults]) -> pd.DataFrame:
    rows = []
    for run in trees:
        bound = run.summary["bound"]
        plain, gap = (
            100 * (upper.iloc[-1] - bound) / (abs(bound) or 1)
            for upper in (run.convergence["forward_mean"], _upper_bounds(run))
        )
        rows.append(
            {
                "Case": run.name,
                "Bound": amount(bound),
                "Iterations": run.summary["iterations"],
                "Plain gap": f"{plain:.4f}%",
                "Gap of section 2.5": f"{gap:.4f}%",
                "Verdict": "closes" if abs(gap) <= PAPER_GAP_PERCENT else "DOES NOT CLOSE",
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


def _findings(costs: dict[str, pd.Series]) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    if "trunc" not in costs:
        return None, None
    rows, percents, one_percent = [], {}, abs(costs["trunc"].mean()) / 100
    noise = NEGLIGIBLE_PERCENT
    for name, own in costs.items():
        percents[name], ci95 = paired_difference(own / one_percent, costs["trunc"] / one_percent)
        in_paper, noise = PERCENT_OVER_TRUNC.get(name), max(noise, ci95)
        verdict = in_paper and sign_verdict(in_paper, percents[name], max(ci95, NEGLIGIBLE_PERCENT))
        rows.append(
            {
                "Case": name,
                "Operating cost": amount(own.mean()),
                "Over trunc, paper": f"{in_paper:+.0f}%" if in_paper else DASH,
                "Over trunc, here": f"{percents[name]:+.2f} ± {ci95:.2f}%",
                "Verdict": verdict or DASH,
            }
        )
    order = order_verdict("costs", PERCENT_OVER_TRUNC, percents, noise)
    return pd.DataFrame(rows), pd.DataFrame([order])


def _out_of_sample(cases: Sequence[RunResults], costs: dict[str, pd.Series]) -> Figure:
    horizon = cases[0].settings.horizon
    figure, (boxes, storage) = panels(["", ""], stage_label(horizon), "mean stored energy (%)")
    draw_boxes(boxes, costs, "operating cost (currency)")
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


def _drought_table(cases: Sequence[RunResults], year: int) -> pd.DataFrame:
    rows = []
    for run in cases:
        price, stored = _in_drought(run, year)
        figures = {
            "Highest price": amount(price.max()),
            "Mean stored energy": f"{stored.mean():.1f}%",
        }
        rows.append({"Case": run.name} | figures)
    return pd.DataFrame(rows)


def _drought(cases: Sequence[RunResults], year: int) -> Figure:
    figure, axes = panels(["", ""], f"{cases[0].settings.horizon.stage} from {year}", "")
    for number, run in enumerate(cases):
        for panel, series in zip(axes, _in_drought(run, year), strict=True):
            panel.plot(series, label=run.name, **line_style(number))
    axes[0].set_ylabel("price (currency/MWh)")
    axes[1].set_ylabel("stored energy (%)")
    return figure
