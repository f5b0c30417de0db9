"""The report of a study, in the order of a planner's questions."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from hydrosddp.report import (
    income,
    plan_tables,
    ranking,
    run_tables,
    tables,
    value_figures,
    value_tables,
)
from hydrosddp.report.answer import all_warnings, answers, for_the_terminal
from hydrosddp.report.area_outlook import (
    CHARTED,
    area_outlook,
    by_year,
    has_demand,
    outlook_figure,
)
from hydrosddp.report.cascade_figure import cascade_figure
from hydrosddp.report.convergence_figure import convergence_figure
from hydrosddp.report.document import Exhibit, Section, write_document
from hydrosddp.report.drawing import EXTREMES
from hydrosddp.report.inflow_figure import annual_figure, forecast_figure, inflow_figure
from hydrosddp.report.operation_figures import (
    ENERGY,
    HYDRO,
    LEVEL,
    PRICE,
    RESERVE,
    VOLUME,
    Quantity,
    duration_figure,
    spread_figure,
)
from hydrosddp.report.results import RunResults, StudyResults
from hydrosddp.report.water_use import planes, spill
from hydrosddp.review.droughts import droughts
from hydrosddp.simulation.layout import FORMS
from hydrosddp.watercourse.reading import read_modules

BANDS = "A line is the mean, and its band holds 8 scenarios in 10."
Runs = Sequence[RunResults]


def write_report(results: StudyResults, file: Path, workers: int = 1) -> str:
    """Returns its answer in short, for the terminal."""
    runs, warnings = results.runs, all_warnings(results)
    write_document(
        file, results.name, results.description, warnings, sections(runs), answers(runs), workers
    )
    return for_the_terminal(results, warnings)


def sections(runs: Runs) -> Iterator[Section]:
    questions = (
        _outlook,
        _water_values,
        _first_stage,
        _income,
        _money,
        _operation,
        _limits,
        _trust,
        _differences,
        _inputs,
    )
    return (question(runs) for question in questions)


def _outlook(runs: Runs) -> Section:
    outlooks = {run.name: area_outlook(run) for run in runs}
    return Section(
        "Will there be enough, and at what price?",
        "Each figure is a mean over the scenarios, with the range that holds 8 in 10 of them. "
        "Stored energy is that above the dead storage, at the end of the year or the horizon. "
        "Inflow energy is set against the history's mean for the same time of year. The deficit "
        "risk is the share of scenarios in which any demand goes unserved in that year.",
        [
            *((f"{run.name}: by area and year", by_year(run, outlooks[run.name])) for run in runs),
            *((title, outlook_figure(runs, outlooks, title)) for title in CHARTED),
        ],
    )


def _water_values(runs: Runs) -> Section:
    return Section(
        "What is water worth?",
        "A water value is what one more unit in a reservoir will earn or save later. A plant "
        'should run when the price is above its figure under "Generate above". In the figures, the '
        "other reservoirs and the inflow stand at their means. Pale cells and dotted lines are "
        "fillings that training has not tried, so their values are rough. Ponds are in the tables "
        "only.",
        [exhibit for run in runs if run.reservoirs for exhibit in _values_of(run)],
    )


def _values_of(run: RunResults) -> Iterator[tuple[str, Exhibit]]:
    horizon = run.settings.horizon
    first = f"at the end of the first {horizon.stage}"
    yield f"{run.name}: now, on {horizon.start}", value_tables.values_now(run)
    yield (
        f"{run.name}: how the values have moved since the earlier run, {first}",
        value_tables.moves(run),
    )
    yield f"{run.name}: by filling, {first}", value_figures.first_stage_figure(run)
    for river, figure in value_figures.water_value_maps(run):
        yield f"{run.name}: by date and filling. {river}", figure
    yield f"{run.name}: half full, by price state", value_figures.price_state_figure(run)


def _first_stage(runs: Runs) -> Section:
    return Section(
        f"What is the plan for this {runs[0].settings.horizon.stage}?",
        "The figures are means over the inflows that the first stage can have.",
        [(run.name, plan_tables.first_stage_plan(run)) for run in runs],
    )


def _income(runs: Runs) -> Section:
    exhibits: list[tuple[str, Exhibit]] = []
    runs = [run for run in runs if len(run.income)]
    for run in runs:
        exhibits.append((f"{run.name}: by year", income.income_by(run.income, months=False)))
    exhibits.append(("By month", income.income_figure({run.name: run.income for run in runs})))
    for run in runs:
        exhibits.append((f"{run.name}: by month", income.income_by(run.income, months=True)))
        caption = f"{run.name}: the standard deviation of a year's mean price"
        exhibits.append((caption, income.price_spread(run.study.tables.get("price_spread"))))
    return Section(
        "What may the year earn?",
        "Income is sales and hedges, less all costs. It is not discounted, and leaves out "
        "stored water. One scenario in ten lies under the column 10%, and the worst tenth is the "
        "mean of those. The price captured is the sales over the energy sold, net of pumping. "
        f"{BANDS}",
        exhibits,
    )


def _money(runs: Runs) -> Section:
    return Section(
        "Where does the money come from?",
        "The figures are means over the simulated scenarios, discounted to the start. In a profit, "
        "what is paid is negative. In a cost, what is earned is negative. The total counts the "
        "water that is left at the end, which can be worth more than all of the operation.",
        [("", plan_tables.money(runs))],
    )


def _operation(runs: Runs) -> Section:
    records = {
        "simulate_history": "in every year of the history",
        "simulate_observed": "on the observed inflow",
    }
    return Section(
        "How will the system run?",
        f"{BANDS} For the history, the band holds all years. Where an area has no given price, "
        "its price is the cost of supplying one more MWh. A lake spills before it is full only if "
        "that pays, to feed a plant below or to keep a limit.",
        [
            *(
                (f"{run.name}: generation and spill", plan_tables.annual_totals(run))
                for run in runs
            ),
            ("Spill from lakes, over the horizon", spill(runs)),
            ("The largest lakes", spread_figure(runs, VOLUME)),
            ("Their levels", spread_figure(runs, LEVEL)),
            ("Stored energy", spread_figure(runs, ENERGY)),
            ("Generation", spread_figure(runs, HYDRO)),
            ("Reserve", spread_figure(runs, RESERVE)),
            *(
                (title, spread_figure(runs, Quantity(form.name, form.entity[0], column, unit)))
                for form in FORMS.values()
                for column, title, unit in form.charts
            ),
            ("Prices", None if any(map(has_demand, runs)) else spread_figure(runs, PRICE)),
            ("Duration of generation", duration_figure(runs, HYDRO)),
            ("Duration of prices", duration_figure(runs, PRICE)),
            *(
                (f"{what} {where}", spread_figure(runs, quantity, EXTREMES, kind))
                for kind, where in records.items()
                for what, quantity in (("Stored energy", ENERGY), ("Prices", PRICE))
            ),
        ],
    )


def _limits(runs: Runs) -> Section:
    return Section(
        "Which limits are broken?",
        "A limit can be broken at a penalty. The figures are totals over the horizon, as means "
        "over the scenarios. Water is invented where negative inflow or evaporation would take "
        "more than a lake holds. Truncation and the optimal value invent it for free, so the cost "
        "looks better than it is. With feasibility cuts, only the total penalty is known.",
        [
            ("", tables.shortfalls(runs)),
            ("The costliest limits", tables.violations(runs)),
            ("Invented water", tables.invented_water(runs)),
        ],
    )


def _trust(runs: Runs) -> Section:
    return Section(
        "Has it converged?",
        "The bound is the best that any policy could do in the model that was trained. The "
        "simulated mean is what this policy did on fresh scenarios. The gap is how far it falls "
        "short of the bound. An exact bound tends to the optimum. A relaxation stays better than "
        "the optimum, and an approximation may lie on either side of it. A bound that has "
        "converged is flat. Without risk aversion it also lies within the band of the forward "
        "passes, which are training's own trials. Intervals are 95%.",
        [
            ("", run_tables.bounds(runs)),
            ("Convergence. The first iterations may be off the scale", convergence_figure(runs)),
            (
                "Feasibility cuts. A violation is energy that they allow and the river cannot "
                "give, as a share of a stage at full power",
                tables.feasibility_cuts(runs),
            ),
            ("Head: how far the power that training assumes is from the true power", planes(runs)),
        ],
    )


def _differences(runs: Runs) -> Section:
    contenders = [ranking.Contender(r.name, r.study.calendar.hours.sum(), r.costs()) for r in runs]
    return Section(
        "How do the runs differ?",
        ranking.TEXT,
        [
            ("Which is best", ranking.ranking(contenders)),
            ("What they were given", run_tables.settings_that_differ(runs)),
            ("What they gave", run_tables.outcomes(runs)),
        ],
    )


def _inputs(runs: Runs) -> Section:
    first_with_model = [*{run.files["inflow"][0]: run for run in reversed(runs)}.values()][::-1]
    return Section(
        "What went in?",
        f"Inflow is shown by series, before it is scaled to the modules. {BANDS} Droughts are "
        "those of the total inflow energy. Their spread is a standard deviation, as a share of the "
        "mean, and a spell is dry if it would be among the history's driest 5%. If the model has "
        "too few, try inflow.match_annual, or with many series inflow.model: regional.",
        [
            (
                "The watercourses. Water flows down",
                cascade_figure(read_modules(runs[0].study.tables)),
            ),
            (f"Forecast of {runs[0].name}", forecast_figure(runs[0])),
            *((f"Inflow of {run.name}", inflow_figure(run)) for run in first_with_model),
            *(
                (f"Droughts of {run.name}", droughts(run.study, run.inflow))
                for run in first_with_model
            ),
            *((f"Annual totals of {run.name}", annual_figure(run)) for run in first_with_model),
        ],
    )
