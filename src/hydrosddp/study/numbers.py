"""Numbers as people write them: with a decimal point or comma, and with groups of thousands."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

GAP_TEXTS = ("na", "nan", "n/a", "#n/a", "null", "none", "-", "---")
LARGEST = 1e15
AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
# What a lone mark before three digits is, by the file's delimiter, where nothing else tells.
USUAL_MARK = {";": ","}


def _pattern(mark: str) -> str:
    other = "," if mark == "." else r"\."
    grouped = rf"[1-9]\d{{0,2}}(({other}\d{{3}})+|( \d{{3}})+)"
    return rf"[+-]?(({grouped}|[0-9]+)([{mark}][0-9]*)?|[{mark}][0-9]+)([eE][+-]?[0-9]+)?"


def tidied(text: pd.Series) -> pd.Series:
    """With one kind of space and of minus, and gaps empty."""
    text = text.str.replace("[\u00a0\u202f\u2009'\u2019]", " ", regex=True).str.strip()
    text = text.str.replace("\u2212", "-")
    return text.mask(text.str.lower().isin(GAP_TEXTS), "")


def marks_shown(columns: Iterable[pd.Series]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    shown = set()
    for text in columns:
        point, comma = (text.str.fullmatch(_pattern(mark)) for mark in ".,")
        shown |= {
            mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()
        }
    return shown


def parse_numbers(text: pd.Series, shown: set[str], delimiter: str) -> tuple[pd.Series, pd.Series]:
    """The numbers, NaN for anything else; and which cells have two readings, such as 1,250.

    `shown` are the file's decimal marks. If it has both, the column's own decide.
    """
    marks, ambiguous = (
        shown if len(shown) < 2 else marks_shown([text]),
        text.str.fullmatch(AMBIGUOUS),
    )
    mark = next(iter(marks)) if len(marks) == 1 else USUAL_MARK.get(delimiter, ".")
    unsettled = (
        ambiguous & (len(marks) != 1) & (bool(shown) | ~text.str.contains(mark, regex=False))
    )
    numbers = pd.Series(np.nan, index=text.index)
    for own in (".,".replace(mark, ""), mark):
        fitting = text[text.str.fullmatch(_pattern(own))]
        plain = fitting.str.replace(f"[^-+0-9eE{own}]", "", regex=True).str.replace(own, ".")
        numbers[fitting.index] = plain.astype(float)
    return numbers.where((numbers.abs() < LARGEST) & ~unsettled), unsettled
