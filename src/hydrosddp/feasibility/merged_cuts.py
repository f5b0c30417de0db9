"""Feasibility cuts on the mean power of each group of steps that training merges.

Cuts by band stay too loose, however many there are. These hold a merged stage to just what the
embedded river can do in the same merged steps.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import block_diag, csr_array, identity

from hydrosddp.arrays import Ints
from hydrosddp.feasibility.case import Case
from hydrosddp.feasibility.cuts import FeasibilityCheck, GrowingCuts
from hydrosddp.lp.program import Pool
from hydrosddp.model.machinery.steps import Steps
from hydrosddp.sddp.problem import Constraints
from hydrosddp.study.merged_steps import FEWEST_STEPS


def in_blocks(case: Case, sizes: Sequence[int]) -> Case:
    """With groups of so many steps as load blocks, so that the means of any true schedule pass."""
    shares = tuple(size / case.steps.count for size in sizes)
    return replace(case, steps=Steps(shares, case.steps.stage_hours, parallel=True))


def can_have_merged_cuts(case: Case) -> bool:
    modules = case.eer.river.modules.values()
    ramped = any(limit.quantity == "ramp_m3s" for module in modules for limit in module.limits)
    even = case.steps.count >= FEWEST_STEPS and len(set(case.steps.shares)) == 1
    return even and not ramped and all(module.is_orderless for module in modules)


class MergedStepCuts(GrowingCuts):
    """They grow as `by_step` does, if it does. `averaging` takes its coordinates to theirs."""

    def __init__(
        self,
        by_step: Constraints,
        groups: Sequence[Ints],
        check: FeasibilityCheck,
        known: Pool | None,
    ) -> None:
        means = np.zeros((len(groups), sum(map(len, groups))))
        for row, group in zip(means, groups, strict=True):
            row[group] = 1 / len(group)
        areas = len(check.case.eer.river.capacity_mw)
        others = identity(len(by_step.pool.coefficients) - areas * means.shape[1])
        self.averaging = csr_array(block_diag([*[csr_array(means)] * areas, others]))
        tolerance = by_step.tolerance if isinstance(by_step, GrowingCuts) else 0.0
        pool = Pool.empty(self.averaging.shape[0]) if known is None else known
        super().__init__(check, pool, tolerance, by_step.checks)

    def written_by_step(self) -> Pool:
        return Pool(self.averaging.T @ self.pool.coefficients, self.pool.lower)
