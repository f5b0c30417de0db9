"""What cannot go with load blocks, or with stages of their own length."""

from collections.abc import Iterator, Mapping

import numpy as np

from hydrosddp.study.format.schema import TABLES
from hydrosddp.study.study import Study
from hydrosddp.study.table import Table

STRAYING = 0.3  # of a stage: how far its hours may lie from its dates


def refusals_of_blocks(study: Study) -> Iterator[tuple[str, str]]:
    horizon = study.settings.horizon
    if horizon.blocks != "parallel" or horizon.steps == 1:
        return
    way_out = "or set horizon.blocks to chronological."
    if (study.table("limits")["quantity"] == "ramp_m3s").any():
        cause = "load blocks have no order, so there is no ramp between them."
        yield "horizon.blocks", f"{cause} Remove the ramps and hydro.ramp_share, {way_out}"
    if study.table("units")["start_cost"].any():
        cause = "load blocks have no order, so no unit starts between them."
        yield "horizon.blocks", f"{cause} Remove start_cost, {way_out}"


def warn_of_straying_stages(study: Study, tables: Mapping[str, Table]) -> None:
    if "stages" not in study.tables:
        return
    calendar, given = study.calendar, study.tables["stages"]["stage"].to_numpy() - 1
    strays = np.abs(calendar.hours / np.diff(calendar.edges) - 1)[given] > STRAYING
    by_date = [
        table.file
        for name, table in tables.items()
        if TABLES[name].series and "stage" not in table.rows
    ]
    if strays.any() and by_date:
        stage, kind = given[strays][0], calendar.horizon.stage
        tables["stages"].warn(
            None,
            f"stage {stage + 1} counts {calendar.hours[stage]:g} hours, and still takes one "
            f"{kind}'s figures from {', '.join(by_date)}. Give those by stage.",
        )
