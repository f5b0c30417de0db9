"""Rounds of pumps and plants that make energy from no water."""

from collections.abc import Iterator
from typing import NamedTuple

from hydrosddp.study.format.schema import SEA
from hydrosddp.watercourse.topology import Watercourse

ROUND_OFF = 1e-9  # MW per m³/s


class Way(NamedTuple):
    source: str
    target: str
    mw_per_m3s: float  # negative for a pump
    pumped: bool


def pump_loops(river: Watercourse) -> Iterator[str]:
    ways = [Way(name, pump.to, -pump.mw_per_m3s, True) for (name, _), pump in river.pumps.items()]
    ways += [
        Way(module.name, to, module.best_mw_per_m3s * (way == "discharge"), False)
        for module in (river.modules.values() if river.pumps else ())
        for way, to in module.open_routes.items()
    ]
    ways = [way for way in ways if way.target != SEA]
    while loop := _gaining_loop(ways):
        first = next(k for k, way in enumerate(loop) if way.pumped)
        loop = loop[first:] + loop[:first]
        spent = -sum(way.mw_per_m3s for way in loop if way.pumped)
        made = sum(way.mw_per_m3s for way in loop if not way.pumped)
        names = " > ".join([*(way.source for way in loop), loop[0].source])
        yield (
            f"the loop {names} makes energy from no water: pumping takes {spent:.4g} MW per m³/s, "
            f"and the plants give {made:.4g}. Raise mw_per_m3s, or correct the curves."
        )
        ways.remove(loop[0])


def _gaining_loop(ways: list[Way]) -> list[Way]:
    """Bellman and Ford: a gain that still grows after a round for each module comes from a loop."""
    gain = dict.fromkeys((name for way in ways for name in way[:2]), 0.0)
    came_by: dict[str, Way] = {}
    last = ""
    for _ in gain:
        last = ""
        for way in ways:
            if gain[way.source] + way.mw_per_m3s > gain[way.target] + ROUND_OFF:
                gain[way.target] = gain[way.source] + way.mw_per_m3s
                came_by[last := way.target] = way
        if not last:
            break
    walk: list[Way] = []
    while last and came_by[last] not in walk:
        walk.append(came_by[last])
        last = walk[-1].source
    return walk[walk.index(came_by[last]) :][::-1] if last else []
