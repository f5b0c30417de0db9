"""The level and the shape of prices within a stage. Arrays end in the calendar's pieces."""

import numpy as np

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.study.finishing.time_tables import onto_pieces
from hydrosddp.study.format.calendar import HOURS_PER_WEEK, Calendar
from hydrosddp.study.profile import Profile
from hydrosddp.study.reading.dated_rows import history_profile
from hydrosddp.study.table import Table

LEVEL_HOURS = 24  # a price that holds for so long has no shape of its own


def spells(prices: Floats, calendar: Calendar, by_step: bool) -> tuple[Ints, Flags]:
    """For each piece: the number of its spell of one price, and whether that is a mere level.

    Prices that are given `by_step` have a shape, unless they are flat throughout the stage.
    """
    stages = calendar.pieces_in(calendar.edges)
    numbers = np.r_[
        0, ((np.diff(stages) > 0) | ~np.isclose(prices[1:], prices[:-1], 1e-9)).cumsum()
    ]
    hours = np.bincount(numbers, np.diff(calendar.piece_edges))[numbers] + 1e-6
    return numbers, (hours >= np.diff(calendar.edges)[stages]) | (
        (hours >= LEVEL_HOURS) & (not by_step)
    )


def group_means(values: Floats, groups: Ints, calendar: Calendar) -> Floats:
    """For each piece: the mean of its group."""
    hours = np.diff(calendar.piece_edges)
    return np.bincount(groups, hours * values)[groups] / np.bincount(groups, hours)[groups]


def with_mean(scenarios: Floats, curve: Floats, calendar: Calendar, by_step: bool) -> Floats:
    """Scaled to the forward curve, or shifted in a stage where a price is not positive.

    Where the curve is a mere level, the scenarios keep their own shape.
    """
    numbers, level = spells(curve, calendar, by_step)
    stages, steps = (calendar.pieces_in(edges) for edges in (calendar.edges, calendar.step_edges))
    shaped = np.arange(len(curve)) if calendar.horizon.blocks == "sorted" else steps
    groups = np.where(level, numbers, len(curve) + shaped)
    wanted, mean = (group_means(of, groups, calendar) for of in (curve, scenarios.mean(axis=0)))
    lowest = np.min([group_means(path, shaped, calendar) for path in (*scenarios, curve)], axis=0)
    positive = (np.bincount(stages, (lowest <= 0) | (mean <= 0)) == 0)[stages]
    return np.where(
        positive, scenarios * wanted / np.where(positive, mean, 1), scenarios + wanted - mean
    )


def with_shape(prices: Floats, shape: Floats, calendar: Calendar, by_step: bool) -> Floats:
    """Each level keeps its mean. A negative one is highest in the same hours as any other."""
    numbers, level = spells(prices, calendar, by_step)
    mean = group_means(shape, numbers, calendar)
    usable = level & (mean > 0)
    return prices + np.abs(prices) * (np.divide(shape, mean, np.ones(len(mean)), where=usable) - 1)


def shapes_of(table: Table, calendar: Calendar) -> Floats | None:
    """By piece and series. Rows by date come again, in as many whole weeks as they have, to 52."""
    if "date" not in table.rows or table.rows.empty:
        return onto_pieces(table, calendar)
    table.refuse_repeats("date")
    parts = [_repeated(history_profile(part), calendar) for part in table.parts()]
    if np.isnan(shapes := np.hstack(parts)).any():
        table.error(None, "needs a week or more of rows, without a gap of a whole stage. Add rows.")
        return None
    return shapes


def _repeated(profile: Profile, calendar: Calendar) -> Floats:
    first, end = profile.edges[[0, -1]]
    period = HOURS_PER_WEEK * min((end - first) // HOURS_PER_WEEK, 52)
    if not period:
        return calendar.in_pieces(profile)
    middles = calendar.piece_edges[:-1] + np.diff(calendar.piece_edges) / 2
    turns = np.ceil((middles - end).clip(min=0) / period) - np.ceil(
        (first - middles).clip(min=0) / period
    )
    values = np.empty((len(middles), profile.values.shape[1]))
    for turn in np.unique(turns):
        moved = Profile(profile.edges + turn * period, profile.values)
        values[turns == turn] = moved.averaged(calendar.piece_edges)[0][turns == turn]
    of_stage = Profile(calendar.piece_edges, values).averaged(calendar.edges)[0]
    return np.where(np.isnan(values), of_stage[calendar.pieces_in(calendar.edges)], values)
