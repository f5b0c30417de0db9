"""Matches the titles of columns to the names in other tables, whatever their case."""

from collections.abc import Mapping
from dataclasses import replace

from hydrosddp.study.hydro_checks import ROUTES
from hydrosddp.study.schema import INFLOW_TABLES, SEA, STAGE_TABLES, THERMAL_TABLES
from hydrosddp.study.table import Table

AREAS = (
    *(
        (table, "area")
        for table in ("modules", "thermal", "curtailment", "elastic_demand", "pumps")
    ),
    ("lines", "from_area"),
    ("lines", "to_area"),
)
# Where the names stand that a table's further columns are titled by. The rest are by area.
NAMED_IN = {
    **dict.fromkeys((*INFLOW_TABLES.values(), "observed_inflow"), (("modules", "inflow_series"),)),
    **dict.fromkeys((*STAGE_TABLES, "module_inflow"), (("modules", "module"),)),
    **dict.fromkeys(THERMAL_TABLES, (("thermal", "unit"),)),
    "line_capacity": (("lines", "line"),),
}


def with_names_matched(tables: Mapping[str, Table]) -> dict[str, Table]:
    matched = dict(tables)
    for name, table in tables.items():
        places = [place for place in NAMED_IN.get(name, AREAS) if place[0] in tables]
        names = {own for other, column in places for own in tables[other].rows[column]} - {""}
        if table.series:
            matched[name] = _retitled(table, names)
    if (modules := tables.get("modules")) and SEA not in {*modules.rows["module"].str.lower()}:
        routes = modules.rows[ROUTES].replace(f"(?i)^{SEA}$", SEA, regex=True)
        matched["modules"] = replace(modules, rows=modules.rows.assign(**routes))
    return matched


def _retitled(table: Table, names: set[str]) -> Table:
    titles: dict[str, str] = {}
    for title in (title for title in table.series if title not in names):
        alike = [name for name in names if table.headless or name.casefold() == title.casefold()]
        if len(alike) == 1 and alike[0] not in (*table.rows, *titles.values()):
            titles[title] = alike[0]
    series = tuple(sorted(titles.get(title, title) for title in table.series))
    return replace(table, rows=table.rows.rename(columns=titles), series=series)
