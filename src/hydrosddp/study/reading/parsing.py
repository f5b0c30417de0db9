"""Turns a grid of text into typed columns, by the table's schema."""

import math
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrosddp.arrays import Floats
from hydrosddp.study.format.schema import (
    BLOCK_COLUMNS,
    EARLIEST_DATE,
    MAX_ROWS,
    TABLES,
    TIME_COLUMNS,
    TIME_KEYS,
    YEARLY,
    Column,
    Schema,
)
from hydrosddp.study.problems import Problems, suggestion
from hydrosddp.study.reading import dates
from hydrosddp.study.reading.conversion import unit_factor
from hydrosddp.study.reading.files import UnreadableError, as_key, folded
from hydrosddp.study.reading.gap_codes import is_gap_code, warn_of_other_codes
from hydrosddp.study.reading.header import Cells, read_cells
from hydrosddp.study.reading.layouts import Layout, find_layout, other_titles, with_dates_joined
from hydrosddp.study.reading.numbers import Readings
from hydrosddp.study.reading.series_columns import arrange_series
from hydrosddp.study.table import Table

MAX_SERIES = 10_000
NUMERIC = ("number", "whole", "gauge", "when")
PLAIN_DEFAULTS = ("number", "whole", "name")  # kinds whose absent columns need no parsing
KEYWORDS = ("quantity", "period", "closes")
YES, NO = ("true", "yes", "1"), ("false", "no", "0")
EXPECTED = {
    "number": "a number, such as 12.5",
    "gauge": "a number, such as 12.5, or nothing for a gap",
    "whole": "a whole number",
    "when": "a week or a month as a whole number, or a date as 2020-12-31 or 31 Dec",
    "switch": "true or false",
    "date": "a date as 2020-12-31, 31.12.2020 or 2020-12-31 23:00",
}
TWO_READINGS = {
    "date": "which could have the day or the month first. Write dates as 2020-12-31.",
    "number": "where the mark could be a decimal or set off thousands. Write 1250, or 1.2500.",
}


def read_table_file(name: str, file: Path, problems: Problems) -> Table | None:
    """The typed table, or None if the file or its header is unusable."""
    label = file.name
    if file.suffix.lower() == ".xlsx" and as_key(file.stem) != name:
        label = f"{file.name}, table {name}"
    try:
        return _read(name, file, label, problems)
    except OSError as error:
        problems.error(str(file), "", f"{error.strerror}. Check `data` and `tables` in the study.")
    except UnreadableError as error:
        problems.error(label, error.place, str(error))
    return None


def _read(name: str, file: Path, label: str, problems: Problems) -> Table | None:
    schema, known = TABLES[name], _known_titles(TABLES[name])
    cells = read_cells(file, name, known)
    if len(cells.grid) > MAX_ROWS.get(name, math.inf) or len(cells.grid.columns) > MAX_SERIES:
        most = f"{MAX_ROWS[name]:,} rows" if name in MAX_ROWS else f"{MAX_SERIES:,} columns"
        raise UnreadableError(f"is past the limit of {most}. Split the study, or aggregate.")
    if schema.newer and _is_another_table(set(cells.grid), schema):
        wanted = ", ".join(column.name for column in schema.columns if column.default is None)
        problems.warn(label, "", f"is not read as the table {name}, whose columns are {wanted}.")
        return None
    grid = with_dates_joined(cells.grid, known)
    layout = find_layout(grid, known, name == "inflow_forecast") if schema.series else Layout(grid)
    for warning in (*cells.warnings, *layout.warnings):
        problems.warn(label, "", warning)
    text = layout.grid.drop(columns=list(layout.names))
    table = Table(label, text, problems, headless=cells.headless, left_out=tuple(layout.left_out))
    table.iso_weeks = "date" in cells.grid and dates.are_iso_weeks(cells.grid["date"])
    table.week_numbers = table.iso_weeks or {"year", "week"} <= {*cells.grid}
    if not (columns := _columns(table, schema)):
        return None
    table.rows = _typed(table, columns, cells, layout.unit or cells.stated_unit)
    if layout.names and layout.grid[layout.names[0]].nunique() > MAX_SERIES:
        raise UnreadableError(f"names more than {MAX_SERIES:,} series. Keep those in use.")
    others = (*layout.labels, *[file.stem] * cells.headless) if len(table.series) == 1 else ()
    table.aliases = {t: (*other_titles(t), *others) for t in table.series}
    arrange_series(table, layout, schema.between_intervals, cells.dated_by_ends)
    return table


