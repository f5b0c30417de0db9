"""Arrays by season and series, as a table with a row for each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats


def seasonal_table(
    series: tuple[str, ...], columns: Sequence[str], arrays: Sequence[Floats]
) -> pd.DataFrame:
    seasons = len(arrays[0])
    keys = {"season": np.repeat(np.arange(seasons) + 1, len(series)), "series": series * seasons}
    cells = (list(array.reshape(-1, *array.shape[2:])) for array in arrays)
    return pd.DataFrame(keys | dict(zip(columns, cells, strict=True)))


def seasonal_arrays(table: pd.DataFrame, columns: Sequence[str]) -> list[Floats]:
    arrays = [np.array(table[column].tolist()) for column in columns]
    return [array.reshape(-1, table["series"].nunique(), *array.shape[1:]) for array in arrays]
