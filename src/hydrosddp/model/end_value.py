"""The cost after the last stage: minus the value of the water left, or another policy's cuts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydrosddp.lp.program import Pool
from hydrosddp.model.energy_reservoir.eer import energy_state
from hydrosddp.model.machinery.stage_model import State
from hydrosddp.model.river.detailed import volume_state
from hydrosddp.model.system import System


def end_cost(system: System, states: Sequence[State]) -> Pool:
    """In the coordinates [cost, states, inflow]. A module not in the cuts keeps its end value."""
    cuts = pd.DataFrame({"intercept": [0.0]}) if system.end_cuts is None else system.end_cuts
    lower, slopes = (
        cuts["intercept"].to_numpy(copy=True),
        dict.fromkeys(states, np.zeros(len(cuts))),
    )
    for eer in system.eers:
        at_zero_mm3, at_one_mm3 = eer.equally_full_mm3(0.0), eer.equally_full_mm3(1.0)
        for module in eer.modules:
            own = np.full(len(cuts), -module.end_value_per_mm3)
            per_mm3 = np.asarray(cuts.get(volume_state(module).name, own))
            if volume_state(module) in slopes:
                slopes[volume_state(module)] = per_mm3
            elif module.storage_mm3:
                lower += per_mm3 * at_zero_mm3[module.name]
                mm3_per_gwh = at_one_mm3[module.name] - at_zero_mm3[module.name]
                slopes[energy_state(eer)] = slopes[energy_state(eer)] + per_mm3 * mm3_per_gwh
            else:
                lower += per_mm3 * module.volume_max_mm3
    for state in states:
        own = state.quantity.startswith(("exempt_mm3", "running", "committed"))
        if own and state.name in cuts:
            slopes[state] = cuts[state.name].to_numpy()

    # A week's inflow cannot stand for a month's, so a state that differs takes its expected value.
    inflow = dict.fromkeys(system.inflow.state_names, np.zeros(len(cuts)))
    same_stages = cuts.attrs.get("stage") == system.study.settings.horizon.stage
    for name, expected_m3s in cuts.attrs.get("expected", {}).items():
        if same_stages and name in inflow:
            inflow[name] = cuts[name].to_numpy()
        else:
            lower += cuts[name].to_numpy() * expected_m3s
    by_state = np.array([*slopes.values(), *inflow.values()])
    return Pool(np.vstack([np.ones(len(cuts)), 0.0 - by_state]), lower)
