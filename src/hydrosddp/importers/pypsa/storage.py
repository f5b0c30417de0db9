"""Storage units and stores, as reservoirs in which 1 m³/s stands for 1 MW of their charge."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.importers.pypsa.draft import Draft, allowed
from hydrosddp.importers.pypsa.network import Component, components
from hydrosddp.units import MM3_PER_M3S_HOUR

MM3_PER_MWH = MM3_PER_M3S_HOUR
MM3_PER_KM2_HOUR = 1e-3 / 24  # at 1 mm a day
INFLOW_WORDS = re.compile("inflow|rain|runoff|water|hydro(?!gen)|reservoir", re.IGNORECASE)


class Storage(NamedTuple):
    """Energies are those of the charge, and powers those at the bus."""

    component: Component
    name: str
    low_mwh: Floats
    high_mwh: Floats
    start_mwh: float
    cyclic: bool
    solved_mwh: Floats  # NaN where the network has not been solved
    set_mwh: Floats
    dispatch_mw: Floats
    store_mw: Floats
    inflow_mw: Floats
    spills: bool
    feeders: list[Component]  # that were taken for its inflow


def storages(network: Any, largest_mw: float = 1e9) -> list[Storage]:
    units = [_of_unit(unit, largest_mw) for unit in components(network, "StorageUnit")]
    stores = components(network, "Store")
    taken = {unit.name.casefold() for unit in units}
    return units + [_of_store(store, network, stores, taken, largest_mw) for store in stores]


def _of_unit(unit: Component, largest_mw: float) -> Storage:
    mw, inflow_mw = min(unit.nominal, largest_mw), unit["inflow"]
    return Storage(
        unit,
        allowed(unit.name),
        low_mwh=0 * inflow_mw,
        high_mwh=mw * unit["max_hours"],
        start_mwh=unit.static["state_of_charge_initial"],
        cyclic=unit.static["cyclic_state_of_charge"],
        solved_mwh=unit["state_of_charge"],
        set_mwh=unit["state_of_charge_set"],
        dispatch_mw=(mw * unit["p_max_pu"]).clip(min=0),
        store_mw=(-mw * unit["p_min_pu"]).clip(min=0),
        inflow_mw=inflow_mw,
        spills=bool(inflow_mw.any()),
        feeders=[],
    )


def _of_store(
    store: Component, network: Any, stores: list[Component], taken: set[str], largest_mw: float
) -> Storage:
    alone = sum(other.static["bus"] == store.static["bus"] for other in stores) == 1
    feeders = _feeders(store, network) if alone else []
    hours = network.snapshot_weightings["stores"].to_numpy(float)
    supplies = [-f["p_set"] if f.kind == "Load" else f.range_mw(largest_mw)[1] for f in feeders]
    inflow_mw, mwh = sum(supplies, 0 * hours), min(store.nominal, largest_mw * hours.sum())
    most_mw = np.full(len(hours), mwh / hours.min() + inflow_mw.max())
    return Storage(
        store,
        str(store) if store.name.casefold() in taken else allowed(store.name),
        low_mwh=mwh * store["e_min_pu"],
        high_mwh=mwh * store["e_max_pu"],
        start_mwh=store.static["e_initial"],
        cyclic=store.static["e_cyclic"],
        solved_mwh=store["e"] if store.name in network.stores_t.e else np.nan * hours,
        set_mwh=store["e_set"],
        dispatch_mw=most_mw,
        store_mw=most_mw,
        inflow_mw=inflow_mw,
        spills=any(f.kind == "Generator" and not f.range_mw(largest_mw)[0].any() for f in feeders),
        feeders=feeders,
    )


def _feeders(store: Component, network: Any) -> list[Component]:
    """Negative loads and free generators at its bus, if they or the bus are called after water."""
    bus = store.static["bus"]
    there = [
        c
        for kind in ("Load", "Generator")
        for c in components(network, kind)
        if c.static["bus"] == bus
    ]
    if any(c.kind == "Load" and (c["p_set"] > 0).any() for c in there):
        return []
    of_bus = f"{bus} {network.buses.at[bus, 'carrier']}"
    return [
        c
        for c in there
        if INFLOW_WORDS.search(f"{of_bus} {c.name} {c.static['carrier']}") and _only_gives(c)
    ]


def _only_gives(component: Component) -> bool:
    if component.kind == "Load":
        return bool(component.static["sign"] == -1 and (component["p_set"] <= 0).all())
    low, high = component.range_mw(np.inf)
    free = component.static["sign"] == 1 and not component["marginal_cost"].any()
    return bool(
        free
        and np.isfinite(high).all()
        and (not low.any() or (low == high).all())
        and (low >= 0).all()
    )


def add_storage(draft: Draft, storage: Storage, series: str, to_the_end: bool) -> None:
    """`series` is that of its inflow. `to_the_end`, the horizon is the network's own."""
    part, name = storage.component, storage.name
    area, is_unit = allowed(part.static["bus"]), part.kind == "StorageUnit"
    low, high = storage.low_mwh.min(), storage.high_mwh.max()
    floor_mwh = min(low, 0.0)  # a volume cannot be negative
    kept, leak_per_hour, mm3_per_mwh = _standing_loss(draft, part)
    start = _start_mwh(draft, storage)
    first = start if storage.cyclic else start / kept  # a given start loses nothing at first
    if not low - 1e-6 <= first <= high + 1e-6:
        draft.notes.append(f"The start of {part}, which lies outside its range, is moved into it.")

    def mm3(mwh: float) -> float:
        return mm3_per_mwh * max(mwh - floor_mwh, 0)

    volumes = {"min": low, "max": high, "start": np.clip(first, low, high)}
    row: dict[str, Any] = {"module": name, "area": area, "inflow_series": series}
    row |= {f"volume_{end}_mm3": mm3(mwh) for end, mwh in volumes.items()}
    if leak_per_hour and high > low:
        km2_per_mwh = leak_per_hour * mm3_per_mwh / MM3_PER_KM2_HOUR
        row |= {"surface_empty_km2": km2_per_mwh * max(low, 0)}
        row |= {"surface_full_km2": km2_per_mwh * high}
        draft.leaking.append(name)
    spill = draft.cost(np.nan_to_num(part["spill_cost"]))
    spill_per_mwh = max(draft.constant(spill, f"the spill cost of {part}"), 0)
    # PyPSA spills only inflow.
    row["spill_cost_per_mm3"] = (
        spill_per_mwh if storage.spills else draft.penalty_per_mwh
    ) / MM3_PER_MWH
    if storage.feeders and part["marginal_cost"].any():
        draft.notes.append(f"What {part} earns by its `marginal_cost` on its inflow.")
    if not np.isnan(part["p_set"]).all():
        draft.notes.append(f"`p_set` of {part}.")
    draft.rows["modules"].append(row)
    _add_machines(draft, storage, row, is_unit)
    _limit_stage_ends(draft, storage, mm3, start if storage.cyclic and to_the_end else np.nan)


