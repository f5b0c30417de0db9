"""The waterways and pumps between the modules of a .DETD file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from hydrosddp.errors import StudyError
from hydrosddp.importers.emps.modules import WEEKS, EmpsModule
from hydrosddp.importers.emps.records import Block
from hydrosddp.study.format.schema import SEA
from hydrosddp.study.problems import suggestion

Modules = Mapping[int, EmpsModule]  # by index; 0 is the sea
COMMON_STATION = 100  # the code of a coupling whose reservoirs take turns at one plant


class Pump(NamedTuple):
    name: str
    source: int
    target: int
    m3s: float  # the mean over its range of lift
    mw: float


def read_pump(block: Block) -> Pump:
    rating = block.take("int.nr tilkoblingsmodul")
    ends = (block.take(f"int.nr magasin det pumpes {end}") for end in ("fra", "til"))
    source, target = (int(record.number(0)) for record in ends)
    m3s = fmean([m3s for m3s, _ in rating.pairs(2)] or [0])
    return Pump(block.head.text(1), source, target, m3s, max(rating.number(1), 0))


def make_names_unique(modules: Modules) -> None:
    uses = Counter(module.name.lower() for module in modules.values())
    numbers = Counter(module.number for module in modules.values())
    for module in modules.values():
        if uses[module.name.lower()] > 1 or module.name.lower() in ("", SEA):
            suffix = module.number if numbers[module.number] == 1 else f"#{module.index}"
            module.name = f"{module.name} {suffix}".strip()
            module.notes.append("The module's number is added to a name that was taken")


def mend_routes(modules: Modules) -> None:
    for module in modules.values():
        for route, to in module.routes.items():
            if to and to not in modules:
                module.routes[route] = 0
                module.notes.append("A waterway to a module that is not imported ends in the sea")
    while circle := _circle(modules):
        module = modules[circle[1]]
        module.routes = {route: 0 if to == circle[0] else to for route, to in module.routes.items()}
        module.notes.append("A waterway that closed a circle ends in the sea")


def _circle(modules: Modules) -> list[int]:
    try:
        TopologicalSorter({k: module.routes.values() for k, module in modules.items()}).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def watercourse_of(wanted: str, modules: Modules, pumps: Sequence[Pump]) -> dict[int, EmpsModule]:
    """All that waterways and pumps join to the module of that name or number."""
    keys = {key.casefold(): k for k, m in modules.items() for key in (m.number, m.name)}
    if (
        index := keys.get(wanted.strip().lstrip("0").casefold(), keys.get(wanted.casefold()))
    ) is None:
        names = [module.name for module in modules.values()]
        raise StudyError(f'--watercourse: "{wanted}" is no module. {suggestion(wanted, names)}')
    joined = DisjointSet(modules)
    ways = [(k, to) for k, module in modules.items() for to in module.routes.values()]
    for way in (*ways, *((pump.source, pump.target) for pump in pumps)):
        if all(end in modules for end in way):
            joined.merge(*way)
    return {k: module for k, module in modules.items() if joined.connected(k, index)}


def open_couplings(modules: Modules) -> None:
    """A coupling has no capacity in the file. ProdRisk's manual gives it its largest intake's.

    It neither spills nor bypasses, and what its intakes spill or bypass goes past it.
    """
    for index, coupling in ((k, module) for k, module in modules.items() if module.coupling):
        below = coupling.routes["discharge_to"]
        intakes = [module for module in modules.values() if module.routes["discharge_to"] == index]
        most_m3s = max((intake.curve[:, 0].max(initial=0) for intake in intakes), default=0)
        if len(coupling.curve) or not most_m3s:
            coupling.notes.append("Hydraulic coupling left out; levels above are not tied together")
            continue
        for intake in intakes:
            intake.routes |= {
                way: below for way in ("bypass_to", "spill_to") if intake.routes[way] == index
            }
        coupling.routes = dict.fromkeys(coupling.routes, below)
        coupling.curve = np.array([[most_m3s, 0.0]])
        coupling.limits.append(("outflow_m3s", "max", np.full(len(WEEKS), most_m3s)))
        coupling.notes.append(
            "A hydraulic coupling becomes a tunnel with the capacity of its largest intake, which "
            "the intakes share"
        )
        if coupling.coupling != COMMON_STATION:
            coupling.notes.append("Flow between coupled reservoirs is left out")
