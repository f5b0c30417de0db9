"""The whole scenario tree as one LP, written from the study format and none of the product's model.

It reads tables that spell everything out, as `random_study` writes them, and weekly stages.
"""

from collections import defaultdict
from functools import cache

import highspy
import numpy as np
import pandas as pd

from hydrosddp.seeds import stream

INFINITY = highspy.kHighsInf
FLOOD_M3S = 2000  # more than any of these rivers can spill


def outcome_branches(tables):
    def branches(stage, _):
        rows = tables["inflow_outcomes"].query("stage == @stage")
        return [(row["probability"], row) for _, row in rows.iterrows()]

    return branches


def opening_branches(system):
    """The tree of the training's own openings. A node's inflow also holds the model's state."""
    inflow, calendar, settings = system.inflow, system.study.calendar, system.study.settings

    def branches(stage, before):
        before = inflow.start_m3s(calendar) if before is None else before["state"]
        rng, count = (
            stream(settings.training.seed, "openings", stage - 1),
            settings.training.openings,
        )
        noise, probabilities = inflow.openings(
            calendar, stage - 1, count, rng, settings.inflow.openings
        )
        states = inflow.transition(calendar, stage - 1) @ before + noise
        return [
            (p, dict(zip(inflow.series, state, strict=False)) | {"state": state})
            for p, state in zip(probabilities, states, strict=True)
        ]

    return branches


def with_prices(inflow_branches, tables):
    def branches(stage, before):
        if "price_states" not in tables:
            return inflow_branches(stage, before)
        moves = tables["price_transitions"].query("stage == @stage")
        chances = {tables["price_states"]["state"].iloc[0]: 1.0}
        if before is not None:
            moves = moves[moves["from_state"] == before["price_state"]]
            chances = dict(zip(moves["to_state"], moves["probability"], strict=True))
        return [
            (chance * probability, {**inflow, "price_state": state})
            for state, chance in chances.items()
            for probability, inflow in inflow_branches(stage, before)
        ]

    return branches


