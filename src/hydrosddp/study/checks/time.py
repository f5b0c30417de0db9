"""What cannot go with load blocks, travel time, an endless cycle or stages of their own length."""

from collections.abc import Iterator, Mapping

import numpy as np

from hydrosddp.study.format.schema import ROUTES, SEA, TABLES
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.study.nonconvexity import approach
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


def refusals_of_travel(study: Study) -> Iterator[tuple[str, str]]:
    modules = study.table("modules")
    delayed = modules.loc[(modules["travel_hours"] > 0) & (modules[[*ROUTES]] != SEA).any(axis=1)]
    for name in delayed["module"][:1]:
        if study.settings.has_eer_stages:
            cause = f"{name} has travel_hours, and an EER does not know where its water is."
            yield "hydro.representation", f"{cause} Set it to detailed, or clear that column."
        if approach(study).states == "binary":
            yield "sddip.states", "water under way cannot be a binary state. Set it to cells."


def refusals_of_cycle(study: Study) -> Iterator[tuple[str, str]]:
    settings, place = study.settings, "horizon.cycle_stages"
    horizon, end = settings.horizon, settings.end_value
    if not (length := horizon.cycle_stages):
        return
    year = SEASONS_PER_YEAR[horizon.stage]
    if length > horizon.stages:
        yield place, f"is {length}, and the horizon has {horizon.stages} stages. Lower it."
    elif settings.has_eer_stages and settings.hydro.is_detailed(horizon.stages - length):
        yield place, "the cycle must have EERs alone. Lower hydro.detailed_stages."
    if horizon.discount_factor == 1:
        cause = "an endless future has no finite cost unless it is discounted."
        yield place, f"{cause} Lower horizon.discount_factor, or use end_value.repeat_year."
    if length % year and settings.inflow.model != "outcomes":
        yield (
            place,
            f"fitted inflow has seasons, so the cycle must be whole years of {year} stages.",
        )
    if end.cuts or end.run or end.repeat_year:
        yield place, "an endless cycle has no end. Leave out end_value.cuts, run and repeat_year."
    if settings.training.whole_tree:
        yield "training.whole_tree", "an endless cycle has no whole tree. Leave it out."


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
