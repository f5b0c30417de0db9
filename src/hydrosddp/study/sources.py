"""Which file each table comes from."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from hydrosddp.study.files import UnreadableError, as_key, sheet_names
from hydrosddp.study.parsing import read_table_file
from hydrosddp.study.problems import Problems, suggestion
from hydrosddp.study.schema import TABLES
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
        elif isinstance(file, dict) and file and TABLES[table] == TABLES["inflow"]:
            files[table] = tuple((str(series), folder / str(own)) for series, own in file.items())
        else:
            problems.error(study, place, "should be a file, or for a history {series: file, ...}.")
    return files


def _by_their_names(data: Path, study: str, problems: Problems) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    if data.is_dir():
        for path in sorted(data.iterdir()):
            if path.suffix.lower() in EXTENSIONS and as_key(path.stem) in TABLES:
                found.setdefault(as_key(path.stem), []).append(path)
    elif data.is_file():
        try:
            sheets = [as_key(name) for name in sheet_names(data)]
        except UnreadableError as error:
            problems.error(data.name, "", str(error))
            return {}
        found = {table: [data] for table in sheets if table in TABLES}
        for sheet in sheets:
            _warn_if_nearly_a_table(f"{data.name}, sheet {sheet}", sheet, found, problems)
    else:
        problems.error(study, "data", f"{data} is no folder. Give the tables' folder or workbook.")
    return found


def warn_of_stray_files(
    folder: Path, files: Mapping[str, Source], used: Collection[Source], problems: Problems
) -> None:
    """An optional table under a misspelt name would else be left out in silence."""
    for path in sorted(folder.glob("*")):
        left_out_on_purpose = as_key(path.stem) in TABLES and path.suffix.lower() in EXTENSIONS
        if path not in used and path.is_file() and not left_out_on_purpose:
            _warn_if_nearly_a_table(path.name, as_key(path.stem), files, problems)


def _warn_if_nearly_a_table(
    label: str, name: str, present: Collection[str], problems: Problems
) -> None:
    absent = [table for table in TABLES if table not in present]
    if name not in present and (close := get_close_matches(name, absent, n=1, cutoff=0.8)):
        way_out = f"If it is the table {close[0]}, name it so, as one of {', '.join(EXTENSIONS)}."
        problems.warn(label, "", f"is not read. {way_out}")


def read_source(name: str, source: Source, problems: Problems) -> Table | None:
    if isinstance(source, Path):
        return read_table_file(name, source, problems)
    columns, tables = {}, []
    for series, file in source:
        if (table := read_table_file(name, file, problems)) is None or not table.intact:
            continue
        table.refuse_repeats("date")
        if len(table.series) == 1 or series in table.series:
            own = series if series in table.series else table.series[0]
            columns[series] = table.rows.drop_duplicates("date").set_index("date")[own]
            tables.append(table)
        else:
            table.error(None, f"has no column {series}. {suggestion(series, table.series)}")
    if len(tables) < len(source):
        return None
    if len({own.index.sort_values().diff().median() for own in columns.values()}) > 1:
        tables[0].error(None, "has other intervals than the rest of the history. Use one for all.")
        return None
    rows = pd.DataFrame(columns).rename_axis("date").reset_index()
    return replace(tables[0], file=name, rows=rows, series=tuple(sorted(columns)), headless=False)
