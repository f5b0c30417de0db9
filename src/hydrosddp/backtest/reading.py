"""Reads a study for a backtest, and refuses what cannot be moved to other dates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from hydrosddp.backtest.past import Past
from hydrosddp.backtest.prices import Prices
from hydrosddp.errors import StudyError
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.schema import CALENDAR_TABLES, TABLES
from hydrosddp.study.format.settings import Settings
from hydrosddp.study.loading import read_tables
from hydrosddp.study.problems import Problems, suggestion
from hydrosddp.study.reading.study_file import Request, read_study_file
from hydrosddp.study.table import Table

OF_TODAY = ("price_states", "price_transitions")
MOST_STAGES = 10_000


class Backtest(NamedTuple):
    """What is asked for."""

    study: str
    first: str
    last: str
    every: int = 4
    run: str | None = None
    set: Sequence[str] = ()


class Read(NamedTuple):
    name: str
    run: str
    past: Past
    warnings: Sequence[str]


def read_past(asked: Backtest) -> Read:
    file, problems = Path(asked.study), Problems()
    only = [asked.run] if asked.run else []
    name, _, sources = read_study_file(Request(file, asked.set, only), problems)
    problems.raise_errors()
    if not only and len(sources) > 1:
        raise StudyError(f"--run: {file.name} has several runs. {suggestion('', sources)}")
    run = asked.run or next(iter(sources))
    files, settings = dict(sources[run].files), sources[run].settings
    assert settings, "its errors have been raised"
    left_out = [table for table in OF_TODAY if files.pop(table, None)]
    files.pop("observed_inflow", None)
    tables = read_tables(replace(sources[run], files=files), file, problems, also=["price_history"])
    if (forecast := tables.get("inflow_forecast")) and forecast.rows["issued"].isna().all():
        left_out.append("inflow_forecast")
    if (scenarios := tables.get("price_scenarios")) and {"date", "stage"} & {*scenarios.rows}:
        left_out.append("price_scenarios")
    for table in left_out:
        tables.pop(table, None)
        problems.warn(file.name, "", f"the backtest leaves out {table}, which was not known then.")
    record, seasonal = tables.pop("price_history", None), tables.pop("prices", None)
    for place, message in _refusals(settings, tables, seasonal or record, asked.every):
        problems.error(file.name, place, message)
    problems.raise_errors()
    if seasonal and "date" in seasonal.rows:
        record, seasonal = record or seasonal, None

    horizon = settings.horizon.model_copy(update={"weeks": "from_start"})
    inflow = settings.inflow.model_copy(update={"start": "mean"})
    training = settings.training.model_copy(update={"start_from": None})
    settings = settings.model_copy(
        update={"horizon": horizon, "inflow": inflow, "training": training}
    )
    past = Past(
        file, settings, tables, Prices(record, seasonal), _calendar(asked, settings), asked.every
    )
    return Read(name, run, past, list(problems.warnings))


def _calendar(asked: Backtest, settings: Settings) -> Calendar:
    """It ends with the stage that holds the last day."""
    first, last = date.fromisoformat(asked.first), date.fromisoformat(asked.last)
    stages = (last - first).days // 7 + 1
    if settings.horizon.stage == "month":
        stages = 12 * (last.year - first.year) + last.month - first.month + 1
        first = first.replace(day=1)
    if last < first or stages > MOST_STAGES:
        raise StudyError(f"--last: is {last}. Give a date from {first} on, within the history.")
    whole = {"start": first, "stages": stages, "discount_factor": 1.0, "cycle_stages": None}
    return Calendar(settings.horizon.model_copy(update=whole))


def _refusals(
    settings: Settings, tables: Mapping[str, Table], prices: Table | None, every: int
) -> Iterator[tuple[str, str]]:
    if not settings.inflow.kind.replays:
        yield "inflow.model", "a backtest fits inflow to the history. Set it to var1 or par."
    if settings.end_value.cuts or settings.end_value.run:
        yield "end_value", "another policy ends on its own date. Use repeat_year for a backtest."
    if every > settings.horizon.stages:
        yield "horizon.stages", f"is under the {every} between trainings. Lower --every."
    if not prices or "demand" in tables:
        yield "", "a backtest is for a producer. Give prices or price_history, and no demand."
    for name, table in {**tables, **({"prices": prices} if prices else {})}.items():
        timed = TABLES[name].timed and "stage" in table.rows
        if timed or name in CALENDAR_TABLES:
            yield f"tables.{name}", "is by stage, and so has no dates. Give it by date or season."
