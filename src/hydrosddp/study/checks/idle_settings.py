"""Warns of settings that were changed, though what they steer is not there."""

from collections.abc import Collection, Iterator, Mapping
from operator import attrgetter

import numpy as np

from hydrosddp.study.format.calendar import date_text, period_starts
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Settings
from hydrosddp.study.head import HEAD_SCALES
from hydrosddp.study.merged_steps import FEWEST_STEPS
from hydrosddp.study.nonconvexity import approach, can_explore, has_integer_training
from hydrosddp.study.problems import Problems
from hydrosddp.study.study import Study
from hydrosddp.study.table import Table

LOWEST_YEARLY_DISCOUNT = 0.5
Need = tuple[str, object, str]  # the settings; whether what they need is there; and what that is


def warn_of_idle_settings(
    runs: Collection[tuple[Study, Mapping[str, Table]]], file: str, problems: Problems
) -> None:
    """Runs share settings, so a value is idle only if no run that has it makes use of it."""
    idle: dict[Need, None] = {}
    used: set[Need] = set()
    for study, tables in runs:
        defaults = Settings(horizon=study.settings.horizon.model_copy(update={"weeks": "year"}))
        for places, there, what in _needs(study, tables):
            for place in places.split():
                value = attrgetter(place)(study.settings)
                if there:
                    used.add((place, value, what))
                elif value != attrgetter(place)(defaults):
                    idle[place, value, what] = None
        for place, message in _of_horizon(study):
            problems.warn(file, place, message)
    for place, _, what in (key for key in idle if key not in used):
        problems.warn(file, place, f"has no effect without {what}.")


def _needs(study: Study, tables: Mapping[str, Table]) -> Iterator[Need]:
    settings, modules = study.settings, study.table("modules")
    hydro, end, training = settings.hydro, settings.end_value, settings.training
    eers, stepped = settings.has_eer_stages, study.calendar.most_steps > 1
    yield "horizon.weeks", settings.horizon.stage == "week", "horizon.stage: week"
    yield "end_value.price_state", end.cuts or end.run, "end_value.cuts or run"
    yield (
        "end_value.tolerance end_value.years end_value.iterations",
        end.repeat_year,
        "end_value.repeat_year",
    )
    yield "end_value.reference_gwh", "end_value_curve" in tables, "the table end_value_curve"
    yield "training.cycles", settings.horizon.cycle_stages, "horizon.cycle_stages"
    hybrid = hydro.representation == "hybrid"
    yield "hydro.representation", eers, "more stages than hydro.detailed_stages"
    yield "hydro.detailed_stages", hybrid, "hydro.representation: hybrid"
    yield "hydro.feasibility", eers or hybrid, "hydro.representation: eer or hybrid"
    yield "hydro.static_cuts", study.needs_static_cuts, "EERs with hydro.feasibility: static"
    dynamic = eers and hydro.feasibility == "dynamic"
    yield "hydro.dynamic_cuts", dynamic, "EERs with hydro.feasibility: dynamic"
    many_steps = not hydro.is_detailed(0) and study.calendar.most_steps >= FEWEST_STEPS
    yield "hydro.merge_steps", many_steps, f"hydro.representation: eer, and {FEWEST_STEPS} steps"
    yield "hydro.head", modules[HEAD_SCALES].notna().any(axis=None), "a plant that has a head"
    yield "hydro.ramp_share", stepped, "horizon.steps above 1: a ramp is between steps of a stage"
    limited = (
        "limits" in tables and tables["limits"].rows["quantity"].isin(hydro.ignored_limits).any()
    )
    yield "hydro.ignored_limits", limited, "such rows in the table limits"
    yield "hydro.discharge_rule", "discharge_rules" in tables, "the table discharge_rules"
    yield "inflow.by_module", "module_inflow" in tables, "the table module_inflow"
    yield "inflow.max_order inflow.residuals", settings.inflow.kind.lagged, "inflow.model: par"
    yield (
        "inflow.match_annual",
        settings.inflow.kind.replays and not settings.inflow.kind.regional,
        "inflow.model: var1 or par",
    )
    outcomes = study.table("inflow_outcomes").iloc[:, 2:]
    signed = settings.inflow.kind.signed or (outcomes < 0).any(axis=None)
    losing = (modules[["inflow_offset_m3s", "inflow_scale"]] < 0).any(axis=None)
    short = signed or losing or "evaporation" in tables
    yield "inflow.negative", short, "inflow that can be negative, or evaporation"
    yield "prices.states prices.weather_years", "price_scenarios" in tables, "price_scenarios"
    yield "risk.cvar_weight", settings.risk.cvar_tail < 1, "risk.cvar_tail below 1"
    yield "risk.cvar_tail", settings.risk.cvar_weight > 0, "risk.cvar_weight above 0"
    integer, states = has_integer_training(study), approach(study).states
    yield "sddip", integer, "stages that are MIPs"
    expanded, joint = not integer or states != "continuous", settings.inflow.kind.priced
    yield "sddip.precision_mm3", expanded, "sddip.states: cells or binary"
    by_bits = (
        not integer
        or joint
        or states == "binary"
        or (expanded and not settings.sddip.precision_mm3)
    )
    yield "sddip.bits", by_bits, "expanded states that have no sddip.precision_mm3"
    yield "training.stop.stall_tolerance", training.stop.stall_iterations, "stall_iterations"
    yield "training.stop.gap_scenarios", training.stop.gap is not None, "training.stop.gap"
    yield "hydro.storage_preference_per_mwh", hydro.is_detailed(0), "stages with single reservoirs"
    yield "training.openings", settings.inflow.kind.fitted, "a fitted inflow model"
    yield "simulation.step_scenarios", stepped, "horizon.steps above 1"
    yield "simulation.in_sample simulation.detailed", settings.simulation.scenarios, "scenarios"
    yield "simulation.perfect_foresight", settings.simulation.scenarios, "scenarios"
    explorable = can_explore(study) or not training.explore_share
    yield "training.explore_share", explorable, "stages that are convex, and keep all their cuts"
    yield "simulation.spreading", settings.simulation.detailed, "simulation.detailed"


def _of_horizon(study: Study) -> Iterator[tuple[str, str]]:
    horizon, calendar = study.settings.horizon, study.calendar
    if not calendar.runs_from_start:
        first, end = period_starts(horizon.stage, calendar.periods[0] + np.arange(2))
        if first != calendar.edges[0]:
            days = f"{horizon.start} to {date_text(end - 24)}"
            cause = f"the first stage has the data of {days}, and counts as a whole one."
            way_out = "For weeks from this day, set horizon.weeks: from_start."
            if horizon.stage == "month":
                way_out = "Start on the first of a month."
            yield "horizon.start", f"{cause} {way_out}"
    stages_a_year = SEASONS_PER_YEAR[horizon.stage]
    yearly = horizon.discount_factor**stages_a_year
    if horizon.stages >= stages_a_year and yearly < LOWEST_YEARLY_DISCOUNT:
        cause = f"is for each {horizon.stage}, so money a year on counts {yearly:.1%}."
        yield "horizon.discount_factor", f"{cause} Was it meant for a year?"
