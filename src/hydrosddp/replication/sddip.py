"""Hjelmeland, Zou, Helseth and Ahmed: non-convex scheduling by SDDiP."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from hydrosddp.replication.comparing import (
    Runs,
    pick,
    size_text,
)
from hydrosddp.replication.page import write_replication
from hydrosddp.replication.seed_noise import (
    Cases,
    Claim,
    Difference,
    by_case,
    compared,
)
from hydrosddp.replication.single_mip import single_mip_optimum
from hydrosddp.report.document import Section
from hydrosddp.report.drawing import line_style, money_axis, panels
from hydrosddp.report.results import RunResults, StudyResults, paired_difference
from hydrosddp.report.tables import DASH, amount
from hydrosddp.units import HOURS_PER_YEAR


class PaperRow(NamedTuple):
    gap_percent: float
    seconds: int
    theorem_gap_percent: float | None = None


TABLES = {
    "i": {
        "binary-b": PaperRow(13.89, 16_792),
        "binary-sb": PaperRow(4.13, 17_716),
        "binary-sb-i": PaperRow(3.87, 30_277),
        "approximate-b": PaperRow(12.88, 742),
        "approximate-sb": PaperRow(3.63, 1_176),
    },
    "ii": {
        "binary-b": PaperRow(60.66, 11_788, 11.24),
        "binary-sb": PaperRow(48.09, 13_896, 7.37),
        "binary-sb-i": PaperRow(48.10, 18_966, 7.50),
        "approximate-b": PaperRow(60.50, 2_279, 10.80),
        "approximate-sb": PaperRow(47.98, 2_869, 7.15),
    },
}
TABLES["loose"] = TABLES["i"]
CASES = {"i": "case I", "ii": "case II", "loose": "case I, loose units"}
CHECKS = {"check-b": "B", "check-sb": "SB", "check-sb-l": "SB+L", "check-sb-i": "SB+I"}
FIG_4_PERCENT = {("check-sb", "check-b"): -1.25, ("check-sb-l", "check-sb"): -1.25}
SOLVERS_PERCENT = 0.01  # of a bound, within which the solvers' tolerances can move it
ALIKE_POINTS = 1  # of a gap; the paper's differ by at most half a point
LEAD = (
    "M. N. Hjelmeland, J. Zou, A. Helseth and S. Ahmed, Nonconvex Medium-Term Hydropower "
    "Scheduling by Stochastic Dual Dynamic Integer Programming. The paper's data is not public. "
    "Unless the study has its own, the units and the reserve price here are assumed. Tables and "
    "figures show the first seed. B, SB, L and I are Benders, strengthened Benders, Lagrangian and "
    "integer optimality cuts."
)


def write_page(systems: Sequence[StudyResults], file: Path) -> None:
    cases = {name: case for system in systems for name, case in by_case(system).items()}
    warnings = [warning for system in systems for warning in system.warnings]
    firsts = {name: case[0] for name, case in cases.items()}
    write_replication(file, "SDDiP", LEAD, warnings, _claims(cases), _sections(firsts))


def _gap_percent(run: RunResults) -> float:
    return 100 * (1 - (_lower_bound(run) or 0.0) / run.summary["bound"])


def _claims(cases: Cases) -> Iterator[Claim]:
    """The loose units were chosen to show the paper's effect, so they are no evidence for it."""
    for (stronger, weaker), percent in FIG_4_PERCENT.items():
        if {stronger, weaker} <= cases.keys():
            bounds = [cases[name][0].summary["bound"] for name in (stronger, weaker)]
            # With one inflow, no seed changes anything.
            change = Difference(100 * (bounds[0] / bounds[1] - 1), 0.0).at_least(SOLVERS_PERCENT)
            yield change.claim(f"{CHECKS[stronger]} ends below {CHECKS[weaker]} (%)", percent, True)
    simulated = {name: runs for name, runs in cases.items() if _lower_bound(runs[0]) is not None}
    for case in ("i", "ii"):
        paper = {f"{case}-{name}": row.gap_percent for name, row in TABLES[case].items()}
        for states in ("binary", "approximate"):
            names = f"{case}-{states}-sb", f"{case}-{states}-b"
            if {*names} <= simulated.keys():
                text = f"{CASES[case]}, {states} states: SB has a smaller gap than B (points)"
                size = round(paper[names[0]] - paper[names[1]], 2)
                yield compared(simulated, _gap_percent, *names).claim(text, size, sized=True)
        if {*(names := (f"{case}-binary-sb", f"{case}-approximate-sb"))} <= simulated.keys():
            text = f"{CASES[case]}: binary states give about the gap of continuous ones (points)"
            yield compared(simulated, _gap_percent, *names).claim_within(text, ALIKE_POINTS)
            seconds = compared(simulated, lambda run: run.summary["train_seconds"], *names)
            yield seconds.claim(f"{CASES[case]}: binary states take longer (s)", 1)
    if {*(names := ("ii-approximate-sb", "i-approximate-sb"))} <= simulated.keys():
        wider = compared(simulated, _gap_percent, *names)
        yield wider.claim("Uncertain prices widen the gap (points)", 44.4, sized=True)


