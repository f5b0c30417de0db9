"""Takes from a study's tables all that was not known on a day."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrosddp.study.finishing.forecast import finish_forecast
from hydrosddp.study.format.calendar import HOURS_PER_WEEK, Calendar, hours_since_1970
from hydrosddp.study.problems import Problems
from hydrosddp.study.reading.dated_rows import on_iso_weeks, row_hours
from hydrosddp.study.table import Table

HISTORIES = ("inflow", "module_inflow", "demand_history", "wind_history")
OUTLOOKS = ("forward_curves", "price_scenarios", "inflow_forecast")


def as_known(tables: Mapping[str, Table], calendar: Calendar) -> dict[str, Table]:
    """On the calendar's first day. Quotes and forecasts pick their own newest rows by then."""
    known = {**tables} | {key: _before(tables[key], calendar) for key in HISTORIES if key in tables}
    if (profile := known.get("price_profile")) and "date" in profile.rows:
        earlier = _before(profile, calendar)
        if earlier.rows["date"].max() - earlier.rows["date"].min() >= pd.Timedelta(
            hours=HOURS_PER_WEEK
        ):
            known["price_profile"] = earlier
    if scenarios := known.pop("price_scenarios", None):
        # A scenario that is named by a year may be that year's record.
        years = pd.to_numeric(scenarios.rows["scenario"].str.extract(r"^(\d{4})(?:\.0)?$")[0])
        if len(rows := scenarios.rows[~(years >= calendar.horizon.start.year)]):
            known["price_scenarios"] = replace(scenarios, rows=rows)
    if forecast := known.get("inflow_forecast"):
        trial = replace(forecast, problems=Problems())
        if finish_forecast(trial, forecast.series, calendar) is None:
            del known["inflow_forecast"]  # none had been issued, or the newest had run out
    return known


def _before(history: Table, calendar: Calendar) -> Table:
    """The rows whose time had ended by then."""
    dated = on_iso_weeks(history, calendar).rows["date"]
    dates = dated.reindex(history.rows.index).fillna(history.rows["date"]).to_numpy()
    ends = hours_since_1970(dates) + (row_hours(dates) if len(dates) else 0)
    day = hours_since_1970(np.array(calendar.horizon.start, "datetime64[D]"))
    return replace(history, rows=history.rows[ends <= day])
