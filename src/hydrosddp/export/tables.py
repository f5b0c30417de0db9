"""A run's water values, cuts and income, for a short-term model or a spreadsheet."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from hydrosddp.errors import StudyError
from hydrosddp.export.source import TABLES, refuse_to_overwrite, stage_ends
from hydrosddp.storage import read_table, replacing

SHEET_ROWS, SHEET_COLUMNS = 1_048_575, 16_384


def export_tables(run: Path, target: Path, stages: Sequence[int], overwrite: bool) -> list[Path]:
    """To one workbook if `target` ends in .xlsx, and else to a folder of CSV files."""
    if target.suffix.lower() in (".csv", ".xls") or (target.is_file() and target.suffix != ".xlsx"):
        raise StudyError(f"{target}: cannot hold two tables. Give a folder, or a file.xlsx.")
    tables, as_workbook = _tables(run, stages), target.suffix.lower() == ".xlsx"
    files = [target] if as_workbook else [target / f"{name}.csv" for name in tables]
    refuse_to_overwrite([] if overwrite else files)
    if as_workbook:
        _write_workbook(tables, target)
        return files
    for table, file in zip(tables.values(), files, strict=True):
        with replacing(file) as draft:
            table = table.apply(_never_a_formula)
            table.to_csv(draft, index=False, quoting=csv.QUOTE_NONNUMERIC, encoding="utf-8-sig")
    return files


def _never_a_formula(column: pd.Series) -> pd.Series:
    """A spreadsheet computes a cell such as =1+1 even in quotes, but not after an apostrophe."""
    if pd.api.types.is_numeric_dtype(column):
        return column
    return column.str.replace(r"^(?=\s*[=+\-@])", "'", regex=True)


def _tables(run: Path, stages: Sequence[int]) -> dict[str, pd.DataFrame]:
    ends, tables = stage_ends(run, stages), {}
    for name in TABLES:
        rows = read_table(run / f"{name}.parquet")
        rows.insert(1, "valid_at", ends[rows["stage"].to_numpy(int)])
        tables[name] = rows[rows["stage"].isin(stages)] if stages else rows
    if (run / "income.parquet").is_file() and len(income := read_table(run / "income.parquet")):
        tables["income"] = income
    return tables


def _write_workbook(tables: Mapping[str, pd.DataFrame], file: Path) -> None:
    for name, table in tables.items():
        if len(table) > SHEET_ROWS or len(table.columns) > SHEET_COLUMNS:
            raise StudyError(f"{file}: {name} is too large for a sheet. Use --stage, or a folder.")
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in (table.columns, *table.astype(object).where(table.notna(), None).to_numpy()):
            sheet.append([_as_text(sheet, c) if isinstance(c, str) else c for c in row])
    with replacing(file) as draft:
        book.save(draft)


def _as_text(sheet: object, text: str) -> WriteOnlyCell:
    """Else a name such as =1 would become a formula, and 007 a number when it is next edited."""
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type, cell.number_format = "s", "@"
    return cell