def _sections(runs: Runs) -> Iterator[Section]:
    if checks := pick(runs, *CHECKS):
        yield _validation(checks)
    if cases := [run for name, run in runs.items() if name.partition("-")[0] in CASES]:
        gaps = {case: _gap_table(runs, case) for case in TABLES}
        yield Section(
            "Bounds and gaps",
            f"{size_text(cases[0])} The lower bound is the simulated mean less its 95% half-width, "
            "on training's own openings. Binary states round water down, so their bound is one on "
            "the rounded problem. A gap is a share of the upper bound, and money includes "
            "the end value of water. The paper's second gap is against case I's Benders bound, "
            "which is no bound on case II: a producer gains from prices that vary. Theorem 1 "
            "holds for the run theorem-1, which keeps eq. 6 and takes the expected price. "
            "The loose units are assumed to be poor at part load, where they sell reserve.",
            [
                ("Table I: uncertain inflow", gaps["i"]),
                ("Table II: uncertain inflow and price", gaps["ii"]),
                ("Table I again, with loose units", gaps["loose"]),
                ("Fig. 5: bounds, and forward means as dots", _convergence(runs)),
            ],
        )
    if "min-inflow" in runs:
        yield Section(
            "Discharge rules: an auxiliary bound, or strengthened cuts?",
            f"{size_text(runs['min-inflow'])} All policies are simulated under the exact rule, on "
            "the same scenarios. Intervals are 95%, from paired differences.",
            [("", _rule_table(runs))],
        )


def _validation(checks: Sequence[RunResults]) -> Section:
    optimum = single_mip_optimum(checks[0])
    base = optimum or min(run.summary["bound"] for run in checks)
    figure, (panel,) = panels([""], "iteration", "upper bound (% of the optimum)")
    for number, run in enumerate(checks):
        bounds = run.convergence.set_index("iteration")["bound"].iloc[2:]
        panel.plot(100 * bounds / base, label=CHECKS[run.name], **line_style(number))
    panel.axhline(100, color="black", lw=0.8)
    rows = [
        {
            "Cuts": CHECKS[run.name],
            "Bound over the optimum": f"{run.summary['bound'] / base - 1:.3%}",
        }
        for run in checks
    ]
    source = "all stages as one MIP" if optimum else "the lowest bound, for want of a proven one"
    return Section(
        "Validation",
        f"{size_text(checks[0])} Inflow is at its mean, and states are binary. The optimum is that "
        f"of {source}. In the paper, B stops about 2.5% above it and SB about half as far, and "
        "SB+L reaches it after 567 iterations.",
        [("Fig. 4", figure), ("", pd.DataFrame(rows))],
    )


def _lower_bound(run: RunResults) -> float | None:
    mean, ci95 = run.summary["simulated_mean"], run.summary["simulated_ci95"]
    return None if mean is None else mean - (ci95 or 0.0)


def _gap_table(runs: Runs, case: str) -> pd.DataFrame:
    rows = []
    for name, paper in TABLES[case].items():
        run = runs.get(f"{case}-{name}")
        if run is None or (lower := _lower_bound(run)) is None:
            continue
        upper = run.summary["bound"]
        row = {"Run": name, "Upper": amount(upper), "Lower": amount(lower)}
        row |= {"Gap": f"{1 - lower / upper:.2%}", "Paper": f"{paper.gap_percent:.2f}%"}
        if paper.theorem_gap_percent:
            for title, other in (("Theorem 1", "theorem-1"), ("case I", "i-approximate-b")):
                if other in runs:
                    row[f"Gap to {title}"] = f"{1 - lower / runs[other].summary['bound']:.2%}"
            row["Paper's second gap"] = f"{paper.theorem_gap_percent:.2f}%"
        seconds = f"{run.summary['train_seconds']:,.0f}"
        rows.append(row | {"Training (s)": seconds, "Paper (s)": f"{paper.seconds:,}"})
    return pd.DataFrame(rows)


def _convergence(runs: Runs) -> Figure:
    figure, axes = panels(list(CASES.values()), "iteration", "profit (currency)")
    for panel, case in zip(axes, CASES, strict=True):
        for number, name in enumerate(("binary-sb", "approximate-sb")):
            for run in pick(runs, f"{case}-{name}"):
                table, style = run.convergence.set_index("iteration").iloc[2:], line_style(number)
                panel.plot(table["bound"], label=name, **style)
                panel.plot(table["forward_mean"], ".", color=style["color"], markersize=4)
        money_axis(panel)
    return figure


def _rule_table(runs: Runs) -> pd.DataFrame:
    reference, rows = runs["min-inflow"].costs(), []
    for run in pick(runs, "min-inflow", "relaxed", "strengthened"):
        summary, costs, gain = run.summary, run.costs(), DASH
        if costs is not None and reference is not None and run.name != "min-inflow":
            years = run.study.calendar.hours.sum() / HOURS_PER_YEAR
            gain = amount(*paired_difference(reference / years, costs / years))
        rows.append(
            {
                "Policy": run.name,
                "Bound": amount(summary["bound"]),
                "Simulated profit": amount(summary["simulated_mean"], summary["simulated_ci95"]),
                "Over min-inflow, a year": gain,
                "Training (s)": f"{summary['train_seconds']:,.0f}",
            }
        )
    return pd.DataFrame(rows)
