"""Removes the cuts that the others imply."""

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats
from hydrosddp.lp.program import Pool, Program
from hydrosddp.lp.solver import Solver, UnsolvedError


def without_dominated(pool: Pool, lower: Floats, upper: Floats, tolerance: float) -> Pool:
    """Drop, oldest first, each cut that no point in the box and within the rest breaks by more."""
    no_rows, space = csr_array((0, len(lower))), csr_array(np.eye(len(lower)))
    rest = Pool(pool.coefficients, pool.lower.copy())
    for cut, row in enumerate(np.ascontiguousarray(pool.coefficients.T)):
        rest.lower[cut] -= 2 * tolerance  # enough to tell, and it keeps the program bounded
        program = Program(no_rows, row, lower, upper, np.empty(0), np.empty(0), 0, (space,))
        try:
            lowest = Solver(program).solve(np.empty((1, 0)), [rest]).objective[0]
        except UnsolvedError:
            lowest = -np.inf  # a spare cut does no harm
        rest.lower[cut] = pool.lower[cut] if lowest < pool.lower[cut] - tolerance else -np.inf
    return pool.subset(np.isfinite(rest.lower))
