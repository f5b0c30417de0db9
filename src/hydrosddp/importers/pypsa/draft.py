"""The tables of the study, while a network's components are added to them."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.importers.pypsa.clock import Clock
from hydrosddp.study.format.schema import SEA, TIME_KEYS

RESERVED = (SEA, *TIME_KEYS, "step", "block", "share", "year", "day", "outcome", "probability")
ACCOUNTS = "accounts"  # an area whose units only carry costs


def allowed(name: str) -> str:
    return f"{name}_" if name.casefold() in RESERVED else name


class Draft:
    def __init__(
        self, clock: Clock, weights: Floats, penalty_per_mwh: float, largest_mw: float
    ) -> None:
        """`weights` are what each snapshot's hours count for in the objective."""
        self.clock, self._weights = clock, weights
        self.penalty_per_mwh, self.largest_mw = penalty_per_mwh, largest_mw
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.series: dict[str, dict[str, Floats]] = defaultdict(dict)
        self.notes: list[str] = []
        self.leaking: list[str] = []  # reservoirs that evaporate 1 mm a day

    def cost(self, per_mwh: Floats) -> Floats:
        return per_mwh * self._weights

    def add_demand(self, area: str, mw: Floats) -> None:
        self.series["demand"][area] = self.series["demand"].get(area, 0.0) + mw

    def varying(self, table: str, name: str, values: Floats, otherwise: float) -> float:
        """For a row: the value if it is constant, and else `otherwise`, beside a series."""
        if np.ptp(values) == 0:
            return float(values[0])
        self.series[table][name] = values
        return otherwise

    def constant(self, values: Floats, what: str) -> float:
        if np.ptp(values) > 1e-12 * np.abs(values).max():
            self.notes.append(f"How {what} changes with time. It stands at its mean.")
        return float(values.mean() if np.ptp(values) else values[0])

    def add_unit(self, name: str, area: str, low: Floats, high: Floats, cost: Floats) -> None:
        row = {"max_mw": self.varying("thermal_capacity", name, high, high.max())}
        row["min_mw"] = self.varying("thermal_minimum", name, low, 0.0)
        row["cost_per_mwh"] = self.varying("thermal_costs", name, cost, cost.mean())
        self.rows["thermal"].append({"unit": name, "area": area} | row)

    def add_line(self, name: str, ends: tuple[str, str], mw: Floats, **columns: float) -> None:
        row = {"line": name, "from_area": ends[0], "to_area": ends[1]}
        capacity_mw = self.varying("line_capacity", name, mw, mw.max())
        self.rows["lines"].append(row | {"capacity_mw": capacity_mw} | columns)

    def add_constraint(
        self, name: str, terms: list[tuple[str, str, float]], **bounds: Floats
    ) -> None:
        """Each term is a quantity, a name and a factor. The bounds are `min` and `max`."""
        ends = {
            end: self.varying(f"constraint_{end}", name, v, np.nan) for end, v in bounds.items()
        }
        self.rows["constraints"].append(
            {"constraint": name, "penalty": self.penalty_per_mwh} | ends
        )
        self.rows["constraint_terms"] += [
            {"constraint": name, "quantity": quantity, "name": of, "factor": factor}
            for quantity, of, factor in terms
        ]

    def accounts(self) -> str:
        self.series["prices"][ACCOUNTS] = 0 * self._weights
        return ACCOUNTS

    def add_cost(self, quantity: str, of: str, most_mw: Floats, per_mwh: Floats) -> None:
        """A cost of any sign and shape on a power, through a unit that follows it."""
        self.add_unit(name := f"{of} cost", self.accounts(), 0 * most_mw, most_mw, per_mwh)
        terms = [("thermal_mw", name, 1.0), (quantity, of, -1.0)]
        self.add_constraint(name, terms, min=0 * most_mw, max=0 * most_mw)

    def tables(self) -> dict[str, pd.DataFrame]:
        by_step = {name: self.clock.table(columns) for name, columns in self.series.items()}
        if self.leaking:
            stages = {"stage": np.unique(self.clock.stages)}
            by_step["evaporation"] = pd.DataFrame(stages | dict.fromkeys(self.leaking, 1.0))
        return {name: pd.DataFrame(rows) for name, rows in self.rows.items()} | by_step
