"""Groups modules into watercourses."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter

from scipy.cluster.hierarchy import DisjointSet

from hydrosddp.study.format.calendar import When
from hydrosddp.study.format.schema import SEA
from hydrosddp.study.study import Tables
from hydrosddp.watercourse.module import Limit, Module, Transfer
from hydrosddp.watercourse.reading import read_modules


@dataclass(frozen=True)
class Watercourse:
    """Modules that are joined by waterways, or by sharing an EER."""

    modules: Mapping[str, Module]

    @cached_property
    def name(self) -> str:
        return _outlet(self.modules.values()).eer

    @cached_property
    def pumps(self) -> dict[tuple[str, str], Transfer]:
        """By the module that they draw from, and their name there."""
        ways = ((m.name, way, t) for m in self.modules.values() for way, t in m.transfers.items())
        return {(name, way): transfer for name, way, transfer in ways if transfer.area is not None}

    @cached_property
    def reservoirs(self) -> list[Module]:
        return [module for module in self.modules.values() if module.storage_mm3 > 0]

    @cached_property
    def series(self) -> list[str]:
        return sorted({m.inflow_series for m in self.modules.values() if m.inflow_scale})

    @cached_property
    def capacity_mw(self) -> dict[str, float]:
        """By area, for the areas that have a plant."""
        plants = [module for module in self.modules.values() if module.capacity_mw > 0]
        areas = dict.fromkeys(plant.area for plant in plants)
        return {area: sum(p.capacity_mw for p in plants if p.area == area) for area in areas}

    @cached_property
    def delayed_into(self) -> dict[str, list[Module]]:
        """For each module that water takes time to reach: the modules that it comes from."""
        sources: dict[str, list[Module]] = {}
        for module in self.modules.values():
            for to in dict.fromkeys(to for way, to in module.routes.items() if module.delays(way)):
                sources.setdefault(to, []).append(module)
        return sources

    def into(self, module: str) -> list[tuple[str, str]]:
        """The waterways that end in a module, as (module above, kind of waterway)."""
        return self._arrivals[module]

    def from_the_sea_up(self) -> list[Module]:
        below = {name: set(module.open_routes.values()) for name, module in self.modules.items()}
        order = TopologicalSorter(below).static_order()
        return [self.modules[name] for name in order if name != SEA]

    def conditions(self, when: When) -> Hashable:
        """Equal for stages in which the watercourse can do the same, in the same time."""
        changing = (
            (m.availability(when), m.productivity(when), m.evaporation_mm_per_day[when.stage :][:1])
            for m in self.modules.values()
        )
        return self.limits_in(when), tuple(changing)

    def limits_in(self, when: When) -> tuple[tuple[str, Limit], ...]:
        return tuple((m.name, limit) for m in self.modules.values() for limit in m.limits_in(when))

    def above(self, module: str) -> list[Module]:
        """All whose water can reach the module, pumped or not, and the module itself."""
        names = [module]
        for name in names:
            names += dict.fromkeys(other for other, _ in self.into(name) if other not in names)
        return [self.modules[name] for name in names]

    @cached_property
    def _arrivals(self) -> dict[str, list[tuple[str, str]]]:
        arrivals: dict[str, list[tuple[str, str]]] = {name: [] for name in (*self.modules, SEA)}
        for module in self.modules.values():
            for way, to in module.open_routes.items():
                arrivals[to].append((module.name, way))
        for (name, way), pump in self.pumps.items():
            arrivals[pump.to].append((name, way))
        return arrivals


def find_watercourses(tables: Tables) -> list[Watercourse]:
    """A module that names no EER belongs to one that is called after its river's outlet."""
    modules = read_modules(tables)
    joined = DisjointSet(module.name for module in modules)
    for module in modules:
        for to in {*module.routes.values(), *(t.to for t in module.transfers.values())} - {SEA}:
            joined.merge(module.name, to)
    outlets = {m.name: _outlet(river).name for river in _groups(modules, joined) for m in river}
    modules = [replace(module, eer=module.eer or outlets[module.name]) for module in modules]
    member_of = {module.eer: module.name for module in modules}
    for module in modules:
        joined.merge(module.name, member_of[module.eer])
    return [Watercourse({m.name: m for m in group}) for group in _groups(modules, joined)]


def _groups(modules: Iterable[Module], joined: DisjointSet) -> list[list[Module]]:
    groups: dict[str, list[Module]] = {}
    for module in modules:
        groups.setdefault(joined[module.name], []).append(module)
    return list(groups.values())


def _outlet(modules: Iterable[Module]) -> Module:
    outlets = (module for module in modules if module.routes["discharge"] == SEA)
    return max(outlets, key=lambda module: module.capacity_mw)
