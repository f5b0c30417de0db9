"""Products by the row, whose bits depend on no other row, and that cost little when small."""

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats, Ints
from hydrosddp.compiling import cached_jit


class RowMap:
    """Takes each row to `matrix @ row`."""

    def __init__(self, matrix: Floats | csr_array) -> None:
        sparse = csr_array(matrix, dtype=float)
        self._parts = sparse.indptr.astype(int), sparse.indices.astype(int), sparse.data.copy()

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