class ExtensiveForm:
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
        shares = self.horizon.get("step_shares") or [1 / len(self.steps)] * len(self.steps)
        self.hours = 168 * np.array(shares)
        self.first_week = (pd.Timestamp(self.horizon["start"]).day_of_year - 1) // 7 + 1
        self.modules = tables["modules"].set_index("module")
        self.equivalent = cache(self._equivalent)
        self.lp = highspy.Highs()
        self.lp.silent()
        self.lp.setOptionValue("mip_rel_gap", 0)

    def optimum(self):
        self.lp.minimize(self._future(1, self.modules["volume_start_mm3"].to_dict(), None, {}))
        assert self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.lp.getObjectiveValue()

    def _rows(self, table):
        return list(self.tables[table].itertuples()) if table in self.tables else []

    def _at(self, table, column, stage, step=1, default=0.0):
        rows = self.tables.get(table, {})
        if column not in rows:
            return default
        return rows.loc[(rows["stage"] == stage) & (rows["step"] == step), column].item()

    def _segments(self, module):
        curve = self.tables["pq_curves"].query("module == @module")
        widths = np.diff(curve["discharge_m3s"], prepend=0)
        return list(zip(widths, np.diff(curve["power_mw"], prepend=0) / widths, strict=True))

    def _future(self, stage, volumes, inflow_before, carried):
        """`carried` has what is left of each exempt volume, and whether each unit runs."""
        if self.equal_filling and stage >= self.first_refill:
            volumes = self._refilled(volumes, exactly=stage == self.first_refill)
        if stage > self.horizon["stages"]:
            return -sum(self.modules.at[m, "end_value_per_mm3"] * v for m, v in volumes.items())
        costs = []
        for probability, inflow in self.branches(stage, inflow_before):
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

    def _stage(self, stage, volumes, inflow, carried):
        lp, modules, cost, start = self.lp, self.modules, 0.0, volumes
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
            name: lp.addVariable(0, INFINITY if self.water_penalty else 0) for name in modules.index
        }
        cost += self.water_penalty * 0.6048 * sum(invented.values())
        for step in self.steps:
            gain, supply, mm3 = (
                defaultdict(float),
                defaultdict(float),
                0.0036 * self.hours[step - 1],
            )
            before, volumes = volumes, {}
            for r in self._rows("diversions") + self._rows("pumps"):
                moved = lp.addVariable(0, r.max_m3s)
                seen[r.from_module, "moved", step].append(moved)
                gain[r.from_module] -= moved
                gain[r.to_module] += moved
                if hasattr(r, "area"):
                    supply[r.area] -= r.mw_per_m3s * moved
            for name, m in modules.iterrows():
                volumes[name] = lp.addVariable(m["volume_min_mm3"], m["volume_max_mm3"])
                mean_volume = 0.5 * (before[name] + volumes[name])
                flows = {"discharge": lp.addVariable(0, 0), "spill": lp.addVariable()}
                flows["bypass"], power = lp.addVariable(0, m["bypass_max_m3s"]), 0.0
                for width, slope in self._segments(name):
                    part = lp.addVariable(0, width * self._at("availability", name, stage, 1, 1))
                    if name in open_share:
                        seen[name, "free", step].append(lp.addVariable())
                        lp.addConstr(
                            part <= width * open_share[name] + seen[name, "free", step][-1]
                        )
                    flows["discharge"], power = flows["discharge"] + part, power + slope * part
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
                    gain[m[f"{way}_to"]] += flow
                    seen[name, f"{way}_m3s"].append(flow)
                seen[name, "outflow_m3s"].append(outflow)
                seen[name, "withdrawal_m3s"].append(withdrawal)
                seen[name, "generation_mw"].append(power)
                if (
                    self.equal_filling and stage >= self.first_refill
                ):  # an EER may deliver less than its plants make (eq. 6i)
                    made, power = power, lp.addVariable()
                    lp.addConstr(power <= made)
                supply[m["area"]] += power
                cost += m["spill_cost_per_mm3"] * mm3 * flows["spill"]
            for name in modules.index:
                lp.addConstr(volumes[name] == before[name] + mm3 * gain[name])
            cost += self.hours[step - 1] * self._market(
                stage, step, supply, inflow.get("price_state")
            )
        for rule in rules:
            name, bound = rule.module, self.bounds_mm3.get((rule.module, stage), 0)
            lp.addConstr(volumes[name] >= bound + (rule.threshold_mm3 - bound) * open_share[name])
            used = self._while_closed(rule, open_share[name], limits, seen)
            lowest, exempt = modules.at[name, "volume_min_mm3"], 0
            if getattr(rule, "exempt_start_volume", False):
                exempt = start[name] - lowest if week == rule.first else carried[name]
            carried[name] = lp.addVariable()
            lp.addConstr(carried[name] + used <= exempt)
            lp.addConstr(carried[name] <= volumes[name] - lowest)
        return cost + sum(self._penalty(limit, seen, volumes) for limit in limits), volumes

    def _while_closed(self, rule, open_share, limits, seen):
        """Holds what leaves to what limits ask for, and exempt water. Returns the Mm³ of that."""
        name, used, everything = rule.module, 0.0, getattr(rule, "closes", "all") == "all"
        least = defaultdict(float)
        for r in (r for r in limits if everything and r.module == name and pd.notna(r.min)):
            least[r.quantity] = max(least[r.quantity], r.min)
        outflow, bypass = (
            least["outflow_m3s"],
            min(least["bypass_m3s"], self.modules.at[name, "bypass_max_m3s"]),
        )
        for k, step in enumerate(self.steps):
            exempt, moved = self.lp.addVariable(), sum(seen[name, "moved", step])
            used += 0.0036 * self.hours[k] * exempt
            self.lp.addConstr(
                sum(seen[name, "free", step]) <= exempt + max(outflow, least["discharge_m3s"])
            )
            for flow, allowed in (
                (
                    (
                        seen[name, "outflow_m3s"][k] + moved,
                        max(outflow, least["discharge_m3s"] + bypass),
                    ),
                    (seen[name, "bypass_m3s"][k], max(outflow, bypass)),
                    (seen[name, "spill_m3s"][k], outflow),
                    (moved, 0),
                )
                if everything
                else ()
            ):
                self.lp.addConstr(flow <= allowed + exempt + FLOOD_M3S * open_share)
        return used

    def _unit(self, points, discharge, stage, step, carried):
        """One unit with a straight curve. Returns its power, and its start less its reserve."""
        (low, high), lp = points, self.lp
        on, along, start, reserve = lp.addBinary(), *(lp.addVariable() for _ in range(3))
        lp.addConstr(along <= on)
        lp.addConstr(
            discharge == low.discharge_m3s * on + (high.discharge_m3s - low.discharge_m3s) * along
        )
        power = low.power_mw * on + (high.power_mw - low.power_mw) * along
        lp.addConstr(power - reserve >= low.power_mw * on)
        lp.addConstr(power + reserve <= high.power_mw * on)
        lp.addConstr(start >= on - carried.get(low.unit, 0))
        carried[low.unit] = on
        price = self._at("reserve_prices", self.modules.at[low.module, "area"], stage, step)
        return power, self.tables["units"]["start_cost"].item() * start - self.hours[
            step - 1
        ] * price * reserve

    def _penalty(self, limit, seen, volumes):
        values, size, low = seen[limit.module, limit.quantity], 0.0036 * self.hours, limit.min
        if limit.quantity == "volume_mm3":
            values, size = [volumes[limit.module]], [1]
        elif limit.quantity == "generation_mw":
            size = self.hours
        elif limit.quantity == "ramp_m3s":
            discharge, low = seen[limit.module, "discharge_m3s"], -limit.max
            values = [discharge[k] - discharge[k - 1] for k in range(1, len(discharge))]
            size = size[1:]
        total = 0.0
        for value, weight in zip(values, size, strict=True):
            slack = self.lp.addVariable()
            if pd.notna(low):
                self.lp.addConstr(value + slack >= low)
            if pd.notna(limit.max):
                self.lp.addConstr(value - slack <= limit.max)
            total += limit.penalty * weight * slack
        return total

    def _market(self, stage, step, supply, price_state):
        cost = 0.0

        def add(area, low, high, price, sign=1):
            nonlocal cost
            power = self.lp.addVariable(low, high)
            supply[area] += sign * power
            cost += price * power
            return power

        for r in self._rows("thermal"):
            add(
                r.area,
                r.min_mw,
                self._at("thermal_capacity", r.unit, stage, step, r.max_mw),
                self._at("thermal_costs", r.unit, stage, step, r.cost_per_mwh),
            )
        for r in self._rows("curtailment"):
            add(r.area, 0, r.share * self._at("demand", r.area, stage, step), r.cost_per_mwh)
        for r in self._rows("elastic_demand"):
            add(r.area, 0, r.max_mw, -r.value_per_mwh, sign=-1)
        for r in self._rows("lines"):
            flow = add(r.to_area, 0, r.capacity_mw, r.cost_per_mwh)
            supply[r.from_area] -= flow
        for area in list(supply):
            price = self._at("prices", area, stage, step, None)
            if price_state and area in (rows := self.tables["price_states"]):
                price = rows.set_index(["stage", "state", "step"]).at[
                    (stage, price_state, step), area
                ]
            add(area, -INFINITY, 0 if price is None else INFINITY, price or 0)
            load = self._at("demand", area, stage, step) - self._at("wind", area, stage, step)
            self.lp.addConstr(supply[area] == load)
        return cost

    def _equivalent(self, name):
        if name == "sea":
            return 0.0
        m, segments = self.modules.loc[name], self._segments(name)
        routes = [self.equivalent(m["spill_to"])]
        routes += [segments[0][1] + self.equivalent(m["discharge_to"])] if segments else []
        routes += [
            self.equivalent(r.to_module) for r in self._rows("diversions") if r.from_module == name
        ]
        return max(routes + [self.equivalent(m["bypass_to"])] * bool(m["bypass_max_m3s"]))

    def _refilled(self, volumes, exactly):
        """Volumes that are equally full within each watercourse, and hold no more energy."""
        river = {name: {name} for name in self.modules.index}
        for name, m in self.modules.iterrows():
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
        low, high, refilled = self.modules["volume_min_mm3"], self.modules["volume_max_mm3"], {}
        for names in {tuple(sorted(names)) for names in river.values()}:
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
