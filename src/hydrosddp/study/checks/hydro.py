"""Checks of the modules and of the tables that name them."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from hydrosddp.study.checks.eer_tables import check_eer_tables
from hydrosddp.study.finishing.fillings import (
    finish_level_limits,
    finish_start_volumes,
    module_volumes_mm3,
    warn_of_shares,
)
from hydrosddp.study.finishing.windows import check_windows
from hydrosddp.study.format.schema import CLOSES, QUANTITIES, ROUTES, SEA, STAGE_TABLES
from hydrosddp.study.format.settings import StageKind
from hydrosddp.study.table import Table, empty_rows

CONCAVITY_TOLERANCE = 1e-3  # points of a straight line, once rounded, are not quite on it


def check_hydro(tables: Mapping[str, Table], kind: StageKind | None) -> None:
    modules = tables["modules"]
    finish_start_volumes(modules, tables.get("level_curves"))
    _check_modules(modules)
    _check_no_circle(modules, tables.get("diversions"))
    for name in ("pumps", "diversions"):
        if name in tables:
            _check_transfers(tables[name], modules)
    for name in (*STAGE_TABLES, "module_inflow"):
        if name in tables:
            tables[name].refuse_unknown_series(modules.rows["module"], "module")
    if "availability" in tables:
        _check_availability(tables["availability"], tables.get("productivity"))
    check_eer_tables(tables, kind)
    if "evaporation" in tables:
        modules.refuse(
            modules.rows["module"].isin(tables["evaporation"].series)
            & (modules.rows["surface_full_km2"] == 0),
            "has evaporation, but no surface. Give surface_full_km2.",
        )
    if "pq_curves" in tables:
        _check_curves(tables["pq_curves"], modules)
    if "production_planes" in tables:
        _check_planes(tables["production_planes"], modules, tables.get("pq_curves"))
    if profile := tables.get("inflow_profile"):
        profile.refuse_unknown_series(modules.rows["module"], "module")
    if "limits" in tables:
        finish_level_limits(tables["limits"], modules, tables.get("level_curves"))
        _check_limits(tables["limits"], modules, kind)
    if "discharge_rules" in tables:
        _check_discharge_rules(tables["discharge_rules"], modules, kind)
    if curve := tables.get("end_value_curve"):
        curve.refuse_repeats("energy_gwh")
        curve.refuse(
            curve.rows.sort_values("energy_gwh")["value_per_mwh"].diff() > 0,
            "value_per_mwh rises with the energy. Give the value of one more MWh, which must fall.",
        )


def _check_availability(availability: Table, productivity: Table | None) -> None:
    """At a low head, a plant needs more water than its curve's to give its capacity."""
    for title in availability.series:
        scaled = productivity and title in productivity.series
        most = 1 / productivity.rows[title].min() if productivity and scaled else 1
        for row, share in availability.rows[title].loc[lambda s, m=most: s > m][:1].items():
            availability.error(row, f"{title} is {share:g}. Give at most {most:g}.")


def _check_modules(modules: Table) -> None:
    rows = modules.rows
    if rows.empty:
        modules.error(None, "has no rows. Add at least one module.")
    modules.refuse_repeats("module")
    modules.refuse(rows["module"] == SEA, '"sea" is where routes end. Rename the module.')
    for route in ROUTES:
        modules.refuse_unknown(route, [*rows["module"], SEA], "module")
    for low, high in (("start", "max"), ("min", "start")):
        low, high = f"volume_{low}_mm3", f"volume_{high}_mm3"
        modules.refuse(
            rows[low] > rows[high],
            f"{low} is {{{low}:g}}, above {high}, {{{high}:g}}. Correct one of them.",
        )
    modules.refuse(
        rows["inflow_scale"].notna() & rows["mean_inflow_mm3"].notna(),
        "has both inflow_scale and mean_inflow_mm3. Keep one of them.",
    )
    modules.refuse(
        (rows["inflow_series"] == "") & (rows[["inflow_scale", "mean_inflow_mm3"]] > 0).any(axis=1),
        "has an amount of inflow but no inflow_series. Name the series that it follows.",
    )
    modules.refuse(
        rows["surface_empty_km2"] > rows["surface_full_km2"],
        "surface_empty_km2 is above surface_full_km2. Correct one of them.",
    )


def waterways(modules: pd.DataFrame, diversions: pd.DataFrame) -> list[tuple[str, str]]:
    """Those from one module to another."""
    ways = [way for route in ROUTES for way in zip(modules["module"], modules[route], strict=True)]
    ways += zip(diversions["from_module"], diversions["to_module"], strict=True)
    names = set(modules["module"]) - {"", SEA}
    return [way for way in ways if names.issuperset(way)]


def _check_no_circle(modules: Table, diversions: Table | None) -> None:
    rows, below = modules.rows, TopologicalSorter[str]()
    for name, to in waterways(rows, diversions.rows if diversions else empty_rows("diversions")):
        below.add(name, to)
    try:
        below.prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        message = f"the waterways run in a circle, {' > '.join(circle)}. Lead one towards the sea."
        modules.error(rows.index[rows["module"] == circle[0]][0], message)


