"""Short names for contents, so that a job reruns exactly when what it reads has changed."""

import hashlib
import json
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

PACKAGE_PARENT = Path(__file__).parents[2]
OWN_IMPORT = re.compile(r"^from (hydrosddp[\w.]*) import (\([\w,\s]*|[\w, ]*)", re.MULTILINE)


def fingerprint(*contents: Any) -> str:
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()[:12]


def tables_fingerprint(tables: Mapping[str, pd.DataFrame]) -> str:
    def content(table: pd.DataFrame) -> list[str]:
        rows = pd.util.hash_pandas_object(table, index=False).to_numpy()
        return [*table.columns, hashlib.sha256(rows.tobytes()).hexdigest()]

    return fingerprint({name: content(table) for name, table in tables.items()})


def code_fingerprint(script: Path) -> str:
    """Of the library files that a script imports, directly or not, and the templates beside them.

    Snakemake watches only the script itself.
    """
    files: set[Path] = set()
    waiting = [script]
    while waiting:
        imported = _imported_files(waiting.pop()) - files
        files |= imported
        waiting += imported
    files |= {template for file in files for template in file.parent.glob("*.html")}
    return fingerprint([file.read_text(encoding="utf-8") for file in sorted(files)])


@cache
def _imported_files(file: Path) -> frozenset[Path]:
    candidates = []
    for module, names in OWN_IMPORT.findall(file.read_text(encoding="utf-8")):
        path = PACKAGE_PARENT.joinpath(*module.split("."))
        candidates += [path.with_suffix(".py"), path / "__init__.py"]
        candidates += [path / f"{name}.py" for name in re.findall(r"\w+", names)]
    return frozenset(path for path in candidates if path.is_file())


@cache
def file_fingerprint(path: Path) -> str:
    """Of a file's bytes, or of the tables in a folder."""
    if path.is_dir():
        return fingerprint({file.name: file_fingerprint(file) for file in path.glob("*.parquet")})
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
