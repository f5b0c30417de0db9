"""Averages time tables onto the study's steps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.study.format.calendar import (
    HOURS_PER_WEEK,
    Calendar,
    date_text,
    period_at,
    period_starts,
    split,
)
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.study.problems import Problems
from hydrosddp.study.profile import Profile
from hydrosddp.study.reading.dated_rows import (
    has_month_ends,
    is_monthly,
    on_iso_weeks,
    on_month_starts,
    schedule_profile,
)
from hydrosddp.study.table import Table


def onto_steps(table: Table, calendar: Calendar) -> pd.DataFrame | None:
    """A row per stage and step, or None if the table does not cover the horizon."""
    by_piece = onto_pieces(table, calendar)
    return None if by_piece is None else by_step(by_piece, table.series, calendar)


def by_step(by_piece: Floats, series: Iterable[str], calendar: Calendar) -> pd.DataFrame:
    stages, steps = np.indices(calendar.shares.shape).reshape(2, -1) + 1
    columns = dict(zip(series, calendar.on_steps(by_piece).T, strict=True))
    return pd.DataFrame({"stage": stages, "step": steps, **columns})


def onto_pieces(table: Table, calendar: Calendar) -> Floats | None:
    """By the calendar's pieces, in the order of time, and by series."""
    if table.rows.empty:
        table.error(None, "has no rows. Fill it in, or remove the file.")
        return None
    return (_from_blocks if _in_blocks(table) else _from_times)(table, calendar)


def onto_pieces_as_far_as_given(table: Table, calendar: Calendar) -> Floats | None:
    """NaN at the times that a table by date does not reach."""
    if "date" not in table.rows or _in_blocks(table) or table.rows.empty:
        return onto_pieces(table, calendar)
    table.refuse_repeats("date")
    return np.hstack([calendar.in_pieces(_dated_profile(p, calendar)) for p in table.parts()])


def is_by_step(table: Table) -> bool:
    """Whether it tells a stage's steps apart by their numbers, and not by dates."""
    return _in_blocks(table) or ("step" in table.rows and table.rows["step"].max() > 1)


def _in_blocks(table: Table) -> bool:
    return "block" in table.rows and "block" not in table.series


def fits(table: Table, calendar: Calendar) -> bool:
    """Whether it can be brought onto the steps. Nothing is reported."""
    trial = replace(table, problems=Problems())
    paths = table.rows.groupby("scenario") if "scenario" in table.rows else [("", table.rows)]
    return all(onto_steps(replace(trial, rows=rows), calendar) is not None for _, rows in paths)


def _from_times(table: Table, calendar: Calendar) -> Floats | None:
    if "date" not in table.rows:
        return _from_periods(table, calendar)
    table.refuse_repeats("date")
    parts = [_from_dates(part, calendar) for part in table.parts()]
    known = [values for values in parts if values is not None]
    return np.hstack(known) if len(known) == len(parts) else None


def _from_blocks(table: Table, calendar: Calendar) -> Floats | None:
    """Every stage has all the load blocks, one after the other, each for its share of the time."""
    blocks = [rows for _, rows in table.rows.groupby("block")]
    with_share = replace(table, series=(*table.series, "share"))
    by_block = [_from_times(replace(with_share, rows=b), calendar.whole_stages) for b in blocks]
    known = [values for values in by_block if values is not None]
    if len(known) < len(blocks):
        return None
    values = np.stack(known, axis=1)
    values, shares = values[..., :-1], values[..., -1].round(12)
    if (abs(shares.sum(axis=1) - 1) > 1e-3).any():
        table.error(None, "needs blocks whose shares sum to 1 at all times. Correct them.")
        return None
    edges = split(calendar.edges, (shares / shares.sum(axis=1, keepdims=True)).tolist())
    profile = Profile(edges, values.reshape(-1, len(table.series)))
    return calendar.in_pieces(profile)


def _from_dates(table: Table, calendar: Calendar) -> Floats | None:
    start, end = calendar.edges[0], calendar.edges[-1]
    profile = _dated_profile(table, calendar)
    if not _covers(profile, calendar):
        table.error(
            None,
            f"{table.series[0]} "
            * (table.long and len(table.series) == 1)
            + f"runs from {date_text(profile.edges[0])} to {date_text(profile.edges[-1])}, and the "
            f"horizon from {date_text(start)} to {date_text(end)}. Add rows, or move the horizon.",
        )
        return None
    stretched = Profile(np.append(profile.edges[:-1], max(profile.edges[-1], end)), profile.values)
    values, covered = stretched.averaged(calendar.step_edges)
    if (incomplete := np.flatnonzero((covered < 1 - 1e-9).any(axis=1))).size:
        if (unknown := np.flatnonzero(np.isnan(values).any(axis=1))).size:
            when = date_text(calendar.step_edges[unknown[0]])
            table.error(None, f"rows or values are missing near {when}. Add them.")
            return None
        gap = f"rows or values are missing near {date_text(calendar.step_edges[incomplete[0]])}."
        table.warn(None, f"{gap} Steps take the mean of those that they have.")
    if not table.intervals:
        _warn_of_other_weeks(table, profile, calendar)
        _warn_of_other_months(table, profile)
    return calendar.in_pieces(stretched) if calendar.hourly else values


