"""Drives a solver library from point to point, and feeds it the cuts that it violates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.program import Pool, Program, Solutions

CUT_TOLERANCE = 1e-10  # relative to the cut's bound
ROUND_OFF = 1e-13  # such entries are what cancellation left, and can make a library cycle
CUTS_PER_ROUND = 3  # a call to the library costs more than a few spare rows


class Bounds(NamedTuple):
    """On a MIP's optimum."""

    proven: float
    cost: float  # of the incumbent


class LibrarySolver(ABC):
    """The lazy-cut loop. A subclass supplies the calls to its library."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.parameters = np.arange(program.parameters)

    def __reduce__(self) -> tuple[type, tuple[Program]]:
        """A worker that is sent a copy loads the library for itself."""
        return type(self), (self.program,)

    def solve(self, pools: Sequence[Pool], points: Floats, starts: Ints, out: Solutions) -> None:
        for first, end in pairwise(starts):
            with self.loaded(pools):
                for index in range(first, end):
                    self.set_bounds(self.parameters, points[index], points[index])
                    if self.with_cuts(self.optimise):
                        self.read(index, out)
                        out.solved[index] = True

    @contextmanager
    def loaded(self, pools: Sequence[Pool]) -> Iterator[Self]:
        """The program afresh. It keeps its basis, and the cuts that it gets, until the end."""
        self.restart()
        self._pools = [(pool, list[int]()) for pool in pools]  # with the cuts that are present
        try:
            for number, pool in enumerate(pools):
                if len(pool.lower):
                    self._add_cut(number, len(pool.lower) - 1)
            yield self
        finally:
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

    def with_cuts(self, optimise: Callable[[], bool]) -> bool:
        """Optimise until no cut is violated. Returns whether that succeeded."""
        while optimise():
            values = self.values(self._cut_columns)
            added = False
            for number, (pool, present) in enumerate(self._pools):
                excess = pool.lower - (self._spaces[number][0] @ values) @ pool.coefficients
                excess[present] = 0.0
                violated = np.flatnonzero(excess > CUT_TOLERANCE * (1.0 + np.abs(pool.lower)))
                for cut in violated[np.argsort(-excess[violated])[:CUTS_PER_ROUND]]:
                    self._add_cut(number, cut)
                    added = True
            if not added:
                return True
        return False

    def _add_cut(self, number: int, cut: int) -> None:
        pool, present = self._pools[number]
        row = self._spaces[number][1] @ pool.coefficients[:, cut]
        if not (np.isfinite(row).all() and np.isfinite(pool.lower[cut])):
            raise ValueError("a cut is not finite")
        size = np.abs(row[self._cut_columns >= self.program.parameters]).max(initial=0.0) or 1.0
        used = np.flatnonzero(np.abs(row) > ROUND_OFF * size)
        self.add_row(self._cut_columns[used], row[used] / size, pool.lower[cut] / size)
        present.append(cut)

    @abstractmethod
    def restart(self) -> None:
        """Load the program afresh, with no cuts and no basis."""

    @abstractmethod
    def release(self) -> None:
        """Free what `restart` loaded."""

    @abstractmethod
    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Both are finite."""

    @abstractmethod
    def set_costs(self, columns: Ints, costs: Floats) -> None: ...

    @abstractmethod
    def add_row(self, columns: Ints, entries: Floats, lower: float) -> None: ...

    @abstractmethod
    def optimise(self) -> bool:
        """Whether an optimum was found, from the last basis or else from a fresh one."""

    @abstractmethod
    def branch(self, integer: Ints, gap: float) -> Bounds | None:
        """Solve to a relative gap, with those columns whole."""

    @abstractmethod
    def values(self, columns: Ints) -> Floats: ...

    @abstractmethod
    def read(self, index: int, out: Solutions) -> None:
        """Copy the optimum into row `index` of `out`."""
