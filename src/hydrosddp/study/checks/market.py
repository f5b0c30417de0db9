"""Checks of the areas and of what is in them."""

from collections.abc import Mapping

from hydrosddp.study.format.schema import PRICE_TABLES, THERMAL_TABLES
from hydrosddp.study.table import Table


def check_market(tables: Mapping[str, Table]) -> None:
    if thermal := tables.get("thermal"):
        thermal.refuse_repeats("unit")
        thermal.refuse(
            thermal.rows["min_mw"] > thermal.rows["max_mw"],
            "min_mw is {min_mw:g}, above max_mw, {max_mw:g}. Correct one of them.",
        )
    if lines := tables.get("lines"):
        lines.refuse(
            lines.rows["from_area"] == lines.rows["to_area"],
            "the line ends where it starts. Correct from_area or to_area.",
        )
    if curtailment := tables.get("curtailment"):
        curtailment.refuse(
            curtailment.rows.groupby("area")["share"].cumsum() > 1 + 1e-6,
            "the shares of {area} sum to more than 1. Give fractions of demand, such as 0.05.",
        )


def check_areas(tables: Mapping[str, Table]) -> None:
    """Power needs somewhere to go, and demand somewhere to draw from; else a name is misspelt."""

    def named(table: str, column: str | None = None) -> list[str]:
        if table not in tables:
            return []
        return list(tables[table].rows[column] if column else tables[table].series)

    priced = [area for table in PRICE_TABLES for area in named(table)]
    outlets = [*named("demand"), *priced, *named("elastic_demand", "area")]
    if not outlets:
        tables["modules"].error(None, "power has no use. Add a demand table or a prices table.")
        return
    outlets += [*named("lines", "from_area"), *named("lines", "to_area")]
    what = "area with demand, a price or a line"
    for name in ("thermal", "curtailment", "pumps"):
        if name in tables:
            tables[name].refuse_unknown("area", outlets, what)
    modules, curves = tables["modules"], tables.get("pq_curves")
    plants = curves.rows.loc[curves.rows["power_mw"] > 0, "module"] if curves else []
    generating = modules.rows[
        modules.rows["module"].isin([*plants, *named("unit_curves", "module")])
    ]
    Table(modules.file, generating, modules.problems).refuse_unknown("area", outlets, what)

    sources = [*named("modules", "area"), *named("thermal", "area"), *named("curtailment", "area")]
    sources += [*named("wind"), *priced, *named("lines", "to_area")]
    for name, known, kind in (
        ("wind", outlets, what),
        ("price_history", named("prices"), "area in prices"),
        ("demand", sources, "area with any supply"),
        ("line_capacity", [line for line in named("lines", "line") if line], "line in lines"),
        *((table, named("thermal", "unit"), "thermal unit") for table in THERMAL_TABLES),
    ):
        if name in tables:
            tables[name].refuse_unknown_series(known, kind)
