"""From a study file to a validated Study for each of its runs."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from hydrosddp.study.checks.combinations import check_combinations
from hydrosddp.study.checks.constraints import check_constraints
from hydrosddp.study.checks.declared import check_as_declared
from hydrosddp.study.checks.head import check_head
from hydrosddp.study.checks.hydro import check_hydro
from hydrosddp.study.checks.idle_columns import warn_of_idle_columns
from hydrosddp.study.checks.idle_settings import warn_of_idle_settings
from hydrosddp.study.checks.market import check_areas, check_market
from hydrosddp.study.checks.plausibility import warn_of_other_units
from hydrosddp.study.checks.time import warn_of_straying_stages
from hydrosddp.study.checks.unread import warn_of_unread, warn_of_unread_series
from hydrosddp.study.common_simulation import check_common_simulation
from hydrosddp.study.earlier_run import check_earlier_run
from hydrosddp.study.end_cuts import check_end_value, without_too_short_a_year
from hydrosddp.study.finishing.tables import finish_tables
from hydrosddp.study.finishing.unit_tables import check_units
from hydrosddp.study.format.schema import INFLOW_TABLES, TABLES, UNCERTAIN_TABLES
from hydrosddp.study.format.settings import Settings
from hydrosddp.study.problems import Problems
from hydrosddp.study.reading.names import with_names_matched
from hydrosddp.study.reading.sources import Source, read_source
from hydrosddp.study.reading.study_file import Request, RunSource, read_study_file
from hydrosddp.study.study import Study
from hydrosddp.study.table import Table


@dataclass(frozen=True)
class Runs:
    """All that one study file describes."""

    name: str
    description: str
    studies: Mapping[str, Study]  # by run
    to_run: Sequence[str]  # the others only lend their settings
    warnings: Sequence[str]
    files: Mapping[str, Mapping[str, str]]  # by run and table: what messages call it
    folders: Collection[Path] = ()  # a change to the study is a change in one of these


def load_runs(request: Request) -> Runs:
    """Read and validate a study. Raises StudyError with every problem found."""
    file, problems = Path(request.file), Problems()
    name, description, sources = read_study_file(request, problems)
    read = cache(lambda table, source: read_source(table, source, problems))
    studies, tables = {}, {}
    for run, source in sources.items():
        tables[run] = read_tables(source, file, problems, read)
        if source.settings:
            settings = without_too_short_a_year(source.settings, file.name, problems)
            history = _history_beside_outcomes(source, tables[run])
            studies[run] = Study(settings, finish_tables(tables[run] | history, settings))
            check_combinations(studies[run], file.name, problems)
    for run in studies:
        check_end_value(run, studies, file.parent, file.name, problems)
        check_earlier_run(run, studies[run], file.parent, file.name, problems)
        check_common_simulation(run, studies, file.name, problems)
    problems.raise_errors()
    for run, study in studies.items():
        warn_of_other_units(study, tables[run], problems)
        warn_of_idle_columns(study, tables[run])
        warn_of_straying_stages(study, tables[run])
    warn_of_idle_settings([(studies[run], tables[run]) for run in studies], file.name, problems)
    warn_of_unread(sources.values(), problems)
    warn_of_unread_series(tables.values())
    return Runs(
        name,
        description,
        studies,
        [run for run in studies if sources[run].to_run],
        list(problems.warnings),
        {
            run: {name: table.file for name, table in of_run.items()}
            for run, of_run in tables.items()
        },
        _folders(file, sources.values()),
    )


def _folders(file: Path, sources: Iterable[RunSource]) -> set[Path]:
    folders = {file.parent}
    for source in sources:
        data = source.data if source.data.is_dir() else source.data.parent
        for path in (path for files in source.files.values() for path in files.paths):
            folders |= {data, path.parent, *(p for p in path.parents if p.is_relative_to(data))}
    return {folder.absolute() for folder in folders}


def read_tables(
    source: RunSource,
    file: Path,
    problems: Problems,
    read: Callable[[str, Source], Table | None] | None = None,
    also: Collection[str] = (),
) -> dict[str, Table]:
    """Those that a run uses, and `also` these. They are checked, but not yet on its stages."""
    files = _files_in_use(source, file, problems) | {
        t: p for t, p in source.files.items() if t in also
    }
    found = {
        t: read(t, path) if read else read_source(t, path, problems) for t, path in files.items()
    }
    tables = with_names_matched({name: table for name, table in found.items() if table})
    _check_tables(tables, source.settings, all_readable=len(tables) == len(found))
    return tables


def _history_beside_outcomes(source: RunSource, tables: Mapping[str, Table]) -> dict[str, Table]:
    """It only gives `mean_inflow_mm3` its scale, so its faults stop nothing."""
    if not ("inflow_outcomes" in tables and "modules" in tables and "inflow" in source.files):
        return {}
    if tables["modules"].rows["mean_inflow_mm3"].isna().all():
        return {}
    apart = Problems()
    if (history := read_source("inflow", source.files["inflow"], apart)) is None or apart.errors:
        return {}
    return {
        "inflow": with_names_matched({"modules": tables["modules"], "inflow": history})["inflow"]
    }


def _files_in_use(source: RunSource, file: Path, problems: Problems) -> dict[str, Source]:
    files, required = dict(source.files), ["modules"]
    if source.settings:
        model, kind = source.settings.inflow.model, source.settings.inflow.kind
        curve = "forward_curves" if "forward_curves" in files else "prices"
        required += [kind.table, "price_history", curve] if kind.priced else [kind.table]
        required += source.settings.inflow.uncertain_tables.values()
        for_a_model = (*INFLOW_TABLES, "price_history", *UNCERTAIN_TABLES)
        files = {t: p for t, p in files.items() if t in required or t not in for_a_model}
        if not kind.replays and "inflow_forecast" in files:
            del files["inflow_forecast"]
            problems.warn(file.name, "inflow.model", f"{model} does not read inflow_forecast.")
    for table in [t for t in files if TABLES[t].newer and TABLES[t].series_of not in ("", *files)]:
        problems.warn(
            files.pop(table).paths[0].name,
            "",
            f"is not read without the table {TABLES[table].series_of}.",
        )
    for table in required:
        if table not in files:
            way_out = f"Add {table}.csv to {source.data}, or name its file under `tables`."
            if source.data.is_file():
                way_out = f"Add a sheet of that name to {source.data.name}, and fill it in."
            elif books := sorted(source.data.glob("*.xlsx")):
                way_out += f" If it is a sheet of {books[0].name}, add `data: {books[0].name}`."
            problems.error(file.name, "", f"the table {table} is missing. {way_out}")
    return files


def _check_tables(
    tables: Mapping[str, Table], settings: Settings | None, all_readable: bool
) -> None:
    check_as_declared(tables, all_readable)
    check_market(tables)
    if not (modules := tables.get("modules")):
        return
    check_hydro(tables, kind := settings.horizon.stage if settings else None)
    if settings and (inflow := tables.get(settings.inflow.kind.table)):
        modules.refuse_unknown("inflow_series", inflow.series, f"series in {inflow.file}")
    if all_readable:
        check_units(tables)
        check_head(tables)
        check_areas(tables)
        check_constraints(tables, kind)
