"""Buses, loads, generators, links and lines."""

from collections.abc import Collection
from typing import Any

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.importers.pypsa.draft import Draft, allowed
from hydrosddp.importers.pypsa.network import Component, components


def add_power(draft: Draft, network: Any, inflows: Collection[str]) -> None:
    """`inflows` are the components that were taken for a store's inflow."""
    nothing = np.zeros(len(network.snapshots))
    for load in (load for load in components(network, "Load") if str(load) not in inflows):
        draft.add_demand(
            allowed(load.static["bus"]), -load.static["sign"] * np.nan_to_num(load["p_set"])
        )
    for generator in components(network, "Generator"):
        if str(generator) not in inflows:
            _add_generator(draft, generator)
    for link in components(network, "Link"):
        _add_link(draft, link)
    for line in (*components(network, "Line"), *components(network, "Transformer")):
        ends = allowed(line.static["bus0"]), allowed(line.static["bus1"])
        mw = min(line.nominal, draft.largest_mw) * line["s_max_pu"]
        draft.add_line(str(line), ends, mw)
        draft.add_line(f"{line} back", ends[::-1], mw)
    placed = {
        row[key] for rows in draft.rows.values() for row in rows for key in row if "area" in key
    }
    for bus in map(allowed, network.buses.index):
        if bus in placed or bus in draft.series["demand"]:
            _close_balance(draft, bus, draft.series["demand"].get(bus, nothing))


def _close_balance(draft: Draft, bus: str, demand_mw: Floats) -> None:
    """PyPSA's balance is exact. Training meets states from which it cannot be, so it is priced."""
    draft.series["demand"][bus] = demand_mw.clip(min=0)
    if (demand_mw < 0).any():
        draft.series["wind"][bus] = (-demand_mw).clip(min=0)
    price = {"area": bus, "cost_per_mwh": draft.penalty_per_mwh}
    draft.rows["curtailment"].append(price | {"share": 1})
    draft.rows["surplus"].append(price)


def _add_generator(draft: Draft, generator: Component) -> None:
    """One that can take power too is a market, which lines lead to."""
    name, area, sign = (
        allowed(generator.name),
        allowed(generator.static["bus"]),
        generator.static["sign"],
    )
    low, high = np.sort(sign * np.array(generator.range_mw(draft.largest_mw / abs(sign))), axis=0)
    cost = draft.cost(generator["marginal_cost"]) / sign
    if (low >= 0).all():
        draft.add_unit(name, area, low, high, cost)
        return
    draft.series["prices"][market := str(generator)] = cost
    _add_flow(draft, f"{market} sells", (market, area), low, high)
    _add_flow(draft, f"{market} buys", (area, market), -high, -low)


def _add_flow(
    draft: Draft, name: str, ends: tuple[str, str], low: Floats, high: Floats, **columns: float
) -> bool:
    """The part of the range that lies above 0, if there is any."""
    if (high > 0).any():
        draft.add_line(name, ends, high.clip(min=0), **columns)
    if (low > 0).any():
        draft.add_constraint(f"{name} least", [("flow_mw", name, 1)], min=low.clip(min=0))
    return bool((high > 0).any())


def _add_link(draft: Draft, link: Component) -> None:
    """Its `p` is what bus0 gives. Every other bus gets that times its efficiency."""
    gains = {allowed(link.static["bus0"]): -1.0}
    for port in (
        title[3:] for title in link.static.index if title[:3] == "bus" and title[3:] != "0"
    ):
        if bus := link.static[f"bus{port}"]:
            efficiency = link[f"efficiency{'' if port == '1' else port}"]
            gain = draft.constant(efficiency, f"the efficiency of {link}")
            gains[allowed(bus)] = gains.get(allowed(bus), 0.0) + gain
    (low, high), cost = link.range_mw(draft.largest_mw), draft.cost(link["marginal_cost"])
    _add_direction(draft, str(link), gains, low, high, cost)
    _add_direction(
        draft, f"{link} back", {b: -gain for b, gain in gains.items()}, -high, -low, -cost
    )


def _add_direction(
    draft: Draft, name: str, gains: dict[str, float], low: Floats, high: Floats, cost: Floats
) -> None:
    """A line from the bus that gives the most. What a line cannot say is tied to its flow."""
    source, target = min(gains, key=gains.__getitem__), max(gains, key=gains.__getitem__)
    if not (high > 0).any():
        return
    if gains[source] >= 0:
        draft.notes.append(f"{name}, which takes power from no bus.")
        return
    scale, rest = -gains[source], {bus: gain for bus, gain in gains.items() if bus != source}
    low, high, cost = scale * low, scale * high, cost / scale
    arriving = min(gains[target] / scale, 1.0)
    if arriving <= 0:
        target, arriving = draft.accounts(), 1.0
    else:
        rest[target] -= arriving * scale
    plain = np.ptp(cost) == 0 and cost[0] >= 0
    _add_flow(
        draft,
        name,
        (source, target),
        low,
        high,
        loss_share=1 - arriving,
        cost_per_mwh=plain * cost[0],
    )
    if not plain:
        draft.add_cost("flow_mw", name, high.clip(min=0), cost)
    for bus, factor in ((bus, gain / scale) for bus, gain in rest.items() if abs(gain) > 1e-12):
        follower, most_mw = f"{name} at {bus}", abs(factor) * high.clip(min=0)
        if factor > 0:
            draft.add_unit(follower, bus, 0 * cost, most_mw, 0 * cost)
        else:
            draft.add_line(follower, (bus, draft.accounts()), most_mw)
        terms = [
            ("thermal_mw" if factor > 0 else "flow_mw", follower, 1),
            ("flow_mw", name, -abs(factor)),
        ]
        draft.add_constraint(follower, terms, min=0 * cost, max=0 * cost)