def _standing_loss(draft: Draft, part: Component) -> tuple[float, float, float]:
    """The share that a snapshot keeps, the share that evaporates in an hour, and Mm³ for a MWh.

    PyPSA takes the loss from the content before a snapshot, and we from its mean. With volumes
    scaled by the mean share kept, the two balances are the same.
    """
    hours = draft.clock.hours
    shares = (1 - part["standing_loss"][: len(hours)]) ** hours
    kept = max(draft.constant(shares, f"a snapshot's standing loss in {part}"), 1e-9)
    return kept, 2 * (1 - kept) / (1 + kept) / hours.mean(), MM3_PER_MWH * (1 + kept) / 2


def _start_mwh(draft: Draft, storage: Storage) -> float:
    """A cyclic one starts at a level of its own choice, which only a solution knows."""
    if not storage.cyclic:
        return storage.start_mwh
    if not np.isnan(solved := storage.solved_mwh[-1]):
        return float(solved)
    draft.notes.append(
        f"The choice of a start for the cyclic {storage.component}. It starts half full. Solve the "
        "network before you export it, and it starts as in that solution."
    )
    return float(storage.low_mwh[-1] + storage.high_mwh[-1]) / 2


def _add_machines(draft: Draft, storage: Storage, row: dict[str, Any], is_unit: bool) -> None:
    """A store earns its marginal cost on what it takes in, and a storage unit does not."""
    part, name, area = storage.component, storage.name, row["area"]
    cost = draft.cost(part["marginal_cost"])
    out, into = (
        draft.constant(part[f"efficiency_{way}"], f"the efficiency of {part}") if is_unit else 1.0
        for way in ("dispatch", "store")
    )
    if (mw := storage.dispatch_mw.max()) and out:
        draft.rows["pq_curves"].append({"module": name, "discharge_m3s": mw / out, "power_mw": mw})
        if np.ptp(cost):
            draft.add_cost("generation_mw", name, storage.dispatch_mw, cost)
        else:
            row["tariff_per_mwh"] = cost[0]
        if np.ptp(storage.dispatch_mw):
            draft.add_constraint(
                f"{name} dispatch", [("generation_mw", name, 1)], max=storage.dispatch_mw
            )
    if (mw := storage.store_mw.max()) and into:
        # A pump needs a source. This one never runs dry, and spills the rest to the sea.
        source = {"module": f"{name} source", "area": area, "inflow_offset_m3s": mw * into}
        draft.rows["modules"].append(source | {"volume_max_mm3": 0, "volume_start_mm3": 0})
        pump = {"from_module": source["module"], "to_module": name, "area": area}
        draft.rows["pumps"].append(pump | {"max_m3s": mw * into, "mw_per_m3s": 1 / into})
        if cost.any() and not is_unit:
            draft.add_cost("pump_mw", f"{name} source", storage.store_mw, -cost)
        if np.ptp(storage.store_mw):
            draft.add_constraint(
                f"{name} store", [("pump_mw", f"{name} source", 1)], max=storage.store_mw
            )


def _limit_stage_ends(
    draft: Draft, storage: Storage, mm3: Callable[[float], float], end_mwh: float
) -> None:
    count, ends = len(draft.clock.hours), draft.clock.last_of_stages
    wanted = storage.set_mwh[:count].copy()
    wanted[-1] = wanted[-1] if np.isnan(end_mwh) else end_mwh
    low, high = (
        np.where(np.isnan(wanted), end[:count], wanted)
        for end in (storage.low_mwh, storage.high_mwh)
    )
    narrow = (low > storage.low_mwh.min()) | (high < storage.high_mwh.max())
    if np.delete(narrow, ends).any():
        draft.notes.append(
            f"Bounds on the content of {storage.component} within a stage. They hold at its end."
        )
    for stage in np.flatnonzero(narrow[ends]).tolist():
        day, last = draft.clock.days_of(stage + 1), ends[stage]
        draft.rows["limits"].append(
            {"module": storage.name, "quantity": "volume_mm3", "first": day[0], "last": day[1]}
            | {"min": mm3(low[last]), "max": mm3(high[last])}
            | {"penalty": draft.penalty_per_mwh / 2 / MM3_PER_MWH}
        )
