"""Brings all tables of prices to the steps, and with them decides the order of sorted hours."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.study.finishing import price_shapes
from hydrosddp.study.finishing.fitted_chain import fitted_chain
from hydrosddp.study.finishing.forward_curves import quoted_curves
from hydrosddp.study.finishing.price_tables import Chain, given_chain, uncertain_paths
from hydrosddp.study.finishing.time_tables import (
    by_step,
    is_by_step,
    onto_pieces,
    onto_pieces_as_far_as_given,
)
from hydrosddp.study.format.calendar import Calendar, date_text
from hydrosddp.study.format.settings import Settings
from hydrosddp.study.problems import Problems
from hydrosddp.study.profile import Profile
from hydrosddp.study.table import Table

ByArea = dict[str, Floats]  # by piece; or by path and piece


def finish_prices(
    tables: Mapping[str, Table], settings: Settings, calendar: Calendar
) -> tuple[Calendar, pd.DataFrame | None, Chain | None]:
    """The calendar for all other time tables, the finished table `prices`, and any chain."""
    sorting, intact = (
        settings.horizon.blocks == "sorted",
        {n: t for n, t in tables.items() if t.intact},
    )
    shaping = {"forward_curves", "price_profile"} & {*intact} or {"prices", "price_scenarios"} <= {
        *intact
    }
    fine = replace(calendar, hourly=sorting or bool(shaping))
    known = _known(intact, fine)
    stepped = "prices" in intact and is_by_step(intact["prices"])
    table, names, paths = uncertain_paths(tables, fine)
    for area in paths.keys() & known.keys() if "price_scenarios" in tables else ():
        paths[area] = price_shapes.with_mean(paths[area], known[area], fine, stepped)
    for area, shape in _shapes(intact.get("price_profile"), [*known, *paths], fine).items():
        if area in known:
            known[area] = price_shapes.with_shape(known[area], shape, fine, stepped)
        if table and area in paths:
            shaped = (
                price_shapes.with_shape(p, shape, fine, is_by_step(table)) for p in paths[area]
            )
            paths[area] = np.array(list(shaped))
    if sorting:
        expected = known | {area: of_area.mean(axis=0) for area, of_area in paths.items()}
        calendar = fine = replace(fine, ranking=_ranking(intact, expected, fine))
    curve = by_step(np.column_stack([*known.values()]), known, fine) if known else None
    if not paths:
        return calendar, curve, None
    on_steps = {area: fine.on_steps(of_area.T).T for area, of_area in paths.items()}
    if "price_scenarios" in tables:
        chain = fitted_chain(
            tables["price_scenarios"], names, on_steps, fine, settings.prices.states
        )
        return calendar, curve, chain
    return calendar, curve, given_chain(tables, on_steps, fine)


def _known(tables: Mapping[str, Table], calendar: Calendar) -> ByArea:
    """Quotes come first, and `prices` fills in where they do not reach."""
    prices, quotes = tables.get("prices"), tables.get("forward_curves")
    onto = onto_pieces_as_far_as_given if quotes else onto_pieces
    values = onto(prices, calendar) if prices else None
    known = dict(zip(prices.series, values.T, strict=True)) if prices and values is not None else {}
    if not quotes:
        return known
    curves = quoted_curves(quotes, calendar)
    if not curves and known:
        quotes.warn(None, f"has no quote from {calendar.horizon.start} or before, and is not read.")
    for area, curve in curves.items():
        quoted = curve.averaged(calendar.piece_edges)[0][:, 0]
        known[area] = np.where(np.isnan(quoted), known.get(area, np.nan), quoted)
    used = set(tables["modules"].rows["area"]) if "modules" in tables else set()
    for area in dict.fromkeys([*known, *quotes.series]):
        if (lacking := np.isnan(known.get(area, np.full(1, np.nan)))).any():
            known.pop(area, None)
            day, start = date_text(calendar.piece_edges[lacking.argmax()]), calendar.horizon.start
            cause = f"the newest quotes from {start} or before give {area} no price for {day}."
            way_out = "Add a product, or that day to the table prices, or shorten the horizon."
            (quotes.error if area in used else quotes.warn)(None, f"{cause} {way_out}")
    return known


def _shapes(table: Table | None, areas: list[str], calendar: Calendar) -> ByArea:
    """One column that is no area's serves all."""
    if not table or (shapes := price_shapes.shapes_of(table, calendar)) is None:
        return {}
    if not areas:
        table.warn(None, "has no effect, since no area has a price.")
    if (Profile(calendar.piece_edges, shapes).averaged(calendar.edges)[0] <= 0).any():
        table.error(None, "has a stage whose mean is not above 0. Give factors, or typical prices.")
    if len(table.series) == 1 and table.series[0] not in areas:
        return dict.fromkeys(areas, shapes[:, 0])
    if unread := [title for title in table.series if title not in areas]:
        table.warn(None, f"{', '.join(unread[:6])}: no area with a price is called so.")
    return dict(zip(table.series, shapes.T, strict=True))


def _ranking(tables: Mapping[str, Table], prices: ByArea, calendar: Calendar) -> Profile:
    """By the mean price where the plants are, and then by net demand."""
    ranks = np.zeros((len(calendar.piece_edges) - 1, 2))
    with_plants = set(tables["modules"].rows["area"]) if "modules" in tables else set()
    for area in sorted(with_plants & prices.keys() or prices.keys()):
        ranks[:, 0] += prices[area]
    for name, sign in (("demand", 1), ("wind", -1)):
        quiet = replace(tables[name], problems=Problems()) if name in tables else None
        if quiet and (mw := onto_pieces(quiet, calendar)) is not None:
            ranks[:, 1] += sign * mw.sum(axis=1)
    return Profile(calendar.piece_edges, ranks)
