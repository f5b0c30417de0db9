"""Sums the forward sales of each area, step by step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydrosddp.study.finishing.time_tables import by_step
from hydrosddp.study.finishing.windows import check_windows, hours_of
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.profile import Profile
from hydrosddp.study.table import Table


def finish_hedges(table: Table, priced: list[str], calendar: Calendar) -> dict[str, pd.DataFrame]:
    """`hedged_mw`, and `hedged_per_hour`, which is what those sales earn at their own prices."""
    table.refuse_unknown("area", priced, "area with a given price")
    check_windows(replace(table, rows=table.rows.assign(period="")), calendar.horizon.stage)
    rows, areas = table.rows, sorted(set(table.rows["area"]) & set(priced))
    if table.problems.errors or not areas:
        return {}
    mw, per_hour = np.zeros((2, len(calendar.piece_edges) - 1, len(areas)))
    for hedge in rows.itertuples():
        for span in hours_of(hedge.first, hedge.last, calendar):
            held = Profile(np.array(span), np.ones((1, 1))).averaged(calendar.piece_edges)[1][:, 0]
            mw[:, areas.index(hedge.area)] += hedge.mw * held
            per_hour[:, areas.index(hedge.area)] += hedge.mw * hedge.price_per_mwh * held
    return {
        "hedged_mw": by_step(mw, areas, calendar),
        "hedged_per_hour": by_step(per_hour, areas, calendar),
    }
