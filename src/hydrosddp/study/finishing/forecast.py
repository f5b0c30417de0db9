"""Brings a forecast of inflow, or an ensemble, to the study's stages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrosddp.study.finishing.inflow_tables import means_between
from hydrosddp.study.format.calendar import Calendar, date_text, hours_since_1970
from hydrosddp.study.problems import suggestion
from hydrosddp.study.reading.dated_rows import on_iso_weeks
from hydrosddp.study.table import Table

ENSEMBLE = "For an ensemble, give a row for each date and member, with its name in a column member."


def finish_forecast(table: Table, series: Sequence[str], calendar: Calendar) -> pd.DataFrame | None:
    """A row for each member and stage, as far as all members and series reach."""
    given = [name for name in series if name in table.series]
    missing = [name for name in series if name not in given]
    for title in (title for title in table.series if title not in series):
        way_out = suggestion(title, missing) if missing else ENSEMBLE
        table.warn(None, f'the column "{title}" is no series in use, and is not read. {way_out}')
    if table.rows.empty or not given:
        what = "rows" if given else f"column for a series in use: {', '.join(series[:6])}"
        table.error(None, f"has no {what}. Fill it in, or remove the table.")
        return None
    if missing:
        table.warn(None, f"has no column for {', '.join(missing)}, which follows the fitted model.")
    if (issued := table.rows["issued"].dt.normalize()).notna().any():
        table.refuse(issued.isna(), "issued is empty. Fill it in, or remove the column.")
        known_rows = table.rows[issued <= pd.Timestamp(calendar.horizon.start)]
        if known_rows.empty:
            table.error(None, f"has nothing that was issued by {calendar.horizon.start}. Add that.")
            return None
        table = replace(table, rows=known_rows[known_rows["issued"] == known_rows["issued"].max()])
    table = on_iso_weeks(table, calendar)
    table.refuse_repeats("date", "member")
    if (unnamed := table.rows["member"] == "").any() and not unnamed.all():
        table.error(unnamed.idxmax(), "member is empty. Fill it in, or remove the column.")
    members = {
        name: _by_stage(replace(table, rows=rows), calendar)[given]
        for name, rows in table.rows.groupby("member")
    }
    known = pd.DataFrame({name: member.notna().all(axis=1) for name, member in members.items()})
    reach = known.cummin().sum()
    who, stages = f"member {reach.idxmin()} " * (len(members) > 1), int(reach.min())
    if not stages:
        cause = (
            f"{who}has no inflow for the {calendar.horizon.stage} from {calendar.horizon.start}."
        )
        table.error(None, f"{cause} Add it, or remove the table.")
        return None
    if known.iloc[stages:].any(axis=None):
        cause = f"{who}has no inflow from {date_text(calendar.edges[stages])}"
        table.warn(None, f"{cause}, so the whole forecast ends there.")
    whole = pd.concat([member[:stages] for member in members.values()], ignore_index=True)
    member, stage = np.divmod(np.arange(len(whole)), stages)
    return pd.concat([pd.DataFrame({"member": member + 1, "stage": stage + 1}), whole], axis=1)


def _by_stage(table: Table, calendar: Calendar) -> pd.DataFrame:
    """A single row holds for the stage that it lies in."""
    if len(table.rows) > 1:
        return means_between(table, calendar.edges)
    stage = np.searchsorted(
        calendar.edges, hours_since_1970(table.rows["date"].to_numpy()), "right"
    )
    return table.rows[list(table.series)].set_axis(stage - 1).reindex(range(len(calendar.hours)))
