"""What goes into a solver and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Flags, Floats, Ints, no_indices

ONE_CHUNK = np.zeros(1, dtype=np.int64)  # as the starts of an array of points


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x + offset` within the bounds on `x` and on `matrix @ x`.

    The first `parameters` columns are fixed at a point, anew for each solve. Each of `spaces` maps
    `x` to the coordinates that one pool of cuts is written in. Only a MIP solver minds `integer`.
    `copy_rows` tie the parameters to each other, which matters only where those are set free.
    `spelling` are those of `integer` that only spell another in bits, and seldom change the cost.
    Nor do `rounding`, which put a state on its grid, as long as the parameters are free to follow.

    Among the optimal solutions, the batch loop looks for the one of least `tie_cost`, which may be
    in any unit. The objective and the duals are those of `cost` alone.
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
    integer: Ints = field(default_factory=no_indices)
    copy_rows: Ints = field(default_factory=no_indices)
    spelling: Ints = field(default_factory=no_indices)
    rounding: Ints = field(default_factory=no_indices)
    tie_cost: Floats | None = None

    def at_fixed_parameters(self) -> "Program":
        """Without what holds only the parameters, which a point's round-off could break."""
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[self.copy_rows], upper[self.copy_rows] = -np.inf, np.inf
        return replace(
            self,
            row_lower=lower,
            row_upper=upper,
            integer=self.integer[self.integer >= self.parameters],
            rounding=no_indices(),
        )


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
        numbers = np.arange(len(self.lower))[chosen]
        return Pool(self.coefficients.take(numbers, axis=1), self.lower.take(numbers))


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
            np.zeros(points),
            np.zeros((points, program.parameters)),
            np.zeros((points, columns)),
            np.zeros((points, rows)),
        )

    def put(self, rows: Ints | Sequence[int], others: "Solutions") -> None:
        for whole, part in zip(self, others, strict=True):
            whole[rows] = part
