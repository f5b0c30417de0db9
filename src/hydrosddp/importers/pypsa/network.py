"""A PyPSA network's components, with every attribute as an array by snapshot."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pypsa

from hydrosddp.arrays import Floats
from hydrosddp.errors import StudyError

NOMINAL = {"Store": "e_nom", "Line": "s_nom", "Transformer": "s_nom"}  # and else p_nom
# By attribute: its value where it has no effect. These are left out, and IMPORT.md says so.
UNREAD = {
    "committable": False,
    "ramp_limit_up": np.nan,
    "ramp_limit_down": np.nan,
    "marginal_cost_quadratic": 0,
    "marginal_cost_storage": 0,
    "e_sum_min": -np.inf,
    "e_sum_max": np.inf,
    "maintainable": False,
    "delay": 0,
    "p_dispatch_set": np.nan,
    "p_store_set": np.nan,
}
KINDS = ("Generator", "Load", "Link", "Line", "Transformer", "StorageUnit", "Store")


class Component:
    def __init__(self, network: Any, kind: str, name: str) -> None:
        self.kind, self.name, self._of_kind = kind, name, network.components[kind]
        self.static, self._count = self._of_kind.static.loc[name], len(network.snapshots)

    def __getitem__(self, attribute: str) -> Floats:
        series = self._of_kind.dynamic.get(attribute, ())
        if self.name in series:
            return series[self.name].to_numpy(float)
        return np.full(self._count, float(self.static.get(attribute, np.nan)))

    @property
    def nominal(self) -> float:
        """As solved, where it could be expanded."""
        name = NOMINAL.get(self.kind, "p_nom")
        return float(self.static[f"{name}_opt" if self.static[f"{name}_extendable"] else name])

    def range_mw(self, largest_mw: float) -> tuple[Floats, Floats]:
        """Of a generator's or a link's `p`. An unlimited one gets the largest power."""
        nominal = self.nominal if np.isfinite(self.nominal) else largest_mw
        fixed = self["p_set"]
        low, high = (
            np.where(np.isnan(fixed), nominal * self[f"p_{end}_pu"], fixed)
            for end in ("min", "max")
        )
        return low, high

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


def read_network(file: Path) -> Any:
    if not file.exists():
        raise StudyError(f"{file}: does not exist. Give a network.nc.")
    try:
        network = pypsa.Network(file)
    except Exception as error:  # whatever its readers raise
        raise StudyError(f"{file}: is no network that PyPSA can read. {error}") from None
    if network.has_periods or network.has_scenarios:
        raise StudyError(f"{file}: has investment periods or scenarios. Export one of them alone.")
    expanding = [c for kind in KINDS for c in components(network, kind) if _is_extendable(c)]
    if expanding and not network.is_solved:
        cause = f"{expanding[0]} is extendable, and the network has not been solved."
        raise StudyError(f"{file}: {cause} Solve it, or fix the capacities.")
    return network


def components(network: Any, kind: str) -> list[Component]:
    static = network.components[kind].static
    return [Component(network, kind, name) for name in static.index[static["active"]]]


def _is_extendable(component: Component) -> bool:
    return bool(component.static.filter(like="_nom_extendable").any())


def left_out(network: Any) -> Iterator[str]:
    every = [component for kind in KINDS for component in components(network, kind)]
    if any(component.kind in ("Line", "Transformer") for component in every):
        yield "Kirchhoff's voltage law. Lines and transformers carry power as lossless links do."
    if any(map(_is_extendable, every)):
        yield "Expansion and its capital cost. Capacities are fixed as they were solved."
    for attribute, idle in UNREAD.items():
        having = [c for c in every if attribute in c.static]
        if used := [c for c in having if not np.isclose(c[attribute], idle, equal_nan=True).all()]:
            yield f"`{attribute}` of {listed(used)}."
    for kind in KINDS:
        for attribute, curves in getattr(network.components[kind], "piecewise", {}).items():
            if len(curves):
                yield f"The piecewise `{attribute}` of the {kind}s that have one."
    for kind in ("GlobalConstraint", "Process", "ShuntImpedance"):
        if len(names := network.components[kind].static.index):
            yield f"{listed([f'{kind} {name}' for name in names])}."


def listed(things: list[Any]) -> str:
    return ", ".join(map(str, things[:5])) + f" and {len(things) - 5} more" * (len(things) > 5)
