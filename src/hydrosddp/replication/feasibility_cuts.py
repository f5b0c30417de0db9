"""Helseth and Mo: hydropower aggregation by spatial decomposition."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import pandas as pd

from hydrosddp.replication.comparing import (
    pick,
    runs_by_name,
    size_text,
    start_value,
)
from hydrosddp.replication.feasibility_figures import convergence
from hydrosddp.replication.operation import main_price
from hydrosddp.replication.page import write_replication
from hydrosddp.replication.ramping import NEGLIGIBLE_PERCENT, RAMP_PERCENT, ramp_costs, tight_ramps
from hydrosddp.replication.seed_noise import (
    Cases,
    Claim,
    Difference,
    bounds_compared,
    by_case,
    compared,
)
from hydrosddp.replication.true_costs import CASES, true_costs, won_back
from hydrosddp.report import tables
from hydrosddp.report.document import Section
from hydrosddp.report.drawing import EXTREMES
from hydrosddp.report.operation_figures import EER_GENERATION, PRICE, duration_figure, spread_figure
from hydrosddp.report.results import RunResults, StudyResults
from hydrosddp.report.tables import DASH, amount

SINGLE_CASES = tuple(f"single-{case}" for case in CASES)
# The paper's figures. It gives the single scenario's gap as about 5%.
PERCENT_OVER_REF = {"stat-fc": 5.9, "dyn-fc": 5.9, "det": 5.95}
SINGLE_PERCENT_OVER_REF = dict.fromkeys(SINGLE_CASES[1:], 5.0)
TOTAL_SECONDS = {"ref": 370, "stat-fc": 3204, "dyn-fc": 14347, "det": 229130}
EQUAL_PERCENT = 0.1  # the paper finds 0.045
LEAD = (
    "A. Helseth and B. Mo, Hydropower Aggregation by Spatial Decomposition: An SDDP Approach. The "
    "paper's data is not public, so sign and order can be compared, and size only roughly. A cost "
    "here counts stored water at its change in value over the horizon."
)


def write_page(systems: Sequence[StudyResults], file: Path) -> None:
    (results,) = systems
    claims = _claims(by_case(results))
    write_replication(file, "feasibility cuts", LEAD, results.warnings, claims, _sections(results))


def _cost(run: RunResults) -> float:
    return run.study.sign * run.summary["bound"] + start_value(run)


def _percent_over(cases: Cases, name: str, reference: str) -> Difference:
    first = cases[reference][0]
    return bounds_compared(cases, name, reference).over(first.study.sign * abs(_cost(first)) / 100)


def _single_over(cases: Cases, name: str, reference: str) -> Difference:
    """No seed changes a single scenario. The noise is what is left of both gaps."""
    run, other = cases[name][0], cases[reference][0]
    left = sum(
        abs(r.convergence["forward_mean"].iloc[-1] - r.summary["bound"]) for r in (run, other)
    )
    return Difference(_cost(run) - _cost(other), left).over(abs(_cost(other)) / 100)


def _single_claims(cases: Cases) -> Iterator[Claim]:
    if {"single-det", "single-ref"} <= cases.keys():
        rise, percent = (
            _single_over(cases, "single-det", "single-ref"),
            SINGLE_PERCENT_OVER_REF["single-det"],
        )
        yield rise.claim("In a single scenario, det costs more than ref (%)", percent, sized=True)
    for name in ("stat-fc", "dyn-fc"):
        if {f"single-{name}", "single-det"} <= cases.keys():
            text = f"In a single scenario, {name} has nearly the cost of det (%)"
            lack = _single_over(cases, "single-det", f"single-{name}")
            yield lack.claim_within(text, EQUAL_PERCENT)


def _claims(cases: Cases) -> Iterator[Claim]:
    yield from _single_claims(cases)
    for name, percent in PERCENT_OVER_REF.items():
        if {name, "ref"} <= cases.keys():
            rise = _percent_over(cases, name, "ref")
            yield rise.claim(f"{name} has a higher bound than ref (%)", percent, sized=True)
    for name in ("stat-fc", "dyn-fc"):
        if {name, "det"} <= cases.keys():
            lack = _percent_over(cases, "det", name)
            yield lack.claim_within(f"{name} has nearly the bound of det (%)", EQUAL_PERCENT)
    for faster, slower in pairwise(name for name in CASES if name in cases):
        seconds = compared(cases, lambda run: run.summary["train_seconds"], slower, faster)
        yield seconds.claim(f"{slower} trains longer than {faster} (s)", 1)
    if {"ref", "stat-fc"} <= cases.keys() and cases["ref"][0].simulation():
        price = compared(cases, lambda run: main_price(run).mean(axis=None), "stat-fc", "ref")
        yield price.claim("The cuts raise the mean price (per MWh)", 1)
    for name, percent in RAMP_PERCENT.items():
        if percent and {name, "stat-fc"} <= cases.keys():
            text = f"A ramp limit of {cases[name][0].settings.hydro.ramp_share:.0%} costs (%)"
            rise = _percent_over(cases, name, "stat-fc").at_least(NEGLIGIBLE_PERCENT)
            yield rise.claim(text, percent, sized=True)


def _sections(results: StudyResults) -> Iterator[Section]:
    runs = runs_by_name(results)
    first, *_ = pick(runs, *CASES) or results.runs
    yield Section(
        "Bounds",
        f"{results.description} {size_text(first)} In the paper, cuts of either kind "
        "raise the bound by 5.9%, and the embedded cascade by 0.045% more.",
        [
            ("", _bounds(pick(runs, *CASES), PERCENT_OVER_REF)),
            ("Fig. 7", convergence(pick(runs, *CASES), "dyn-fc")),
            ("Static cuts", tables.feasibility_cuts(pick(runs, *RAMP_PERCENT))),
        ],
    )
    yield Section(
        "Single scenario",
        "The mean inflow, known in advance, so that the two bounds meet. In the paper dyn-fc and "
        "det end at the same cost, stat-fc just below, and dyn-fc takes the most iterations.",
        [
            ("", _bounds(pick(runs, *SINGLE_CASES), SINGLE_PERCENT_OVER_REF)),
            ("Fig. 6", convergence(pick(runs, *SINGLE_CASES[1:]), *SINGLE_CASES)),
        ],
    )
    yield Section(
        "Times",
        "Seconds of training. Static cuts are computed before, and are not counted.",
        [
            ("Table I", _times(pick(runs, *CASES))),
        ],
    )
    compared = pick(runs, "ref", "stat-fc")
    yield Section(
        "Operation",
        "In the paper, cuts keep generation off its extremes, and raise prices and their spikes. "
        "The bands are the range over the scenarios.",
        [
            ("Fig. 8: generation", duration_figure(compared, EER_GENERATION)),
            ("Fig. 9: prices", spread_figure(compared, PRICE, EXTREMES)),
        ],
    )
    ramps = ramp_costs(runs)
    yield Section(
        "Ramping",
        "Every plant's discharge may change by a share of its capacity from step to step. At 100% "
        "nothing binds, and the run is stat-fc. Intervals are 95%, from paired differences.",
        [
            ("Table II", ramps),
            ("Beyond the paper: tighter limits", tight_ramps(runs)),
            ("Fig. 10: generation", duration_figure(pick(runs, *RAMP_PERCENT), EER_GENERATION)),
        ],
    )
    yield Section(
        "Beyond the paper: what each policy really costs",
        "Each policy operates the detailed watercourses, whose reservoirs carry their true volumes "
        "from week to week. The run called individual was trained on those reservoirs, so no "
        "policy can beat its bound in expectation. With many more states, it converges slowly. "
        "The first table has the first seed, and the second all.",
        [("", true_costs(runs)), ("", won_back(by_case(results)))],
    )


def _bounds(runs: Sequence[RunResults], in_paper: dict[str, float]) -> pd.DataFrame:
    cost = {run.name: _cost(run) for run in runs}
    reference, embedded = (
        next((value for name, value in cost.items() if name.endswith(case)), None)
        for case in ("ref", "det")
    )
    rows = []
    for name, value in cost.items():
        row = {"Case": name, "Bound on cost": amount(value)}
        if reference and name in in_paper:
            percent = 100 * (value - reference) / abs(reference)
            row |= {
                "Over ref, paper": f"{in_paper[name]:+.2f}%",
                "Over ref, here": f"{percent:+.2f}%",
            }
            if embedded and not name.endswith("det"):
                percent = 100 * (value - embedded) / abs(embedded)
                row["Over det, here"] = f"{percent:+.3f}%"
        rows.append(row)
    return pd.DataFrame(rows).fillna(DASH)


def _times(runs: Sequence[RunResults]) -> pd.DataFrame:
    rows = []
    for run in runs:
        elapsed = run.convergence["seconds"]
        each = elapsed.diff().fillna(elapsed).to_numpy()
        seconds = {
            "First": each[0],
            "Middle": each[len(each) // 2],
            "Last": each[-1],
            "Total": each.sum(),
        }
        row = {"Case": run.name} | {title: f"{value:,.1f}" for title, value in seconds.items()}
        if runs[0].name == "ref":
            row["Times ref, paper"] = f"{TOTAL_SECONDS[run.name] / TOTAL_SECONDS['ref']:.1f}"
            row["Times ref, here"] = f"{each.sum() / runs[0].summary['train_seconds']:.1f}"
        rows.append(row)
    return pd.DataFrame(rows)
