"""Follows a page of the manual as its reader would."""

import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path

from openpyxl import load_workbook
from studies import ROOT

# A block, with the name of its file or sheet where the paragraph before it starts with one.
BLOCK = re.compile(
    r"(?:^(Sheet )?`([^`\n]+)`[^\n]*:\n\n)?```(\w+)\n(.*?)```", re.DOTALL | re.MULTILINE
)


def read(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def follow(text, folder):
    """Returns its commands and scripts, when they have run."""
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = []
    for sheet, name, language, block in BLOCK.findall(text):
        if sheet:
            _replace_sheet(next(folder.glob("*/tables.xlsx")), name, block)
        elif language in ("text", "yaml") and name:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(block, encoding="utf-8")
        elif language in ("sh", "python"):
            line = ["sh", "-ec", block] if language == "sh" else [sys.executable, "-c", block]
            done = subprocess.run(
                line, cwd=folder, env=env, capture_output=True, text=True, check=False
            )
            assert done.returncode == 0, done.stderr
            printed.append(done)
    return printed


def _replace_sheet(file, name, text):
    book = load_workbook(file)
    book[name].delete_rows(1, book[name].max_row)
    for row in csv.reader(io.StringIO(text)):
        book[name].append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell for cell in row])
    book.save(file)
