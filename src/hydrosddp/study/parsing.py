"""Turns a grid of text into typed columns, by the table's schema."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrosddp.arrays import Floats
from hydrosddp.study import dates
from hydrosddp.study.files import UnreadableError, as_key
from hydrosddp.study.header import read_cells
from hydrosddp.study.numbers import Readings
from hydrosddp.study.problems import Problems, suggestion
from hydrosddp.study.schema import (
    BLOCK_COLUMNS,
    MAX_ROWS,
    TABLES,
    TIME_COLUMNS,
    TIME_KEYS,
    Column,
    Schema,
)
from hydrosddp.study.table import Table

GAP_CODE, GAUGE_GAP_CODE = -9999, -999
MAX_SERIES = 10_000
NUMERIC = ("number", "whole", "gauge")
KEYWORDS = ("quantity", "period")
YES, NO = ("true", "yes", "1"), ("false", "no", "0")
EXPECTED = {
    "number": "a number, such as 12.5",
    "gauge": "a number, such as 12.5, or nothing for a gap",
    "whole": "a whole number",
    "switch": "true or false",
    "date": "a date as 2020-12-31, 31.12.2020 or 2020-12-31 23:00",
}
TWO_READINGS = {
    "date": "which could have the day or the month first. Write dates as 2020-12-31.",
    "number": "where the mark could be a decimal or set off thousands. Write 1250, or 1.2500.",
}


def read_table_file(name: str, file: Path, problems: Problems) -> Table | None:
    """The typed table, or None if the file or its header is unusable."""
    schema, label = TABLES[name], file.name
    if file.suffix.lower() == ".xlsx" and as_key(file.stem) != name:
        label = f"{file.name}, table {name}"
    try:
        grid, delimiter, warning, headless = read_cells(file, name, _known_titles(schema))
        if len(grid) > MAX_ROWS.get(name, math.inf) or len(grid.columns) > MAX_SERIES:
            most = f"{MAX_ROWS[name]:,} rows" if name in MAX_ROWS else f"{MAX_SERIES:,} columns"
            raise UnreadableError(f"is past the limit of {most}. Split the study, or aggregate.")
    except OSError as error:
        problems.error(str(file), "", f"{error.strerror}. Check `data` and `tables` in the study.")
        return None
    except UnreadableError as error:
        problems.error(label, error.place, str(error))
        return None
    if warning:
        problems.warn(label, "", warning)
    table = Table(label, _with_dates_joined(grid), problems, headless=headless)
    if not (columns := _columns(table, schema)):
        return None
    numeric = {c.name: Readings(_text(table, c).tolist()) for c in columns if c.kind in NUMERIC}
    shown = {mark for readings in numeric.values() for mark in readings.marks}
    parsed = {
        c.name: _numbers(table, c, numeric[c.name], shown, delimiter)
        if c.name in numeric
        else _others(table, c)
        for c in columns
    }
    table.rows = pd.DataFrame(parsed, index=table.rows.index)
    if columns[0].kind == "date" and len(columns) == 1 + len(table.series):
        table.rows = dates.over_clock_changes(table.rows)
    return table


def _known_titles(schema: Schema) -> set[str]:
    titles = {column.name for column in schema.columns}
    if schema.timed:
        titles |= {*TIME_KEYS, "step", *(column.name for column in BLOCK_COLUMNS)}
    return titles | {"year", "week", "month", "day"} if "date" in titles else titles


def _with_dates_joined(grid: pd.DataFrame) -> pd.DataFrame:
    """A year with a week, or with a month and perhaps a day, is a date."""
    if "year" not in grid or "date" in grid or not {"week", "month"} & {*grid}:
        return grid
    year = grid["year"].str.removesuffix(".0")
    if "week" in grid:
        return grid.assign(date=year + "-W" + grid["week"]).drop(columns=["year", "week"])
    text = year + "-" + grid["month"] + "-" + grid.get("day", "1")
    return grid.assign(date=text).drop(columns=["year", "month", "day"], errors="ignore")


def _columns(table: Table, schema: Schema) -> tuple[Column, ...]:
    """None at all if the header is unusable."""
    columns = schema.columns
    if schema.timed and not (columns := _time_columns(table, schema)):
        return ()
    known = [column.name for column in columns]
    others = tuple(sorted(title for title in table.rows if title not in known))
    for title in others:
        if schema.series is None:
            table.error(None, f'"{title}" is no column of this table. {suggestion(title, known)}')
        elif title in _known_titles(schema):
            table.error(None, f"{title} does not go with {known[0]}. Remove or rename the column.")
            return ()
    missing = [c.name for c in columns if c.default is None and c.name not in table.rows]
    for title in missing:
        table.error(None, f"the column {title} is missing. Add it to the header row.")
    if schema.series and not (others or missing):
        table.error(None, "has no column of values. Add one for each area or series.")
    if missing or not schema.series:
        return () if missing else columns
    # Gaps in dated rows are left out of the mean of their step.
    default = math.nan if "date" in known else schema.series.default
    table.series = others
    series = tuple(replace(schema.series, name=title, default=default) for title in others)
    return columns + series if series else ()


def _time_columns(table: Table, schema: Schema) -> tuple[Column, ...]:
    keys, stepped = [title for title in table.rows if title in TIME_KEYS], "step" in table.rows
    if len(keys) != 1:
        table.error(None, f"needs exactly one time column. Use one of: {', '.join(TIME_KEYS)}.")
    elif keys == ["date"] and stepped:
        table.error(None, "has both date and step. Remove step, and put the time in the date.")
    elif "block" in table.rows and stepped:
        table.error(None, "has both block and step. Keep one of them.")
    else:
        return TIME_COLUMNS[keys[0]] + BLOCK_COLUMNS * ("block" in table.rows) + schema.columns
    return ()


def _text(table: Table, column: Column) -> pd.Series:
    if column.name in table.rows:
        return table.rows[column.name]
    return pd.Series("", index=table.rows.index, dtype=str)


def _refuse(table: Table, column: Column, wrong: ArrayLike, message: str, most: int = 200) -> None:
    """`message` may show the cell, as {}."""
    for position in np.flatnonzero(wrong)[:most]:
        cell = _text(table, column).iloc[position][:60]
        table.error(table.rows.index[position], f"{column.name} is {message.format(cell)}")
        table.intact = False


def _numbers(
    table: Table, column: Column, readings: Readings, shown: set[str], delimiter: str
) -> Floats:
    values, unsettled = readings.numbers(shown, delimiter)
    values[(values % 1 != 0) & (column.kind == "whole")] = np.nan
    gaps = (
        readings.gaps
        | (values == GAP_CODE)
        | ((values == GAUGE_GAP_CODE) & (column.kind == "gauge"))
    )
    values[gaps] = np.nan
    _refuse(table, column, unsettled, f'"{{}}", {TWO_READINGS["number"]}', most=1)
    for wrong, message in (
        (np.isnan(values) & ~gaps & ~unsettled, f'"{{}}". Write {EXPECTED[column.kind]}.'),
        (values < column.minimum, f"{{}}. Give at least {column.minimum:g}."),
        (values > column.maximum, f"{{}}. Give at most {column.maximum:g}."),
        (gaps & (column.default is None), "empty, or a gap. Fill it in."),
    ):
        _refuse(table, column, wrong, message)
    values[values < column.minimum] = np.nan
    values[gaps] = np.nan if column.default is None else column.default
    return values


def _others(table: Table, column: Column) -> pd.Series:
    text = _text(table, column)
    empty = text == ""
    if column.default is None:
        _refuse(table, column, empty, "empty. Fill it in.")
    if column.kind == "name":
        return (text.str.lower() if column.name in KEYWORDS else text).mask(
            empty, column.default or ""
        )
    if column.kind == "switch":
        values, unreadable = text.str.lower().isin(YES), ~text.str.lower().isin(YES + NO)
    else:
        values, unsettled = dates.parse_dates(text)
        _refuse(table, column, unsettled, f'"{{}}", {TWO_READINGS["date"]}', most=1)
        unreadable = values.isna() & ~unsettled
        if ((values - values.dt.normalize()) == pd.Timedelta(hours=12)).all():
            values = values.dt.normalize()  # gauges stamp a day's mean at noon
    _refuse(table, column, unreadable & ~empty, f'"{{}}". Write {EXPECTED[column.kind]}.')
    return values
