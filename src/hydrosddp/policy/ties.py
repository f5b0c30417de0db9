"""Among a stage's optimal decisions, finds those that waste the least water."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Flags, Floats, Ints
from hydrosddp.lp.mip import Mip
from hydrosddp.lp.program import Pool, Program, Solutions
from hydrosddp.lp.solver import Solver
from hydrosddp.sddp.problem import Stage
from hydrosddp.study.format.settings import Settings

# Of the dearest supply. A price that changes the true cost is too high, and the next is tried.
# The first often is, so only solvers that could miss the second begin with it.
WASTE_PRICES = (1e-3, 1e-5, 1e-7)
NEGLIGIBLE_MWH = 1e-4
SAME_COST = 1e-9  # relative

Reader = tuple[csr_array, Floats]  # an affine map from a solution's [values, duals, slopes]
RELEASED, TOTAL, PREFERRED, WORTHS = range(4)


def read(
    readers: Sequence[Reader], nodes: Ints, solutions: Floats, out: Floats | None = None
) -> Floats:
    """By scenario, with the reader of its node. `solutions` has a column for each scenario."""
    readings = np.empty((len(nodes), len(readers[0][1]))) if out is None else out
    for node in np.unique(nodes):
        matrix, constants = readers[node]
        chosen = nodes == node if len(readers) > 1 else slice(None)
        product = matrix @ solutions[:, chosen]
        product += constants[:, None]
        readings[chosen] = product.T
    return readings


@dataclass(frozen=True)
class Ties:
    """`readers` give the `Waste`, the cost of mere preferences, and the marginal worths."""

    stage: Stage
    readers: Sequence[Reader]  # by node
    supply_per_mwh: float
    settings: Settings
    has_preferences: bool
    _priced: dict[float, Stage] = field(default_factory=dict)

    def decide(
        self, nodes: Ints, points: Floats, futures: Sequence[Pool], starts: Ints
    ) -> tuple[Solutions, Flags]:
        """Optimal solutions, and whether each is known to release the least."""
        if self.has_preferences or not self._sees_tiny_costs:
            found = self.stage.decide(nodes, points, futures, starts, integer=True)
            return found, np.zeros(len(points), dtype=np.bool_)
        found = self._with_tie_costs.decide(nodes, points, futures, starts, integer=False)
        least = found.solved.copy()
        if len(rows := np.flatnonzero(~least)):
            found.put(rows, self.stage.decide_at(rows, nodes, points, futures, starts, False))
        return found, least

    def broken(
        self,
        found: Solutions,
        least: Flags,
        nodes: Ints,
        points: Floats,
        futures: Sequence[Pool],
        starts: Ints,
    ) -> Solutions:
        """Solves again where waste may be left. The duals hold for every optimal decision."""
        first = self._read(nodes, found)
        worthless = (
            first[:, WORTHS:].min(axis=1, initial=np.inf) < WASTE_PRICES[-1] * self.supply_per_mwh
        )
        waste_mwh = np.where(worthless, first[:, TOTAL], first[:, RELEASED])
        rows = np.flatnonzero(waste_mwh - least * first[:, RELEASED] > NEGLIGIBLE_MWH)
        if not len(rows):
            return found
        values = found.values.copy()
        cost = found.objective - first[:, PREFERRED]
        future_cost = self.stage.coordinates(0, values)[:, 0]
        allowed = cost + SAME_COST * (1 + np.abs(cost) + np.abs(future_cost))
        shares = WASTE_PRICES[1 if self._sees_tiny_costs else 0 :]
        for price in (share * self.supply_per_mwh for share in shares):
            if not len(rows):
                break
            again = self._at(price).decide_at(rows, nodes, points, futures, starts, integer=True)
            second = self._read(nodes[rows], again)
            as_good = (
                again.objective - price * second[:, TOTAL] - second[:, PREFERRED] <= allowed[rows]
            )
            lower = second < first[rows] - NEGLIGIBLE_MWH
            # A tie between selling and storing wastes nothing, and stays as training decides it.
            better = lower[:, RELEASED] | (lower[:, TOTAL] & worthless[rows])
            values[rows[as_good & better]] = again.values[as_good & better]
            rows = rows[better & ~as_good]
        return found._replace(values=values)

    @property
    def _sees_tiny_costs(self) -> bool:
        return not self.stage.mips and self.stage.solvers[0].sees_tiny_costs

    @cached_property
    def _with_tie_costs(self) -> Stage:
        programs = (
            replace(solver.program, tie_cost=_by_column(reader, RELEASED, solver.program))
            for solver, reader in zip(self.stage.solvers, self.readers, strict=True)
        )
        return replace(
            self.stage, solvers=[Solver(p, "batch", needs_tie_cost=True) for p in programs]
        )

    def _read(self, nodes: Ints, found: Solutions) -> Floats:
        return read(self.readers, nodes, np.vstack([found.values.T, found.duals.T, found.slopes.T]))

    def _at(self, price: float) -> Stage:
        if price not in self._priced:
            method, gap = self.settings.solver, self.settings.sddip.mip_gap
            plain = [mip.program for mip in self.stage.mips]
            plain = plain or [solver.program for solver in self.stage.solvers]
            programs = [
                replace(
                    program,
                    cost=program.cost + price * _by_column(reader, TOTAL, program),
                    offset=program.offset + price * reader[1][TOTAL],
                )
                for program, reader in zip(plain, self.readers, strict=True)
            ]
            self._priced[price] = replace(
                self.stage,
                solvers=[Solver(program.at_fixed_parameters(), method) for program in programs],
                mips=[Mip(program, method, gap) for program in programs if self.stage.mips],
            )
        return self._priced[price]


def _by_column(reader: Reader, row: int, program: Program) -> Floats:
    return reader[0][[row], : len(program.cost)].toarray()[0]
