"""Turns products as an exchange quotes them into a price for each day."""

import numpy as np
import pandas as pd

from hydrosddp.study.format.calendar import Calendar, hours_since_1970
from hydrosddp.study.profile import Profile
from hydrosddp.study.table import Table

MISMATCH = 0.02  # of a product's price, by which the shorter ones that cover it may differ


def quoted_curves(table: Table, calendar: Calendar) -> dict[str, Profile]:
    """By area: its newest quotes from the horizon's first day or before."""
    rows = table.rows
    table.refuse_repeats("quoted", "first", "last")
    table.refuse(swapped := rows["first"] > rows["last"], "first is after last. Swap them.")
    known = rows[~swapped & (rows["quoted"].dt.normalize() <= pd.Timestamp(calendar.horizon.start))]
    curves = {}
    for area in table.series:
        if len(quotes := known.dropna(subset=area)):
            curves[area] = _by_day(table, quotes[quotes["quoted"] == quotes["quoted"].max()], area)
    return curves


def _by_day(table: Table, products: pd.DataFrame, area: str) -> Profile:
    """The shorter product holds, and the rest of the longer is priced so that its mean holds."""
    firsts, lasts = (hours_since_1970(products[end].to_numpy()) // 24 for end in ("first", "last"))
    days = np.arange(firsts.min(), lasts.max() + 2)
    prices = np.full(len(days) - 1, np.nan)
    for k in np.lexsort((firsts, lasts - firsts)):
        quote, delivery = (
            products[area].iloc[k],
            prices[int(firsts[k] - days[0]) : int(lasts[k] - days[0]) + 1],
        )
        if (rest := np.isnan(delivery)).any():
            delivery[rest] = quote + np.nansum(quote - delivery) / rest.sum()
        elif abs(delivery.mean() - quote) > MISMATCH * abs(quote):
            cause = f"{area} is {quote:g}, and shorter products give {delivery.mean():.4g}."
            table.warn(products.index[k], f"{cause} Those hold.")
    return Profile(24 * days, prices[:, None])
