"""Dates as people write them, read as the wall clock shows them."""

import math
import re
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

import pandas as pd

YEARS = (1700, 2300)
TIME = (
    r"(?:[ t/,]+(?P<hour>\d{1,2})[:.]?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap]m)?(?:z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
YEAR = r"(?P<year>\d{4})"
FORMS = (
    YEAR + r"[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
    YEAR + r"(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<day>\d{1,2})\. ?(?P<month>\d{1,2})\. ?" + YEAR,
    r"(?P<first>\d{1,2})[-/](?P<then>\d{1,2})[-/]" + YEAR,
    YEAR + r"[- ]?w(?P<week>\d{1,2})",
    YEAR + r"-(?P<month>\d\d)",
    r"(?P<day>\d{1,2})\.?[- ](?P<named>[a-z]{3,9})\.?[- ,]+" + YEAR,
    r"(?P<named>[a-z]{3,9})\.? (?P<day>\d{1,2}),? " + YEAR,
    r"(?P<named>[a-z]{3,9})\.?[- ]" + YEAR,
    r"(?P<month>\d\d?)[-/]" + YEAR,
    YEAR + r"[- ]?q(?P<quarter>[1-4])",
    r"q(?P<quarter>[1-4])[- ]" + YEAR,
)
PLAIN = r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{0,3}(\.0)?"  # a date; or a gap, a week or a stage
PARTS = (
    "year",
    "month",
    "day",
    "week",
    "quarter",
    "first",
    "then",
    "named",
    "hour",
    "minute",
    "second",
    "half",
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
RANGE = "(?: [-\u2013\u2014] | to |\u2013|" + r"(?<=[\dz])/(?=\d{4}-\d\d-))"
EXCEL_DAY_0 = pd.Timestamp("1899-12-30")
SERIALS, SURELY_SERIAL = (61, 80_000), 10_000  # March 1900 to 2119; and beyond any count of stages
CLOCK_CHANGE_MONTHS, SUNDAY, CHANGE_HOUR = (3, 4, 9, 10, 11), 6, 2
YEARLY_FORMS = ("%m-%d", "%d.%m", "%d %b", "%d %B", "%d. %B", "%d-%b", "%b %d", "%B %d")


def parse_dates(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The dates, NaT for anything else; and the cells where day and month could be swapped.

    An interval stands for its start.
    """
    if text.str.fullmatch(PLAIN).all():  # as most files are, and many times as fast to read
        dates = pd.to_datetime(text, format="%Y-%m-%d", errors="coerce").astype("datetime64[s]")
        return dates.where(dates.dt.year.between(*YEARS)), pd.Series(False, index=text.index)
    starts = _tidy(text).str.replace(f"{RANGE}.*", "", regex=True)
    dates, unsettled = _parse_written(starts)
    if unsettled.any():
        readings = (_parse_written(starts, day_first)[0] for day_first in (True, False))
        if len(unbroken := list(filter(_runs_by_the_hour, readings))) == 1:
            return unbroken[0], unsettled & False
    return dates.fillna(_from_serials(starts[dates.isna()])), unsettled


def interval_ends(text: pd.Series, owners: pd.Series) -> pd.Series | None:
    """Where a cell is an interval between two dates; else NaT. None if the ends are times alone.

    A last day is included, unless some row of the same owner starts on it.
    """
    ranges = _tidy(text).str.extract(f"^(.*?){RANGE}(.*)$").dropna()
    both = parse_dates(pd.concat([ranges[0], ranges[1]], ignore_index=True))[0]
    starts, ends = (
        part.set_axis(ranges.index) for part in (both[: len(ranges)], both[len(ranges) :])
    )
    begun, ended = (pd.MultiIndex.from_arrays([owners[ranges.index], t]) for t in (starts, ends))
    timed = ranges[1].str.contains(":").any() or (both > both.dt.normalize()).any()
    if not (timed or (ended.isin(begun) & (ends > starts)).any()):
        ends += pd.Timedelta(days=1)
    times_alone = ends.isna().all() and ranges[1].str.match(r"\d\d?:").all()
    return None if times_alone else ends.reindex(text.index)


def are_iso_weeks(text: pd.Series) -> bool:
    """As 2027-W09. They are read as the year's own weeks, since only the study knows its kind."""
    return len(text) > 0 and bool(text.str.fullmatch(r"(?i)\d{4}[- ]?w\d{1,2}").all())


def is_interval(text: pd.Series) -> pd.Series:
    return _tidy(text).str.contains(RANGE)


def _tidy(text: pd.Series) -> pd.Series:
    text = text.str.lower().str.replace("[\\s\u00a0\u202f\u2009]+", " ", regex=True)
    text = text.str.replace(r" ?\(?\b(?:[cew]es?t|utc|gmt)\b\)?", "", regex=True)
    return text.str.replace(r" (\d\d?) ?- ?\d\d?$", r" \1:00", regex=True)


def _from_serials(text: pd.Series) -> pd.Series:
    """Days as a spreadsheet counts them, which it shows where a cell has lost its format."""
    days = pd.to_numeric(text.str.replace(",", "."), errors="coerce").astype(float)
    days = days.where(days.between(*SERIALS) & (days.max() >= SURELY_SERIAL))
    return (EXCEL_DAY_0 + pd.to_timedelta((1440 * days).round(), unit="min")).astype(
        "datetime64[s]"
    )


def _runs_by_the_hour(dates: pd.Series) -> bool:
    """Days that follow each other could as well be months, but hours cannot."""
    pauses = dates.dropna().drop_duplicates().sort_values().diff().dropna()
    return len(pauses) > 0 and bool(pauses.max() < pd.Timedelta(days=1))


def _parse_written(text: pd.Series, day_first: bool | None = None) -> tuple[pd.Series, pd.Series]:
    """Unless `day_first` is given, the cells must show it."""
    parts, waiting = [pd.DataFrame(columns=PARTS, dtype=str)], text
    for form in FORMS:
        found = waiting.str.extract(f"^{form}{TIME}$").dropna(subset="year")
        parts.append(found)
        if (waiting := waiting.drop(found.index)).empty:
            break
    found = pd.concat(parts).reindex(text.index)
    named = found.pop("named").str[:3].map({name: k + 1 for k, name in enumerate(MONTHS)}.get)
    half, numbers = found.pop("half"), found.apply(pd.to_numeric, errors="coerce").astype(float)
    first, then = numbers["first"], numbers["then"]
    month_first = (then > 12).any() if day_first is None else not day_first
    day_first = (first > 12).any() if day_first is None else day_first
    unsettled = first.notna() & (day_first == month_first) & (first != then).any()
    day, month = (first, then) if day_first else (then, first)
    month = numbers["month"].fillna(month).fillna(named.astype(float))
    month = month.fillna(3 * numbers["quarter"] - 2)
    dates = _from_parts(
        numbers["year"], month.mask(numbers["week"].notna(), 1), numbers["day"].fillna(day)
    )
    dates += _weeks(numbers["week"].fillna(1))
    hour = numbers["hour"].mask(half.notna(), numbers["hour"] % 12 + 12 * (half == "pm"))
    seconds = (3600 * hour + 60 * numbers["minute"]).fillna(0) + numbers["second"].fillna(0)
    dates += pd.to_timedelta(
        seconds.where((seconds <= 86_400) & ~(numbers["minute"] > 59)), unit="s"
    )
    return dates.mask(unsettled).astype("datetime64[s]"), unsettled


def _from_parts(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    """A missing day is the first."""
    digits = year.where(year.between(*YEARS)) * 10_000 + month.where(month <= 12) * 100
    digits += day.fillna(1).where(~(day > 31))
    return pd.to_datetime(digits.map("{:.0f}".format).astype(str), format="%Y%m%d", errors="coerce")


def _weeks(week: pd.Series) -> pd.Series:
    """Week 53 starts on the year's odd days."""
    return pd.to_timedelta(7 * (week.where(week.between(1, 53)) - 1), unit="D")


def on_the_clock(days: pd.Series, hours: pd.Series) -> pd.Series:
    """From hours that are counted through each day from 0, of which it may have 23 or 25."""
    dates, count = parse_dates(days)[0], hours.groupby(days).transform("nunique")
    counted = (hours.groupby(days).transform("max") == count - 1) & _at_clock_change(dates)
    # Clocks go forward in March, and in the south where September ends.
    spring = (dates.dt.month == 3) | (100 * dates.dt.month + dates.dt.day).between(924, 1007)
    skipped = counted & spring & (count == 23) & (hours >= CHANGE_HOUR)
    return hours + skipped - (counted & (count == 25) & (hours > CHANGE_HOUR))


def over_clock_changes(rows: pd.DataFrame) -> pd.DataFrame:
    """Average an hour that comes twice, and let the one before fill an hour that never comes."""
    dates = rows["date"]
    if dates.isna().any() or dates.dt.hour.nunique() < 12:
        return rows
    values = rows.columns.drop("date")
    rows = rows[~(_at_clock_change(dates) & rows[values].isna().all(axis=1))]
    twice = _at_clock_change(rows["date"]) & (rows.groupby("date")["date"].transform("size") == 2)
    rows = rows.copy()
    rows.loc[twice, values] = rows[twice].groupby("date")[values].transform("mean")
    rows = rows[~(twice & rows.duplicated("date"))]
    later = rows.assign(date=rows["date"] + pd.Timedelta(hours=1))
    hour_after = (later["date"] + pd.Timedelta(hours=1)).isin(rows["date"])
    skipped = later[
        _at_clock_change(later["date"]) & ~later["date"].isin(rows["date"]) & hour_after
    ]
    last = rows.index.max()
    return pd.concat([rows, skipped.set_axis(range(last + 1, last + 1 + len(skipped)))])


def _at_clock_change(dates: pd.Series) -> pd.Series:
    night = (dates.dt.day_of_week == SUNDAY) & (dates.dt.hour <= 3)
    return night & dates.dt.month.isin(CLOCK_CHANGE_MONTHS)


@lru_cache(1024)
def month_and_day(text: str) -> float:
    """Of a date without a year, as the number that they spell, such as 615. Else NaN."""
    for form in YEARLY_FORMS if not re.fullmatch(r"\d+\.\d", text) else ():
        with suppress(ValueError):
            day = datetime.strptime(f"2000 {text.lstrip('-').rstrip('.')}", f"%Y {form}")
            return 100.0 * day.month + day.day
    return math.nan
