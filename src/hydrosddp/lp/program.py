"""What goes into a solver and what comes out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + offset` within the bounds on `x` and on `matrix @ x`.

    The first `parameters` columns are fixed at a point, anew for each solve. Each of `spaces` maps
    `x` to the coordinates that one pool of cuts is written in.
    """

    matrix: csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    parameters: int
    spaces: tuple[csr_array, ...] = ()
    offset: float = 0.0


class Pool(NamedTuple):
    """Cuts `coordinates @ coefficients >= lower`, a column each, which solvers add as needed.

    The last cut is always present, so it must be enough to keep the program bounded.
    """

    coefficients: Floats
    lower: Floats

    @classmethod
    def empty(cls, coordinates: int) -> "Pool":
        return cls(np.empty((coordinates, 0)), np.empty(0))

    def joined(self, other: "Pool") -> "Pool":
        return Pool(
            np.concatenate([self.coefficients, other.coefficients], axis=1),
            np.concatenate([self.lower, other.lower]),
        )

    def heights(self, rest: Floats) -> Floats:
        """For cuts whose first coefficient is 1: the least first coordinate, at each of `rest`."""
        return (self.lower - rest @ self.coefficients[1:]).max(axis=1, initial=-np.inf)

    def subset(self, chosen: Ints | Flags) -> "Pool":
        return Pool(np.ascontiguousarray(self.coefficients[:, chosen]), self.lower[chosen])


class Solutions(NamedTuple):
    """One row per point. `values` and `duals` have no columns unless they were asked for."""

    solved: Flags
    objective: Floats
    slopes: Floats  # of the objective, by parameter
    values: Floats
    duals: Floats  # slope of the objective, by row bound

    @classmethod
    def blank(cls, points: int, program: Program, detail: bool) -> "Solutions":
        rows, columns = program.matrix.shape if detail else (0, 0)
        return cls(
            np.zeros(points, dtype=np.bool_),
            np.empty(points),
            np.empty((points, program.parameters)),
            np.empty((points, columns)),
            np.empty((points, rows)),
        )
