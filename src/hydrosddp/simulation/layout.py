"""The result tables, and where a stage's solution goes in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Ints
from hydrosddp.model.machinery.stage_model import Output
from hydrosddp.model.machinery.steps import Steps
from hydrosddp.model.part import ResultTable
from hydrosddp.model.parts import PARTS

# The columns of `costs`, with their titles. Several parts may add to one.
COST_KINDS = {
    "thermal": "Thermal generation",
    "curtailment": "Curtailed demand",
    "lines": "Use of lines",
    "market": "Trade at the market price",
    "elastic_demand": "Elastic demand served",
    "reserve": "Reserve sold",
    "start_up": "Starts of units",
    "spill": "Charges on spill",
    "penalties": "Penalties for broken limits",
    "invented_water": "Invented water",
    "tariffs": "Tariffs",
    "surplus": "Surplus power",
} | {kind: title for part in PARTS for kind, title in part.costs}
COSTS = ResultTable("costs", (), (*COST_KINDS, "end_value", "total", "discounted"), by_step=False)
FORMS = {table.name: table for table in (COSTS, *(t for part in PARTS for t in part.results))}


@dataclass(frozen=True)
class Cells:
    """One table's part of a stage: `positions[entity, step, column]` in the readings, or -1."""

    entities: Sequence[tuple[str, ...]]
    columns: Sequence[str]
    positions: Ints

    def under(self, columns: Sequence[str]) -> Ints:
        """The positions, in a table that has these columns among others."""
        positions = np.full((*self.positions.shape[:2], len(columns)), -1)
        positions[..., list(map(columns.index, self.columns))] = self.positions
        return positions


def stage_summary(outputs: Mapping[Output, Sequence], steps: Steps) -> csr_array:
    """The map from all the values of the outputs, end to end, to one value for each."""
    counts = np.array([len(values) for values in outputs.values()])
    weights = [
        [0.0] * (count - 1) + [1.0]
        if count == 1 or output.column in FORMS[output.table].levels
        else steps.shares
        for output, count in zip(outputs, counts, strict=True)
    ]
    return csr_array((list(chain(*weights)), np.arange(counts.sum()), np.r_[0, counts.cumsum()]))


def find_cells(counts: Mapping[Output, int], steps: int) -> dict[str, Cells]:
    """By table. `counts` are each output's readings; a lone one stands in the last step."""
    found: dict[str, tuple[dict, dict, list]] = {table: ({}, {}, []) for table in FORMS}
    ends = accumulate(counts.values())
    for ((table, entity, column), count), end in zip(counts.items(), ends, strict=True):
        entities, columns, spans = found[table]
        place = entities.setdefault(entity, len(entities)), columns.setdefault(column, len(columns))
        spans.append((*place, count, end))
    cells, back = {}, np.arange(steps, 0, -1)
    for table, (entities, columns, spans) in found.items():
        entity_of, column_of, count_of, end_of = np.array(spans, int).reshape(-1, 4).T
        positions = np.full((len(entities), steps, len(columns)), -1)
        positions[entity_of, :, column_of] = np.where(
            back <= count_of[:, None], end_of[:, None] - back, -1
        )
        cells[table] = Cells(list(entities), list(columns), positions)
    return cells
