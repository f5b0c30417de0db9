"""The flat arrays that the compiled functions work on."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.lp.program import Pool, Program

Function = TypeVar("Function", bound=Callable)
Indices = NDArray[np.uint32]  # unsigned, which spares a test for negative indices at every use


def compiled(function: Function) -> Function:
    """Compile without reference counts, which cost more than a pivot. So: allocate nothing."""
    return numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"}, _nrt=False
    )(function)


class Sparse(NamedTuple):
    starts: Indices
    columns: Indices
    entries: Floats

    @classmethod
    def stack(cls, matrices: Sequence[csr_array]) -> "Sparse":
        counts = np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)])
        return cls(
            np.cumsum(counts).astype(np.uint32),
            np.concatenate([[], *(matrix.indices for matrix in matrices)]).astype(np.uint32),
            np.concatenate([[], *(matrix.data for matrix in matrices)]),
        )


class Original(NamedTuple):
    """The program as given. Variables are numbered: columns, then rows, then slots for cuts."""

    matrix: Sparse
    cost: Floats
    lower: Floats  # by variable
    upper: Floats
    spaces: Sparse  # a row per coordinate, pool after pool
    first_coordinate: Ints  # by pool

    @classmethod
    def of(cls, program: Program) -> "Original":
        return cls(
            Sparse.stack([program.matrix]),
            program.cost,
            np.concatenate([program.lower, program.row_lower]),
            np.concatenate([program.upper, program.row_upper]),
            Sparse.stack(program.spaces),
            np.cumsum([0, *(space.shape[0] for space in program.spaces)]),
        )


class Cuts(NamedTuple):
    """All pools, end to end."""

    coefficients: Floats
    lower: Floats
    first_coefficient: Ints  # by pool
    first_cut: Ints
    excess: Floats  # scratch, by cut

    @classmethod
    def of(cls, pools: Sequence[Pool]) -> "Cuts":
        lower = np.concatenate([np.empty(0), *(pool.lower for pool in pools)])
        return cls(
            np.concatenate([np.empty(0), *(pool.coefficients.ravel() for pool in pools)]),
            lower,
            np.array([0, *(pool.coefficients.size for pool in pools)]).cumsum(),
            np.array([0, *(len(pool.lower) for pool in pools)]).cumsum(),
            np.empty(len(lower)),
        )


class Tableau(NamedTuple):
    """The basic variables as `body @ nonbasic variables`, and the objective likewise."""

    body: Floats
    reduced_cost: Floats  # by tableau column
    tie_break: Floats  # a second, arbitrary objective, which ends stalling among equal costs
    height: Ints  # one number: the rows in use
    basic: Indices  # the variable of each row
    nonbasic: Indices  # the variable of each column
    place: Ints  # by variable: its row, or -1 - its column
    freedom: Floats  # by column: +1 at the lower bound, -1 at the upper, 0 if fixed
    value: Floats  # by variable
    lower: Floats  # by variable; -inf marks an empty slot
    upper: Floats
    slot_rows: Floats  # the cut in each slot, on the original columns
    was_basic: Flags  # scratch, by variable
    chosen: Indices  # scratch, by column
    scratch: Floats  # likewise

    @classmethod
    def blank(cls, rows: int, columns: int, slots: int) -> "Tableau":
        variables = columns + rows + slots
        return cls(
            body=np.empty((rows + slots, columns)),
            reduced_cost=np.empty(columns),
            tie_break=np.empty(columns),
            height=np.zeros(1, dtype=np.int64),
            basic=np.empty(rows + slots, dtype=np.uint32),
            nonbasic=np.empty(columns, dtype=np.uint32),
            place=np.empty(variables, dtype=np.int64),
            freedom=np.empty(columns),
            value=np.empty(variables),
            lower=np.empty(variables),
            upper=np.empty(variables),
            slot_rows=np.empty((slots, columns)),
            was_basic=np.empty(variables, dtype=np.bool_),
            chosen=np.empty(columns, dtype=np.uint32),
            scratch=np.empty(columns),
        )
