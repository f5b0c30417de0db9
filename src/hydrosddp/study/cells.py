"""Reads a file into a grid of text. Nothing is interpreted here, so NA and 007 stay names."""

import codecs
import csv
import io
import unicodedata
from pathlib import Path

import pandas as pd

from hydrosddp.study.problems import Problems

SAVE_AS = "Save the table as CSV in UTF-8, with commas between cells and decimal points."


def read_cells(file: Path, problems: Problems) -> pd.DataFrame | None:
    """Trimmed cells under the file's header, indexed by the row numbers that an editor shows."""
    rows = _read_rows(file, problems)
    if rows is None:
        return None
    if not rows:
        problems.error(file.name, "", "is empty. Give it a header row, or remove the file.")
        return None
    header_row = next(iter(rows))
    header = rows.pop(header_row)
    while not header[-1]:
        header.pop()
    if len(header) == 1:
        cause = f'the header has only one column, "{header[0][:60]}".'
        problems.error(file.name, f"row {header_row}", f"{cause} {SAVE_AS}")
        return None
    for position, name in enumerate(header):
        if not name or name in header[:position]:
            cause = f'repeats the name "{name}"' if name else "has no name"
            message = f"column {position + 1} {cause}. Give each column its own name."
            problems.error(file.name, f"row {header_row}", message)
            return None

    for number, cells in rows.items():
        if any(cells[len(header) :]):
            cause = f"has more cells than the header's {len(header)}."
            problems.error(file.name, f"row {number}", f"{cause} {SAVE_AS}")
    padding = [""] * len(header)
    grid = [(cells + padding)[: len(header)] for cells in rows.values()]
    return pd.DataFrame(grid, index=list(rows), columns=header, dtype=str)


def _read_rows(file: Path, problems: Problems) -> dict[int, list[str]] | None:
    try:
        content = file.read_bytes()
        utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = unicodedata.normalize("NFC", content.decode("utf-16" if utf16 else "utf-8-sig"))
        reader = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
        rows = []
        for number, cells in enumerate(reader, start=1):
            if any(mark in cell.strip() for cell in cells for mark in "\r\n"):
                cause = "a quoted cell runs on into the next line."
                problems.error(file.name, f"row {number}", f'{cause} Close or remove the ".')
                return None
            rows.append((number, [cell.strip() for cell in cells]))
    except OSError as error:
        problems.error(str(file), "", f"{error.strerror}. Check `data` and `tables` in the study.")
    except (UnicodeError, csv.Error):
        problems.error(file.name, "", f"is not CSV in UTF-8. {SAVE_AS}")
    else:
        return {number: cells for number, cells in rows if any(cells)}
    return None
