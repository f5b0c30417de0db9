"""Checks the tables of uncertain prices: scenarios, or a given Markov chain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.study.finishing.inflow_tables import PROBABILITY_TOLERANCE
from hydrosddp.study.finishing.time_tables import onto_pieces, shares_of_rows
from hydrosddp.study.format.calendar import Calendar, split
from hydrosddp.study.problems import suggestion
from hydrosddp.study.profile import Profile
from hydrosddp.study.table import Table, empty_rows


class Chain(NamedTuple):
    states: pd.DataFrame  # a row for each stage, state and step
    transitions: pd.DataFrame
    scenarios: pd.DataFrame | None = None  # those that it was fitted to, with their states from 0
    spread: pd.DataFrame | None = None  # of each year's mean price, in them and in the chain


def uncertain_paths(
    tables: Mapping[str, Table], calendar: Calendar
) -> tuple[Table | None, list[str], dict[str, Floats]]:
    """The table, its scenarios' names, and by area their prices by path and piece.

    The k-th path of a given chain goes through each stage's k-th state, or its last.
    """
    states, moves = tables.get("price_states"), tables.get("price_transitions")
    scenarios, paths = tables.get("price_scenarios"), {}
    if scenarios and (states or moves):
        scenarios.error(None, "gives a chain, as price_states does. Set one to null in `tables`.")
        return None, [], {}
    if (uncertain := states or scenarios) is None:
        if moves:
            moves.error(None, "has no states to move between. Add the table price_states.")
        return None, [], {}
    for known in filter(None, map(tables.get, ("prices", "forward_curves")) if states else ()):
        for area in set(uncertain.series) & set(known.series):
            cause = f"prices {area}, as {known.file} does."
            uncertain.error(None, f"{cause} Remove a column, or set one table to null in `tables`.")
    if uncertain.intact and (not moves or moves.intact):
        paths = (_of_scenarios if scenarios else _of_states)(uncertain, calendar)
    by_area = np.moveaxis(np.array([*paths.values()]), -1, 0) if paths else ()
    return uncertain, list(paths), dict(zip(uncertain.series, by_area, strict=False))


def _of_scenarios(table: Table, calendar: Calendar) -> dict[str, Floats]:
    paths = {}
    for name, rows in table.rows.groupby("scenario"):
        if (path := onto_pieces(replace(table, rows=rows), calendar)) is None:
            return {}
        paths[name] = path
    if not paths:
        table.error(None, "has no rows. Fill it in, or remove the file.")
    return paths


def given_chain(
    tables: Mapping[str, Table], paths: Mapping[str, Floats], calendar: Calendar
) -> Chain | None:
    """`paths` are on the steps by now."""
    table, stages = tables["price_states"], calendar.horizon.stages
    rows = table.rows[table.rows["stage"] <= stages].sort_values(["stage", "state"])
    states = rows.astype({"stage": int}).groupby("stage")["state"].unique().to_dict()
    prices = np.stack([*paths.values()], axis=-1).reshape(-1, *calendar.shares.shape, len(paths))
    keys = [(stage, name) for stage, names in states.items() for name in names]
    values = [prices[k, stage - 1] for stage, names in states.items() for k in range(len(names))]
    none = Table("price_transitions", empty_rows("price_transitions"), table.problems)
    transitions = _given_transitions(tables.get("price_transitions", none), states)
    return None if transitions is None else Chain(state_rows(keys, values, [*paths]), transitions)


def _of_states(table: Table, calendar: Calendar) -> dict[str, Floats]:
    table.refuse_repeats("stage", "state", "step")
    horizon = calendar.horizon
    rows = table.rows[table.rows["stage"] <= horizon.stages].sort_values(["stage", "state", "step"])
    if missing := sorted(set(range(1, horizon.stages + 1)) - set(rows["stage"])):
        table.error(None, f"has no state in stage {missing[0]}. Cover all {horizon.stages} stages.")
        return {}
    if rows.loc[rows["stage"] == 1, "state"].nunique() > 1:
        table.error(None, "has several states in stage 1, whose price is known. Keep one.")
        return {}
    by_stage: list[list[Floats]] = [[] for _ in range(horizon.stages)]
    for (stage, state), of_state in rows.groupby(["stage", "state"]):
        if of_state["step"].max() != of_state["step"].nunique():
            table.error(of_state.index[-1], f"state {state} skips a step. Number them 1, 2, 3, ...")
            return {}
        by_stage[int(stage) - 1].append(of_state[list(table.series)].to_numpy())
    paths = {}
    for k in range(max(map(len, by_stage))):
        values = [states[min(k, len(states) - 1)] for states in by_stage]
        shares = [shares_of_rows(calendar, stage, len(v)) for stage, v in enumerate(values)]
        profile = Profile(split(calendar.edges, shares), np.concatenate(values))
        paths[str(k)] = calendar.in_pieces(profile)
    return paths


def _given_transitions(table: Table, states: Mapping[int, np.ndarray]) -> pd.DataFrame | None:
    table.refuse_repeats("stage", "from_state", "to_state")
    table.refuse(table.rows["stage"] == 1, "stage is the one that is entered. Start with stage 2.")
    rows = table.rows[table.rows["stage"].between(2, len(states))].astype({"stage": int})
    usable = True
    for move in rows.itertuples():
        for name, stage in ((move.from_state, move.stage - 1), (move.to_state, move.stage)):
            if name not in states[stage]:
                way_out = suggestion(name, states[stage])
                table.error(move.Index, f'"{name}" is no state of stage {stage}. {way_out}')
                usable = False
    totals = rows.groupby(["stage", "from_state"])["probability"].sum()
    for stage in range(2, len(states) + 1):
        for name in states[stage - 1]:
            total = totals.get((stage, name), float(len(states[stage]) == 1))
            if abs(total - 1) > PROBABILITY_TOLERANCE:
                cause = f"the probabilities from {name} into stage {stage} sum to {total:g}."
                table.error(None, f"{cause} Make it 1.")
                usable = False
    total = rows.groupby(["stage", "from_state"])["probability"].transform("sum")
    ordered = ["stage", "from_state", "to_state"]
    rows = rows.assign(probability=rows["probability"] / total).sort_values(ordered)
    return rows if usable else None


def state_rows(
    keys: list[tuple[int, str]], values: list[Floats], areas: Sequence[str]
) -> pd.DataFrame:
    steps = range(1, len(values[0]) + 1)
    rows = pd.DataFrame(
        [(*key, k) for key in keys for k in steps], columns=["stage", "state", "step"]
    )
    return rows.assign(**dict(zip(areas, np.concatenate(values).T, strict=True)))
