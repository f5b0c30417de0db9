"""The report of a study, in the order of a planner's questions."""

from collections.abc import Sequence
from pathlib import Path

from hydrosddp.report import run_tables, tables
from hydrosddp.report.cascade_figure import cascade_figure
from hydrosddp.report.cautions import cautions
from hydrosddp.report.document import Section, write_document
from hydrosddp.report.drawing import EXTREMES
from hydrosddp.report.inflow_figure import inflow_figure
from hydrosddp.report.operation_figures import (
    ENERGY,
    HYDRO,
    LEVEL,
    PRICE,
    RESERVE,
    VOLUME,
    duration_figure,
    spread_figure,
)
from hydrosddp.report.results import RunResults, StudyResults
from hydrosddp.report.training_figures import (
    convergence_figure,
    price_state_figure,
    water_value_figure,
)
from hydrosddp.report.water_use import planes, spill
from hydrosddp.watercourse.reading import read_modules

BANDS = "Lines are means, and bands run from the 10th to the 90th percentile."


def write_report(results: StudyResults, file: Path) -> None:
    runs = results.runs
    warnings = [*(text for run in runs for text in cautions(run)), *results.warnings]
    questions = (_trust, _water_values, _operation, _limits, _differences, _inputs)
    sections = (question(runs) for question in questions)
    write_document(file, results.name, results.description, warnings, sections)


def _trust(runs: Sequence[RunResults]) -> Section:
    return Section(
        "Has it converged?",
        "The bound is the best that any policy can do in the model that was trained. An exact one "
        "tends to the optimum, a relaxation stays on its good side, and an approximation is the "
        "bound of a simpler model. The simulated mean is what this policy did on fresh scenarios, "
        "under the exact rules, and the gap is how far it falls short. Both are discounted, and "
        "include the end value of water. A converged bound is flat and, unless the run is "
        "risk-averse, lies within the forward passes' band. With many reservoirs that is not "
        "enough, and training.stop.gap measures what is left. Intervals are 95%.",
        [
            ("", run_tables.bounds(runs)),
            ("Convergence; the first iterations may be off the scale", convergence_figure(runs)),
            (
                "Feasibility cuts: the energy that they promise and the river cannot deliver, as a "
                "share of a stage at full power, on fresh schedules at their boundary",
                tables.feasibility_cuts(runs),
            ),
            (
                "Head: how far the planes that training uses lie from the true power. The "
                "simulation uses the true power",
                planes(runs),
            ),
        ],
    )


def _water_values(runs: Sequence[RunResults]) -> Section:
    valued = [run for run in runs if run.reservoirs]
    return Section(
        "What is water worth?",
        "Values are for the end of a stage, with the other reservoirs and the inflow at their "
        "means. The incremental value is that over the reservoir below, and the hydro marginal "
        "cost is the price at which the plants between start to generate. Pale cells are fillings "
        "that the last forward pass did not reach, where the values are rough.",
        [
            *((f"{run.name}: now", tables.first_water_values(run)) for run in valued),
            *((f"{run.name}: the largest reservoirs", water_value_figure(run)) for run in valued),
            *(
                (f"{run.name}: half full, by price state", price_state_figure(run))
                for run in valued
            ),
        ],
    )


def _operation(runs: Sequence[RunResults]) -> Section:
    records = (
        ("On every year of the history", "simulate_history"),
        ("On the observed inflow", "simulate_observed"),
    )
    return Section(
        "How will the system run?",
        f"{BANDS} On the history, they span the extremes. A price is given, or else the marginal "
        "cost of supply.",
        [
            ("The largest reservoirs", spread_figure(runs, VOLUME)),
            ("Their levels", spread_figure(runs, LEVEL)),
            ("Stored energy", spread_figure(runs, ENERGY)),
            (
                "Spill over the horizon, as a mean of the scenarios. A lake spills before it is "
                "full only if that pays: to feed a plant below, or to keep a limit",
                spill(runs),
            ),
            ("Generation", spread_figure(runs, HYDRO)),
            ("Reserve", spread_figure(runs, RESERVE)),
            ("Prices", spread_figure(runs, PRICE)),
            ("Duration of generation", duration_figure(runs, HYDRO)),
            ("Duration of prices", duration_figure(runs, PRICE)),
            *(
                (caption, spread_figure(runs, quantity, EXTREMES, kind))
                for caption, kind in records
                for quantity in (ENERGY, PRICE)
            ),
        ],
    )


def _limits(runs: Sequence[RunResults]) -> Section:
    return Section(
        "Which limits are broken?",
        "Totals over the horizon, as means over the simulated scenarios. Water is invented to make "
        "up for negative inflow or evaporation. Truncation and the optimal value add it free, "
        "which flatters the cost. Under feasibility cuts, only the total penalty is known.",
        [
            ("", tables.shortfalls(runs)),
            ("The costliest limits", tables.violations(runs)),
            ("Invented water", tables.invented_water(runs)),
        ],
    )


def _differences(runs: Sequence[RunResults]) -> Section:
    return Section(
        "How do the runs differ?",
        "Differences are paired by scenario, so most of the inflow's spread cancels.",
        [
            ("What they were given", run_tables.settings_that_differ(runs)),
            ("What they gave", run_tables.outcomes(runs)),
        ],
    )


def _inputs(runs: Sequence[RunResults]) -> Section:
    first_with_model = [*{run.files["inflow"][0]: run for run in reversed(runs)}.values()][::-1]
    return Section(
        "What went in?",
        "Water flows up and to the left in the diagram, to the sea. Inflow is shown by series, "
        f"before it is scaled to modules. {BANDS}",
        [
            ("Watercourses", cascade_figure(read_modules(runs[0].study.tables))),
            *((f"Inflow of {run.name}", inflow_figure(run)) for run in first_with_model),
        ],
    )
