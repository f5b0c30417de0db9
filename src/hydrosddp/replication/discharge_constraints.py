"""Helseth, Mo, Hågenvik and Schäffer (2022): state-dependent discharge constraints."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from hydrosddp.errors import RunError
from hydrosddp.replication import discharge_figures as figures
from hydrosddp.replication.comparing import size_text
from hydrosddp.replication.page import write_replication
from hydrosddp.replication.seed_noise import (
    Case,
    Cases,
    Claim,
    Difference,
    bounds_compared,
    by_case,
    compared,
    weakest,
)
from hydrosddp.report.document import Section
from hydrosddp.report.drawing import EXTREMES
from hydrosddp.report.inflow_figure import inflow_figure
from hydrosddp.report.results import RunResults, StudyResults
from hydrosddp.report.tables import DASH, amount
from hydrosddp.simulation.rule_audit import AUDITED, stages_breaking_rule
from hydrosddp.units import HOURS_PER_YEAR
from hydrosddp.watercourse.reading import read_modules


class PaperSystem(NamedTuple):
    title: str
    table: str
    gains: Mapping[str, Mapping[str, float]]  # thousand euros a year over REF, by year and case
    bounds_figure: str
    water_value_figures: str
    water_value_weeks: Sequence[int]
    trajectory_figure: str


SYSTEMS = (
    PaperSystem(
        "System 1",
        "Table 1",
        {
            "2018": {"slin": 205, "elin-min": 252, "elin-med": 301},
            "2020": {"slin": 9, "elin-min": 11, "elin-med": 8},
        },
        "Fig. 8",
        "Figs. 9 and 10",
        (15, 30),
        "Fig. 11",
    ),
    PaperSystem(
        "System 2",
        "Table 2",
        {
            "2018": {"slin": 2107, "elin-min": 2565, "elin-med": 2329},
            "2020": {"slin": 463, "elin-min": 628, "elin-med": 534},
        },
        "Fig. 13",
        "Figs. 15 and 16",
        (20,),
        "Fig. 17",
    ),
)
CASES = ("ref", "slin", "elin-min", "elin-med")  # each tighter than the one before
LEAD = (
    "A. Helseth, B. Mo, H. O. Hågenvik and L. E. Schäffer, Hydropower Scheduling with "
    "State-Dependent Discharge Constraints: An SDDP Approach, J. Water Resour. Plann. Manage., "
    "2022. The paper's data is not public, so only sign, order and rough size can be compared."
)


def write_page(systems: Sequence[StudyResults], file: Path) -> None:
    pairs = list(zip(SYSTEMS, systems, strict=False))
    claims = [claim for paper, results in pairs for claim in _claims(paper, by_case(results))]
    sections = (section for pair in pairs for section in _sections(*pair))
    warnings = [warning for system in systems for warning in system.warnings]
    write_replication(file, "discharge constraints", LEAD, warnings, claims, sections)


def _gain(case: Case, reference: Case) -> Difference | None:
    """In thousands a year."""
    costs, before = ([run.costs() for run in runs] for runs in (case, reference))
    if costs[0] is None or before[0] is None:
        return None
    years = case[0].study.calendar.hours.sum() / HOURS_PER_YEAR
    return Difference.by_scenario(before, costs).over(1000 * years)


def _claims(paper: PaperSystem, cases: Cases) -> Iterator[Claim]:
    for year, gains in paper.gains.items():
        of_year = {case: cases[f"{case}-{year}"] for case in CASES if f"{case}-{year}" in cases}
        where, in_paper = f"{paper.title}, {year}", {"ref": 0, **gains}
        for looser, tighter in pairwise(of_year):
            if gain := _gain(of_year[tighter], of_year[looser]):
                text = f"{where}: what {tighter} earns over {looser} (thousands a year)"
                yield gain.claim(text, in_paper[tighter] - in_paper[looser], sized=True)
        if len(of_year) == len(CASES):
            steps = (bounds_compared(of_year, *pair).over(1000) for pair in pairwise(CASES))
            text = f"{where}: each tighter case has a lower bound (thousands, the least clear step)"
            yield weakest(steps).claim(text, 1)
    if paper.table == "Table 2" and {"elin-med-2018", "elin-min-2018"} <= cases.keys():
        slack = compared(cases, _slack_solves, "elin-med-2018", "elin-min-2018")
        yield slack.claim(f"{paper.title}, 2018: elin-med misses its bound in more LPs", 1)


def _slack_solves(run: RunResults) -> float:
    return float(run.convergence["slack_solves"].iloc[-1])


def _penalty_sweep(cases: Cases) -> pd.DataFrame:
    rows = []
    for name, runs in cases.items():
        hydro, year = runs[0].settings.hydro, name.rpartition("-")[2]
        swept = hydro.discharge_rule == "mean_inflow" and f"ref-{year}" in cases
        if swept and (gain := _gain(runs, cases[f"ref-{year}"])):
            penalty = hydro.auxiliary_penalty_per_mwh
            row = {"Prices": year, "C, per MWh": "default" if penalty is None else f"{penalty:g}"}
            rows.append(row | {"Gain over ref (thousands a year)": amount(gain.mean)})
    return pd.DataFrame(rows if any(row["C, per MWh"] != "default" for row in rows) else [])


def _sections(paper: PaperSystem, results: StudyResults) -> Iterator[Section]:
    years: dict[str, dict[str, RunResults]] = {}
    seeded = by_case(results)
    for name, (run, *_) in seeded.items():
        case, _dash, year = name.rpartition("-")
        if case in CASES:
            years.setdefault(year, {})[case] = run
    first = results.runs[0]
    ruled = [(m.name, rule) for m in read_modules(first.study.tables) for rule in m.rules]
    if not ruled:
        raise RunError(f"{paper.title} has no discharge rule. Add a discharge_rules table.")
    module, rule = ruled[0]
    yield Section(
        f"{paper.title}: findings",
        f"{results.description} {size_text(first)} Every policy is simulated under the exact rule, "
        "on the same scenarios. Figures show the first seed. A week breaks the rule "
        "if any water leaves the closed lake, beyond what is exempt or required.",
        [
            (f"{paper.table}: annual profit over ref, in thousands", _findings(paper, seeded)),
            ("Beyond the paper: elin-med at other penalties C", _penalty_sweep(seeded)),
        ],
    )
    yield Section(
        f"{paper.title}: inputs",
        "Inflow is shown as its mean and its extremes. The paper's model meets the mean and the "
        "dry extreme.",
        [
            ("Fig. 5: inflow", inflow_figure(first, EXTREMES)),
            (
                "Fig. 4: accumulated inflow",
                figures.accumulated_inflow(years, module, rule.threshold_mm3),
            ),
            ("Fig. 6: prices", figures.prices(years)),
        ],
    )
    weeks, exempt = paper.water_value_weeks, "exempt_water_value_per_mm3"
    yield Section(
        f"{paper.title}: policies",
        "In the paper, a tighter case has a lower bound, higher water values and a fuller lake, "
        "and elin-med uses slack far more often than elin-min. The band is the range of ref.",
        [
            (f"{paper.bounds_figure}: bounds", figures.bounds(years)),
            ("Fig. 14: use of slack", figures.slack_use(years)),
            (
                f"{paper.water_value_figures}: water values",
                figures.water_values(years, module, weeks, "water_value_per_mm3"),
            ),
            (
                "The same for exempt water, the paper's reservoir 1b",
                figures.water_values(years, module, weeks, exempt)
                if rule.exempt_start_volume
                else None,
            ),
            (
                f"{paper.trajectory_figure}: mean simulated volume",
                figures.trajectories(years, module, rule.threshold_mm3),
            ),
        ],
    )


def _findings(paper: PaperSystem, cases: Cases) -> pd.DataFrame:
    rows = []
    for year, case in product(paper.gains, CASES):
        if not (runs := cases.get(f"{case}-{year}")):
            continue
        row = {"Prices": year, "Case": case, "Bound": amount(runs[0].summary["bound"])}
        reference = None if case == "ref" else cases.get(f"ref-{year}")
        if reference and (gain := _gain(runs, reference)):
            row |= {"Paper": f"{paper.gains[year][case]:,}", "Here": amount(gain.mean)}
        if runs[0].simulation():
            row["Weeks that break the rule"] = str(sum(map(_broken_stages, runs)))
        rows.append(row | {"Training (s)": f"{runs[0].summary['train_seconds']:.0f}"})
    return pd.DataFrame(rows).fillna(DASH)


def _broken_stages(run: RunResults) -> int:
    table = run.simulated("modules", *AUDITED)
    modules = read_modules(run.study.tables)
    return sum(stages_breaking_rule(table, module, run.study.calendar) for module in modules)
