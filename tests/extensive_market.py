"""The extensive form's areas, thermal units and lines."""

from functools import cached_property

import highspy
import numpy as np

INFINITY = highspy.kHighsInf


class Market:
    def _market(self, number, step, supply, node, carried, seen):
        """The cost of one hour in the step."""
        cost, stage = 0.0, self._like(number)

        def add(area, low, high, price, sign=1):
            nonlocal cost
            power = self.lp.addVariable(low, high)
            supply[area] += sign * power
            cost += price * power
            return power

        for r in self._rows("thermal"):
            most = self._at("thermal_capacity", r.unit, stage, step, r.max_mw)
            price = self._at("thermal_costs", r.unit, stage, step, r.cost_per_mwh)
            seen[r.unit, "thermal_mw"].append(power := add(r.area, r.min_mw, most, price))
            if lead := getattr(r, "lead_stages", 0):
                if number <= lead:
                    given = self._at("thermal_committed", r.unit, number, step, r.min_mw)
                    carried[r.unit, number, step] = given
                self.lp.addConstr(power == carried[r.unit, number, step])
                carried[r.unit, number + lead, step] = self.lp.addVariable()
        for r in self._rows("curtailment"):
            add(
                r.area, 0, r.share * self._load("demand", r.area, stage, step, node), r.cost_per_mwh
            )
        for r in self._rows("elastic_demand"):
            add(r.area, 0, r.max_mw, -r.value_per_mwh, sign=-1)
        for r in self._rows("lines"):
            name = getattr(r, "line", "")
            most = self._at("line_capacity", name, stage, step, r.capacity_mw)
            sent = add(r.from_area, 0, most, r.cost_per_mwh, sign=-1)
            seen[name, "flow_mw"].append(sent)
            supply[r.to_area] += sent - self._lost(r, name, sent)
        for area in list(supply):
            price = self._at("prices", area, stage, step, None)
            if (state := node.get("price_state")) and area in self.tables["price_states"]:
                price = self._state_prices[stage, state, step][area]
            if price is not None:
                add(area, -INFINITY, INFINITY, price)
            elif own := [r for r in self._rows("surplus") if r.area == area]:
                add(area, 0, np.nan_to_num(own[0].max_mw, nan=INFINITY), own[0].cost_per_mwh, -1)
            else:
                add(area, 0, INFINITY, 0, sign=-1)
            demand, wind = (
                self._load(kind, area, stage, step, node) for kind in ("demand", "wind")
            )
            self.lp.addConstr(supply[area] == demand - wind)
        return cost

    @cached_property
    def _state_prices(self):
        return self.tables["price_states"].set_index(["stage", "state", "step"]).to_dict("index")

    def _lost(self, line, name, sent):
        tranches = [r for r in self._rows("line_losses") if r.line == name]
        if not tranches:
            return getattr(line, "loss_share", 0) * sent
        widths = np.diff([0, *(r.up_to_mw for r in tranches[:-1]), 1e4])
        parts = [self.lp.addVariable(0, width) for width in widths]
        self.lp.addConstr(sum(parts) == sent)
        return sum(r.loss_share * part for r, part in zip(tranches, parts, strict=True))

    def _load(self, kind, area, stage, step, node):
        """Where it is uncertain, the node has its mean, and the time table its shape."""
        by_step = np.array([self._at(kind, area, stage, k) for k in self.steps])
        if (mean_mw := node.get(f"{kind}_mw:{area}")) is None:
            return by_step[step - 1]
        usual_mw = np.average(by_step, weights=self.hours)
        if (history := self.tables.get(f"{kind}_history")) is not None:
            usual_mw = (
                history[area].to_numpy().reshape(-1, 52)[:, self.first_week + stage - 2].mean()
            )
        return mean_mw * (by_step[step - 1] / usual_mw if by_step.any() else 1)
