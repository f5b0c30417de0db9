"""The extensive form's travel time, discharge rules, units, limits and constraints."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

FLOOD_M3S = 2000  # more than any of these rivers can spill


class Sent(NamedTuple):
    """Water that arrives at an even rate, between two times in hours."""

    to: str
    first: float
    last: float
    m3s: object
    stage: int = 0

    def mm3_between(self, start, end):
        return 0.0036 * max(min(end, self.last) - max(start, self.first), 0) * self.m3s


class River:
    def _travel(self, number, step, gain, leaving, carried):
        """Adds to `gain` what arrives in the step. `leaving` has (module, to, m³/s)."""
        start, hours = carried.get("clock", 0.0), self.hours
        if not self.parallel:
            start, hours = start + hours[: step - 1].sum(), hours[step - 1 : step]
        end, sent = start + hours.sum(), list(carried.get("sent", ()))
        for m in self.module.values() if (number, step) == (1, 1) else ():
            if m.get("travel_hours") and m["discharge_to"] != "sea":
                sent.append(Sent(m["discharge_to"], 0, m["travel_hours"], m["outflow_before_m3s"]))
        for own in sent:
            if not (self.parallel and own.stage == number):
                gain[own.to] += own.mm3_between(start, end) * (1 / (0.0036 * (end - start)))
        for name, to, m3s in leaving:
            delay = self.module[name].get("travel_hours", 0)
            gain[to] += max(1 - delay / (end - start), 0) * m3s
            if delay and to != "sea":
                share = self.hours[step - 1] / (end - start)
                sent.append(Sent(to, start + delay, end + delay, share * m3s, number))
        carried["sent"] = sent

    def _while_closed(self, rule, open_share, limits, seen):
        """Holds what leaves to what limits ask for, and exempt water. Returns the Mm³ of that."""
        name, used, everything = rule.module, 0.0, getattr(rule, "closes", "all") == "all"
        least = defaultdict(float)
        for r in (r for r in limits if everything and r.module == name and pd.notna(r.min)):
            least[r.quantity] = max(least[r.quantity], r.min)
        outflow, bypass = (
            least["outflow_m3s"],
            min(least["bypass_m3s"], self.module[name]["bypass_max_m3s"]),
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
        price = self._at("reserve_prices", self.module[low.module]["area"], stage, step)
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

    def _constraint(self, constraint, stage, seen, volumes):
        terms = [r for r in self._rows("constraint_terms") if r.constraint == constraint.constraint]
        weights = dict(zip(self.steps, self.hours, strict=True))
        if {r.quantity for r in terms} <= {"volume_mm3", "energy_gwh"}:
            weights = {self.steps[-1]: 1}
        cost = 0.0
        for step, weight in weights.items():
            total, slack = 0.0, self.lp.addVariable()
            for r in terms:
                if r.quantity == "energy_gwh":
                    total += r.factor * self._energy_gwh(
                        {m: volumes[m] for m in self._rivers[r.name]}
                    )
                else:
                    total += r.factor * seen[r.name, r.quantity][step - 1]
            for sign, side in ((-1, "min"), (1, "max")):
                constant = getattr(constraint, side)
                bound = self._at(f"constraint_{side}", constraint.constraint, stage, step, constant)
                if pd.notna(bound):
                    self.lp.addConstr(sign * total - slack <= sign * bound)
            cost += constraint.penalty * weight * slack
        return cost
