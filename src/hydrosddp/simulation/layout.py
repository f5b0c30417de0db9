"""The result tables, and where a stage's solution goes in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Ints
from hydrosddp.model.machinery.stage_model import Output
from hydrosddp.model.machinery.steps import Steps


@dataclass(frozen=True)
class TableForm:
    entity: tuple[str, ...]
    columns: tuple[str, ...]
    by_step: bool = True
    sparse: bool = False  # it has rows only where its first column is above 0
    optional: tuple[str, ...] = ()  # those of its columns that it has only where they apply


COST_KINDS = (
    "thermal",
    "curtailment",
    "lines",
    "market",
    "elastic_demand",
    "reserve",
    "start_up",
    "spill",
    "penalties",
    "invented_water",
    "tariffs",
    "surplus",
)
FORMS = {
    "costs": TableForm((), (*COST_KINDS, "end_value", "total", "discounted"), by_step=False),
    "modules": TableForm(
        ("module",),
        (
            "volume_mm3",
            "inflow_m3s",
            "discharge_m3s",
            "bypass_m3s",
            "spill_m3s",
            "withdrawal_m3s",
            "diversion_m3s",
            "pumping_m3s",
            "evaporation_m3s",
            "generation_mw",
            "water_value_per_mm3",
            "incremental_water_value_per_mm3",
            "hydro_marginal_cost_per_mwh",
            "exempt_mm3",
            "under_way_mm3",
        ),
        optional=("under_way_mm3",),
    ),
    "eers": TableForm(
        ("eer",), ("energy_gwh", "inflow_mw", "generation_mw", "loss_mw", "water_value_per_mwh")
    ),
    "areas": TableForm(
        ("area",),
        (
            "price_per_mwh",
            "demand_mw",
            "elastic_demand_mw",
            "pump_mw",
            "hydro_mw",
            "wind_mw",
            "thermal_mw",
            "curtailed_mw",
            "net_import_mw",
            "surplus_mw",
            "trade_mw",
            "dropped_mw",
        ),
    ),
    "units": TableForm(("unit",), ("running", "discharge_m3s", "generation_mw", "reserve_mw")),
    "lines": TableForm(("from_area", "to_area"), ("flow_mw", "loss_mw"), optional=("loss_mw",)),
    "commitments": TableForm(("unit",), ("generation_mw", "committed_mw")),
    "violations": TableForm(("module", "quantity"), ("amount", "cost"), by_step=False, sparse=True),
    "invented_water": TableForm(("kind", "name"), ("volume_mm3",), by_step=False, sparse=True),
}
AT_END_OF_STAGE = ("volume_mm3",)  # all else is a mean over the steps


@dataclass(frozen=True)
class Cells:
    """One table's part of a stage: `positions[entity, step, column]` in the readings, or -1."""

    entities: Sequence[tuple[str, ...]]
    positions: Ints


def stage_summary(outputs: Mapping[Output, Sequence], steps: Steps) -> csr_array:
    """The map from all the values of the outputs, end to end, to one value for each."""
    counts = np.array([len(values) for values in outputs.values()])
    weights = [
        np.eye(count)[-1]
        if count == 1 or output.column in AT_END_OF_STAGE
        else np.array(steps.shares)
        for output, count in zip(outputs, counts, strict=True)
    ]
    return csr_array((np.concatenate(weights), np.arange(counts.sum()), np.r_[0, counts.cumsum()]))


def find_cells(counts: Mapping[Output, int], table: str, steps: int) -> Cells:
    """`counts` says how many readings each output has; a lone one stands in the last step."""
    columns = FORMS[table].columns
    entities = list(dict.fromkeys(output.entity for output in counts if output.table == table))
    positions, first = np.full((len(entities), steps, len(columns)), -1), 0
    for output, count in counts.items():
        if output.table == table:
            cells = positions[entities.index(output.entity), -count:, columns.index(output.column)]
            cells[:] = first + np.arange(count)
        first += count
    return Cells(entities, positions)
