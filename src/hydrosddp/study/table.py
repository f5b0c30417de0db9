"""Turns a grid of text into typed columns, by the table's schema."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hydrosddp.study.cells import read_cells
from hydrosddp.study.problems import SHOWN_PER_FILE, Problems, suggestion
from hydrosddp.study.schema import BLOCK_COLUMNS, TABLES, TIME_COLUMNS, TIME_KEYS, Column

GAP_TEXTS = ("na", "nan", "n/a", "#n/a")
GAP_CODES = (-9999, -999)
SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
EXPECTED = {
    "number": "a number, such as 12.5",
    "gauge": "a number, such as 12.5, or nothing for a gap",
    "whole": "a whole number",
    "switch": "true or false",
    "date": "a date as 2020-12-31 or 2020-12-31 23:00",
}


@dataclass
class Table:
    """A table on its way through validation. A bad cell is reported once, and is then NaN."""

    file: str
    rows: pd.DataFrame  # indexed by row number in the file
    problems: Problems
    series: tuple[str, ...] = ()
    intact: bool = True  # no cell was bad

    def error(self, row: int | None, message: str) -> None:
        place = "" if row is None else f"row {row}"
        for label in ("module", "unit"):
            if row is not None and label in self.rows and self.rows.at[row, label]:
                place += f" ({self.rows.at[row, label]})"
        self.problems.error(self.file, place, message)

    def refuse(self, wrong: pd.Series, message: str) -> None:
        """Report the rows where `wrong` holds. `message` may name their cells, as {column}."""
        for row in wrong.index[wrong][: 10 * SHOWN_PER_FILE]:
            self.error(row, message.format_map(self.rows.loc[row].to_dict()))

    def refuse_unknown(self, column: str, known: Iterable[str], what: str) -> None:
        names, known = self.rows[column], list(known)
        for row, name in names[~names.isin([*known, ""])].items():
            self.error(row, f'{column} is "{name}", which is no {what}. {suggestion(name, known)}')

    def refuse_unknown_series(self, known: Iterable[str], what: str) -> None:
        known = list(known)
        for title in self.series:
            if title not in known:
                self.error(None, f'the column "{title}" is no {what}. {suggestion(title, known)}')

    def refuse_repeats(self, *key: str) -> None:
        repeated = self.rows.duplicated(list(key)) & self.rows[list(key)].notna().all(axis=1)
        self.refuse(repeated, f"an earlier row has the same {' and '.join(key)}. Keep one of them.")


def empty_rows(name: str) -> pd.DataFrame:
    return pd.DataFrame(columns=[column.name for column in TABLES[name].columns])


def read_table_file(name: str, file: Path, problems: Problems) -> Table | None:
    """The typed table, or None if the file or its header is unusable."""
    cells = read_cells(file, problems)
    if cells is None:
        return None
    schema, table = TABLES[name], Table(file.name, cells, problems)
    time_columns = _time_columns(table) if schema.timed else ()
    columns = time_columns + schema.columns
    if (schema.timed and not time_columns) or not _match_header(
        table, columns, open_ended=schema.series is not None
    ):
        return None
    if schema.series:
        fixed = [column.name for column in columns]
        table.series = tuple(title for title in table.rows if title not in fixed)
        columns += tuple(replace(schema.series, name=title) for title in table.series)
    table.rows = pd.DataFrame({column.name: _parse(table, column) for column in columns})
    return table


def _time_columns(table: Table) -> tuple[Column, ...]:
    keys = [title.lower() for title in table.rows if title.lower() in TIME_KEYS]
    if len(keys) != 1:
        table.error(None, f"needs exactly one time column. Use one of: {', '.join(TIME_KEYS)}.")
        return ()
    if keys == ["date"] and "step" in table.rows.columns.str.lower():
        table.error(None, "has both date and step. Remove step, and put the time in the date.")
        return ()
    blocks = "block" in table.rows.columns.str.lower()
    if blocks and "step" in table.rows.columns.str.lower():
        table.error(None, "has both block and step. Keep one of them.")
        return ()
    return TIME_COLUMNS[keys[0]] + (BLOCK_COLUMNS if blocks else ())


def _match_header(table: Table, columns: tuple[Column, ...], open_ended: bool) -> bool:
    known = [column.name for column in columns]
    titles = [title.lower() if title.lower() in known else title for title in table.rows]
    table.rows.columns = titles
    if len(set(titles)) < len(titles):
        table.error(None, "two columns differ only in upper and lower case. Keep one of them.")
        return False
    for title in titles:
        if title not in known and not open_ended:
            table.error(None, f'"{title}" is no column of this table. {suggestion(title, known)}')
    missing = [c.name for c in columns if c.default is None and c.name not in titles]
    for title in missing:
        table.error(None, f"the column {title} is missing. Add it to the header row.")
    return not missing


def _parse(table: Table, column: Column) -> pd.Series:
    text = table.rows.get(column.name, pd.Series("", index=table.rows.index, dtype=str))
    if column.kind == "gauge":
        text = text.mask(text.str.lower().isin(GAP_TEXTS), "")
    empty, values = text == "", _convert(text, column)

    def refuse(wrong: pd.Series, message: str) -> None:
        for row in wrong.index[wrong][: 10 * SHOWN_PER_FILE]:
            table.error(row, f"{column.name} is {message.format(text[row])}")
            table.intact = False

    if column.kind != "name":
        refuse(values.isna() & ~empty, f'"{{}}". Write {EXPECTED[column.kind]}.')
    if column.minimum > -np.inf:
        refuse(values < column.minimum, f"{{}}. Give at least {column.minimum:g}.")
        values = values.mask(values < column.minimum)
    if column.maximum < np.inf:
        refuse(values > column.maximum, f"{{}}. Give at most {column.maximum:g}.")
    if column.kind == "gauge":
        values = values.mask(values.isin(GAP_CODES))
    if column.default is None:
        refuse(empty, "empty. Fill it in.")
        return values
    values = values.mask(empty, column.default)
    return values.eq(True) if column.kind == "switch" else values


def _convert(text: pd.Series, column: Column) -> pd.Series:
    if column.kind == "name":
        return text
    if column.kind == "switch":
        return text.str.lower().map(SWITCHES).astype(object)
    if column.kind == "date":
        iso = text.where(text.str.match(r"\d{4}-\d\d"))
        dates = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True)
        return dates.dt.tz_localize(None)
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    usable = np.isfinite(numbers) & ((numbers % 1 == 0) | (column.kind != "whole"))
    return numbers.where(usable)
