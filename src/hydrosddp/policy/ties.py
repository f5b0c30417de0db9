"""Among a stage's optimal decisions, finds those that waste the least water."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array

from hydrosddp.arrays import Floats, Ints
from hydrosddp.lp.mip import Mip
from hydrosddp.lp.program import Pool, Solutions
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


def read(readers: Sequence[Reader], nodes: Ints, solutions: Floats) -> Floats:
    """By scenario, with the reader of its node. `solutions` has a column for each scenario."""
    readings = np.empty((len(nodes), len(readers[0][1])))
    for node in np.unique(nodes):
        matrix, constants = readers[node]
        chosen = nodes == node if len(readers) > 1 else slice(None)
        readings[chosen] = (matrix @ solutions[:, chosen]).T + constants
    return readings


@dataclass(frozen=True)
class Ties:
    """`readers` give the `Waste`, the cost of mere preferences, and the marginal worths."""

    stage: Stage
    readers: Sequence[Reader]  # by node
    supply_per_mwh: float
    settings: Settings
    _priced: dict[float, Stage] = field(default_factory=dict)

    def broken(
        self, found: Solutions, nodes: Ints, points: Floats, futures: Sequence[Pool], starts: Ints
    ) -> Solutions:
        """Only the values change. The duals hold for every optimal decision."""
        values, first = found.values.copy(), self._read(nodes, found)
        worthless = (
            first[:, WORTHS:].min(axis=1, initial=np.inf) < WASTE_PRICES[-1] * self.supply_per_mwh
        )
        rows = np.flatnonzero(
            np.where(worthless, first[:, TOTAL], first[:, RELEASED]) > NEGLIGIBLE_MWH
        )
        cost = found.objective - first[:, PREFERRED]
        future_cost = self.stage.coordinates(0, values)[:, 0]
        allowed = cost + SAME_COST * (1 + np.abs(cost) + np.abs(future_cost))
        fine = not self.stage.mips and self.stage.solvers[0].sees_tiny_costs
        for price in (share * self.supply_per_mwh for share in WASTE_PRICES[1 if fine else 0 :]):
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
                    cost=program.cost + price * matrix[[TOTAL], : len(program.cost)].toarray()[0],
                    offset=program.offset + price * fixed[TOTAL],
                )
                for program, (matrix, fixed) in zip(plain, self.readers, strict=True)
            ]
            self._priced[price] = replace(
                self.stage,
                solvers=[Solver(program.at_fixed_parameters(), method) for program in programs],
                mips=[Mip(program, method, gap) for program in programs if self.stage.mips],
            )
        return self._priced[price]
