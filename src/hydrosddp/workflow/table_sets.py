"""The parts of a study's tables that a shared job reads, so that no other edit reruns it."""

from collections.abc import Mapping

import pandas as pd

from hydrosddp.study.schema import STAGE_TABLES
from hydrosddp.study.study import Study, Tables
from hydrosddp.watercourse.topology import Watercourse


def physical_tables(study: Study, river: Watercourse) -> Tables:
    """What one watercourse can do, which neither its start nor its end value changes."""
    names = list(river.modules)
    keys = dict.fromkeys(("modules", "pq_curves", "production_planes", "limits"), "module")
    tables = _rows_of(study, names, keys | dict.fromkeys(("pumps", "diversions"), "from_module"))
    neutral = {"volume_start_mm3": tables["modules"]["volume_min_mm3"], "end_value_per_mm3": 0.0}
    tables["modules"] = tables["modules"].assign(**neutral)
    tables["limits"] = tables["limits"][tables["limits"]["quantity"] != "energy_gwh"]
    for name in STAGE_TABLES:
        if own := [column for column in study.table(name).columns[2:] if column in names]:
            tables[name] = study.table(name)[["stage", "step", *own]]
    return {name: table for name, table in tables.items() if len(table)}


def rule_tables(study: Study) -> Tables:
    ruled = list(study.tables["discharge_rules"]["module"])
    return _rows_of(study, ruled, dict.fromkeys(("modules", "discharge_rules"), "module"))


def _rows_of(study: Study, modules: list[str], keys: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    tables = {name: study.table(name) for name in keys}
    return {name: table[table[keys[name]].isin(modules)] for name, table in tables.items()}
