"""Modules from a study's tables."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from hydrosddp.study.finishing.windows import window_of
from hydrosddp.study.format.schema import STAGE_TABLES
from hydrosddp.study.head import read_heads
from hydrosddp.study.study import Tables, table_or_empty
from hydrosddp.watercourse.module import DischargeRule, Limit, Module, Plane, Segment, Transfer


def read_modules(tables: Tables) -> list[Module]:
    curves, planes, limits, rules = (
        _by(tables, name, "module")
        for name in ("pq_curves", "production_planes", "limits", "discharge_rules")
    )
    diversions, pumps = (_by(tables, name, "from_module") for name in ("diversions", "pumps"))
    heads = read_heads(tables)
    availability, evaporation, productivity = (
        table_or_empty(tables, name).iloc[:, 2:] for name in STAGE_TABLES
    )
    return [
        Module(
            name=row.module,
            area=row.area,
            eer=row.eer,
            volume_min_mm3=row.volume_min_mm3,
            volume_max_mm3=row.volume_max_mm3,
            volume_start_mm3=row.volume_start_mm3,
            pondage=row.pondage,
            routes={"discharge": row.discharge_to, "bypass": row.bypass_to, "spill": row.spill_to},
            travel_hours=row.travel_hours,
            outflow_before_m3s=row.outflow_before_m3s,
            bypass_max_m3s=row.bypass_max_m3s,
            inflow_series=row.inflow_series,
            inflow_scale=row.inflow_scale,
            inflow_offset_m3s=row.inflow_offset_m3s,
            unregulated_share=row.unregulated_share,
            spill_cost_per_mm3=row.spill_cost_per_mm3,
            end_value_per_mm3=row.end_value_per_mm3,
            tariff_per_mwh=row.tariff_per_mwh,
            segments=_segments(curves.get(row.module, [])),
            planes=tuple(
                Plane(p.intercept_mw, p.mw_per_mm3, p.mw_per_m3s)
                for p in planes.get(row.module, [])
            ),
            head=heads.get(row.module),
            transfers=_transfers(diversions.get(row.module, []), pumps.get(row.module, [])),
            surface_km2=(row.surface_empty_km2, row.surface_full_km2),
            evaporation_mm_per_day=tuple(evaporation.get(row.module, ())),
            availabilities=tuple(availability.get(row.module, ())),
            productivities=tuple(productivity.get(row.module, ())),
            limits=tuple(
                read_limit(r) for r in limits.get(row.module, []) if r.quantity != "energy_gwh"
            ),
            rules=tuple(map(_rule, rules.get(row.module, []))),
            row=SimpleNamespace(**row._asdict()),
        )
        for row in tables["modules"].itertuples()
    ]


def _by(tables: Tables, name: str, key: str) -> dict[str, list[Any]]:
    rows: dict[str, list[Any]] = {}
    for row in tables[name].itertuples() if name in tables else ():
        rows.setdefault(getattr(row, key), []).append(row)
    return rows


def _segments(rows: list[Any]) -> tuple[Segment, ...]:
    points = sorted((row.discharge_m3s, row.power_mw) for row in rows if row.discharge_m3s > 0)
    widths, gains = np.diff([(0, 0), *points], axis=0).T
    return tuple(map(Segment, widths.tolist(), (gains / widths).tolist()))


def _transfers(diversions: list[Any], pumps: list[Any]) -> dict[str, Transfer]:
    transfers = [Transfer(row.to_module, row.max_m3s) for row in diversions]
    transfers += [Transfer(row.to_module, row.max_m3s, row.area, row.mw_per_m3s) for row in pumps]
    return {f"transfer {k}": transfer for k, transfer in enumerate(transfers) if transfer.max_m3s}


def read_limit(row: Any) -> Limit:
    window = window_of(row.first, row.last, row.period)
    return Limit(row.quantity, _given(row.min), _given(row.max), window, _given(row.penalty))


def _rule(row: Any) -> DischargeRule:
    return DischargeRule(
        window_of(row.first, row.last, row.period),
        row.threshold_mm3,
        row.exempt_start_volume,
        closes_all=row.closes == "all",
        exempt_start_mm3=_given(row.exempt_start_mm3),
    )


def _given(value: float) -> float | None:
    return None if math.isnan(value) else value
