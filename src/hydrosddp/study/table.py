"""A table on its way through validation, and the checks that all tables share."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hydrosddp.study.format.schema import TABLES
from hydrosddp.study.problems import SHOWN_PER_FILE, Problems, suggestion

WARNINGS_SHOWN = 5  # of one kind
# A table of several files joins their names, and numbers the k-th one's rows from k times this.
JOINED, ROWS_PER_FILE = " + ", 10**8


@dataclass
class Table:
    """A bad cell is reported once, and is then NaN."""

    file: str
    rows: pd.DataFrame  # indexed by row number in the file
    problems: Problems
    series: tuple[str, ...] = ()
    intact: bool = True  # no cell was bad
    headless: bool = False  # its one series is only named after the file
    ragged: bool = False  # each series has its own dates, and NaN at the others'
    week_numbers: bool = False  # its dates were a year and a week
    iso_weeks: bool = False  # and were written as 2027-W09
    intervals: bool = False  # each row holds until the next, and gaps are rows of NaN
    long: bool = False  # its file had a row for each time and name
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)  # other names, by series
    odd_units: dict[str, tuple[str, str]] = field(default_factory=dict)  # as stated, and as read
    left_out: tuple[str, ...] = ()  # columns of flags or text

    def error(self, row: int | None, message: str) -> None:
        self.problems.error(*self._place(row), message)

    def warn(self, row: int | None, message: str) -> None:
        self.problems.warn(*self._place(row), message)

    def _place(self, row: int | None) -> tuple[str, str]:
        if row is None:
            return self.file, ""
        part, number = divmod(row, ROWS_PER_FILE)
        place = f"row {number}"
        for label in ("module", "unit", "constraint"):
            if label in self.rows and self.rows.at[row, label]:
                place += f" ({self.rows.at[row, label]})"
        return self.file.split(JOINED)[part - 1] if part else self.file, place

    def parts(self) -> list["Table"]:
        """Tables whose series share their dates."""
        if not self.ragged:
            return [self]
        own_rows = {name: self.rows.dropna(subset=name) for name in self.series}
        return [
            replace(self, rows=rows if len(rows) else self.rows, series=(name,), ragged=False)
            for name, rows in own_rows.items()
        ]

    def doubt(self, odd: pd.Series, message: str) -> None:
        """Warn of the first rows where `odd` holds. `message` may name their cells, as {column}."""
        for row in _rows_where(odd)[:WARNINGS_SHOWN]:
            self.warn(row, message.format_map(self.rows.loc[row].to_dict()))

    def refuse(self, wrong: pd.Series, message: str) -> None:
        """Report the rows where `wrong` holds. `message` may name their cells, as {column}."""
        for row in _rows_where(wrong)[: 10 * SHOWN_PER_FILE]:
            self.error(row, message.format_map(self.rows.loc[row].to_dict()))

    def refuse_unknown(self, column: str, known: Iterable[str], what: str) -> None:
        names, known = self.rows[column], list(known)
        if {*names.tolist()} <= {*known, ""}:
            return
        for row, name in names[~names.isin([*known, ""])].iloc[: 2 * SHOWN_PER_FILE].items():
            self.error(row, f'{column} is "{name}", which is no {what}. {suggestion(name, known)}')

    def refuse_unknown_series(self, known: Iterable[str], what: str) -> None:
        known = list(known)
        for title in self.series:
            if title not in known:
                self.error(None, f'the column "{title}" is no {what}. {suggestion(title, known)}')

    def refuse_odd_unit(self, title: str, only_warn: bool = False) -> None:
        if title in self.odd_units:
            text, stated = self.odd_units[title]
            cause = f'the column "{title}" is in "{text}", which cannot be converted.'
            if only_warn:
                self.warn(None, f"{cause} It is read as {stated}.")
            else:
                self.error(None, f"{cause} Give it in {stated}.")

    def refuse_repeats(self, *key: str) -> None:
        if len(self.rows) < 2 or not (repeated := self.rows.duplicated(list(key))).any():
            return
        repeated &= self.rows[list(key)].notna().all(axis=1)
        self.refuse(repeated, f"an earlier row has the same {' and '.join(key)}. Keep one of them.")


def _rows_where(holds: pd.Series) -> pd.Index | list[int]:
    """Nearly always none, which pandas is slow to find."""
    return holds.index[holds] if holds.to_numpy().any() else []


def empty_rows(name: str) -> pd.DataFrame:
    titles = [column.name for column in TABLES[name].columns]
    return pd.DataFrame(np.empty((0, len(titles)), dtype=object), columns=titles)
