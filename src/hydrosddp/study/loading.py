"""From a study file to a validated Study for each of its runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from hydrosddp.study import hydro_checks, market_checks
from hydrosddp.study.combinations import check_combinations
from hydrosddp.study.end_cuts import check_end_value
from hydrosddp.study.finishing import finish_tables
from hydrosddp.study.problems import Problems
from hydrosddp.study.schema import INFLOW_TABLES, TABLES
from hydrosddp.study.settings import Settings
from hydrosddp.study.study import Study
from hydrosddp.study.study_file import Request, RunSource, read_study_file
from hydrosddp.study.table import Table, read_table_file
from hydrosddp.study.unit_tables import check_units


@dataclass(frozen=True)
class Runs:
    """All that one study file describes."""

    name: str
    description: str
    studies: Mapping[str, Study]  # by run
    warnings: Sequence[str]


def load_runs(request: Request) -> Runs:
    """Read and validate a study. Raises StudyError with every problem found."""
    file, problems = Path(request.file), Problems()
    name, description, sources = read_study_file(request, problems)
    read = cache(lambda table, path: read_table_file(table, path, problems))
    studies = {}
    for run, source in sources.items():
        files = _files_in_use(source, file, problems)
        tables = {table: read(table, path) for table, path in files.items()}
        readable = {name: table for name, table in tables.items() if table}
        _check_tables(readable, source.settings, all_readable=len(readable) == len(tables))
        if source.settings:
            studies[run] = Study(source.settings, finish_tables(readable, source.settings))
            check_combinations(studies[run], file.name, problems)
    for run in studies:
        check_end_value(run, studies, file.parent, file.name, problems)
    _warn_of_stray_files(sources, problems)
    problems.raise_errors()
    return Runs(name, description, studies, list(problems.warnings))


def _files_in_use(source: RunSource, file: Path, problems: Problems) -> dict[str, Path]:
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


def _warn_of_stray_files(sources: Mapping[str, RunSource], problems: Problems) -> None:
    """An optional table under a misspelt name would else be left out in silence."""
    used = {path for source in sources.values() for path in source.files.values()}
    for source in sources.values():
        absent = [table for table in TABLES if table not in source.files]
        for path in sorted(source.folder.glob("*")):
            close = get_close_matches(path.stem.lower(), absent, n=1, cutoff=0.8)
            if close and path not in used and path.name != f"{close[0]}.csv":
                way_out = f"If it is the table {close[0]}, save it as {close[0]}.csv."
                problems.warn(path.name, "", f"is not read. {way_out}")
