"""Collects everything that is wrong with a study, so that the user sees it all at once."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches

from hydrosddp.errors import StudyError

SHOWN_PER_FILE = 20
CHOICES_SHOWN = 12


@dataclass
class Problems:
    """Messages by file. Runs share tables, so a message that comes again is kept once."""

    errors: dict[str, dict[str, None]] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)

    def error(self, file: str, place: str, message: str) -> None:
        self.errors.setdefault(file, {})[_line(file, place, message)] = None

    def warn(self, file: str, place: str, message: str) -> None:
        self.warnings[_line(file, place, message)] = None

    def raise_errors(self) -> None:
        lines = []
        for file, messages in self.errors.items():
            lines += list(messages)[:SHOWN_PER_FILE]
            if len(messages) > SHOWN_PER_FILE:
                lines.append(f"{file}: and {len(messages) - SHOWN_PER_FILE} more problems.")
        if lines:
            raise StudyError("\n".join(lines))


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """The way out of a name that is not among the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(wrong.lower(), by_lower_case, n=1):
        return f'Did you mean "{by_lower_case[close[0]]}"?'
    names = list(by_lower_case.values())
    if not names:
        return "There is none to choose from; add one, or remove this."
    more = ", ..." if len(names) > CHOICES_SHOWN else ""
    return f"Use one of: {', '.join(names[:CHOICES_SHOWN])}{more}."


def _line(file: str, place: str, message: str) -> str:
    line = f"{file}, {place}: {message}" if place else f"{file}: {message}"
    return "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in line)
