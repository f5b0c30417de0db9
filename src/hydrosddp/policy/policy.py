"""A policy: the cost of the future after each stage, as cuts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.feasibility.store import PoolKey, pools_from_table, pools_to_table
from hydrosddp.lp.program import Pool
from hydrosddp.storage import read_facts, read_table, write_table


@dataclass(frozen=True)
class Policy:
    state_names: Sequence[Sequence[str]]  # after each stage: storage first, then inflow
    futures: Sequence[Pool]
    feasibility: Mapping[PoolKey, Pool]
    facts: Mapping[str, Any]  # what another study needs, to end with these cuts

    def save(self, cuts_file: Path, feasibility_file: Path) -> None:
        """A cut reads: future cost >= intercept + the sum of each state times its column."""
        by_stage = zip(self.state_names, self.futures, strict=True)
        table = pd.concat(
            pd.DataFrame(
                {"stage": stage, "intercept": pool.lower}
                | dict(zip(names, 0.0 - pool.coefficients[1:], strict=True))
            )
            for stage, (names, pool) in enumerate(by_stage, start=1)
        )
        columns = sorted(table.columns, key=lambda column: column.startswith("inflow"))
        write_table(cuts_file, table[columns], self.facts)
        write_table(feasibility_file, pools_to_table(self.feasibility))

    @classmethod
    def load(cls, cuts_file: Path, feasibility_file: Path) -> "Policy":
        by_stage = [cuts.dropna(axis=1) for _, cuts in read_table(cuts_file).groupby("stage")]
        futures = [
            Pool(
                np.vstack([np.ones(len(cuts)), -cuts.iloc[:, 2:].to_numpy().T]),
                np.array(cuts["intercept"]),
            )
            for cuts in by_stage
        ]
        names = [list(cuts.columns[2:]) for cuts in by_stage]
        feasibility = pools_from_table(read_table(feasibility_file))
        return cls(names, futures, feasibility, read_facts(cuts_file))