def _is_another_table(titles: set[str], schema: Schema) -> bool:
    """It lacks a column, and has one that is not even a misspelling."""
    known = [column.name for column in schema.columns]
    titles = titles | {"date"} if "year" in titles and "date" in known else titles
    lacking = any(c.default is None and c.name not in titles for c in schema.columns)
    lacking |= bool(schema.one_of) and titles.isdisjoint(schema.one_of)
    return lacking and not all(get_close_matches(title, known) for title in titles)


def _typed(table: Table, columns: Sequence[Column], cells: Cells, unit: str) -> pd.DataFrame:
    absent = {c.name: c for c in columns if c.name not in table.rows and c.kind in PLAIN_DEFAULTS}
    given = [column for column in columns if column.name not in absent]
    parsed = _parsed(table, given, cells, unit) | {
        name: _all_defaults(table, column) for name, column in absent.items()
    }
    return pd.DataFrame({c.name: parsed[c.name] for c in columns}, index=table.rows.index)


def _all_defaults(table: Table, column: Column) -> ArrayLike:
    if column.kind == "name":
        return pd.Series(column.default or "", index=table.rows.index, dtype=str)
    return np.full(len(table.rows), column.default, dtype=float)


def _parsed(
    table: Table, columns: Sequence[Column], cells: Cells, unit: str
) -> dict[str, ArrayLike]:
    numeric = {c.name: Readings(_text(table, c).tolist()) for c in columns if c.kind in NUMERIC}
    shown = {
        m for c in columns if c.name in numeric and c.kind != "when" for m in numeric[c.name].marks
    }
    parsed = {c.name: _others(table, c) for c in columns if c.name not in numeric}
    stamps = parsed["date"].to_numpy() if "date" in parsed and table.intact else None
    for column in (column for column in columns if column.name in numeric):
        factor = unit_factor(table, column, cells, unit, stamps)
        readings = numeric[column.name]
        parsed[column.name] = _numbers(table, column, readings, shown, cells.delimiter, factor)
    return parsed


def _known_titles(schema: Schema) -> set[str]:
    titles = {column.name for column in schema.columns}
    if schema.timed:
        titles |= {*TIME_KEYS, "step", *(column.name for column in BLOCK_COLUMNS)}
    return titles | {"year", "week", "month", "day"} if "date" in titles else titles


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
    table: Table,
    column: Column,
    readings: Readings,
    shown: set[str],
    delimiter: str,
    factor: float | Floats,
) -> Floats:
    values, unsettled = readings.numbers(shown, delimiter)
    if column.kind == "when":
        days, swappable = dates.parse_dates(_text(table, column))
        _refuse(table, column, swappable, f'"{{}}", {TWO_READINGS["date"]}', most=1)
        values[values >= YEARLY] = np.nan
        values = np.where(days.notna(), pd.to_numeric(days.dt.strftime("%Y%m%d")), values)
        values[swappable] = EARLIEST_DATE
        yearly = _text(table, column).map(dates.month_and_day).to_numpy(float)
        values = np.where(np.isnan(yearly) | days.notna(), values, YEARLY + yearly)
        unsettled &= np.isnan(yearly)
    values[(values % 1 != 0) & (column.kind in ("whole", "when"))] = np.nan
    gaps = readings.gaps | is_gap_code(values, column.kind == "gauge")
    if column.kind == "gauge":
        warn_of_other_codes(table, column.name, np.where(gaps, np.nan, values))
    values = np.where(gaps, np.nan, values * factor)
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
        return (text.map(folded).astype(str) if column.name in KEYWORDS else text).mask(
            empty, column.default or ""
        )
    if column.kind == "switch":
        values, unreadable = text.str.lower().isin(YES), ~text.str.lower().isin(YES + NO)
    else:
        values, unsettled = dates.parse_dates(text)
        _refuse(table, column, unsettled, f'"{{}}", {TWO_READINGS["date"]}', most=1)
        unreadable = values.isna() & ~unsettled
        clock = (values - values.dt.normalize()) / pd.Timedelta(hours=1)
        # Gauges stamp a day's mean at noon, which they may give in UTC.
        if clock.between(10, 13).all() and clock.max() - clock.min() <= 1:
            daily = values.dt.normalize().nunique() == values.nunique()
            values = values.dt.normalize() if daily else values
    _refuse(table, column, unreadable & ~empty, f'"{{}}". Write {EXPECTED[column.kind]}.')
    return values
