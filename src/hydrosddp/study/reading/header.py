"""Finds a table's header among the rows of its file, and the cells under it."""

import math
import re
from collections.abc import Collection
from functools import partial
from itertools import islice, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from hydrosddp.study.reading.files import ROWS_SEARCHED, Rows, UnreadableError, as_key, read_content
from hydrosddp.study.reading.title_units import ENDINGS, is_unit, size_of, split_title

DATE_TITLES = ("date", "time", "datetime", "date_time", "timestamp", "dato", "tid")
TIME_TITLES = ("stage", "step", "block", "year", "week", "month", "day")
REMARKS = ("comment", "note", "remark")  # columns for the user's own use
DATE = re.compile(
    r"(\d{8}|\d+[-./]\w+[-./]\d+|\d{4}-W?\d\d)([\sT/]\d\d?([:.]?\d\d|\s?-)[^,;|\t]*|\s-\s[^,;|\t]*)?"
)
START_TITLE = re.compile(r"(.*_)?(start|from|first|begin)(_?(date|time|day))?")
END_TITLE = re.compile(r"(.*_)?(end|to|last|until|stop|finish)(_?(date|time|day))?")
PERIOD_END = re.compile(r"(?<![a-z])end(ing|ed)?(?![a-z])")
START_WORD = re.compile("start|from|begin")
LETTER = re.compile(r"[^\W\d]")
NUMBER = re.compile(r"-?[\d.,]+")
DOTTED = re.compile(r"\d\d?\.\d\d?\.\d{4}")  # a date that looks like a number
FIELD_WIDTH = re.compile(r"\d+[sdn]")  # in the row under the header of a USGS file
GRDC_TITLE = "YYYY-MM-DD"
STATED_UNIT = re.compile(
    r"\b(?:units?(?: of measure(?:ment)?)?|enhet)\s*[:=]\s*(.+)", re.IGNORECASE
)


class Cells(NamedTuple):
    grid: pd.DataFrame  # of text, indexed by the row numbers that an editor shows
    delimiter: str
    warnings: list[str]
    headless: bool  # one series by date, as gauges are exported
    units: dict[str, str]  # by column, where the file states one
    preamble: list[str]  # the lines above the header
    dated_by_ends: bool  # the dates have a title such as "week ending"

    @property
    def stated_unit(self) -> str:
        """For the whole file, in a line such as "Unit: l/s"."""
        found = filter(None, map(STATED_UNIT.search, self.preamble))
        return next((match[1].strip() for match in found), "")


def read_cells(file: Path, table: str, known: Collection[str]) -> Cells:
    """The `known` columns get their proper names."""
    everything, delimiter, warning = read_content(file, table, partial(_fit, known))
    footer = _start_of_footer(everything) if "date" in known else math.inf
    rows = _without_comments({n: cells for n, cells in everything.items() if n < footer})
    if not rows:
        raise UnreadableError("is empty. Give it a header row, or remove the file.")
    number, titles = _find_header(rows, known, file.stem)
    header = _names(titles, known)
    _refuse_figures_above(rows, number, len(header))
    body = {n: _without_notes(cells, len(header)) for n, cells in rows.items() if n > number}
    warnings = [warning] if warning else []
    if noted := [n for n, cells in body.items() if len(cells) < len(rows[n])]:
        warnings.append(f"the notes beside the table, from row {noted[0]} on, are not read.")
    if footer < math.inf:
        warnings.append(f"another table begins in row {footer}, and is not read.")
    units = {
        name: split_title(title).unit
        for name, title in zip(header, titles, strict=True)
        if as_key(title) not in known
    }
    units |= _take_row_of_units(header, body)
    untitled = "date" in known and not {*known} & {*header}
    if untitled and (first := next(filter(_is_record, body.values()), None)):
        position = _date_position(first)
        header = ["date" if k == position else name for k, name in enumerate(header)]
    preamble = [" ".join(cells) for n, cells in everything.items() if n < number]
    grid = _grid(header, body, number)
    if titles[0] == GRDC_TITLE:
        delimiter = ","  # it has decimal points between semicolons
    date_title = as_key(titles[header.index("date")]) if "date" in header else ""
    ending = bool(PERIOD_END.search(date_title)) and not START_WORD.search(date_title)
    return Cells(grid, delimiter, warnings, untitled and len(header) == 2, units, preamble, ending)


def _start_of_footer(rows: Rows) -> float:
    """The row of a title below dated records, under which comes a row that has no date."""
    begun = False
    for (number, cells), (following, below) in pairwise(rows.items()):
        titled = len(cells) == 1 and (cells[0].startswith("#") or number - 1 not in rows)
        if begun and titled and _date_position(cells) is None and len(below) > 1:
            dateless = _date_position(below) is None and not below[0].startswith("#")
            if dateless and not any(below == rows[n] for n in rows if n < following):
                return number
        begun = begun or (not cells[0].startswith("#") and _is_record(cells) and _is_record(below))
    return math.inf


def _refuse_figures_above(rows: Rows, header_row: int, width: int) -> None:
    """They could be data, unless they are set apart and lack the date that the records have."""
    dated = any(map(_is_record, islice((c for n, c in rows.items() if n > header_row), 5)))
    for number, cells in takewhile(lambda row: row[0] < header_row, rows.items()):
        preamble = dated and header_row - 1 not in rows and _date_position(cells) is None
        figures = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
        if figures > max(1, width - 2) and not (preamble or cells[0].startswith("#")):
            raise UnreadableError("has figures above the header. Move the header up.", number)


