"""How far the fitted planes lie from a plant's true power."""

import numpy as np
import pandas as pd

from hydrosddp.study.study import Tables
from hydrosddp.watercourse.reading import read_modules

GRID_POINTS = 101


def plane_errors(tables: Tables) -> pd.DataFrame:
    """A row for each plant with a head. The largest error is over all volumes and discharges."""
    rows = []
    for module in read_modules(tables) if "nominal_curves" in tables else ():
        if module.head:
            volume_mm3 = np.linspace(module.volume_min_mm3, module.volume_max_mm3, GRID_POINTS)
            discharge_m3s = np.linspace(0, module.discharge_max_m3s, GRID_POINTS)[:, None]
            true_mw = module.head.power_mw(discharge_m3s, volume_mm3, discharge_m3s)
            error_mw = np.abs(module.linear_power_mw(discharge_m3s, volume_mm3) - true_mw).max()
            rows.append((module.name, len(module.planes), error_mw, error_mw / module.capacity_mw))
    table = pd.DataFrame(rows, columns=["module", "planes", "error_mw", "share_of_capacity"])
    return table.sort_values("share_of_capacity", ascending=False)
