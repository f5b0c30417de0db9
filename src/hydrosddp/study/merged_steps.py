"""A study in which each stage's steps of alike net load are one step, with their mean load.

Average any schedule over the merged steps, and it is a schedule of that study at the same cost.
So the merged study never costs more, and its Benders cuts hold for the true one.
"""

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.study.study import Study

HALVINGS = 3  # of a stage's steps, into groups
FEWEST_STEPS = 24  # below which merging saves too little
LOADS = {"demand": 1, "wind": -1}  # with their signs in the net load
AVERAGED = (*LOADS, "demand_factors", "wind_factors")


def with_merged_steps(study: Study, as_blocks: bool = False) -> Study | None:
    """None where steps are few, or differ in more than their load.

    A study with volumes between its steps needs `as_blocks`, which leaves those out.
    """
    horizon = study.settings.horizon
    by_step = [name for name, table in study.tables.items() if _is_by_step(table)]
    if study.calendar.steps.min() < FEWEST_STEPS or not _can_merge(study, by_step):
        return None
    groups = step_groups(study)
    sizes = np.array([len(group) for group in groups[0]])
    tables = {name: table for name, table in study.tables.items() if name != "step_shares"}
    tables |= {name: _averaged(tables[name], groups) for name in by_step if name in tables}
    if "stages" in tables:
        tables["stages"] = tables["stages"].drop(columns="steps", errors="ignore")
    merged = {"steps": len(sizes), "step_shares": tuple((sizes / sizes.sum()).tolist())}
    merged |= {"blocks": "parallel"} if as_blocks else {}
    return Study(
        study.settings.model_copy(update={"horizon": horizon.model_copy(update=merged)}), tables
    )


def step_groups(study: Study) -> list[list[Ints]]:
    """By stage and merged step: the true steps in it, from 0."""
    return [_groups(loads_mw) for loads_mw in _net_loads_mw(study)]


def group_sizes(steps: int) -> list[int]:
    """The same in every stage."""
    return [len(group) for group in _groups(np.arange(steps, dtype=float)[:, None])]


def _is_by_step(table: pd.DataFrame) -> bool:
    return list(table.columns[:2]) == ["stage", "step"] and table["step"].nunique() > 1


def _can_merge(study: Study, by_step: list[str]) -> bool:
    others = (s for name in by_step if name not in AVERAGED for s in study.series(name).values())
    return not any(np.ptp(values, axis=1).any() for values in (*others, study.calendar.shares))


def _net_loads_mw(study: Study) -> Floats:
    """By stage, step and area."""
    by_area: dict[str, Floats] = {"": np.zeros(study.calendar.shares.shape)}
    for name, sign in LOADS.items():
        for area, mw in study.series(name).items():
            by_area[area] = by_area.get(area, 0) + sign * mw
    return np.stack(list(by_area.values()), axis=2)


def _groups(loads_mw: Floats) -> list[Ints]:
    """Halved along the direction of most spread, so that every stage has the same sizes."""
    groups = [np.arange(len(loads_mw))]
    for _ in range(HALVINGS):
        groups = [half for group in groups for half in _halves(group, loads_mw[group])]
    return groups


def _halves(steps: Ints, loads_mw: Floats) -> list[Ints]:
    centred_mw = loads_mw - loads_mw.mean(axis=0)
    direction = np.linalg.svd(centred_mw, full_matrices=False)[2][0]
    return np.array_split(steps[np.argsort(centred_mw @ direction, kind="stable")], 2)


def _averaged(table: pd.DataFrame, groups: list[list[Ints]]) -> pd.DataFrame:
    steps = sum(map(len, groups[0]))
    merged_step = np.empty((len(groups), steps), dtype=np.int64)
    for stage, of_stage in enumerate(groups):
        for number, group in enumerate(of_stage, start=1):
            merged_step[stage, group] = number
    return table.assign(step=merged_step.ravel()).groupby(["stage", "step"], as_index=False).mean()
