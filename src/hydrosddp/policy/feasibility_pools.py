"""Hands each stage the pools of feasibility cuts that bind it."""

from collections.abc import Sequence

from hydrosddp.feasibility.case import find_cases
from hydrosddp.feasibility.cuts import FeasibilityCheck, GrowingCuts
from hydrosddp.feasibility.store import PoolKey, StaticPools
from hydrosddp.lp.program import Pool
from hydrosddp.model.energy_reservoir.schedule import views
from hydrosddp.model.system import System
from hydrosddp.sddp.problem import Constraints

# By default, a large watercourse is checked in only some forward scenarios; all share the cuts.
FEWEST_CHECKS, CHECK_WORK = 4, 1500


class FeasibilityPools:
    """With `learning`, dynamic pools grow in training."""

    def __init__(self, system: System, known: StaticPools, learning: bool) -> None:
        hydro, calendar = system.study.settings.hydro, system.study.calendar
        self._known, self._settings = known, hydro.dynamic_cuts
        self._learning = learning and hydro.feasibility == "dynamic"
        self._keys: list[list[PoolKey]] = [[] for _ in calendar.seasons]
        self._checks: dict[PoolKey, FeasibilityCheck] = {}
        self.constraints: dict[PoolKey, Constraints] = {}
        if system.study.settings.has_feasibility_cuts:
            for eer in system.eers:
                for view in views(calendar.horizon.steps):
                    check_of: dict[int, FeasibilityCheck] = {}
                    for case in find_cases(eer, system.inflow, calendar):
                        check_of |= dict.fromkeys(case.stages, FeasibilityCheck(case, view))
                    for case in find_cases(
                        eer, system.inflow, calendar, hydro.feasibility == "dynamic"
                    ):
                        self._checks[PoolKey.of(case, view)] = check_of[case.stages[0]]
                        for stage in case.stages:
                            self._keys[stage].append(PoolKey.of(case, view))

    def of_stage(self, stage: int, widths: Sequence[int]) -> list[Constraints]:
        """`widths` are the numbers of coordinates, for pools that have no cut yet."""
        keys = self._keys[stage] if widths else []
        for key, width in zip(keys, widths, strict=True):
            if key not in self.constraints:
                pool = self._known.get(key, Pool.empty(width))
                self.constraints[key] = (
                    self._growing(key, pool) if self._learning else Constraints(pool)
                )
        return [self.constraints[key] for key in keys]

    def _growing(self, key: PoolKey, pool: Pool) -> GrowingCuts:
        check = self._checks[key]
        checks = self._settings.scenarios or max(FEWEST_CHECKS, CHECK_WORK // check.size)
        return GrowingCuts(check, pool, self._settings.tolerance, checks)
