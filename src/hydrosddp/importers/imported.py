"""A study that an importer has made, with an account of what it is not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from hydrosddp.errors import StudyError

NOTES_FILE = "IMPORT.md"


@dataclass
class Imported:
    settings: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    totals: list[tuple[str, float, float]] = field(default_factory=list)  # source, imported
    notes: list[str] = field(default_factory=list)  # on all that is left out or changed
    to_supply: str = ""  # what the study needs before it can run
    digits: int = 8  # that the tables' figures are written with

    @property
    def account(self) -> str:
        lines = ["| Total | In the source | Imported |", "|---|---|---|"]
        for what, *figures in self.totals:
            lines.append(
                f"| {what} | {' | '.join(f'{x:,.2f}'.removesuffix('.00') for x in figures)} |"
            )
        lines = [*lines, ""] if self.totals else []
        lines += ["Left out or changed:", "", *(f"- {note}" for note in self.notes)]
        return "\n".join(lines + ["", f"You must supply {self.to_supply}."] * bool(self.to_supply))

    def write(self, folder: Path) -> Path:
        """Returns the study file. Overwrites nothing."""
        texts = {
            f"{name}.csv": table.to_csv(
                index=False, float_format=f"%.{self.digits}g", date_format="%Y-%m-%d"
            )
            for name, table in self.tables.items()
            if len(table)
        }
        texts[NOTES_FILE] = self.account + "\n"
        texts["study.yaml"] = yaml.safe_dump(
            self.settings, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
        write_new_files(folder, texts)
        return folder / "study.yaml"


def write_new_files(folder: Path, texts: Mapping[str, str | bytes]) -> None:
    if folder.is_file():
        raise StudyError(f"{folder}: is a file. Give a folder.")
    if taken := [name for name in texts if (folder / name).exists()]:
        raise StudyError(f"{folder}: already holds {', '.join(taken)}. Give a new or empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
