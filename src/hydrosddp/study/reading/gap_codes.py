"""Figures that stand for a gap, such as -9999.9."""

import re

import numpy as np

from hydrosddp.arrays import Flags, Floats
from hydrosddp.study.table import Table

ONE_DIGIT = re.compile(r"-?(\d)\1+(\.\1+)?")
FAR = 3  # times the largest other figure
ROUNDING = 2  # of a difference between gauges that are given in whole numbers


def is_gap_code(values: Floats, gauge: bool) -> Flags:
    """Four nines or more after a minus. A gauge's record may have three."""
    if not (values <= -999).any():
        return np.zeros(values.shape, dtype=bool)
    nines = range(3 if gauge else 4, 10)
    codes = [-float(f"{'9' * n}.{'9' * decimals}") for n in nines for decimals in range(5)]
    return np.isin(values, codes)


def warn_of_other_codes(table: Table, title: str, values: Floats) -> None:
    """A record's extreme figure of one digit that lies far from the rest, or alone below 0."""
    if len(known := values[~np.isnan(values)]) == 0:
        return
    for code in {known.min(), known.max()}:
        others, rows = known[known != code], table.rows.index[values == code]
        if not len(others) or not others.any():
            continue
        far = abs(code) > FAR * np.abs(others).max() and ONE_DIGIT.fullmatch(f"{code:.10g}")
        # The difference between two gauges may well be a little below 0.
        lone = code < 0 <= others.min() and len(rows) > 1 and -code > others.mean() / 10
        rounded = not (known % 1).any() and -code <= ROUNDING and len(rows) < (others == 0).sum()
        if far or (lone and not rounded):
            cause = f"{title} is {code:.10g} in {len(rows)} row(s), which counts as a figure."
            table.warn(rows[0], f"{cause} If it marks a gap, leave those cells empty.")
