"""The parts of a study's tables that a shared job reads, so that no other edit reruns it."""

from collections.abc import Mapping

from hydrosddp.study.format.schema import CALENDAR_TABLES, ROUTES, STAGE_TABLES
from hydrosddp.study.study import Study, Tables
from hydrosddp.watercourse.topology import Watercourse

BY_MODULE = ["modules", "pq_curves", "production_planes", "limits"]
BY_MODULE += ["level_curves", "tailwater_curves", "nominal_curves"]
TRANSFERS = dict.fromkeys(("pumps", "diversions"), "from_module")


def physical_tables(study: Study, river: Watercourse) -> Tables:
    """What one watercourse can do, which neither its start nor its end value changes."""
    return _of_modules(study, list(river.modules), TRANSFERS)


def rule_tables(study: Study) -> Tables:
    """Of the lakes that have a rule, and of the modules just above them."""
    ruled, modules = list(study.tables["discharge_rules"]["module"]), study.tables["modules"]
    above = modules.loc[modules[list(ROUTES)].isin(ruled).any(axis=1), "module"]
    return _of_modules(study, [*ruled, *above], TRANSFERS | {"discharge_rules": "module"})


def _of_modules(study: Study, modules: list[str], more: Mapping[str, str]) -> Tables:
    """`more` has further tables, each with its column that names a module."""
    keys = dict.fromkeys(BY_MODULE, "module") | {**more}
    tables = {
        name: study.table(name)[study.table(name)[key].isin(modules)]
        for name, key in keys.items()
        if name in study.tables
    }
    neutral = {"volume_start_mm3": tables["modules"]["volume_min_mm3"], "end_value_per_mm3": 0.0}
    tables["modules"] = tables["modules"].assign(**neutral)
    if (limits := tables.get("limits")) is not None:
        tables["limits"] = limits[limits["quantity"] != "energy_gwh"]
    for name in STAGE_TABLES:
        if columns := [column for column in study.table(name).columns[2:] if column in modules]:
            tables[name] = study.table(name)[["stage", "step", *columns]]
    tables |= {name: study.table(name) for name in CALENDAR_TABLES}
    return {name: table for name, table in tables.items() if len(table)}
