"""Hands each stage the pools of feasibility cuts that bind it."""

from collections.abc import Sequence

import numpy as np

from hydrosddp.arrays import Ints
from hydrosddp.feasibility.case import find_cases
from hydrosddp.feasibility.cuts import FeasibilityCheck, GrowingCuts
from hydrosddp.feasibility.merged_cuts import MergedStepCuts, can_have_merged_cuts, in_blocks
from hydrosddp.feasibility.store import PoolKey, StaticPools
from hydrosddp.lp.program import Pool
from hydrosddp.model.energy_reservoir.schedule import View, views
from hydrosddp.model.system import System
from hydrosddp.sddp.problem import Constraints
from hydrosddp.study.merged_steps import step_groups

# By default, a large watercourse is checked in only some forward scenarios; all share the cuts.
FEWEST_CHECKS, CHECK_WORK = 4, 1500


class FeasibilityPools:
    """With `learning`, dynamic pools grow in training."""

    def __init__(self, system: System, known: StaticPools, learning: bool) -> None:
        hydro, calendar = system.study.settings.hydro, system.study.calendar
        self._known, self._settings = known, hydro.dynamic_cuts
        self._learning = learning and hydro.feasibility == "dynamic"
        grouped = not learning and any(key.view == "groups" for key in known)
        self._groups = step_groups(system.study) if grouped else []  # training has its own way
        self._keys: list[list[PoolKey]] = [[] for _ in calendar.seasons]
        self._checks: dict[PoolKey, FeasibilityCheck] = {}
        self._constraints: dict[PoolKey, Constraints] = {}
        self._merged_checks: dict[FeasibilityCheck, FeasibilityCheck] = {}
        self._merged: dict[tuple[PoolKey, bytes], MergedStepCuts] = {}
        if system.study.settings.has_feasibility_cuts:
            for eer in system.eers:
                for view in views(calendar.most_steps):
                    check_of: dict[int, FeasibilityCheck] = {}
                    for case in find_cases(eer, system.inflow, calendar):
                        check_of |= dict.fromkeys(case.stages, FeasibilityCheck(case, view))
                    for case in find_cases(
                        eer, system.inflow, calendar, hydro.feasibility == "dynamic"
                    ):
                        self._checks[PoolKey.of(case, view)] = check_of[case.stages[0]]
                        for stage in case.stages if view in views(case.steps.count) else ():
                            self._keys[stage].append(PoolKey.of(case, view))

    def of_stage(self, stage: int, widths: Sequence[int]) -> list[Constraints]:
        """`widths` are the numbers of coordinates, for pools that have no cut yet."""
        keys = self._keys[stage] if widths else []
        for key, width in zip(keys, widths, strict=True):
            if key not in self._constraints:
                pool = self._known.get(key, Pool.empty(width))
                self._constraints[key] = (
                    self._growing(key, pool) if self._learning else Constraints(pool)
                )
        constraints = [self._constraints[key] for key in keys]
        if keys and self._groups:
            for place, merged in self.of_merged_steps(stage, self._groups[stage]).items():
                constraints[place] = Constraints(
                    constraints[place].pool.joined(merged.written_by_step())
                )
        return constraints

    def places(self, stage: int, view: View) -> list[int]:
        """Of the pools of that view, among the stage's."""
        return [place for place, key in enumerate(self._keys[stage]) if key.view == view]

    def of_merged_steps(self, stage: int, groups: Sequence[Ints]) -> dict[int, MergedStepCuts]:
        """By the place of the pool by step that each goes with."""
        found = {}
        for place in self.places(stage, "steps"):
            key = self._keys[stage][place]
            by_step, check = self._constraints[key], self._checks[key]
            known = self._known.get(key._replace(view="groups"))
            if can_have_merged_cuts(check.case) and (by_step.checks or known is not None):
                alike = (key, np.concatenate(groups).tobytes())
                if alike not in self._merged:
                    blocks = FeasibilityCheck(in_blocks(check.case, [*map(len, groups)]), "steps")
                    merged = self._merged_checks.setdefault(check, blocks)
                    self._merged[alike] = MergedStepCuts(by_step, groups, merged, known)
                found[place] = self._merged[alike]
        return found

    def to_keep(self) -> dict[PoolKey, Pool]:
        """Dynamic cuts on merged steps are written out by step. Static ones fit any groups."""
        pools = {key: constraints.pool for key, constraints in self._constraints.items()}
        for (key, _), merged in self._merged.items():
            if merged.checks:
                pools[key] = pools[key].joined(merged.written_by_step())
            else:
                pools[key._replace(view="groups")] = merged.pool
        return pools

    def _growing(self, key: PoolKey, pool: Pool) -> GrowingCuts:
        check = self._checks[key]
        checks = self._settings.scenarios or max(FEWEST_CHECKS, CHECK_WORK // check.size)
        return GrowingCuts(check, pool, self._settings.tolerance, checks)
