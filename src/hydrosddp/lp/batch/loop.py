"""The loop over points."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.batch.certificate import certify
from hydrosddp.lp.batch.cuts import SPARE_CUTS, add_cut, drop_slack_cuts, most_violated
from hydrosddp.lp.batch.layout import Cuts, Original, Tableau, compiled
from hydrosddp.lp.batch.simplex import (
    NONE,
    make_dual_feasible,
    pivot_free_columns_in,
    restore_feasibility,
)
from hydrosddp.lp.batch.tableau import load_slack_basis, move, rebuild
from hydrosddp.lp.program import Pool, Program, Solutions

PIVOTS_PER_VARIABLE = 10
ATTEMPTS = 3

# Stages of one shape share a tableau, which keeps memory flat and the processor's cache warm.
_shared_tableau = lru_cache(maxsize=8)(Tableau.blank)


class BatchLoop:
    def __init__(self, program: Program) -> None:
        self._original = Original.of(program)
        # No more cuts can bind than there are coordinates, and a round adds one per pool.
        slots = sum(space.shape[0] + 1 for space in program.spaces) + SPARE_CUTS
        self._shape = (*program.matrix.shape, slots)

    def solve(self, pools: Sequence[Pool], points: Floats, starts: Ints, out: Solutions) -> None:
        tableau = _shared_tableau(*self._shape)
        _solve_chunks(tableau, self._original, Cuts.of(pools), points, starts, out)


@compiled
def _solve_chunks(
    t: Tableau, original: Original, cuts: Cuts, points: Floats, starts: Ints, out: Solutions
) -> None:
    parameters = points.shape[1]
    for chunk in range(len(starts) - 1):
        solved = False
        for index in range(starts[chunk], starts[chunk + 1]):
            ready = solved or _start_cold(t, original, cuts, parameters)
            for _ in range(ATTEMPTS):
                solved = (
                    ready
                    and _optimise(t, original, cuts, points[index])
                    and certify(t, original, index, out)
                )
                if solved:
                    break
                ready = rebuild(t, original) and make_dual_feasible(t, parameters)
                ready = ready or _start_cold(t, original, cuts, parameters)
            out.solved[index] = solved


@compiled
def _start_cold(t: Tableau, original: Original, cuts: Cuts, parameters: int) -> bool:
    for variable in range(len(t.value)):
        given = variable < len(original.lower)
        t.lower[variable] = original.lower[variable] if given else -np.inf
        t.upper[variable] = original.upper[variable] if given else np.inf
    load_slack_basis(t, original)
    # The first pool goes last, so that it is its cut that takes a free column into the basis.
    for pool in range(len(cuts.first_cut) - 2, -1, -1):
        count = cuts.first_cut[pool + 1] - cuts.first_cut[pool]
        if count > 0:
            add_cut(t, original, cuts, pool, count - 1, force=True)
    pivot_free_columns_in(t, parameters)
    return make_dual_feasible(t, parameters)


@compiled
def _optimise(t: Tableau, original: Original, cuts: Cuts, point: Floats) -> bool:
    """Move to the point, and alternate between pivoting and adding violated cuts."""
    for column in range(len(point)):
        move(t, column, point[column])
    pivots_left = PIVOTS_PER_VARIABLE * len(t.value) + len(cuts.lower)
    while True:
        pivots_left = restore_feasibility(t, pivots_left)
        if pivots_left == NONE:
            return False
        drop_slack_cuts(t, original)
        added = False
        for pool in range(len(cuts.first_cut) - 1):
            cut = most_violated(t, original, cuts, pool)
            if cut != NONE:
                if t.height[0] == len(t.basic):
                    return False
                added |= add_cut(t, original, cuts, pool, cut, force=False)
        if not added:
            return True
