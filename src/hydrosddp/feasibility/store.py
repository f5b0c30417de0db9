"""Pools of feasibility cuts as a table."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.feasibility.case import Case
from hydrosddp.lp.program import Pool
from hydrosddp.model.energy_reservoir.schedule import View


class PoolKey(NamedTuple):
    watercourse: str
    first_stage: int  # of the stages that share the pool, from 1
    view: View | Literal["groups"]  # the last is by the mean power of merged steps

    @classmethod
    def of(cls, case: Case, view: View | Literal["groups"]) -> "PoolKey":
        return cls(case.eer.name, case.stages[0] + 1, view)


StaticPools = Mapping[PoolKey, Pool]


def pools_to_table(pools: Mapping[PoolKey, Pool]) -> pd.DataFrame:
    rows = [
        (*key, lower, coefficients)
        for key, pool in pools.items()
        for lower, coefficients in zip(pool.lower, pool.coefficients.T, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*PoolKey._fields, "lower_gwh", "coefficients"])


def pools_from_table(table: pd.DataFrame) -> dict[PoolKey, Pool]:
    return {
        PoolKey(*key): Pool(
            np.column_stack(list(rows["coefficients"])), np.array(rows["lower_gwh"])
        )
        for key, rows in table.groupby(list(PoolKey._fields))
    }