def _dated_profile(table: Table, calendar: Calendar) -> Profile:
    end = calendar.edges[-1]
    if has_month_ends(table):
        ending = schedule_profile(replace(table, rows=on_month_starts(table.rows)), end)
        if _covers(ending, calendar):
            return ending
        cause = (
            "its dates are ends of months, and the months that they end do not cover the horizon."
        )
        table.warn(None, f"{cause} So each row holds from its date on. Date them by first days.")
    if table.iso_weeks and calendar.runs_from_start:
        weeks = schedule_profile(on_iso_weeks(table, calendar), end)
        if _covers(weeks, calendar) and not np.isnan(weeks.values).any():
            return weeks
    profile = schedule_profile(table, end)
    if table.week_numbers and calendar.runs_from_start:
        # A stage takes the week that holds its middle, which from a Monday is its ISO week.
        rows = np.searchsorted(profile.edges, calendar.middles, side="right") - 1
        if rows.min() >= 0 and calendar.middles[-1] < profile.edges[-1] + 48:
            return Profile(calendar.edges, profile.values[rows.clip(max=len(profile.values) - 1)])
    return profile


def _covers(profile: Profile, calendar: Calendar) -> bool:
    # 52 rows a week apart fall a day short of a year, so the last row may hold a little longer.
    spacing = profile.spacing_hours
    grace = spacing / 2 if spacing < HOURS_PER_WEEK else 6 * 24
    return profile.edges[0] <= calendar.edges[0] and profile.edges[-1] + grace >= calendar.edges[-1]


def _warn_of_other_weeks(table: Table, profile: Profile, calendar: Calendar) -> None:
    if calendar.horizon.stage != "week" or profile.spacing_hours != HOURS_PER_WEEK:
        return
    starts = calendar.edges[:-1]
    rows = np.searchsorted(profile.edges, starts, side="right") - 1
    weekly = np.diff(profile.edges)[rows.clip(max=len(profile.values) - 1)] == HOURS_PER_WEEK
    for start in starts[weekly & (starts - profile.edges[rows] >= 24)][:1]:
        cause = (
            f"its weeks are not the study's, so the week from {date_text(start)} mixes two rows."
        )
        way_out = "Start the horizon on a row's date, with horizon.weeks: from_start."
        table.warn(None, f"{cause} {way_out}")


def _warn_of_other_months(table: Table, profile: Profile) -> None:
    starts = pd.Series(pd.to_datetime(profile.edges[:-1], unit="h"))
    if is_monthly(starts) and starts.dt.day.between(2, 27).all():
        first = date_text(profile.edges[0])
        cause = f"has a row for each month, which holds from its date, such as {first}."
        table.warn(None, f"{cause} If the rows stand for whole months, date them by first days.")


def _from_periods(table: Table, calendar: Calendar) -> Floats | None:
    key = table.rows.columns[0]
    table.refuse_repeats(key, "step")
    if key == "stage":
        numbers, edges = np.arange(calendar.horizon.stages) + 1, calendar.edges
    else:
        count = SEASONS_PER_YEAR[key]
        odd_days = (table.rows[key] == count + 1) & (key == "week")
        if odd_days.any():
            table.warn(None, "week 53 is left out: week 52 takes the odd days.")
        table.refuse(
            (table.rows[key] > count) & ~odd_days, f"a year has {count} {key}s. Remove this row."
        )
        first, last = period_at(key, calendar.edges[0]), period_at(key, calendar.edges[-1] - 1)
        periods = np.arange(first, last + 2)
        numbers, edges = periods[:-1] % count + 1, period_starts(key, periods)
        if key == "week" and calendar.runs_from_start:
            numbers, edges = calendar.seasons, calendar.edges

    rows = table.rows.sort_values([key, "step"])
    by_number: dict[Any, Ints] = rows.groupby(key).indices
    numbered, figures = rows["step"].to_numpy(), rows[list(table.series)].to_numpy()
    if missing := sorted(set(numbers.tolist()) - set(by_number)):
        more = f", nor for {len(missing) - 1} more" if len(missing) > 1 else ""
        table.error(None, f"has no row for {key} {missing[0]}{more}. Cover the whole horizon.")
        return None
    for number, record in by_number.items():
        if numbered[record].max() != len(set(numbered[record])):
            message = f"{key} {number:g} skips a step. Number them 1, 2, 3, ..."
            table.error(rows.index[record[-1]], message)
            return None
    values = [figures[by_number[number]] for number in numbers]
    horizon = calendar.horizon
    if key not in ("stage", horizon.stage) and {1, horizon.steps} >= set(map(len, values)):
        # The study's own steps come again in every stage, whatever the length of the periods.
        steps = [np.broadcast_to(block, (horizon.steps, block.shape[1])) for block in values]
        if any(len(block) > 1 for block in values):
            profile = Profile(edges, np.reshape(steps, (len(values), -1)))
            means = profile.averaged(calendar.edges)[0].reshape(-1, len(table.series))
            edges = calendar.edges
            shares = [shares_of_rows(calendar, t, horizon.steps) for t in range(horizon.stages)]
            return calendar.in_pieces(Profile(split(edges, shares), means))
    shares = [
        shares_of_rows(calendar, number, len(block))
        if key in ("stage", horizon.stage)
        else [1 / len(block)] * len(block)
        for number, block in enumerate(values)
    ]
    return calendar.in_pieces(Profile(split(edges, shares), np.concatenate(values)))


def shares_of_rows(calendar: Calendar, stage: int, rows: int) -> Sequence[float]:
    """So many rows for a stage are its steps, or those of the horizon, or else equal parts."""
    if rows == calendar.steps[stage]:
        return calendar.shares_of(stage)
    return calendar.horizon.shares if rows == calendar.horizon.steps else [1 / rows] * rows