def _check_transfers(transfers: Table, modules: Table) -> None:
    transfers.refuse_unknown("from_module", modules.rows["module"], "module")
    transfers.refuse_unknown("to_module", [*modules.rows["module"], SEA], "module")
    transfers.refuse(
        transfers.rows["from_module"] == transfers.rows["to_module"],
        "ends where it starts. Correct from_module or to_module.",
    )


def _check_planes(planes: Table, modules: Table, curves: Table | None) -> None:
    plants = curves.rows["module"] if curves else []
    planes.refuse_unknown(
        "module", plants, "module with a curve, which gives its largest discharge"
    )
    rows, by_name = planes.rows, modules.rows.drop_duplicates("module").set_index("module")
    idle_mw = [
        rows["intercept_mw"] + rows["mw_per_mm3"] * pd.to_numeric(rows["module"].map(by_name[end]))
        for end in ("volume_min_mm3", "volume_max_mm3")
    ]
    planes.refuse(
        (idle_mw[0] < 0) | (idle_mw[1] < 0),
        "the plane is below 0 MW at no discharge, within the reservoir. Raise intercept_mw.",
    )


def _check_curves(curves: Table, modules: Table) -> None:
    curves.refuse_unknown("module", modules.rows["module"], "module")
    curves.refuse_repeats("module", "discharge_m3s")
    curves.refuse(
        (curves.rows["discharge_m3s"] == 0) & (curves.rows["power_mw"] > 0),
        "gives power with no discharge. Remove the row: a curve starts at the origin.",
    )
    points = curves.rows[curves.rows["discharge_m3s"] > 0].dropna()
    points = points.drop_duplicates(["module", "discharge_m3s"]).sort_values("discharge_m3s")
    for _, curve in points.groupby("module"):
        slopes = np.diff(curve["power_mw"], prepend=0) / np.diff(curve["discharge_m3s"], prepend=0)
        for row, before, slope in zip(curve.index[1:], slopes[:-1], slopes[1:], strict=True):
            if slope > before + CONCAVITY_TOLERANCE * abs(before):
                cause = f"its slope rises from {before:.4g} to {slope:.4g} MW per m³/s"
                way_out = "Remove the point before this one, or correct it."
                curves.error(row, f"the curve is not concave: {cause}. {way_out}")
            elif slope < 0:
                curves.error(row, "power falls as discharge rises. Remove this point.")


def _check_limits(limits: Table, modules: Table, kind: StageKind | None) -> None:
    rows = limits.rows
    names, of_energy = list(modules.rows["module"]), rows["quantity"] == "energy_gwh"
    eers = [*names, *modules.rows["eer"]]
    for chosen, known, what in ((~of_energy, names, "module"), (of_energy, eers, "EER or module")):
        Table(limits.file, rows[chosen], limits.problems).refuse_unknown("module", known, what)
    limits.refuse_unknown("quantity", (*QUANTITIES, "level_m"), "quantity")
    limits.refuse(rows["min"] > rows["max"], "min is {min:g}, above max, {max:g}. Swap them.")
    limits.refuse(
        (rows["quantity"] == "ramp_m3s") & (rows["min"] > 0),
        "a ramp has no min. Give its max, which holds both up and down.",
    )
    if limits.intact:
        limits.refuse(rows["min"].isna() & rows["max"].isna(), "limits nothing. Give min or max.")
    for side in ("min", "max"):
        warn_of_shares(limits, rows.loc[rows["quantity"] == "volume_mm3", side], modules)
    check_windows(limits, kind)


def _check_discharge_rules(rules: Table, modules: Table, kind: StageKind | None) -> None:
    rules.refuse_unknown("module", modules.rows["module"], "module")
    rules.refuse_unknown("closes", CLOSES, "choice")
    rows = rules.rows
    least, start, most = (module_volumes_mm3(rules, modules, w) for w in ("min", "start", "max"))
    rules.refuse(
        rows["threshold_mm3"] > most,
        "threshold_mm3 is {threshold_mm3:g}, above the module's volume_max_mm3. Lower it.",
    )
    rules.refuse(
        rows["exempt_start_mm3"].notna() & ~rows["exempt_start_volume"],
        "has exempt_start_mm3, but exempts nothing. Set exempt_start_volume to true.",
    )
    rules.refuse(
        rows["exempt_start_mm3"] > start - least,
        "exempt_start_mm3 is {exempt_start_mm3:g}, more than the lake starts with. Lower it.",
    )
    rules.doubt(
        rows["threshold_mm3"] <= least,
        "has no effect, since the lake is never below threshold_mm3, {threshold_mm3:g}.",
    )
    warn_of_shares(rules, rows["threshold_mm3"], modules)
    check_windows(rules, kind)
