"""Answers a repeated `run` at once, if no file that it read or wrote has been touched since.

Anything else goes to the workflow, which judges by content. This imports no library, since that
alone would take seconds.
"""

import argparse
import hashlib
import json
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydrosddp.workflow.bundle import ROOT

PACKAGE = Path(__file__).parents[1]
Stamps = dict[str, Any]


class LastRun:
    def __init__(self, options: argparse.Namespace) -> None:
        self._results = options.results.absolute()
        asked = [Path.cwd(), options.file, options.results, options.set, options.run, options.ranks]
        name = hashlib.sha256(repr([*asked, sys.executable, PACKAGE]).encode()).hexdigest()[:12]
        self._file = self._results / ".snakemake" / f"done-{name}.json"
        self._plain = not (options.verbose or options.snakemake_flags)

    def answer(self) -> str | None:
        """What it printed, if that still holds."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            kept = json.loads(self._file.read_bytes())
            read = self.stamps(map(Path, kept["read"]["folders"]))
            written = _of_results(Path(kept["folder"]))
            if self._plain and (read, written) == (kept["read"], kept["written"]):
                return str(kept["answer"])
        return None

    def stamps(self, folders: Iterable[Path]) -> Stamps:
        """Of the folders that a study is read from, of the code, and of the installed packages."""
        code = [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.html"), *PACKAGE.rglob("*.yaml")]
        code += [ROOT / "Snakefile", *ROOT.glob("rules/*"), *ROOT.glob("scripts/*.py")]
        code += [Path(place) for place in sys.path if place.endswith("-packages")]
        return {
            "code": {str(path): _stamp(path) for path in code},
            "folders": {str(folder): self._of_folder(folder) for folder in folders},
        }

    def _of_folder(self, folder: Path) -> Stamps | None:
        with suppress(OSError):
            paths = (path for path in folder.iterdir() if not self._results.is_relative_to(path))
            return {path.name: _stamp(path) for path in paths}
        return None

    def keep(self, read: Stamps, folder: Path, answer: str) -> None:
        """`read` must be from before the run."""
        kept = {"read": read, "folder": str(folder), "written": _of_results(folder)}
        with suppress(OSError):
            self._file.write_text(json.dumps(kept | {"answer": answer}), encoding="utf-8")


def _of_results(folder: Path) -> Stamps:
    files = (Path(place, name) for place, _, names in os.walk(folder) for name in names)
    return {str(file): _stamp(file) for file in files}


def _stamp(path: Path) -> list[int] | None:
    with suppress(OSError):
        status = path.stat()
        return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    return None
