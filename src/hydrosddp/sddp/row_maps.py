"""Products by the row, whose bits depend on no other row, and that cost little when small."""

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats, Ints
from hydrosddp.compiling import cached_jit


class RowMap:
    """Takes each row to `matrix @ row`."""

    def __init__(self, matrix: Floats | csr_array) -> None:
        if isinstance(matrix, np.ndarray):  # SciPy takes longer to convert it than a stage to solve
            rows, columns = matrix.nonzero()
            parts = rows.searchsorted(np.arange(len(matrix) + 1)), columns, matrix[rows, columns]
        else:
            parts = matrix.indptr, matrix.indices, matrix.data
        self._parts = parts[0].astype(int), parts[1].astype(int), parts[2].astype(float)

    def __call__(self, rows: Floats) -> Floats:
        return _product(*self._parts, np.array(rows, dtype=float, order="C"))


@cached_jit(nogil=True)
def _product(starts: Ints, columns: Ints, entries: Floats, rows: Floats) -> Floats:
    product = np.empty((len(rows), len(starts) - 1))
    for number, row in enumerate(rows):
        for axis in range(len(starts) - 1):
            total = 0.0
            for k in range(starts[axis], starts[axis + 1]):
                total += entries[k] * row[columns[k]]
            product[number, axis] = total
    return product
