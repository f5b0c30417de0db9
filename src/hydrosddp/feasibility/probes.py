"""Schedules on the boundary of the cuts so far, where an optimiser would put them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from hydrosddp.arrays import Floats
from hydrosddp.feasibility.case import Case
from hydrosddp.lp.program import Pool
from hydrosddp.lp.solver import Solver
from hydrosddp.model.energy_reservoir.schedule import ScheduleVariables, View, views
from hydrosddp.model.machinery.compile import Compiled
from hydrosddp.model.machinery.stage_model import StageModel

# In units of the value of stored energy. No study's prices enter, so the cuts fit any market.
SHORTAGE_PRICES = (0.7, 30.0)
SLACK_PRICES = (0.1, 30.0)
PRICE_SPREAD = 0.7  # the largest standard deviation of the log price between steps
PROBES_PER_PRICE = 6
EDGE_SHARE = 0.08  # of the probes start empty, and as many full
LARGEST_SPREAD = 0.35  # standard deviation of demand between steps, as a share of capacity


class Prober:
    """Meets a random demand at random prices, and stores all that the cuts allow."""

    def __init__(self, case: Case, inflow_m3s: Floats, only: Sequence[View] = ()) -> None:
        self.case, self._inflow_m3s = case, inflow_m3s
        # Openings after a drought go lower than any sample.
        self._lowering_m3s = np.abs(inflow_m3s).mean(axis=0) * case.signed
        eer, model = case.eer, StageModel(case.steps)
        model.inflow_m3s = {series: model.parameter() for series in eer.river.series}
        start_gwh = model.parameter()
        schedule = ScheduleVariables(model, eer, case.when, case.signed, start_gwh)
        demand_mw = {key: model.parameter() for key in schedule.generation_mw}
        model.spaces = [schedule.coordinates(view) for view in only or views(case.steps.count)]
        block = model.block()
        block.shortage_mw = pyo.Var(list(demand_mw), domain=pyo.NonNegativeReals)
        block.demand = pyo.Constraint(
            list(demand_mw),
            rule=lambda b, *key: schedule.generation_mw[key] + b.shortage_mw[key] == demand_mw[key],
        )
        point = [start_gwh, *model.inflow_m3s.values(), *demand_mw.values()]
        compiled = Compiled(model, -schedule.end_gwh, point)
        self._program = next(compiled.programs())
        self._shortages = compiled.columns(block.shortage_mw.values())
        self._slacks = compiled.columns(schedule.slack_gwh.values())
        self._invented = np.array([name == "invented" for name in schedule.slack_gwh], dtype=bool)

    def probe(
        self, pools: Sequence[Pool], view: int, count: int, rng: np.random.Generator
    ) -> Floats:
        """About `count` schedules, in the coordinates of the view with that number."""
        schedules = []
        for _ in range(0, count, PROBES_PER_PRICE):
            solver = Solver(replace(self._program, cost=self._costs(rng)))
            values = solver.solve(self._points(PROBES_PER_PRICE, rng), pools, detail=True).values
            schedules.append((self._program.spaces[view] @ values.T).T)
        return np.concatenate(schedules)

    def _costs(self, rng: np.random.Generator) -> Floats:
        cost, steps = self._program.cost.copy(), self.case.steps
        # Squared, since prices are mostly near the value of stored energy.
        low, high = SHORTAGE_PRICES
        level = low * (high / low) ** rng.uniform() ** 2
        spread = rng.uniform(0, PRICE_SPREAD) * rng.standard_normal(len(self._shortages))
        cost[self._shortages] = steps.stage_gwh_per_mw / steps.count * level * np.exp(spread)
        low, high = np.log(SLACK_PRICES)
        cost[self._slacks] = np.exp(rng.uniform(low, high, len(self._slacks)))
        cost[self._slacks[self._invented]] += 1 + level * np.exp(spread.max(initial=0))
        return cost

    def _points(self, count: int, rng: np.random.Generator) -> Floats:
        eer = self.case.eer
        # Squared, since most of what can go wrong does so near empty.
        filling = rng.uniform(-EDGE_SHARE, 1 + EDGE_SHARE, count).clip(0, 1) ** 2
        level = rng.uniform(0, 1, count)
        demand_mw = [
            capacity_mw * self._load_shapes(level, rng)
            for capacity_mw in eer.river.capacity_mw.values()
        ]
        start_gwh = eer.min_gwh + filling * (eer.max_gwh - eer.min_gwh)
        inflow_m3s = rng.choice(self._inflow_m3s, count)
        if self.case.signed:
            inflow_m3s -= self._lowering_m3s * rng.uniform(-3, 1, (count, 1)).clip(min=0)
        return np.column_stack([start_gwh, inflow_m3s, *demand_mw])

    def _load_shapes(self, level: Floats, rng: np.random.Generator) -> Floats:
        """Shares of capacity that wander around about `level`, smoothly or in jumps."""
        count, steps = len(level), self.case.steps.count
        shapes, memory = rng.standard_normal((count, steps)), rng.uniform(0, 0.9, count)
        for step in range(1, steps):
            shapes[:, step] = (
                memory * shapes[:, step - 1] + np.sqrt(1 - memory**2) * shapes[:, step]
            )
        centre = level + rng.normal(0, LARGEST_SPREAD / 2, count)
        return (centre[:, None] + rng.uniform(0, LARGEST_SPREAD, (count, 1)) * shapes).clip(0, 1)

    def ranges(self, view: int) -> tuple[Floats, Floats]:
        """The lowest and highest value of each of the view's coordinates."""
        program, eer = self._program, self.case.eer
        lower, upper = program.lower.copy(), program.upper.copy()
        states = 1 + self._inflow_m3s.shape[1]
        lower[:states] = [
            eer.min_gwh,
            *(self._inflow_m3s.min(axis=0, initial=0) - self._lowering_m3s),
        ]
        upper[:states] = [eer.max_gwh, *self._inflow_m3s.max(axis=0)]
        return program.spaces[view] @ lower, program.spaces[view] @ upper
