"""Gathers the readings of a batch of scenarios into long tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.simulation.layout import COST_KINDS, FORMS, Cells

NEGLIGIBLE = 1e-6  # a violation below this is round-off


def long_table(
    table: str, numbers: Ints, cells: Sequence[Cells], readings: Sequence[Floats]
) -> pd.DataFrame:
    """A row per scenario, stage, step and entity, from each stage's cells and readings."""
    form, scenarios = FORMS[table], len(readings[0])
    entities = list(dict.fromkeys(entity for own in cells for entity in own.entities))
    code_of = {entity: code for code, entity in enumerate(entities)}
    steps = cells[0].positions.shape[1]
    blocks, stage, step, code = [], [], [], []
    for number, (own, values) in enumerate(zip(cells, readings, strict=True), start=1):
        positions = own.positions.transpose(1, 0, 2).reshape(-1, len(form.columns))
        blocks.append(np.where(positions >= 0, values[:, positions], np.nan))
        stage += [number] * len(positions)
        step += np.repeat(np.arange(steps) + 1, len(own.entities)).tolist()
        code += [code_of[entity] for entity in own.entities] * steps

    def each_scenario(own: list[int]) -> np.ndarray:
        return np.tile(np.array(own, dtype=np.int32), scenarios)

    keys = {
        "scenario": np.repeat(numbers[:scenarios].astype(np.int32), len(stage)),
        "stage": each_scenario(stage),
    }
    if steps > 1:
        keys["step"] = each_scenario(step)
    for part, title in enumerate(form.entity):
        keys[title] = pd.Categorical([entity[part] for entity in entities])[each_scenario(code)]
    values = np.concatenate(blocks, axis=1).reshape(-1, len(form.columns)) + 0.0
    frame = pd.DataFrame({**keys, **dict(zip(form.columns, values.T, strict=True))})
    return frame[frame[form.columns[0]] > NEGLIGIBLE] if form.sparse else frame


def with_totals(costs: pd.DataFrame, end_cost: Floats, discount_factor: float) -> pd.DataFrame:
    """The end value stands in the last stage, discounted to it."""
    last = costs["stage"] == costs["stage"].max()
    costs["end_value"] = 0.0
    costs.loc[last, "end_value"] = discount_factor * end_cost
    costs["total"] = costs[[*COST_KINDS, "end_value"]].sum(axis=1)
    costs["discounted"] = costs["total"] * discount_factor ** (costs["stage"] - 1)
    return costs
