"""Joins the programs of consecutive stages into one."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, vstack

from hydrosddp.arrays import Floats
from hydrosddp.lp.program import Program


class Horizon:
    """A stage's first parameters are its incoming states, which the stage before hands on.

    The whole has the first stage's parameters, and then the other parameters of each later stage.
    Its spaces are the last stage's future cost, and then each stage's further ones.
    """

    def __init__(self, programs: Sequence[Program], states: Sequence[int], discount: float) -> None:
        """`states` are the numbers of incoming ones, by stage."""
        self._programs, self._discounts = programs, discount ** np.arange(len(programs))
        self._firsts = np.cumsum([0, *(len(program.cost) for program in programs)])
        given = [
            first + np.arange(count * bool(t), program.parameters)
            for t, (program, count, first) in enumerate(
                zip(programs, states, self._firsts, strict=False)
            )
        ]
        parameters = np.concatenate(given)
        self._order = np.r_[parameters, np.setdiff1d(np.arange(self._firsts[-1]), parameters)]
        self._place = np.argsort(self._order)
        links = [
            self._widened(t, eye_array(count, len(programs[t].cost), format="csr"))
            - self._widened(t - 1, programs[t - 1].spaces[0][1 : 1 + count])
            for t, count in enumerate(states)
            if t
        ]
        lower, upper = (
            np.concatenate([getattr(p, end) for p in programs]) for end in ("lower", "upper")
        )
        for first, program in zip(self._firsts, programs[:-1], strict=False):
            future_cost = first + program.spaces[0][[0]].indices
            lower[future_cost] = upper[future_cost] = 0.0
        tied = np.zeros(sum(states[1:]))
        further = [
            self._widened(t, space) for t, p in enumerate(programs) for space in p.spaces[1:]
        ]
        self.program = Program(
            vstack(
                [block_diag([p.matrix for p in programs], format="csr")[:, self._order], *links],
                format="csr",
            ),
            self.cost(programs),
            lower[self._order],
            upper[self._order],
            np.concatenate([*(program.row_lower for program in programs), tied]),
            np.concatenate([*(program.row_upper for program in programs), tied]),
            len(parameters),
            (self._widened(len(programs) - 1, programs[-1].spaces[0]), *further),
            self.offset(programs),
            self._place[
                np.concatenate(
                    [f + p.integer for f, p in zip(self._firsts, programs, strict=False)]
                )
            ],
        )

    def cost(self, programs: Sequence[Program]) -> Floats:
        """For programs that differ from its own in their costs alone."""
        costs = (d * program.cost for d, program in zip(self._discounts, programs, strict=True))
        return np.concatenate(list(costs))[self._order]

    def offset(self, programs: Sequence[Program]) -> float:
        return float(self._discounts @ [program.offset for program in programs])

    def _widened(self, stage: int, rows: csr_array) -> csr_array:
        columns = self._place[self._firsts[stage] + rows.indices]
        return csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(self._place)))
