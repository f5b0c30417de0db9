"""Gathers the readings of a batch of scenarios into long tables."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool
from hydrosddp.model.part import ResultTable
from hydrosddp.simulation.layout import COST_KINDS, FORMS, Cells
from hydrosddp.simulation.stage import SimulatedStage
from hydrosddp.study.head import curves_by_module, with_levels
from hydrosddp.study.study import Study

NEGLIGIBLE = 1e-6  # a violation below this is round-off
Batch = dict[str, pd.DataFrame]  # by table


class Operated(NamedTuple):
    """By scenario, for the stages that its inflow lasted. Readings have those end to end."""

    nodes: Ints
    by_stage: Floats
    by_step: Floats  # of the first scenarios alone
    ends: Floats  # the last states and inflow
    future_cost: Floats  # by the policy's cuts, from there

    def part(self, rows: slice) -> "Operated":
        return Operated._make(whole[rows] for whole in self)


def blank_readings(scenarios: int, count: int) -> Floats:
    """With a last one of NaN, which the cells that have no reading take."""
    readings = np.empty((scenarios, count + 1))
    readings[:, -1] = np.nan
    return readings


class LongTable:
    """A row per scenario, stage, step and entity. `widths` are each stage's number of readings."""

    def __init__(self, form: ResultTable, cells: Sequence[Cells], widths: Sequence[int]) -> None:
        self._form = form
        firsts = np.cumsum([0, *widths])
        blocks, stage, step, entities = [], [], [], []
        for number, group in enumerate(cells):
            steps = group.positions.shape[1]
            positions = group.under(form.columns).transpose(1, 0, 2).reshape(-1, len(form.columns))
            blocks.append(np.where(positions >= 0, firsts[number] + positions, -1))
            stage += [number + 1] * len(positions)
            step += np.repeat(np.arange(steps) + 1, len(group.entities)).tolist()
            entities += [*group.entities] * steps
        self._positions = np.ascontiguousarray(np.concatenate(blocks).T)  # by column and row
        self._keys: dict[str, Any] = {"stage": np.array(stage, dtype=np.int32)}
        if any(group.positions.shape[1] > 1 for group in cells):
            self._keys["step"] = np.array(step, dtype=np.int32)
        for part, title in enumerate(form.entity):
            self._keys[title] = pd.Categorical([entity[part] for entity in entities])

    def of(self, numbers: Ints, readings: Floats) -> pd.DataFrame:
        """From the readings of those scenarios, or of the first of them."""
        by_column = (readings.take(positions, axis=1).ravel() for positions in self._positions)
        values = dict(zip(self._form.columns, by_column, strict=True))
        scenarios, rows = np.indices((len(readings), self._positions.shape[1])).reshape(2, -1)
        if self._form.sparse:
            kept = np.flatnonzero(values[self._form.columns[0]] > NEGLIGIBLE)
            scenarios, rows = scenarios[kept], rows[kept]
            values = {title: column[kept] for title, column in values.items()}
        columns = {"scenario": numbers.astype(np.int32)[scenarios]}
        columns |= {title: keys[rows] for title, keys in self._keys.items()}
        return pd.DataFrame(columns | values, copy=False)


class Tables:
    def __init__(self, study: Study, stages: Sequence[SimulatedStage], end_cost: Pool) -> None:
        self._study, self._stages, self._end_cost = study, stages, end_cost
        self._levels = curves_by_module(study.tables.get("level_curves"))
        self._layouts: dict[str, LongTable] = {}

    def of(self, numbers: Ints, operated: Operated) -> Batch:
        study, lasted = self._study, operated.nodes.shape[1]
        self._layouts = self._layouts or _layouts(self._stages[:lasted], _forms(self._stages))
        batch = {}
        for name, layout in self._layouts.items():
            readings = operated.by_stage if name in FORMS else operated.by_step
            if len(readings):
                batch[name] = layout.of(numbers, readings)
        for name in {"modules", "modules_by_step"} & {*batch}:
            batch[name] = with_levels(batch[name], "module", self._levels)
        ended = lasted == len(self._stages) and not study.settings.horizon.cycle_stages
        later_cost = self._end_cost.heights(operated.ends) if ended else operated.future_cost
        _add_totals(batch["costs"], later_cost, study.settings.horizon.discount_factor)
        if study.price_chain.uncertain:
            by_stage = zip(study.price_chain.states, operated.nodes.T, strict=False)
            names = np.stack([np.array(states)[nodes] for states, nodes in by_stage], axis=1)
            batch["costs"].insert(2, "price_state", names.ravel())
        return batch


def _forms(stages: Sequence[SimulatedStage]) -> dict[str, ResultTable]:
    """Each table with all the columns that are reported in it."""
    forms = {}
    for table, form in FORMS.items():
        reported = (column for stage in stages for column in stage.stage_cells[table].columns)
        forms[table] = form._replace(columns=tuple(dict.fromkeys([*form.columns, *reported])))
    return forms


def _layouts(
    stages: Sequence[SimulatedStage], forms: Mapping[str, ResultTable]
) -> dict[str, LongTable]:
    """By the name of each table that these stages can have rows in."""
    layouts, (by_stage, by_step) = {}, zip(*(s.widths for s in stages), strict=True)
    for table, form in forms.items():
        cells = [stage.stage_cells[table] for stage in stages]
        present = any(group.entities for group in cells)
        if present or form.sparse:
            layouts[table] = LongTable(form, cells, by_stage)
        if present and form.by_step:
            cells = [stage.step_cells[table] for stage in stages]
            layouts[f"{table}_by_step"] = LongTable(form, cells, by_step)
    return layouts


def _add_totals(costs: pd.DataFrame, end_cost: Floats, discount_factor: float) -> None:
    """The end value stands in the last stage, discounted to it."""
    last = costs["stage"] == costs["stage"].max()
    costs["end_value"] = 0.0
    costs.loc[last, "end_value"] = discount_factor * end_cost
    costs["total"] = costs[[*COST_KINDS, "end_value"]].sum(axis=1)
    costs["discounted"] = costs["total"] * discount_factor ** (costs["stage"] - 1)
