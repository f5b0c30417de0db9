"""The whole scenario tree as one LP, written from the study format and none of the product's model.

It reads tables that spell everything out, as `random_study` writes them, and weekly stages.
"""

from collections import defaultdict
from functools import cache, cached_property

import highspy
import numpy as np
import pandas as pd
from extensive_market import Market
from extensive_river import FLOOD_M3S, River
from extensive_stores import Stores
from scenario_trees import outcome_branches, with_prices

INFINITY = highspy.kHighsInf
ENDLESS_STAGES = 36  # stand for a cycle without end, at a discount of 0.5 a stage


class ExtensiveForm(River, Market, Stores):
    """`branches(stage, inflow before)` lists (probability, inflow by series).

    With `equal_filling`, each stage starts as an EER's does. `rules` is None, "relaxed" or "exact",
    and `bounds_mm3` has the auxiliary volume bounds of a relaxation, by module and stage.
    """

    def __init__(
        self, settings, tables, branches=None, equal_filling=False, rules=None, bounds_mm3=None
    ):
        self.bounds_mm3 = bounds_mm3 or {}
        self.overflow = settings.get("hydro", {}).get("spill_only_when_full")
        self.horizon, self.tables, self.rules = settings["horizon"], tables, rules
        self.risk = settings.get("risk")
        self.water_penalty = settings["inflow"].get("negative", {}).get("penalty_per_mm3", 0)
        self.first_refill = settings.get("hydro", {}).get("detailed_stages", 0) + 1
        self.branches = with_prices(branches or outcome_branches(tables), tables)
        self.equal_filling = equal_filling
        self.steps = range(1, self.horizon["steps"] + 1)
        self.parallel = self.horizon.get("blocks") == "parallel"
        self.reference_gwh = settings.get("end_value", {}).get("reference_gwh", 0)
        self.cycle = self.horizon.get("cycle_stages")
        self.last_stage = ENDLESS_STAGES if self.cycle else self.horizon["stages"]
        self.first_week = (pd.Timestamp(self.horizon["start"]).day_of_year - 1) // 7 + 1
        self.modules = tables["modules"].set_index("module")
        self.module = self.modules.to_dict("index")  # pandas is slow by the row
        self.equivalent = cache(self._equivalent)
        self.segments = cache(self._segments)
        self._at = cache(self._look_up)
        self.lp = highspy.Highs()
        self.lp.silent()
        self.lp.setOptionValue("mip_rel_gap", 0)

    def optimum(self):
        self.lp.minimize(self._future(1, self.modules["volume_start_mm3"].to_dict(), None, {}))
        assert self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.lp.getObjectiveValue()

    def _rows(self, table):
        return self._rows_by_table.get(table, [])

    @cached_property
    def _rows_by_table(self):
        frames = {name: own for name, own in self.tables.items() if hasattr(own, "itertuples")}
        return {name: list(own.itertuples()) for name, own in frames.items()}

    @cached_property
    def _curves(self):
        return dict(iter(self.tables["pq_curves"].groupby("module")))

    def _like(self, stage):
        """The stage whose data it has."""
        while self.cycle and stage > self.horizon["stages"]:
            stage -= self.cycle
        return stage

    def _hours(self, stage):
        shares = self.horizon.get("step_shares") or [1 / len(self.steps)] * len(self.steps)
        own = [r.share for r in self._rows("step_shares") if r.stage == stage]
        lengths = {r.stage: r.hours for r in self._rows("stages")}
        return lengths.get(stage, 168) * np.array(own or shares)

    def _look_up(self, table, column, stage, step=1, default=0.0):
        rows = self.tables.get(table, {})
        if column not in rows:
            return default
        return rows.loc[(rows["stage"] == stage) & (rows["step"] == step), column].item()

    def _segments(self, module):
        curve = self._curves.get(module, self.tables["pq_curves"][:0])
        widths = np.diff(curve["discharge_m3s"], prepend=0)
        return list(zip(widths, np.diff(curve["power_mw"], prepend=0) / widths, strict=True))

    def _future(self, stage, volumes, inflow_before, carried):
        """`carried` has what is left of each exempt volume, whether each unit runs, the
        water that was sent on its way, the commitments, and the clock.
        """
        if self.equal_filling and stage >= self.first_refill:
            volumes = self._refilled(volumes, exactly=stage == self.first_refill)
        if stage > self.last_stage:
            return -self._end_value(volumes, carried)
        costs = []
        for probability, inflow in self.branches(self._like(stage), inflow_before):
            cost, left = self._stage(stage, volumes, inflow, own := dict(carried))
            later = self._future(stage + 1, left, inflow, own)
            costs.append((probability, cost + self.horizon["discount_factor"] * later))
        mean = sum(probability * cost for probability, cost in costs)
        if not self.risk:
            return mean
        cvar = value_at_risk = self.lp.addVariable(-INFINITY)
        for probability, cost in costs:
            excess = self.lp.addVariable()
            self.lp.addConstr(excess >= cost - value_at_risk)
            cvar = cvar + probability / self.risk["cvar_tail"] * excess
        return (1 - self.risk["cvar_weight"]) * mean + self.risk["cvar_weight"] * cvar

    def _end_value(self, volumes, carried):
        water = dict(volumes)
        for sent in carried.get("sent", ()):
            water[sent.to] = water[sent.to] + sent.mm3_between(carried["clock"], np.inf)
        value = sum(self.module[m]["end_value_per_mm3"] * v for m, v in water.items())
        value += sum(r.end_value_per_mwh * carried[r.store] for r in self._rows("fuel_stores"))
        filled_gwh = edge_gwh = 0.0
        for r in self._rows("end_value_curve"):
            part = self.lp.addVariable(0, r.energy_gwh - edge_gwh)
            counted = np.clip(self.reference_gwh, edge_gwh, r.energy_gwh) - edge_gwh
            value += 1000 * r.value_per_mwh * (part - counted)
            filled_gwh, edge_gwh = filled_gwh + part, r.energy_gwh
        if edge_gwh:
            self.lp.addConstr(filled_gwh <= self._energy_gwh(water))
        return value

    def _energy_gwh(self, volumes):
        lakes = [
            name for name, m in self.module.items() if m["volume_max_mm3"] > m["volume_min_mm3"]
        ]
        return sum(self.equivalent(m) / 3.6 * volumes[m] for m in lakes if m in volumes)

    def _stage(self, number, volumes, inflow, carried):
        stage, gathered = self._like(number), defaultdict(float)
        self.hours = self._hours(stage)
        lp, modules, cost, start = self.lp, self.module, 0.0, volumes
        week, seen = self.first_week + stage - 1, defaultdict(list)
        limits = [r for r in self._rows("limits") if _within(week, r.first, r.last)]
        rules = [
            r
            for r in self._rows("discharge_rules")
            if self.rules and _within(week, r.first, r.last)
        ]
        switch = lp.addBinary if self.rules == "exact" else lambda: lp.addVariable(0, 1)
        open_share = {rule.module: switch() for rule in rules}
        invented = {
            name: lp.addVariable(0, INFINITY if self.water_penalty else 0) for name in modules
        }
        cost += self.water_penalty * 0.0036 * self.hours.sum() * sum(invented.values())
        for step in self.steps:
            gain, supply, mm3 = (
                defaultdict(float),
                defaultdict(float),
                0.0036 * self.hours[step - 1],
            )
            before, leaving = start if self.parallel else volumes, []
            volumes = volumes if self.parallel and step > 1 else {}
            for r in self._rows("diversions") + self._rows("pumps"):
                moved = lp.addVariable(0, r.max_m3s)
                seen[r.from_module, "moved", step].append(moved)
                gain[r.from_module] -= moved
                gain[r.to_module] += moved
                if hasattr(r, "area"):
                    supply[r.area] -= r.mw_per_m3s * moved
                    seen[r.from_module, "pump_mw"].append(r.mw_per_m3s * moved)
                way = "pumping_m3s" if hasattr(r, "area") else "diversion_m3s"
                seen[r.from_module, way].append(moved)
            self._batteries(step, supply, seen)
            for name, m in modules.items():
                if name not in volumes:
                    volumes[name] = lp.addVariable(m["volume_min_mm3"], m["volume_max_mm3"])
                seen[name, "volume_mm3"].append(volumes[name])
                mean_volume = 0.5 * (before[name] + volumes[name])
                flows = {"discharge": lp.addVariable(0, 0), "spill": lp.addVariable()}
                flows["bypass"], power = lp.addVariable(0, m["bypass_max_m3s"]), 0.0
                for width, slope in self.segments(name):
                    part = lp.addVariable(0, width * self._at("availability", name, stage, 1, 1))
                    if name in open_share:
                        seen[name, "free", step].append(lp.addVariable())
                        lp.addConstr(
                            part <= width * open_share[name] + seen[name, "free", step][-1]
                        )
                    mw_per_m3s = slope * self._at("productivity", name, stage, 1, 1)
                    flows["discharge"], power = flows["discharge"] + part, power + mw_per_m3s * part
                if units := [r for r in self._rows("unit_curves") if r.module == name]:
                    power, paid = self._unit(units, flows["discharge"], stage, step, carried)
                    cost += paid
                if self.overflow and m["volume_max_mm3"]:
                    full = lp.addBinary()
                    lp.addConstr(flows["spill"] <= FLOOD_M3S * full)
                    lp.addConstr(volumes[name] >= m["volume_max_mm3"] * full)
                for r in (r for r in self._rows("production_planes") if r.module == name):
                    curve, power = power, lp.addVariable()
                    lp.addConstr(power <= curve)
                    by_head = r.intercept_mw + r.mw_per_mm3 * mean_volume
                    lp.addConstr(power <= by_head + r.mw_per_m3s * flows["discharge"])
                if rate := self._at("evaporation", name, stage):
                    filling = (mean_volume - m["volume_min_mm3"]) * (
                        1 / (m["volume_max_mm3"] - m["volume_min_mm3"])
                    )
                    km2 = (
                        m["surface_empty_km2"]
                        + (m["surface_full_km2"] - m["surface_empty_km2"]) * filling
                    )
                    gain[name] -= rate * 1e-3 * 1e6 / 86400 * km2
                gain[name] += m.get("inflow_offset_m3s", 0) + invented[name]
                asked = [r for r in limits if (r.module, r.quantity) == (name, "withdrawal_m3s")]
                most = max((INFINITY if pd.notna(r.max) else r.min for r in asked), default=0)
                withdrawal, outflow = lp.addVariable(0, most), sum(flows.values())
                gain[name] += m["inflow_scale"] * inflow[m["inflow_series"]] - outflow - withdrawal
                for way, flow in flows.items():
                    leaving.append((name, m[f"{way}_to"], flow))
                    seen[name, f"{way}_m3s"].append(flow)
                seen[name, "outflow_m3s"].append(outflow)
                seen[name, "withdrawal_m3s"].append(withdrawal)
                seen[name, "generation_mw"].append(power)
                cost += m.get("tariff_per_mwh", 0) * self.hours[step - 1] * power
                if (
                    self.equal_filling and stage >= self.first_refill
                ):  # an EER may deliver less than its plants make (eq. 6i)
                    made, power = power, lp.addVariable()
                    lp.addConstr(power <= made)
                supply[m["area"]] += power
                cost += m["spill_cost_per_mm3"] * mm3 * flows["spill"]
            self._travel(number, step, gain, leaving, carried)
            for name, m in modules.items():
                gathered[name] += mm3 * gain[name]
                stores = m["volume_max_mm3"] > m["volume_min_mm3"] or m.get("pondage")
                if not (self.parallel and stores) or step == self.steps[-1]:
                    lp.addConstr(volumes[name] == before[name] + gathered.pop(name))
            cost += self.hours[step - 1] * self._market(number, step, supply, inflow, carried, seen)
        carried["clock"] = carried.get("clock", 0.0) + self.hours.sum()
        self._balance_stores(stage, carried, seen)
        for r in self._rows("constraints"):
            if _within(week, getattr(r, "first", None), getattr(r, "last", None)):
                cost += self._constraint(r, stage, seen, volumes)
        for rule in rules:
            name, bound = rule.module, self.bounds_mm3.get((rule.module, stage), 0)
            lp.addConstr(volumes[name] >= bound + (rule.threshold_mm3 - bound) * open_share[name])
            used = self._while_closed(rule, open_share[name], limits, seen)
            lowest, exempt = modules[name]["volume_min_mm3"], 0
            if getattr(rule, "exempt_start_volume", False):
                exempt = start[name] - lowest if week == rule.first else carried[name]
            carried[name] = lp.addVariable()
            lp.addConstr(carried[name] + used <= exempt)
            lp.addConstr(carried[name] <= volumes[name] - lowest)
        return cost + sum(self._penalty(limit, seen, volumes) for limit in limits), volumes

    def _equivalent(self, name):
        if name == "sea":
            return 0.0
        m, segments = self.module[name], self.segments(name)
        routes = [self.equivalent(m["spill_to"])]
        routes += [segments[0][1] + self.equivalent(m["discharge_to"])] if segments else []
        routes += [
            self.equivalent(r.to_module) for r in self._rows("diversions") if r.from_module == name
        ]
        return max(routes + [self.equivalent(m["bypass_to"])] * bool(m["bypass_max_m3s"]))

    @cached_property
    def _rivers(self):
        river = {name: {name} for name in self.modules.index}
        for name, m in self.module.items():
            moves = [
                r.to_module
                for r in self._rows("diversions") + self._rows("pumps")
                if r.from_module == name
            ]
            for to in {m["discharge_to"], m["spill_to"], m["bypass_to"], *moves} - {"sea"}:
                joined = river[name] | river[to]
                river |= dict.fromkeys(joined, joined)
        if "eer" in self.modules:
            river = {eer: set(own.index) for eer, own in self.modules.groupby("eer")}
        return river

    def _refilled(self, volumes, exactly):
        """Volumes that are equally full within each watercourse, and hold no more energy."""
        low, high, refilled = self.modules["volume_min_mm3"], self.modules["volume_max_mm3"], {}
        for names in {tuple(sorted(names)) for names in self._rivers.values()}:
            stores = any(self.equivalent(m) * (high[m] - low[m]) for m in names)
            filling = self.lp.addVariable(0, 1 if stores else 0)
            refilled |= {m: low[m] + (high[m] - low[m]) * filling for m in names}
            lost = sum(self.equivalent(m) * (volumes[m] - refilled[m]) for m in names)
            self.lp.addConstr(lost == self.lp.addVariable(0, 0 if exactly else INFINITY))
        return refilled


def _within(week, first, last):
    if pd.isna(first):
        return True
    return first <= week <= last if first <= last else week >= first or week <= last
