"""Brings checked tables to the study's stages, and fills in what follows from other tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from hydrosddp.study.finishing import inflow_records, inflow_tables, wind_and_demand
from hydrosddp.study.finishing.commitments import first_commitments
from hydrosddp.study.finishing.fictitious import as_newave_has_them
from hydrosddp.study.finishing.forecast import finish_forecast
from hydrosddp.study.finishing.hedges import finish_hedges
from hydrosddp.study.finishing.planes import fitted_planes
from hydrosddp.study.finishing.prices import finish_prices
from hydrosddp.study.finishing.stage_tables import finish_calendar
from hydrosddp.study.finishing.time_tables import fits, onto_steps
from hydrosddp.study.finishing.unit_tables import enclosing_curves
from hydrosddp.study.finishing.weather_years import tied_years
from hydrosddp.study.finishing.windows import on_calendar, window_of
from hydrosddp.study.format.calendar import Calendar, When
from hydrosddp.study.format.schema import (
    CALENDAR_TABLES,
    PRICE_TABLES,
    STAGE_TABLES,
    TABLES,
    UNCERTAIN_SERIES,
    UNCERTAIN_TABLES,
)
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Settings
from hydrosddp.study.problems import suggestion
from hydrosddp.study.reading.names import AREAS, names_in
from hydrosddp.study.table import Table, empty_rows
from hydrosddp.units import HOURS_PER_YEAR, MM3_PER_M3S_HOUR

OF_THEIR_OWN = (*STAGE_TABLES, "prices", "price_scenarios", "price_profile", "thermal_committed")
STEP_TABLES = [name for name in TABLES if TABLES[name].timed and name not in OF_THEIR_OWN]
Frames = dict[str, pd.DataFrame | None]


def finish_tables(tables: Mapping[str, Table], settings: Settings) -> dict[str, pd.DataFrame]:
    calendar = finish_calendar(tables, settings.horizon)
    tables = {**tables, **_without_gaps_elsewhere(tables, calendar)}
    frames: Frames = {name: table.rows for name, table in tables.items()}
    frames |= {name: calendar.tables.get(name) for name in CALENDAR_TABLES}
    frames |= dict.fromkeys(("price_scenarios", "forward_curves", "price_profile", "hedges"))
    calendar, curve, chain = finish_prices(tables, settings, calendar)
    states, moves, scenarios, spread = chain or (None,) * 4
    frames |= {"prices": curve, "price_states": states, "price_transitions": moves}
    frames["price_spread"] = spread
    if (hedges := tables.get("hedges")) and hedges.intact:
        priced = [area for name in PRICE_TABLES if name in tables for area in tables[name].series]
        frames |= finish_hedges(hedges, priced, calendar)
    for names, grid in ((STEP_TABLES, calendar), (STAGE_TABLES, calendar.whole_stages)):
        for name in names:
            if name in tables:
                table = tables[name]
                frames[name] = onto_steps(table, grid) if table.intact else None
    frames |= _finish_inflow(tables, settings, calendar)
    if (series := frames[settings.inflow.kind.table]) is not None:
        for kind in settings.inflow.uncertain_tables:
            frames |= wind_and_demand.expected_and_factors(kind, frames.get(kind), series, calendar)
    frames["thermal_committed"] = first_commitments(tables, calendar, settings)
    history = frames["inflow"] if settings.inflow.kind.replays else None
    if settings.prices.weather_years and scenarios is not None and history is not None:
        frames |= tied_years(tables["price_scenarios"], scenarios, history, calendar)
    if (units := tables.get("unit_curves")) and units.intact:
        frames["pq_curves"] = _curves_with_units(tables.get("pq_curves"), units)
    for name in ("limits", "constraints", "security_curves", "discharge_rules"):
        if name in tables:
            finish = _finish_rules if name == "discharge_rules" else on_calendar
            frames[name] = finish(tables[name], calendar) if tables[name].intact else None
    if (limits := frames.get("limits")) is not None:
        frames["limits"] = limits[~limits["quantity"].isin(settings.hydro.ignored_limits)]
    if settings.hydro.ramp_share and "pq_curves" in frames:
        ramps = _ramp_limits(frames["pq_curves"], settings.hydro.ramp_share)
        frames["limits"] = pd.concat([frames.get("limits"), ramps])
    usable = {name: frame for name, frame in frames.items() if frame is not None and len(frame)}
    finished = {name: _in_order(name, frame) for name, frame in usable.items()}
    with_heads = "level_curves" in finished and settings.hydro.head == "varying"
    sound = not any(table.problems.errors for table in tables.values())
    if with_heads and sound:
        finished |= {
            name: _in_order(name, planes) for name, planes in fitted_planes(finished).items()
        }
    if settings.hydro.has_fictitious_plants and "modules" in finished and sound:
        return as_newave_has_them(finished)
    return finished


def _without_gaps_elsewhere(tables: Mapping[str, Table], calendar: Calendar) -> dict[str, Table]:
    """An export of prices has more areas than the study, whose gaps must stop nothing."""
    areas = {*names_in(tables, AREAS)}
    areas |= {a for n, t in tables.items() if n.startswith(("demand", "wind")) for a in t.series}
    whole = {}
    for name in {"prices", "price_scenarios"} & {*tables}:
        table, keys = tables[name], [k for k in tables[name].rows if k not in tables[name].series]
        gappy = [t for t in table.series if t not in areas and table.rows[t].isna().any()]
        alone = {t: replace(table, rows=table.rows[[*keys, t]], series=(t,)) for t in gappy}
        faulty = [t for t in gappy if table.intact and not fits(alone[t], calendar)]
        if series := tuple(title for title in table.series if title not in faulty):
            whole[name] = replace(table, rows=table.rows.drop(columns=faulty), series=series)
    return whole


def _in_order(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """So that the order of a file's rows changes no result, and reruns nothing."""
    rows = rows.reset_index(drop=True)
    if name in TABLES and TABLES[name].series is None and len(rows) > 1:
        rows = rows.sort_values(list(rows.columns), ignore_index=True)
    return rows


