"""Warns of cells and columns that were filled in, though what they steer is not there."""

from collections.abc import Mapping

import pandas as pd

from hydrosddp.study.format.schema import PRICE_TABLES, ROUTES, SEA
from hydrosddp.study.head import HEAD_SCALES
from hydrosddp.study.reading.names import IN_AREAS
from hydrosddp.study.study import Study
from hydrosddp.study.table import Table


def warn_of_idle_columns(study: Study, tables: Mapping[str, Table]) -> None:
    _of_modules(study, tables)
    _of_market(study, tables)
    if (limits := tables.get("limits")) and study.calendar.most_steps == 1:
        ramps = (limits.rows["quantity"] == "ramp_m3s") & (
            "ramp_m3s" not in study.settings.hydro.ignored_limits
        )
        _idle(limits, ramps, "a ramp", "horizon.steps above 1")
    _of_end_values(study, tables)
    if units := tables.get("units"):
        rows, priced = units.rows, "reserve_prices" in tables
        _idle(
            units, rows["reserve_max_mw"].notna() & (not priced), "reserve_max_mw", "reserve_prices"
        )
        _idle(
            units,
            rows["running_at_start"] & (rows["start_cost"] == 0),
            "running_at_start",
            "a start_cost",
        )
    if rules := tables.get("discharge_rules"):
        plants = rules.rows["module"].isin(study.table("pq_curves")["module"])
        _idle(
            rules, ~plants & (rules.rows["closes"] == "discharge"), "the rule", "a plant to close"
        )


def _idle(table: Table, rows: pd.Series, what: str, needed: str) -> None:
    table.doubt(rows, f"{what} has no effect without {needed}.")


def _of_modules(study: Study, tables: Mapping[str, Table]) -> None:
    modules, plants = tables["modules"], set(study.table("pq_curves")["module"])
    rows = modules.rows
    _idle(
        modules,
        (rows["bypass_to"] != "") & rows["bypass_max_m3s"].isna(),
        "bypass_to",
        "bypass_max_m3s",
    )
    apart = (rows["spill_to"] != "") & (rows["discharge_to"] != SEA)
    apart &= (rows["spill_to"] != rows["discharge_to"]) & ~rows["module"].isin(plants)
    bypassed = (rows["bypass_max_m3s"] > 0) & (
        (rows["bypass_to"] == "") | (rows["bypass_to"] == rows["discharge_to"])
    )
    _idle(modules, apart & ~bypassed, "discharge_to", "a curve, which may be of 0 MW for a tunnel")
    no_inflow = (rows["inflow_series"] == "") & (rows["inflow_offset_m3s"] == 0)
    _idle(modules, (rows["unregulated_share"] > 0) & no_inflow, "unregulated_share", "inflow")
    blocks = study.settings.horizon.parallel
    _idle(modules, rows["pondage"] & (not blocks), "pondage", "horizon.blocks: parallel")
    timed = rows["travel_hours"] > 0
    to_sea = rows[[*ROUTES]].isin((SEA, "")).all(axis=1)
    _idle(modules, timed & to_sea, "travel_hours", "a module below")
    arrives = timed & (rows["discharge_to"] != SEA)
    needed = "travel_hours, and a module to discharge to"
    _idle(modules, (rows["outflow_before_m3s"] > 0) & ~arrives, "outflow_before_m3s", needed)
    tailwater = rows["tailwater_m"].notna()
    tailwater |= rows["module"].isin(study.table("tailwater_curves")["module"])
    if study.settings.hydro.feasibility != "newave":
        headless = tailwater & rows[HEAD_SCALES].isna().all(axis=1)
        _idle(modules, headless, "its tailwater", "nominal_head_m or efficiency")
    tariffs = (rows["tariff_per_mwh"] != 0) & ~rows["module"].isin(plants)
    _idle(modules, tariffs, "tariff_per_mwh", "a curve")
    if "evaporation" not in tables:
        first = rows["surface_full_km2"] > 0
        _idle(modules, first & (first.cumsum() == 1), "a surface", "the table evaporation")
    if table := tables.get("availability"):
        for title in table.series:
            if title not in plants and (table.rows[title] < 1).any():
                table.warn(
                    None, f'the column "{title}" has no effect, since that module has no curve.'
                )


def _of_end_values(study: Study, tables: Mapping[str, Table]) -> None:
    end, endless = study.settings.end_value, study.settings.horizon.cycle_stages
    cause = "the horizon is endless" if endless else "another policy's cuts end this run"
    if (curve := tables.get("end_value_curve")) and (endless or end.cuts or end.run):
        curve.warn(None, f"has no effect, since {cause}.")
    if endless and tables["modules"].rows["end_value_per_mm3"].any():
        tables["modules"].warn(None, f"end_value_per_mm3 has no effect, since {cause}.")


def _of_market(study: Study, tables: Mapping[str, Table]) -> None:
    if curtailment := tables.get("curtailment"):
        loaded = curtailment.rows["area"].isin(study.series("demand"))
        _idle(curtailment, ~loaded, "curtailment in {area}", "demand there")
    if surplus := tables.get("surplus"):
        priced = surplus.rows["area"].isin(study.price_chain.prices)
        surplus.doubt(priced, "has no effect, since {area} sells all its surplus at its price.")
    areas = {*study.series("demand"), *study.series("wind")}
    areas |= {area for name in IN_AREAS for area in study.table(name)["area"]}
    areas |= {*study.table("lines")["from_area"], *study.table("lines")["to_area"]}
    for table in filter(None, map(tables.get, PRICE_TABLES)):
        if unused := [title for title in table.series if title not in areas]:
            shown = ", ".join(unused)
            table.warn(
                None, f"the prices of {shown} are not used, since the study has no such area."
            )
