"""A workbook with a sheet for every table, and a note on every header."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font

from hydrosddp.study.format.schema import TABLES
from hydrosddp.workflow.bundle import ROOT

SERIES = "series"  # in the notes: the columns that the user names
FILLED_TAB, NOTE_PIXELS = "0072B2", (140, 340)
ADVICE = (
    "Each sheet is one table. A sheet that has only its header is not read.",
    "Point at a header to see what its column means. Optional columns may be empty or left out.",
)


def table_notes() -> dict[str, dict[str, str]]:
    """By table: what it is `about`, and what each column means."""
    notes = yaml.safe_load((ROOT / "config" / "table_notes.yaml").read_bytes())
    return {table: notes["any table"] | notes[table] for table in TABLES}


def workbook_of(files: Mapping[str, Path]) -> bytes:
    """The tables that have `files` come first, and hold their rows."""
    book, notes = Workbook(), table_notes()
    names = sorted(TABLES, key=lambda name: name not in files)
    contents = book.worksheets[0]
    contents.title, contents.column_dimensions["A"].width = "readme", 24
    for row in (*([line] for line in ADVICE), [], *([n, notes[n]["about"]] for n in names)):
        contents.append(row)
    for name in names:
        sheet, rows = book.create_sheet(name), _rows(name, files.get(name))
        for row in (rows.columns, *rows.astype(object).where(rows.notna(), None).to_numpy()):
            sheet.append(list(row))
        _dress(sheet, name, notes[name])
        sheet.sheet_properties.tabColor = FILLED_TAB if name in files else None
    book.save(written := io.BytesIO())
    return written.getvalue()


def _rows(name: str, file: Path | None) -> pd.DataFrame:
    """With all the columns that the table can have."""
    schema, rows = TABLES[name], pd.read_csv(file) if file else pd.DataFrame()
    titles = ["date"] * schema.timed + [column.name for column in schema.columns]
    if schema.series:
        return rows if file else pd.DataFrame(columns=[*titles, "name"])
    return rows.reindex(columns=list(dict.fromkeys([*rows.columns, *titles])))


def _dress(sheet: Any, table: str, notes: Mapping[str, str]) -> None:
    defaults = {column.name: column.default for column in TABLES[table].columns}
    sheet.freeze_panes = "A2"
    for cell in sheet[1]:
        known = cell.value in defaults or (cell.column == 1 and cell.value in notes)
        cell.comment = Comment(notes[cell.value if known else SERIES], "hydrosddp", *NOTE_PIXELS)
        cell.font = Font(bold=defaults.get(cell.value) is None)
        sheet.column_dimensions[cell.column_letter].width = max(14, len(cell.value) + 3)
