"""Finds a table's header among the rows of its file, and the cells under it."""

import re
from collections.abc import Collection
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from hydrosddp.study.files import ROWS_SEARCHED, Rows, UnreadableError, as_key, read_content

DATE_TITLES = ("date", "time", "datetime", "date_time", "timestamp", "dato", "tid")
REMARKS = ("comment", "note", "remark")  # columns for the user's own use
DATE = re.compile(r"\d{8}|\d+[-./]\w+[-./]\d+")
NUMBER = re.compile(r"-?[\d.,]+")


class Cells(NamedTuple):
    grid: pd.DataFrame  # of text, indexed by the row numbers that an editor shows
    delimiter: str
    warning: str
    headless: bool  # one series by date, as gauges are exported


def read_cells(file: Path, table: str, known: Collection[str]) -> Cells:
    """The `known` columns get their proper names."""
    rows, delimiter, warning = read_content(file, table, partial(_fit, known))
    rows = {n: cells for n, cells in rows.items() if len(cells) > 1 or cells[0][0] != "#"}
    if not rows:
        raise UnreadableError("is empty. Give it a header row, or remove the file.")
    number = max(islice(rows, ROWS_SEARCHED), key=lambda n: _fit(known, rows[n]))
    named, headless = _fit(known, rows[number])
    if headless and not named and "date" in known:
        header, number = ["date", file.stem], number - 1
    else:
        header = _titles(rows[number], known)
    # A title stands alone in its row. Anything more above the header could be data.
    for above, cells in rows.items():
        if above < number and sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > max(
            1, len(header) - 2
        ):
            raise UnreadableError("has figures above the header. Move the header up.", above)
    body = {n: cells for n, cells in rows.items() if n > number}
    return Cells(_grid(header, body, number), delimiter, warning, bool(headless and not named))


def _fit(known: Collection[str], cells: list[str]) -> tuple[int, bool]:
    """How much a row looks like the header; failing that, like a date with its value."""
    named = len({*_titles(cells, known)} & {*known}) if len(cells) > 1 else 0
    dated = len(cells) == 2 and bool(DATE.match(cells[0]) and NUMBER.fullmatch(cells[1]))
    return named, dated


def _titles(cells: list[str], known: Collection[str]) -> list[str]:
    titles = [as_key(cell) if as_key(cell) in known else cell for cell in cells]
    if "date" in known and "date" not in titles:
        dated = [k for k, title in enumerate(titles) if as_key(title) in DATE_TITLES][:1]
        titles = ["date" if k in dated else title for k, title in enumerate(titles)]
    return titles


def _grid(header: list[str], body: Rows, header_row: int) -> pd.DataFrame:
    if len(header) == 1:
        cause = f'the header has only one column, "{header[0][:60]}".'
        raise UnreadableError(f"{cause} Put commas, semicolons or tabs between cells.", header_row)
    for number, cells in {header_row: header, **body}.items():
        if any("\n" in cell or "\r" in cell for cell in cells):
            raise UnreadableError(
                'a quoted cell runs on into the next line. Close or remove the ".', number
            )
        if len(cells) > len(header):
            cause = f"has more cells than the header's {len(header)}."
            raise UnreadableError(
                f"{cause} With decimal commas, use semicolons between cells.", number
            )
    padding = [""] * len(header)
    grid = pd.DataFrame(
        [(cells + padding)[: len(header)] for cells in body.values()],
        index=list(body),
        columns=range(len(header)),
        dtype=str,
    )
    seen: set[str] = set()
    for position, name in enumerate(header):
        if name in seen or not (name or _is_filler(grid[position])):
            cause = f'repeats the name "{name}"' if name else "has no name"
            raise UnreadableError(
                f"column {position + 1} {cause}. Give each column its own name.", header_row
            )
        seen |= {name} - {""}
    unwanted = [name for name in header if not name or as_key(name).removesuffix("s") in REMARKS]
    return grid.set_axis(header, axis=1).drop(columns=unwanted)


def _is_filler(column: pd.Series) -> bool:
    """Empty, or the row numbers that pandas and R write."""
    counts = ([str(n + first) for n in range(len(column))] for first in (0, 1))
    return bool((column == "").all()) or (column.name == 0 and column.tolist() in counts)