def _finish_inflow(tables: Mapping[str, Table], settings: Settings, calendar: Calendar) -> Frames:
    name = settings.inflow.kind.table
    records = ("inflow", "module_inflow", "observed_inflow", "inflow_forecast", "price_history")
    frames: Frames = dict.fromkeys((name, *records, *UNCERTAIN_TABLES))
    modules, inflow, kind = tables.get("modules"), tables.get(name), settings.horizon.stage
    if not (modules and len(modules.rows) and inflow and inflow.intact):
        return frames
    by_module = tables.get("module_inflow")
    if by_module and by_module.intact and name == "inflow" and settings.inflow.by_module:
        (modules, inflow), by_module = (
            inflow_records.with_own_series(modules, inflow, by_module),
            None,
        )
    series = sorted(set(inflow.series) & set(modules.rows["inflow_series"]))
    if (modules.rows["inflow_series"] == "").all():
        modules.error(None, f"no module has inflow. {suggestion('inflow_series', inflow.series)}")
    if name == "inflow":
        flows = inflow_tables.seasonal_history(inflow, series, kind, settings.inflow.kind.signed)
    else:
        inflow = wind_and_demand.with_uncertain_outcomes(inflow, tables, settings.inflow)
        uncertain = [title for title in inflow.series if title.startswith(UNCERTAIN_SERIES)]
        flows = inflow_tables.stage_outcomes(inflow, [*series, *uncertain], calendar)
    if flows is None:
        return frames

    rows = modules.rows.copy()
    if by_module and name != "inflow":
        by_module.error(None, "is fitted to the table inflow. Set inflow.model to var1 or par.")
    elif by_module and by_module.intact:
        rows = inflow_records.fitted_shares(modules, by_module, flows, kind)
        frames["module_history"] = inflow_records.module_history(rows, by_module, flows, kind)
    if settings.inflow.start == "history" and name == "inflow":
        frames["recent_inflow"] = inflow_records.recent_inflow(inflow, flows, calendar)
    if (prices := tables.get("price_history")) and prices.intact:
        frames["price_history"] = inflow_records.history_beside(prices, flows, kind)
    if (observed := tables.get("observed_inflow")) and observed.intact:
        frames["observed_inflow"] = inflow_records.observed_inflow(observed, series, calendar)
    if (forecast := tables.get("inflow_forecast")) and forecast.intact:
        frames["inflow_forecast"] = finish_forecast(forecast, series, calendar)
    mean_m3s = inflow_tables.mean_m3s(flows, calendar)
    if name != "inflow":
        mean_m3s = _usual_m3s(modules, tables.get("inflow"), mean_m3s, calendar)
    else:
        flows = wind_and_demand.with_uncertain_history(flows, tables, settings.inflow, calendar)
    return frames | {name: flows, "modules": _finish_modules(modules, rows, mean_m3s)}


