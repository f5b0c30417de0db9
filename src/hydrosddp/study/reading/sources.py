"""Which file each table comes from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.study.format.schema import TABLES
from hydrosddp.study.problems import Problems, suggestion
from hydrosddp.study.reading.files import UnreadableError, as_key, sheets_of
from hydrosddp.study.reading.intervals import on_common_dates
from hydrosddp.study.reading.names import only_series
from hydrosddp.study.reading.parsing import read_table_file
from hydrosddp.study.table import Table

EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
Source = Path | tuple[tuple[str, Path], ...]  # or a file for each series


def find_tables(
    named: Any, data: Path, spare: Mapping[str, Path], study: str, problems: Problems
) -> dict[str, Source]:
    """`named` is the setting `tables`, and `data` a folder, or a workbook with a sheet a table."""
    if not isinstance(named, dict):
        problems.error(study, "tables", "should be files by table. Write {prices: my.csv}.")
        named = {}
    folder, files = data.parent if data.is_file() else data, dict[str, Source](spare)
    for table, paths in _by_their_names(data, study, problems).items():
        if TABLES[table].newer and paths[0] != data and paths[0].name in named.values():
            continue  # the study uses that file as another table, or names it for this one
        files[table] = paths[0]
        if len(paths) > 1 and table not in named:
            cause = f"{' and '.join(path.name for path in paths)} could each be the table {table}."
            problems.error(study, "", f"{cause} Name one under `tables`, or remove the others.")
    for table, file in named.items():
        place = f"tables.{table}"
        if table not in TABLES:
            problems.error(study, place, f"is no table. {suggestion(str(table), TABLES)}")
        elif file is None:
            files.pop(table, None)
        elif not isinstance(file, dict | list):
            files[table] = folder / str(file).replace("\0", "")
        elif isinstance(file, dict) and file and _is_by_date(table):
            files[table] = tuple((str(series), folder / str(own)) for series, own in file.items())
        else:
            problems.error(study, place, "should be a file, or for dated series {name: file, ...}.")
    return files


def _is_by_date(table: str) -> bool:
    return bool(TABLES[table].series) and all(c.name == "date" for c in TABLES[table].columns)


def _by_their_names(data: Path, study: str, problems: Problems) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    if data.is_dir():
        for path in sorted(data.iterdir()):
            if path.suffix.lower() in EXTENSIONS and as_key(path.stem) in TABLES:
                found.setdefault(as_key(path.stem), []).append(path)
    elif data.is_file():
        try:
            filled = [as_key(sheet) for sheet, has_rows in sheets_of(data).items() if has_rows]
            found = {table: [data] for table in filled if table in TABLES}
        except UnreadableError as error:
            problems.error(data.name, "", str(error))
    else:
        problems.error(study, "data", f"{data} is no folder. Give the tables' folder or workbook.")
    return found


def read_source(name: str, source: Source, problems: Problems) -> Table | None:
    if isinstance(source, Path):
        return read_table_file(name, source, problems)
    columns, tables = {}, []
    for series, file in source:
        if (table := read_table_file(name, file, problems)) is None or not table.intact:
            continue
        if [title for title in table.rows if title not in table.series] != ["date"]:
            table.error(
                None, "is one of several files for a table, so it needs dates, and no blocks."
            )
        elif title := only_series(table, series):
            table.refuse_repeats("date")
            table.refuse_odd_unit(title, only_warn=True)
            columns[series] = table.rows.drop_duplicates("date").set_index("date")[title]
            tables.append(table)
        else:
            table.error(None, f"has no column {series}. {suggestion(series, table.series)}")
    if len(tables) < len(source):
        return None
    if all(table.intervals for table in tables):
        rows = on_common_dates(columns)
        return Table(name, rows, problems, tuple(sorted(columns)), intervals=True)
    rows = pd.DataFrame(columns).rename_axis("date").reset_index()
    ragged = len(tables) > 1 or tables[0].ragged
    weekly = all(table.week_numbers for table in tables)
    return Table(name, rows, problems, tuple(sorted(columns)), ragged=ragged, week_numbers=weekly)
