"""Checks the tables that give single stages their own length and step shares."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import MAX_STEPS, Horizon
from hydrosddp.study.table import Table

SHARE_TOLERANCE = 1e-3


def finish_calendar(tables: Mapping[str, Table], horizon: Horizon) -> Calendar:
    """A table with faults is reported, and left out."""
    finished: dict[str, pd.DataFrame] = {}
    for name, finish in (("stages", _hours_and_steps), ("step_shares", _shares)):
        if (table := tables.get(name)) and table.intact:
            rows = table.rows[table.rows["stage"] <= horizon.stages].astype({"stage": int})
            if (table_rows := finish(table, rows, Calendar(horizon, finished))) is not None:
                finished[name] = table_rows
    return Calendar(horizon, finished)


def _hours_and_steps(table: Table, rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame | None:
    table.refuse_repeats("stage")
    table.refuse(empty := rows["hours"] == 0, "hours is 0. Give the stage some length.")
    table.refuse(
        many := rows["steps"] * calendar.horizon.stages > MAX_STEPS,
        f"steps times the horizon's stages is over {MAX_STEPS:,}. Give fewer.",
    )
    if empty.any() or many.any() or rows["stage"].duplicated().any():
        return None
    return rows if rows["steps"].notna().any() else rows.drop(columns="steps")


def _shares(table: Table, rows: pd.DataFrame, calendar: Calendar) -> pd.DataFrame | None:
    table.refuse_repeats("stage", "step")
    if calendar.most_steps == 1:
        table.warn(None, "has no effect, since horizon.steps is 1.")
        return None
    by_stage, first = rows.groupby("stage")["share"], ~rows["stage"].duplicated()
    total = by_stage.transform("sum")
    steps = calendar.steps[rows["stage"] - 1]
    table = replace(table, rows=rows.assign(steps=steps))
    source = "the stage has" if "steps" in calendar.tables.get("stages", ()) else "horizon.steps is"
    faults = {
        f"step is {{step:g}}, and {source} {{steps:g}}. Correct one of them.": rows["step"] > steps,
        "stage {stage:g} lacks a step. Give all {steps:g}.": (
            first & (by_stage.transform("size") < steps)
        ),
        "share is 0. For a stage with fewer steps, give their number in the table stages.": (
            rows["share"] == 0
        ),
        "the shares of stage {stage:g} do not sum to 1. Give fractions, such as 0.25.": (
            first & ((total - 1).abs() > SHARE_TOLERANCE)
        ),
    }
    for message, wrong in faults.items():
        table.refuse(wrong, message)
    if any(wrong.any() for wrong in faults.values()):
        return None
    return rows.astype({"step": int}).assign(share=rows["share"] / total)
