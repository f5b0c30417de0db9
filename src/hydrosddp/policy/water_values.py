"""Water values, read off the cuts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.arrays import Flags, Floats
from hydrosddp.model.sheet import State
from hydrosddp.model.system import System
from hydrosddp.sddp.training import Trained
from hydrosddp.study.schema import SEA
from hydrosddp.units import MM3_PER_M3S_HOUR, MWH_PER_GWH
from hydrosddp.watercourse.eer import Eer
from hydrosddp.watercourse.module import Module

FILLINGS = np.linspace(0, 1, 21)
INSIDE = 1e-6  # keeps the ends off the bounds, where cuts of any steepness tie
COLUMNS = [
    "stage",
    "kind",
    "reservoir",
    "filling",
    "volume_mm3",
    "energy_gwh",
    "water_value_per_mm3",
    "water_value_per_mwh",
    "incremental_water_value_per_mm3",
    "hydro_marginal_cost_per_mwh",
    "exempt_water_value_per_mm3",
    "visited",
]


class _Drop(NamedTuple):
    """From a reservoir, along its discharge, to the next reservoir or the sea."""

    gwh_per_mm3: float  # down to the sea
    below: str
    mwh_per_mm3: float  # of the plants between


def water_values(
    system: System, states: Sequence[Sequence[State]], trained: Trained
) -> pd.DataFrame:
    """What one more unit in each reservoir is worth at the end of each stage, by its filling.

    The other states stand at their mean in the last forward pass.
    """
    drops = {m.name: _drop(eer, m) for eer in system.eers for m in eer.reservoirs}
    tables = []
    for stage, own in enumerate(states):
        axes = {(state.quantity, state.owner): axis for axis, state in enumerate(own)}
        for axis, state in enumerate(own):
            if state.quantity == "exempt_mm3" or state.lower == state.upper:
                continue
            exempt = axes.get(("exempt_mm3", state.owner))
            values, visited = _along_filling(trained, stage, state, axis, exempt)
            value, level = values[:, axis], state.lower + FILLINGS * (state.upper - state.lower)
            table: dict[str, Any] = {
                "stage": stage + 1,
                "reservoir": state.owner,
                "filling": FILLINGS,
            }
            table["kind"] = "module" if state.quantity == "volume_mm3" else "eer"
            table |= {"visited": visited, state.quantity: level}
            table["water_value_per_mwh"] = value / MWH_PER_GWH
            if state.quantity == "volume_mm3":
                drop = drops[state.owner]
                below = axes.get(("volume_mm3", drop.below))
                table |= _of_volume(drop, level, value, 0.0 if below is None else values[:, below])
            if exempt is not None:
                table["exempt_water_value_per_mm3"] = value + values[:, exempt]
            tables.append(
                {name: np.full(len(FILLINGS), table.get(name, np.nan)) for name in COLUMNS}
            )
    return pd.DataFrame(
        {c: np.concatenate([t[c] for t in tables] or [np.empty(0)]) for c in COLUMNS}
    )


def _drop(eer: Eer, module: Module) -> _Drop:
    mw_per_m3s, below, modules = (
        module.best_mw_per_m3s,
        module.routes["discharge"],
        eer.river.modules,
    )
    while below != SEA and not modules[below].storage_mm3:
        mw_per_m3s += modules[below].best_mw_per_m3s
        below = modules[below].routes["discharge"]
    return _Drop(eer.gwh_per_mm3[module.name], below, mw_per_m3s / MM3_PER_M3S_HOUR)


def _of_volume(drop: _Drop, volume_mm3: Floats, value: Floats, below: Any) -> dict[str, Floats]:
    return {
        "energy_gwh": volume_mm3 * drop.gwh_per_mm3,
        "water_value_per_mm3": value,
        "water_value_per_mwh": value / (drop.gwh_per_mm3 * MWH_PER_GWH or np.nan),
        "incremental_water_value_per_mm3": value - below,
        "hydro_marginal_cost_per_mwh": (value - below) / (drop.mwh_per_mm3 or np.nan),
    }


def _along_filling(
    trained: Trained, stage: int, state: State, axis: int, exempt_axis: int | None
) -> tuple[Floats, Flags]:
    """For each filling: the value of every state, and whether a trial state came near."""
    pool, trials = trained.futures[stage], trained.last_trials[stage]
    storage, points = state.upper - state.lower, np.tile(trials.mean(axis=0), (len(FILLINGS), 1))
    points[:, axis] = state.lower + FILLINGS.clip(INSIDE, 1 - INSIDE) * storage
    if exempt_axis is not None:
        points[:, exempt_axis] = np.minimum(points[:, exempt_axis], FILLINGS * storage)
    binding = (pool.lower - points @ pool.coefficients[1:]).argmax(axis=1)
    tried, margin = (trials[:, axis] - state.lower) / storage, FILLINGS[1] / 2
    visited = (tried.min() - margin <= FILLINGS) & (tried.max() + margin >= FILLINGS)
    return pool.coefficients[1:, binding].T + 0.0, visited
