"""Short names for contents, so that a job reruns exactly when what it reads has changed."""

import ast
import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

PACKAGE_PARENT = Path(__file__).parents[2]
DEFINITION = re.compile(rb"(\r?\n){3}(def |class |@)")
RESULT_SUFFIXES = (".parquet", ".json")  # any other file in a folder of results is the user's own


def fingerprint(*contents: Any) -> str:
    return hashlib.sha256(json.dumps(contents, sort_keys=True).encode()).hexdigest()[:12]


def tables_fingerprint(tables: Mapping[str, pd.DataFrame]) -> str:
    def content(table: pd.DataFrame) -> list[str]:
        rows = pd.util.hash_pandas_object(table, index=False).to_numpy()
        return [*table.columns, hashlib.sha256(rows.tobytes()).hexdigest()]

    return fingerprint({name: content(table) for name, table in tables.items()})


@cache
def code_fingerprint(script: Path) -> str:
    """Of a script, the library files that it imports, directly or not, and their templates."""
    files: set[Path] = set()
    waiting = [script]
    while waiting:
        imported = _imported_files(waiting.pop()) - files
        files |= imported
        waiting += imported
    files |= {template for file in files for template in file.parent.glob("*.html")}
    return fingerprint([file.read_text(encoding="utf-8") for file in (script, *sorted(files))])


@cache
def _imported_files(file: Path) -> frozenset[Path]:
    """A package that lists its own modules is taken to import them all."""
    modules = list(_imported_modules(ast.parse(_until_the_last_import(file.read_bytes()))))
    paths = [PACKAGE_PARENT.joinpath(*m.split(".")) for m in modules if m.startswith("hydrosddp")]
    files = [file for path in paths for file in (path.with_suffix(".py"), path / "__init__.py")]
    files += file.parent.glob("*.py") if "pkgutil.iter_modules" in modules else ()
    return frozenset(filter(Path.is_file, files))


def _until_the_last_import(source: bytes) -> bytes:
    """And on to the next definition. To parse the rest would add half a second to every command."""
    following = DEFINITION.search(source, max(source.rfind(b"import "), 0))
    return source[: following.start()] if following else source


def _imported_modules(statement: ast.AST) -> Iterator[str]:
    """Also within functions, but not those that only the type checker sees."""
    if isinstance(statement, ast.Import):
        yield from (alias.name for alias in statement.names)
    elif isinstance(statement, ast.ImportFrom):
        yield str(statement.module)
        yield from (f"{statement.module}.{alias.name}" for alias in statement.names)
    elif getattr(getattr(statement, "test", None), "id", "") != "TYPE_CHECKING":
        for branch in ("body", "orelse", "finalbody", "handlers", "cases"):
            for inner in getattr(statement, branch, ()):
                yield from _imported_modules(inner)


def file_fingerprint(path: Path) -> str:
    """Of a file's bytes, or of the results in a folder."""
    if path.is_dir():
        files = (file for file in path.glob("[!.]*") if file.suffix in RESULT_SUFFIXES)
        return fingerprint({file.name: file_fingerprint(file) for file in files})
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
