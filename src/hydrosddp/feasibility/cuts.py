"""A pool of feasibility cuts, which grows from the schedules that it is shown."""

from functools import cached_property

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.feasibility.case import Case
from hydrosddp.feasibility.shortfall import shortfall_program
from hydrosddp.lp.program import ONE_CHUNK, Pool
from hydrosddp.lp.solver import Solver
from hydrosddp.model.energy_reservoir.schedule import View
from hydrosddp.sddp.path import short_path
from hydrosddp.sddp.problem import Constraints

ROUND_OFF = 1e-11  # GWh per unit of a coordinate
STEPS_LIKE_BANDS = 32  # at which the two views take about as long to solve


class FeasibilityCheck:
    """The detailed problem of one case and view, built when first needed."""

    def __init__(self, case: Case, view: View) -> None:
        self.case, self.view = case, view

    @cached_property
    def solver(self) -> Solver:
        """The problem by bands is so degenerate that the batch loop can stall on it."""
        method = "highs" if self.view == "bands" else "auto"
        return Solver(shortfall_program(self.case, self.view), method)

    @property
    def size(self) -> int:
        """What the cost of a solve grows with."""
        steps = STEPS_LIKE_BANDS if self.view == "bands" else self.case.steps.count
        return len(self.case.eer.river.modules) * steps

    def findings(self, coordinates: Floats) -> Floats:
        """[shortfall, schedule, slopes] for each schedule."""
        path = short_path(coordinates, ONE_CHUNK)
        found = self.solver.solve(coordinates[path])
        slopes = np.where(np.abs(found.slopes) > ROUND_OFF, found.slopes, 0.0)
        return np.column_stack([found.objective, coordinates[path], slopes])[np.argsort(path)]


class GrowingCuts(Constraints):
    """Each cut says that the shortfall's tangent at one schedule is at most 0 (eq. 8 and 9)."""

    check: FeasibilityCheck

    def __init__(
        self, check: FeasibilityCheck, pool: Pool, tolerance: float, checks: int = 0
    ) -> None:
        super().__init__(pool)
        self.check, self.tolerance, self.checks = check, tolerance, checks
        self.tolerance_gwh = tolerance * check.case.scale_gwh
        self.sampled = 0  # cuts found, kept or not

    def learn(self, findings: Floats) -> None:
        """Add cuts, deepest first, but none that the pool duplicates at the cut's own schedule."""
        findings = findings[findings[:, 0] > self.tolerance_gwh]
        shortfalls, (schedules, slopes) = findings[:, 0], np.hsplit(findings[:, 1:], 2)
        new = Pool(-slopes.T, shortfalls - (slopes * schedules).sum(axis=1))
        known = (self.pool.lower - schedules @ self.pool.coefficients).max(axis=1, initial=0.0)
        kept = []
        for cut in np.argsort(-shortfalls, kind="stable"):
            if shortfalls[cut] - known[cut] > self.tolerance_gwh:
                kept.append(cut)
                known = np.maximum(known, new.lower[cut] - schedules @ new.coefficients[:, cut])
        self.pool = self.pool.joined(new.subset(np.array(kept, dtype=np.int64)))
        self.sampled += len(findings)
