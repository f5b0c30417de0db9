"""Small producers with generating units, and their whole tree as one MIP, without the product."""

from itertools import pairwise

import highspy
import numpy as np
import pandas as pd
from studies import UNIT_HOURS, write_study

STAGES, FULL, START = 3, {"high": 7, "low": 3}, {"high": 4, "low": 1}
END_VALUES, UNITS = {"high": 14, "low": 9}, ("g1", "g2")
# Points from the minimum of 2 m³/s. That of `high` is poor at first, and best at the top.
CURVES = {"high": [(2, 1.5), (3, 2.5), (4, 4.5)], "low": [(2, 1.0), (4, 3.0)]}


class UnitSystem:
    """Two lakes feed one station of two units, and `high` spills into `low`."""

    def __init__(self, seed, spill_only_when_full=False):
        rng, self.overflow = np.random.default_rng(seed), spill_only_when_full
        self.prices, self.reserve_prices = rng.integers([5, 0], [40, 25], (STAGES, 2)).T
        self.inflows = rng.integers(0, 4, (STAGES, 2, 2))
        self.start_costs = dict(zip(UNITS, rng.integers(5, 40, 2).tolist(), strict=True))

    def write(self, folder):
        def rows(columns, values):
            return pd.DataFrame(values, columns=columns.split())

        stages = range(1, STAGES + 1)
        modules = rows(
            "module volume_max_mm3 volume_start_mm3 inflow_series end_value_per_mm3",
            [(m, FULL[m], START[m], m, END_VALUES[m] * UNIT_HOURS) for m in FULL],
        )
        tables = {
            "modules": modules.assign(area="grid", spill_to=["low", "sea"]),
            "units": rows(
                "unit start_cost start_order",
                [(u, self.start_costs[u] * UNIT_HOURS, k + 1) for k, u in enumerate(UNITS)],
            ),
            "unit_curves": rows(
                "unit module discharge_m3s power_mw",
                [(u, m, *point) for u in UNITS for m in CURVES for point in CURVES[m]],
            ),
            "prices": pd.DataFrame({"stage": stages, "grid": self.prices}),
            "reserve_prices": pd.DataFrame({"stage": stages, "grid": self.reserve_prices}),
            "inflow_outcomes": rows(
                "stage outcome high low",
                [(t, k, *flows) for t in stages for k, flows in enumerate(self.inflows[t - 1])],
            ),
        }
        settings = {
            "horizon": {"start": "2024-01-01", "stages": STAGES, "stage_hours": UNIT_HOURS},
            "hydro": {"spill_only_when_full": self.overflow},
            "inflow": {"model": "outcomes"},
            "training": {"iterations": 80, "whole_tree": True, "stop": {"gap": 1e-6}},
            "sddip": {"precision_mm3": 1},
            "simulation": {"scenarios": 0},
        }
        return write_study(folder, settings, tables)

    def optimum(self, relaxed=False, whole_volumes=False):
        self.lp, self.whole_volumes = highspy.Highs(), whole_volumes
        self.lp.silent()
        self.lp.setOptionValue("mip_rel_gap", 0)
        self.lp.setOptionValue("solve_relaxation", relaxed)
        self.lp.maximize(self._value(0, START, dict.fromkeys(UNITS, 0)))
        assert self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return UNIT_HOURS * self.lp.getObjectiveValue()

    def _value(self, stage, before, running):
        if stage == STAGES:
            return sum(END_VALUES[m] * before[m] for m in FULL)
        lp, total = self.lp, 0
        for inflow in self.inflows[stage]:
            profit, discharge, now = self._station(stage, running)
            volumes, arriving = {}, 0
            for m, flow in zip(FULL, inflow.tolist(), strict=True):
                volumes[m], spill = lp.addVariable(0, FULL[m]), lp.addVariable()
                lp.addConstr(volumes[m] + spill + discharge[m] - arriving == before[m] + flow)
                arriving = spill
                if self.overflow:
                    full = lp.addBinary()
                    lp.addConstr(spill <= 30 * full)
                    lp.addConstr(volumes[m] >= FULL[m] * full)
                if self.whole_volumes:
                    exact, volumes[m] = volumes[m], lp.addIntegral(0, FULL[m])
                    lp.addConstr(exact - volumes[m] == lp.addVariable(0, 0.9999))
            total += 0.5 * (profit + self._value(stage + 1, volumes, now))
        return total

    def _station(self, stage, before):
        """A unit that runs picks one straight piece of one curve."""
        lp, profit, discharge, running = self.lp, 0, dict.fromkeys(FULL, 0), {}
        from_high = lp.addBinary()
        for unit in UNITS:
            running[unit] = 0
            for m, curve in CURVES.items():
                on = power = 0
                for (q0, p0), (q1, p1) in pairwise(curve):
                    chosen, along = lp.addBinary(), lp.addVariable()
                    lp.addConstr(along <= chosen)
                    on, power = on + chosen, power + p0 * chosen + (p1 - p0) * along
                    discharge[m] += q0 * chosen + (q1 - q0) * along
                reserve = lp.addVariable()
                lp.addConstr(power - reserve >= curve[0][1] * on)
                lp.addConstr(power + reserve <= curve[-1][1] * on)
                lp.addConstr(on <= (from_high if m == "high" else 1 - from_high))
                profit += (
                    int(self.prices[stage]) * power + int(self.reserve_prices[stage]) * reserve
                )
                running[unit] += on
            start = lp.addVariable()
            lp.addConstr(start >= running[unit] - before[unit])
            profit -= self.start_costs[unit] * start
        lp.addConstr(running["g2"] <= running["g1"])
        return profit, discharge, running
