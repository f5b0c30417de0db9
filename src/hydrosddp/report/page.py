"""The report of a study."""

from collections.abc import Iterator
from pathlib import Path

from hydrosddp.report import tables
from hydrosddp.report.document import Section, write_document
from hydrosddp.report.drawing import EXTREMES
from hydrosddp.report.inflow_figure import inflow_figure
from hydrosddp.report.operation_figures import ENERGY, HYDRO, PRICE, VOLUME, spread_figure
from hydrosddp.report.results import StudyResults
from hydrosddp.report.training_figures import convergence_figure, water_value_figure

BANDS = "Lines are means, and bands run from the 10th to the 90th percentile."


def write_report(results: StudyResults, file: Path) -> None:
    write_document(file, results.name, results.description, results.warnings, _sections(results))


def _sections(results: StudyResults) -> Iterator[Section]:
    runs = results.runs
    yield Section(
        "Runs",
        "The bound is the best that any policy can do in the model that was trained. The simulated "
        "mean, with its 95% interval, is what this policy did on fresh scenarios, under the exact "
        "discharge rules. Both are discounted and include the end value of water. Under risk "
        "aversion the bound is a risk measure, and the two differ by design.",
        [("", tables.comparison(runs))],
    )
    yield Section(
        "Convergence",
        "Training has converged when the bound is flat and, in a risk-neutral run, lies within the "
        "95% band of the forward passes. The first iterations may be off the scale.",
        [("", convergence_figure(runs))],
    )
    yield Section(
        "Water values",
        "What stored water is worth at the end of each stage, in the largest reservoirs, with the "
        "others and the inflow at their means. Pale cells are fillings that the last forward pass "
        "did not reach, where the values are rough.",
        [(run.name, water_value_figure(run)) for run in runs if run.reservoirs],
    )
    yield Section(
        "Water values in the first stage",
        "Means over the simulated scenarios. The incremental value is that over the module below, "
        "and the hydro marginal cost is the price at which a plant starts to generate.",
        [(run.name, tables.first_water_values(run)) for run in runs],
    )
    yield Section(
        "Reservoirs",
        f"The largest reservoirs, at the end of each simulated stage. {BANDS}",
        [("", spread_figure(runs, VOLUME)), ("", spread_figure(runs, ENERGY))],
    )
    yield Section(
        "Prices and generation",
        f"Means over each stage. A price is given, or else the marginal cost of supply. {BANDS}",
        [("", spread_figure(runs, PRICE)), ("", spread_figure(runs, HYDRO))],
    )
    yield Section(
        "Recorded inflow",
        "The policies on every year of the history, as means and extremes, and on the observed "
        "sequence.",
        [
            (caption, spread_figure(runs, quantity, EXTREMES, kind))
            for caption, kind in (
                ("History", "simulate_history"),
                ("Observed", "simulate_observed"),
            )
            for quantity in (ENERGY, PRICE)
        ],
    )
    yield Section(
        "Broken limits",
        "The costliest of each run, in totals over the horizon, per scenario.",
        [("", tables.violations(runs))],
    )
    yield Section(
        "Invented water",
        "Water added to make up for negative inflow or evaporation, in totals over the horizon, "
        "per scenario. Truncation and the optimal value add it free, which flatters the cost.",
        [("", tables.invented_water(runs))],
    )
    yield Section(
        "Feasibility cuts",
        "A violation is the energy that the cuts promise and the watercourse cannot deliver, as a "
        "share of a stage at full power. It is measured on fresh schedules at the cuts' boundary.",
        [("", tables.feasibility_cuts(runs))],
    )
    first_with_model = {run.files["inflow"][0]: run for run in reversed(runs)}
    yield Section(
        "Inflow",
        f"The series that the simulation draws from, before they are scaled to modules. {BANDS}",
        [
            (run.name if len(first_with_model) > 1 else "", inflow_figure(run))
            for run in reversed(first_with_model.values())
        ],
    )
