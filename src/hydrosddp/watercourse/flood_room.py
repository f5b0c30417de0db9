"""How much of each lake must stay empty, for its plant to pass the floods that are to come."""

from collections.abc import Mapping

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.study.format.schema import SEA
from hydrosddp.units import HOURS_PER_YEAR, MM3_PER_M3S_HOUR
from hydrosddp.watercourse.module import Module
from hydrosddp.watercourse.topology import Watercourse

WETNESS_CLASSES = 4  # of equally many scenarios
EVENING_YEARS = 0.5  # a lake that holds the inflow of so long passes on an even flow


def flood_room_mm3(
    river: Watercourse, series_m3s: Mapping[str, Floats], hours: Floats
) -> dict[str, Floats]:
    """By lake with a plant: the room at each stage's end, for each class from the wettest down.

    The series are by stage and scenario.
    """
    shape = next(iter(series_m3s.values())).shape
    arriving = {n: np.zeros(shape) + m.inflow_m3s(series_m3s) for n, m in river.modules.items()}
    rooms = {}
    for module in reversed(river.from_the_sea_up()):
        if module.storage_mm3 and module.discharge_max_m3s:
            needed = -np.sort(-_needed_mm3(module, arriving[module.name], hours))
            by_class = needed.reshape(len(hours), WETNESS_CLASSES, -1).mean(axis=2)
            rooms[module.name] = by_class.clip(max=module.storage_mm3)
        if (below := module.open_routes.get("discharge", module.routes["spill"])) != SEA:
            arriving[below] += _passed_on_m3s(module, arriving[module.name])
    return rooms


def _needed_mm3(lake: Module, inflow_m3s: Floats, hours: Floats) -> Floats:
    """The most that the lake will rise after each stage, though its plant runs at full flow."""
    available = np.array(lake.availabilities[: len(hours)] or [1.0])[:, None]
    rise_mm3 = (inflow_m3s - lake.discharge_max_m3s * available) * hours[:, None] * MM3_PER_M3S_HOUR
    needed_mm3 = np.zeros_like(rise_mm3)
    for stage in reversed(range(len(hours) - 1)):
        needed_mm3[stage] = np.maximum(needed_mm3[stage + 1] + rise_mm3[stage + 1], 0)
    return needed_mm3


def _passed_on_m3s(module: Module, inflow_m3s: Floats) -> Floats:
    mean_m3s = inflow_m3s.mean()
    evening_mm3 = EVENING_YEARS * HOURS_PER_YEAR * MM3_PER_M3S_HOUR * mean_m3s
    evened = min(module.storage_mm3 / evening_mm3, 1.0) if evening_mm3 > 0 else 0.0
    return (1 - evened) * inflow_m3s + evened * mean_m3s
