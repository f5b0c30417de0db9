"""From a study file to a validated Study for each of its runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from hydrosddp.study import hydro_checks, market_checks
from hydrosddp.study.combinations import check_combinations
from hydrosddp.study.end_cuts import check_end_value, without_too_short_a_year
from hydrosddp.study.finishing import finish_tables
from hydrosddp.study.names import with_names_matched
from hydrosddp.study.plausibility import warn_of_other_units
from hydrosddp.study.problems import Problems
from hydrosddp.study.schema import INFLOW_TABLES
from hydrosddp.study.settings import Settings
from hydrosddp.study.sources import Source, read_source, warn_of_stray_files
from hydrosddp.study.study import Study
from hydrosddp.study.study_file import Request, RunSource, read_study_file
from hydrosddp.study.table import Table
from hydrosddp.study.unit_tables import check_units


@dataclass(frozen=True)
class Runs:
    """All that one study file describes."""

    name: str
    description: str
    studies: Mapping[str, Study]  # by run
    to_run: Sequence[str]  # the others only lend their settings
    warnings: Sequence[str]


def load_runs(request: Request) -> Runs:
    """Read and validate a study. Raises StudyError with every problem found."""
    file, problems = Path(request.file), Problems()
    name, description, sources = read_study_file(request, problems)
    read = cache(lambda table, source: read_source(table, source, problems))
    studies = {}
    for run, source in sources.items():
        files = _files_in_use(source, file, problems)
        tables = {table: read(table, path) for table, path in files.items()}
        readable = with_names_matched({name: table for name, table in tables.items() if table})
        _check_tables(readable, source.settings, all_readable=len(readable) == len(tables))
        if source.settings:
            settings = without_too_short_a_year(source.settings, file.name, problems)
            studies[run] = Study(settings, finish_tables(readable, settings))
            check_combinations(studies[run], file.name, problems)
            if not problems.errors:
                warn_of_other_units(studies[run], readable, problems)
    for run in studies:
        check_end_value(run, studies, file.parent, file.name, problems)
    used = [path for source in sources.values() for path in source.files.values()]
    for source in sources.values():
        warn_of_stray_files(source.folder, source.files, used, problems)
    problems.raise_errors()
    return Runs(
        name,
        description,
        studies,
        [run for run in studies if sources[run].to_run],
        list(problems.warnings),
    )


def _files_in_use(source: RunSource, file: Path, problems: Problems) -> dict[str, Source]:
    files, required = dict(source.files), ["modules"]
    if source.settings:
        model = source.settings.inflow.model
        required += [INFLOW_TABLES[model], *(("price_history", "prices") * (model == "joint"))]
        for_a_model = (*INFLOW_TABLES.values(), "price_history")
        files = {t: p for t, p in files.items() if t in required or t not in for_a_model}
    for table in required:
        if table not in files:
            way_out = f"Add {table}.csv to {source.folder}, or name its file under `tables`."
            problems.error(file.name, "", f"the table {table} is missing. {way_out}")
    return files


def _check_tables(
    tables: Mapping[str, Table], settings: Settings | None, all_readable: bool
) -> None:
    market_checks.check_market(tables)
    if not (modules := tables.get("modules")):
        return
    hydro_checks.check_hydro(tables, settings.horizon.stage if settings else None)
    if settings and (inflow := tables.get(INFLOW_TABLES[settings.inflow.model])):
        modules.refuse_unknown("inflow_series", inflow.series, f"series in {inflow.file}")
    if all_readable:
        check_units(tables)
        market_checks.check_areas(tables)
