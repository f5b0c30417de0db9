"""A table on its way through validation, and the checks that all tables share."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from hydrosddp.study.problems import SHOWN_PER_FILE, Problems, suggestion
from hydrosddp.study.schema import TABLES


@dataclass
class Table:
    """A bad cell is reported once, and is then NaN."""

    file: str
    rows: pd.DataFrame  # indexed by row number in the file
    problems: Problems
    series: tuple[str, ...] = ()
    intact: bool = True  # no cell was bad
    headless: bool = False  # its one series is only named after the file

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
        for row, name in names[~names.isin([*known, ""])].iloc[: 2 * SHOWN_PER_FILE].items():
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