def _usual_m3s(
    modules: Table, history: Table | None, of_outcomes: pd.Series, calendar: Calendar
) -> pd.Series:
    """Outcomes may be a wet or a dry forecast, so only a history tells a series' mean year."""
    recorded = pd.Series(dtype=float)
    kind = calendar.horizon.stage
    if history and (means := inflow_tables.seasonal_means(history, kind)) is not None:
        seasons = means.groupby(means.index % SEASONS_PER_YEAR[kind]).count()
        whole = means.loc[:, (seasons > 0).all()]
        recorded = inflow_tables.mean_m3s(whole.assign(date=0), calendar)
    modules.doubt(
        (modules.rows["mean_inflow_mm3"] > 0) & ~modules.rows["inflow_series"].isin(recorded.index),
        "mean_inflow_mm3 scales the outcomes of {inflow_series} to a mean year, however wet or dry "
        "they are. Add a history of a year or more as the table inflow, or give inflow_scale.",
    )
    return recorded.combine_first(of_outcomes)


def _finish_modules(modules: Table, rows: pd.DataFrame, series_mean_m3s: pd.Series) -> pd.DataFrame:
    """Fill in the routes, and express every amount of inflow as `inflow_scale`."""
    for route in ("spill_to", "bypass_to"):
        rows[route] = rows[route].mask(rows[route] == "", rows["discharge_to"])
    rows["bypass_max_m3s"] = rows["bypass_max_m3s"].fillna(0.0)
    series_mm3 = rows["inflow_series"].map(series_mean_m3s) * HOURS_PER_YEAR * MM3_PER_M3S_HOUR
    wanted_mm3 = rows.pop("mean_inflow_mm3")
    modules.refuse(
        (series_mm3 <= 0) & (wanted_mm3 > 0),
        "{inflow_series} has no positive mean to scale to mean_inflow_mm3. Choose another series.",
    )
    scale = (wanted_mm3 / series_mm3).mask(wanted_mm3 == 0, 0.0).fillna(rows["inflow_scale"])
    rows["inflow_scale"] = scale.fillna(1.0).mask(rows["inflow_series"] == "", 0.0)
    return rows


def _curves_with_units(curves: Table | None, units: Table) -> pd.DataFrame:
    enclosing = enclosing_curves(units.rows)
    if curves is None:
        return enclosing
    replaced = curves.rows["module"].isin(units.rows["module"])
    if replaced.any():
        names = ", ".join(curves.rows.loc[replaced, "module"].unique())
        curves.problems.warn(curves.file, "", f"{units.file} takes the place of it for {names}.")
    return pd.concat([curves.rows[~replaced], enclosing])


def _finish_rules(table: Table, calendar: Calendar) -> pd.DataFrame:
    rows, start = on_calendar(table, calendar), calendar.when(0)
    taken: set[tuple[str, When]] = set()
    for rule in rows.itertuples():
        window = window_of(rule.first, rule.last, rule.period)
        stages = {(rule.module, when) for when in calendar.whens if when in window}
        if stages & taken:
            table.error(rule.Index, "an earlier row has a rule for the same time. Keep one.")
        taken |= stages
        under_way, given = start in window and not window.opens(start), rule.exempt_start_mm3 >= 0
        if under_way and rule.exempt_start_volume and not given:
            cause = "the horizon starts inside the window, so all of the start volume is exempt."
            table.warn(rule.Index, f"{cause} Give what is left of it as exempt_start_mm3.")
        elif given and not under_way:
            cause = "the horizon does not start after the window has opened"
            table.warn(rule.Index, f"exempt_start_mm3 has no effect, since {cause}.")
            rows.loc[rule.Index, "exempt_start_mm3"] = np.nan
    return rows


def _ramp_limits(curves: pd.DataFrame, share: float) -> pd.DataFrame:
    """Rows of the limits table that hold every plant's ramp to a share of its discharge."""
    largest = curves.groupby("module")[["discharge_m3s", "power_mw"]].max().query("power_mw > 0")
    ramps = {
        "module": largest.index,
        "quantity": "ramp_m3s",
        "max": share * largest["discharge_m3s"],
    }
    return pd.DataFrame(ramps).reindex(columns=empty_rows("limits").columns)
