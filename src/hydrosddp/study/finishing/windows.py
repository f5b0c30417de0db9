"""`first` and `last` of limits and rules: weeks or months of every year, or two dates.

A date is held as the number that its digits spell, such as 20260615. It may be one of every year.
"""

from calendar import isleap

import numpy as np
import pandas as pd

from hydrosddp.study.finishing.inflow_tables import COMMON_YEAR
from hydrosddp.study.format.calendar import Calendar, Window, date_text, hours_since_1970
from hydrosddp.study.format.schema import EARLIEST_DATE, IN_STAGES, YEARLY
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, StageKind
from hydrosddp.study.table import WARNINGS_SHOWN, Table

ENDS = ["first", "last"]


def check_windows(table: Table, kind: StageKind | None) -> None:
    rows, dated = table.rows, table.rows[ENDS] >= EARLIEST_DATE
    table.refuse_unknown("period", SEASONS_PER_YEAR, "period")
    table.refuse(
        dated.any(axis=1) & (rows[ENDS] < EARLIEST_DATE).any(axis=1),
        "one of first and last is a date, and the other is not. Give two of a kind.",
    )
    yearly = (rows[ENDS] >= YEARLY) & ~dated
    table.refuse(
        yearly.any(axis=1) & ~yearly.all(axis=1) & ~dated.any(axis=1),
        "only one of first and last is a date of every year. Give two of a kind.",
    )
    table.refuse(
        dated.all(axis=1) & (rows["first"] > rows["last"]), "first is after last. Swap them."
    )
    for period, count in SEASONS_PER_YEAR.items():
        counted_so = rows["period"].replace("", str(kind)) == period
        for end in ENDS:
            message = f"{end} is {{{end}:g}}, and counts {period}s. Give 1 to {count}, or a date."
            table.refuse(
                counted_so & (rows[end] < YEARLY) & (rows[end] > count + (period == "week")),
                message,
            )


def on_calendar(table: Table, calendar: Calendar) -> pd.DataFrame:
    """Counted in the stages' own seasons; or, where they were dates, in stages."""
    given = _year_by_year(table.rows, calendar)
    dated = (given[ENDS] >= EARLIEST_DATE).any(axis=1).to_numpy()
    rows = _in_seasons_of(calendar.horizon.stage, given.reset_index(drop=True))
    stages, doubted = np.zeros((len(rows), 2)), 0
    for days, alike in given.assign(place=rows.index)[dated].groupby(ENDS, dropna=False):
        stages[alike["place"]], doubt = _stages_between(days, calendar)
        # A long table of dated limits serves shorter horizons too.
        if doubt and (doubted := doubted + 1) <= WARNINGS_SHOWN:
            table.warn(
                alike.index[0],
                doubt + f" The same goes for {len(alike) - 1} more." * (len(alike) > 1),
            )
    rows.loc[dated, ENDS], rows.loc[dated, "period"] = stages[dated], IN_STAGES
    return rows.set_axis(given.index)[~dated | (stages[:, 1] > 0)]


def hours_of(first: float, last: float, calendar: Calendar) -> list[tuple[float, float]]:
    """The spans of time in a window: to the day if it has dates, and else by whole stages."""
    if first < YEARLY:
        window, edges = window_of(first, last, ""), calendar.edges
        return [(edges[w.stage], edges[w.stage + 1]) for w in calendar.whens if w in window]
    return [_hours_between(ends) for ends in _in_each_year(first, last, calendar)]


def _year_by_year(rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """A row with dates of every year comes once for each time that it falls in the horizon."""
    if not rows["first"].between(YEARLY, EARLIEST_DATE - 1).any():
        return rows
    windows = [_in_each_year(first, last, calendar) for first, last in rows[ENDS].to_numpy()]
    repeated = rows.loc[rows.index.repeat(list(map(len, windows)))].copy()
    repeated[ENDS] = np.reshape([ends for of_row in windows for ends in of_row], (-1, 2))
    return repeated


def _in_each_year(first: float, last: float, calendar: Calendar) -> list[tuple[float, float]]:
    if not (YEARLY <= first < EARLIEST_DATE and YEARLY <= last < EARLIEST_DATE):
        return [(first, last)]
    start, end = calendar.edges[[0, -1]]
    years = range(calendar.horizon.start.year - 1, int(date_text(end)[:4]) + 1)
    windows = [(_dated(y, first, 1_0301), _dated(y + (last < first), last, 1_0228)) for y in years]
    spans = map(_hours_between, windows)
    return [ends for ends, (a, b) in zip(windows, spans, strict=True) if a < end and b > start]


def _dated(year: int, yearly: float, for_leap_day: float) -> float:
    return (
        10_000 * year + (for_leap_day if yearly == 1_0229 and not isleap(year) else yearly) - YEARLY
    )


def _hours_between(ends: tuple[float, float]) -> tuple[float, float]:
    days = pd.to_datetime([f"{end:.0f}" for end in ends], format="%Y%m%d", errors="coerce")
    hours = hours_since_1970(days.to_numpy()) + np.array([0, 24])
    start, end = np.where(days.isna(), [-np.inf, np.inf], hours)
    return start, end


def window_of(first: float, last: float, period: str) -> Window:
    """From a finished row. An end that is not given is that of the year."""
    first, last = np.nan_to_num(first, nan=1), np.nan_to_num(last, nan=SEASONS_PER_YEAR["week"])
    return Window(int(first), int(last), period == IN_STAGES)


def _in_seasons_of(kind: StageKind, rows: pd.DataFrame) -> pd.DataFrame:
    """A week belongs to the month of its middle."""
    weeks = np.arange(SEASONS_PER_YEAR["week"]) + 1
    middles = pd.date_range(f"{COMMON_YEAR}-01-04", periods=len(weeks), freq="7D")
    month_of = pd.Series(middles.month, index=weeks)
    weeks_of = pd.Series(weeks).groupby(middles.month)
    rows, other = rows.copy(), ~rows["period"].isin(("", kind))
    for end, week_of in (("first", weeks_of.min()), ("last", weeks_of.max())):
        rows[end] = rows[end].clip(upper=len(weeks))
        rows[end] = rows[end].mask(other, rows[end].map(week_of if kind == "week" else month_of))
    return rows.assign(period="")


def _stages_between(ends: tuple[float, float], calendar: Calendar) -> tuple[tuple[int, int], str]:
    """Those whose middle lies between the dates, or else the one that has most of their days.

    The first is 0 for a window that opened before the horizon. A warning follows, or "".
    """
    (start, end), edges = _hours_between(ends), calendar.edges
    shared = np.minimum(edges[1:], end) - np.maximum(edges[:-1], start)
    if shared.max() <= 0:
        return (0, 0), "has no effect, since its dates lie outside the horizon."
    inside = np.flatnonzero((start <= calendar.middles) & (calendar.middles < end))
    first, last = inside[[0, -1]].tolist() if len(inside) else [int(shared.argmax())] * 2
    doubt = ""
    if (edges[first], edges[last + 1]) != (max(start, edges[0]), min(end, edges[-1])):
        held = f"from {date_text(edges[first])} to {date_text(edges[last + 1] - 24)}"
        doubt = f"holds for whole {calendar.horizon.stage}s, and so {held}."
    opened_before = start < edges[0] - (edges[1] - edges[0]) / 2
    return (0 if opened_before else first + 1, last + 1), doubt
