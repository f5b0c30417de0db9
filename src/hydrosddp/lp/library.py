"""Drives a solver library from point to point, and feeds it the cuts that it violates."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool, Program, Solutions

CUT_TOLERANCE = 1e-10  # relative to the cut's bound
CUTS_PER_ROUND = 3  # a call to the library costs more than a few spare rows


class LibrarySolver(ABC):
    """The lazy-cut loop. A subclass supplies the calls to its library."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def solve(self, pools: Sequence[Pool], points: Floats, starts: Ints, out: Solutions) -> None:
        for first, end in pairwise(starts):
            self.restart()
            present: list[list[int]] = [[] for _ in pools]
            for number, pool in enumerate(pools):
                if len(pool.lower):
                    self._add_cut(number, pool, len(pool.lower) - 1, present[number])
            for index in range(first, end):
                self.fix_parameters(points[index])
                if self._optimise_with_cuts(pools, present):
                    self.read(index, out)
                    out.solved[index] = True
            self.release()

    @cached_property
    def _cut_columns(self) -> Ints:
        used = [space.indices for space in self.program.spaces]
        return np.unique(np.concatenate([np.empty(0, dtype=np.int64), *used]))

    @cached_property
    def _spaces(self) -> list[tuple[csr_array, csr_array]]:
        """Each space on the columns that cuts use, and its transpose."""
        narrow = [space[:, self._cut_columns] for space in self.program.spaces]
        return [(space, space.T.tocsr()) for space in narrow]

    def _optimise_with_cuts(self, pools: Sequence[Pool], present: list[list[int]]) -> bool:
        while self.optimise():
            values = self.values(self._cut_columns)
            added = False
            for number, pool in enumerate(pools):
                excess = pool.lower - (self._spaces[number][0] @ values) @ pool.coefficients
                excess[present[number]] = 0.0
                violated = np.flatnonzero(excess > CUT_TOLERANCE * (1.0 + np.abs(pool.lower)))
                for cut in violated[np.argsort(-excess[violated])[:CUTS_PER_ROUND]]:
                    self._add_cut(number, pool, cut, present[number])
                    added = True
            if not added:
                return True
        return False

    def _add_cut(self, number: int, pool: Pool, cut: int, present: list[int]) -> None:
        row = self._spaces[number][1] @ pool.coefficients[:, cut]
        if not (np.isfinite(row).all() and np.isfinite(pool.lower[cut])):
            raise ValueError("a cut is not finite")
        used = np.flatnonzero(row)
        size = np.abs(row[self._cut_columns >= self.program.parameters]).max(initial=0.0) or 1.0
        self.add_row(self._cut_columns[used], row[used] / size, pool.lower[cut] / size)
        present.append(cut)

    @abstractmethod
    def restart(self) -> None:
        """Load the program afresh, with no cuts and no basis."""

    @abstractmethod
    def release(self) -> None:
        """Free what `restart` loaded."""

    @abstractmethod
    def fix_parameters(self, point: Floats) -> None: ...

    @abstractmethod
    def add_row(self, columns: Ints, entries: Floats, lower: float) -> None: ...

    @abstractmethod
    def optimise(self) -> bool:
        """Whether an optimum was found, from the last basis or else from a fresh one."""

    @abstractmethod
    def values(self, columns: Ints) -> Floats: ...

    @abstractmethod
    def read(self, index: int, out: Solutions) -> None:
        """Copy the optimum into row `index` of `out`."""
