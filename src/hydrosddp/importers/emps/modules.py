"""A module of a .DETD file."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.importers.emps.records import Block, Record
from hydrosddp.study.finishing.unit_tables import concave_hull

WEEKS = np.arange(52) + 1
ROUTES = ("discharge_to", "bypass_to", "spill_to")
# By the type of restriction: the quantity, and which side of it is limited.
LIMITS = {
    1: ("volume_mm3", "max"),
    2: ("volume_mm3", "min"),
    3: ("discharge_m3s", "max"),
    4: ("discharge_m3s", "min"),
    5: ("bypass_m3s", "min"),
}
RESTRICTIONS_WITHOUT_EFFECT = (6, 8)  # a flag for EMPS's drawdown rules, and the station's name
HEAD_CURVE = 7
MINIMUM_VOLUME, SOFT = 2, 1  # a type of restriction, and its flag


@dataclass
class EmpsModule:
    index: int  # in the file, which waterways and pumps refer to
    number: str
    name: str
    row: dict[str, Any] = field(default_factory=dict)  # of the table modules, less the names
    routes: dict[str, int] = field(default_factory=dict)
    curve: Floats = field(default_factory=lambda: np.empty((0, 2)))  # (m³/s, MW) after the origin
    availability: Floats = field(default_factory=lambda: np.ones(len(WEEKS)))
    limits: list[tuple[str, str, Floats]] = field(default_factory=list)  # by week
    soft_minimum_mm3: Floats = field(default_factory=lambda: np.zeros(len(WEEKS)))
    coupling: int = 0  # the code of a module that only joins the reservoirs above it
    notes: list[str] = field(default_factory=list)


def is_hydro(block: Block) -> bool:
    return len(block.head.values) < 5 or block.head.number(4) == 0


def read_module(block: Block, cycle_weeks: int) -> EmpsModule:
    head = block.head
    module = EmpsModule(
        int(head.number(0)), head.text(2).lstrip("0"), " ".join(head.text(1).split())
    )
    if len(head.values) > 3 and head.number(3) != 100:
        module.notes.append("Ownership share left out; the whole plant is imported")
    _read_restrictions(module, block, cycle_weeks)
    _read_reservoir(module, block, cycle_weeks)
    _read_plant(module, block)
    routes = block.take("lopenr. magasin")
    module.routes = {route: int(routes.number(k)) for k, route in enumerate(ROUTES)}
    module.coupling = int(max((r.number(0) for r in block.take_all("kode hydraulisk")), default=0))
    module.notes += [f'Not read: "{label}"' for label in {r.label[:70]: 0 for r in block.records}]
    return module


def _by_week(record: Record, cycle_weeks: int) -> Floats:
    """The first year of a curve that is straight between its points, and repeats."""
    weeks, values = np.reshape(record.pairs(), (-1, 2)).T
    if not len(weeks):
        raise record.refuse("has no points")
    return np.interp(WEEKS, weeks, values, period=52 if weeks.max() <= 52 else cycle_weeks)


def _read_reservoir(module: EmpsModule, block: Block, cycle_weeks: int) -> None:
    stored, passing = block.take("maks. mag.volum"), block.take("midlere uregulerbart")
    volume_mm3 = stored.number(0)
    inflows = [(stored.number(2), stored.text(3)), (passing.number(0), passing.text(1))]
    if min(volume_mm3, *(mm3 for mm3, _ in inflows)) < 0:
        module.notes.append("A negative volume or inflow is taken as 0")
    volume_mm3, inflows = max(volume_mm3, 0), [(max(mm3, 0), name) for mm3, name in inflows]
    total_mm3, series = sum(mm3 for mm3, _ in inflows), max(inflows)[1] or module.name
    if len({name for mm3, name in inflows if mm3}) > 1:
        module.notes.append("Both kinds of inflow follow the series of the larger")
    block.take_all("0=buffermagasin")
    guides = [r for r in block.take_all("slutt uke, prosent") if any(r.values)]
    filling = _by_week(guides[0], cycle_weeks)[0] / 100 if guides else 0.5
    module.row |= {
        "volume_max_mm3": volume_mm3,
        "volume_start_mm3": min(round(volume_mm3 * max(filling, 0), 2), volume_mm3),
        "inflow_series": series if total_mm3 else "",
        "mean_inflow_mm3": total_mm3,
        "unregulated_share": inflows[1][0] / total_mm3 if total_mm3 and volume_mm3 else 0.0,
    }


def _read_plant(module: EmpsModule, block: Block) -> None:
    ratings = block.take("maks vannf")
    forced_m3s = [weekly.max() for quantity, _, weekly in module.limits if quantity == "bypass_m3s"]
    module.row["bypass_max_m3s"] = max(ratings.number(1), 0, *forced_m3s)
    if module.row["bypass_max_m3s"] > ratings.number(1):
        module.notes.append("The largest bypass is raised to the minimum bypass")
    if len(ratings.values) > 3 and ratings.number(3):
        module.notes.append("Bottom storage left out")
    block.take_all("ant. pkt prod")
    block.take_all("sluttkode for prod")
    seasons = [
        (r.number(0), np.reshape(r.pairs(1), (-1, 2))[:, ::-1]) for r in block.take_all("siste uke")
    ]
    seasons = [(last, points[(points[:, 0] > 0) & (points[:, 1] >= 0)]) for last, points in seasons]
    tops_m3s = np.array([points[:, 0].max(initial=0) for _, points in seasons])
    if not tops_m3s.any():
        if (most_m3s := ratings.number(0)) > 0:
            module.curve = np.array([[most_m3s, most_m3s * 3.6 * max(ratings.number(2), 0)]])
        return
    points = seasons[int(tops_m3s.argmax())][1]
    module.curve = concave_hull(np.c_[points[:, 0], np.maximum.accumulate(points[:, 1])])
    if not np.allclose(
        np.interp(points[:, 0], *np.r_[[[0, 0]], module.curve].T), points[:, 1], rtol=1e-3
    ):
        module.notes.append("The curve is replaced by the concave one that encloses it")
    if len(seasons) > 1:
        in_force = np.searchsorted([last for last, _ in seasons], WEEKS).clip(max=len(seasons) - 1)
        module.availability = tops_m3s[in_force] / tops_m3s.max()
        module.notes.append("Seasonal curves become the largest one, with an availability")


def _read_restrictions(module: EmpsModule, block: Block, cycle_weeks: int) -> None:
    """They come last, each a line with its type and then the lines of its data."""
    starts = [
        k
        for k, r in enumerate(block.records)
        if r.label.startswith(("restriksjonstype", "alle restr"))
    ]
    if not (starts and block.records[-1].label.startswith("alle restr")):
        raise block.head.refuse("the module's last line is missing")
    for start, end in pairwise(starts):
        head, *data = block.records[start:end]
        kind = int(head.number(0))
        if kind in LIMITS and len(data) == 1 and data[0].label.startswith("slutt uke"):
            by_week = _by_week(data[0], cycle_weeks).clip(min=0).round(4)
            if kind == MINIMUM_VOLUME and len(head.values) > 2 and head.number(2) == SOFT:
                module.soft_minimum_mm3 = np.maximum(module.soft_minimum_mm3, by_week)
            else:
                module.limits.append((*LIMITS[kind], by_week))
            if max(week for week, _ in data[0].pairs()) > 52:
                module.notes.append("A limit over several years repeats its first year")
        elif kind in LIMITS:
            module.notes.append("A limit that follows an inflow series is left out")
        elif kind == HEAD_CURVE:
            module.notes.append("Levels left out; power does not depend on the head")
        elif kind not in RESTRICTIONS_WITHOUT_EFFECT:
            module.notes.append(f'Not read: "{head.label.partition(",")[0][:70]}"')
    del block.records[starts[0] :]