def _without_notes(cells: list[str], width: int) -> list[str]:
    """Notes are text beyond the first empty cell from `width` on."""
    if "" not in cells[width:]:
        return cells
    end = cells.index("", width)
    return cells if any(map(NUMBER.fullmatch, cells[end:])) else cells[:end]


def _without_comments(rows: Rows) -> Rows:
    return {n: cells for n, cells in rows.items() if len(cells) > 1 or not cells[0].startswith("#")}


def _fit(known: Collection[str], rows: Rows) -> tuple[bool, int]:
    """How well text was split: into dates with figures, and into a header."""
    lines = [cells for cells in rows.values() if not cells[0].startswith("#")]
    dated = "date" in known and 2 * sum(map(_is_record, lines)) >= max(len(lines), 1)
    return dated, max((_titles_known(cells, known) for cells in lines), default=0)


def _date_position(cells: list[str]) -> int | None:
    return next((k for k, cell in enumerate(cells) if DATE.fullmatch(cell)), None)


def _is_record(cells: list[str]) -> bool:
    dated = _date_position(cells)
    others = (cell for k, cell in enumerate(cells) if k != dated)
    return dated is not None and any(
        NUMBER.fullmatch(c) and not DOTTED.fullmatch(c) for c in others
    )


def _titles_known(cells: list[str], known: Collection[str]) -> int:
    worded = list(filter(LETTER.search, cells))
    return len({*_names(worded, known)} & {*known}) if len(cells) > 1 else 0


def _find_header(rows: Rows, known: Collection[str], file: str) -> tuple[int, list[str]]:
    """The row with the most known titles; failing that, the one above the dated records."""
    searched = dict(islice(rows.items(), ROWS_SEARCHED))
    number = max(searched, key=lambda n: (_titles_known(rows[n], known), rows[n][0][:1] != "#"))
    first = next((n for n, cells in searched.items() if _is_record(cells)), None)
    if first is None or "date" not in known:
        return number, rows[number]
    if _titles_known(rows[number], known) and not rows[number][0].startswith("# "):
        return number, rows[number]
    dated = _date_position(rows[first])
    while first - 1 in rows and any(map(DATE.fullmatch, rows[first - 1][dated:][:1])):
        first -= 1  # a gap is a record too
    above = [n for n in searched if n < first and not _holds_units(rows[n])]
    width = len(_without_notes(rows[first], 2))
    if above and max(width, 2) <= len(titles := rows[above[-1]]):
        pair = max(len(cells) for n, cells in searched.items() if n >= first) <= 2
        if not any(map(NUMBER.fullmatch, titles)) and (len(titles) == 2 or not pair):
            return above[-1], titles
    if width > 2:
        raise UnreadableError("has no header above it. Add a row of titles, such as date.", first)
    return first - 1, ["", file]


def _names(titles: list[str], known: Collection[str]) -> list[str]:
    names = [_name(title, known) for title in titles]
    if "date" in known and "date" not in names:
        dated = [k for k, name in enumerate(names) if _is_date_title(name)][:1]
        dated = dated or _start_of_intervals(names, known)
        names = ["date" if k in dated else name for k, name in enumerate(names)]
    return names


def _is_date_title(title: str) -> bool:
    """It may have its time zone in brackets."""
    stem, unit = split_title(title)
    return as_key(stem) in DATE_TITLES and not is_unit(unit)


def _start_of_intervals(names: list[str], known: Collection[str]) -> list[int]:
    """The position of a column such as "start", if one such as "end" goes with it."""
    keys = [as_key(split_title(name).stem) for name in names]
    if {*names} & {*known} & {*TIME_TITLES} or not any(map(END_TITLE.fullmatch, keys)):
        return []
    return [k for k, key in enumerate(keys) if START_TITLE.fullmatch(key)][:1]


def _name(title: str, known: Collection[str]) -> str:
    """A known column may have its unit in brackets, after its name or in place of its ending."""
    if as_key(title) in known:
        return as_key(title)
    stem, unit = split_title(title)
    if not (unit and stem) or as_key(stem) in TIME_TITLES:
        return title
    stem = as_key(stem)
    if (stem, unit) == ("volume_start", "%"):
        stem = "filling_start"
    endings = sorted(ENDINGS, key=lambda ending: size_of(unit, ENDINGS[ending]) is None)
    return next((stem + ending for ending in ("", *endings) if stem + ending in known), title)


def _holds_units(cells: list[str]) -> bool:
    if any(DATE.fullmatch(cell) or NUMBER.fullmatch(cell) for cell in cells):
        return False
    units = [cell.strip("()[]") for cell in cells]
    return all(map(FIELD_WIDTH.fullmatch, cells)) or any(u != "-" and is_unit(u) for u in units)


def _take_row_of_units(header: list[str], body: Rows) -> dict[str, str]:
    number = next(iter(body), None)
    if number is None or not _holds_units(body[number]):
        return {}
    units = zip(header, (cell.strip("()[]") for cell in body.pop(number)), strict=False)
    return {name: u for name, u in units if u.strip("-") and not FIELD_WIDTH.fullmatch(u)}


def _grid(header: list[str], body: Rows, header_row: int) -> pd.DataFrame:
    if len(header) == 1 and header != ["module"]:  # a list of modules can be a whole table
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
    grid.columns = pd.Index(header)
    return grid.drop(columns=unwanted) if unwanted else grid


def _is_filler(column: pd.Series) -> bool:
    """Empty, or the row numbers that pandas and R write."""
    counts = ([str(n + first) for n in range(len(column))] for first in (0, 1))
    return bool((column == "").all()) or (column.name == 0 and column.tolist() in counts)
