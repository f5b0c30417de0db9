"""The cost after the last stage: minus the value of the water left, or another policy's cuts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.lp.program import Pool
from hydrosddp.model.energy_reservoir.eer import energy_state
from hydrosddp.model.machinery.stage_model import State
from hydrosddp.model.river.detailed import volume_state
from hydrosddp.model.system import System
from hydrosddp.units import MWH_PER_GWH
from hydrosddp.watercourse.module import Module


def end_cost(system: System, states: Sequence[State]) -> Pool:
    """In the coordinates [cost, states, inflow]. A module not in the cuts keeps its end value."""
    cuts = _curve_as_cuts(system) if system.end_cuts is None else system.end_cuts
    lower = cuts["intercept"].to_numpy(copy=True)
    slopes = dict.fromkeys(states, np.zeros(len(cuts)))
    for eer in system.eers:
        at_zero_mm3, at_one_mm3 = eer.equally_full_mm3(0.0), eer.equally_full_mm3(1.0)
        for module in eer.modules:
            per_mm3 = _cost_per_mm3(cuts, module)
            if volume_state(module) in slopes:
                slopes[volume_state(module)] = per_mm3
            elif module.storage_mm3:
                lower += per_mm3 * at_zero_mm3[module.name]
                mm3_per_gwh = at_one_mm3[module.name] - at_zero_mm3[module.name]
                slopes[energy_state(eer)] = slopes[energy_state(eer)] + per_mm3 * mm3_per_gwh
            else:
                lower += per_mm3 * module.volume_max_mm3

    same_stages = cuts.attrs.get("stage") == system.study.settings.horizon.stage
    under_way = {state.name for state in states if state.quantity.startswith("under_way")}
    same_slots = same_stages and under_way == {n for n in cuts if n.startswith("under_way")}
    for state in states:
        if state.name in under_way and not same_slots:
            slopes[state] = _cost_per_mm3(cuts, system.modules[state.owner])
        elif state.name in cuts and state.quantity not in ("volume_mm3", "energy_gwh"):
            slopes[state] = cuts[state.name].to_numpy()

    # A week's inflow cannot stand for a month's, so a state that differs takes its expected value.
    inflow = dict.fromkeys(system.inflow.state_names, np.zeros(len(cuts)))
    for name, expected_m3s in cuts.attrs.get("expected", {}).items():
        if same_stages and name in inflow:
            inflow[name] = cuts[name].to_numpy()
        else:
            lower += cuts[name].to_numpy() * expected_m3s
    by_state = np.array([*slopes.values(), *inflow.values()])
    return Pool(np.vstack([np.ones(len(cuts)), 0.0 - by_state]), lower)


def _cost_per_mm3(cuts: pd.DataFrame, module: Module) -> Floats:
    own = np.full(len(cuts), -module.end_value_per_mm3)
    return np.asarray(cuts.get(volume_state(module).name, own))


def _curve_as_cuts(system: System) -> pd.DataFrame:
    """A cut for each piece of the value of all stored energy, on top of the modules' own values."""
    if (curve := system.study.tables.get("end_value_curve")) is None:
        return pd.DataFrame({"intercept": [0.0]})
    starts_gwh = np.r_[0, curve["energy_gwh"]]
    per_gwh = MWH_PER_GWH * np.r_[curve["value_per_mwh"], 0]
    at_zero = np.r_[0, np.cumsum(per_gwh[:-1] * np.diff(starts_gwh))] - per_gwh * starts_gwh
    reference = (at_zero + per_gwh * system.study.settings.end_value.reference_gwh).min()
    slopes = {
        volume_state(m).name: -per_gwh * eer.gwh_per_mm3[m.name] - m.end_value_per_mm3
        for eer in system.eers
        for m in eer.reservoirs
    }
    return pd.DataFrame({"intercept": reference - at_zero} | slopes)
