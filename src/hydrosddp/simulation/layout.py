"""The result tables, and where a stage's solution goes in them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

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


def forms_with(outputs: Iterable[Output]) -> dict[str, ResultTable]:
    """Each table with all the columns that are reported in it."""
    columns = {name: dict.fromkeys(form.columns) for name, form in FORMS.items()}
    for output in outputs:
        columns[output.table][output.column] = None
    return {name: form._replace(columns=tuple(columns[name])) for name, form in FORMS.items()}


@dataclass(frozen=True)
class Cells:
    """One table's part of a stage: `positions[entity, step, column]` in the readings, or -1."""

    entities: Sequence[tuple[str, ...]]
    positions: Ints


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


def find_cells(counts: Mapping[Output, int], form: ResultTable, steps: int) -> Cells:
    """`counts` says how many readings each output has; a lone one stands in the last step."""
    table, columns = form.name, form.columns
    entities = list(dict.fromkeys(output.entity for output in counts if output.table == table))
    place = {entity: number for number, entity in enumerate(entities)}
    positions, first = np.full((len(entities), steps, len(columns)), -1), 0
    for output, count in counts.items():
        if output.table == table:
            positions[place[output.entity], -count:, columns.index(output.column)] = range(
                first, first + count
            )
        first += count
    return Cells(entities, positions)
