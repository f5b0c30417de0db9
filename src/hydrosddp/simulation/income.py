"""What a producer may generate and earn, by month and by year."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.storage import read_table
from hydrosddp.units import MWH_PER_GWH

MOST_SCENARIOS = 5000  # that are read, so that memory stays flat
PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
COLUMNS = ("period", "days", "quantity", "mean", *PERCENTILES, "worst_tenth")


def income_table(
    simulation: Path, edges_hours: Sequence[float], hours: Sequence[float]
) -> pd.DataFrame:
    """A stage counts in each period by its share of the days. Nothing is discounted."""
    totals, rows = _by_stage(simulation, np.array(hours)), []
    for period, days, shares in _periods(np.array(edges_hours)):
        of = {name: by_stage @ shares for name, by_stage in totals.items()}
        figures = {
            "generation_gwh": of["generation_mwh"] / MWH_PER_GWH,
            "income": of["income"],
            "income_without_hedges": of["income"] + of["hedges"],
            "captured_price_per_mwh": of["sales"]
            / np.where(of["sold_mwh"] > 1e-6, of["sold_mwh"], np.nan),
            "mean_price_per_mwh": of["price_hours"] / (shares @ hours),
        }
        rows += [(period, days, name, *_statistics(values)) for name, values in figures.items()]
    return pd.DataFrame(rows, columns=list(COLUMNS))


def _by_stage(simulation: Path, hours: Floats) -> dict[str, Floats]:
    """Each by scenario and stage."""
    first = [("scenario", "<=", MOST_SCENARIOS)]
    costs = read_table(simulation / "costs.parquet", filters=first)
    columns = ["scenario", "stage", "area", "price_per_mwh", "hydro_mw", "trade_mw"]
    areas = read_table(simulation / "areas.parquet", columns, first)
    # Areas count in the mean price by what they sell over the whole horizon.
    sold = areas.groupby("area", observed=True)["trade_mw"].transform("sum").clip(lower=0) + 1e-9
    sums = areas.assign(weight=sold, price=sold * areas["price_per_mwh"])
    sums = sums.groupby(["scenario", "stage"])[["hydro_mw", "trade_mw", "weight", "price"]].sum()
    in_money = {
        "income": costs["end_value"] - costs["total"],
        "hedges": costs["hedges"],
        "sales": -costs["market"],
    }
    per_hour = {
        "generation_mwh": sums["hydro_mw"],
        "sold_mwh": sums["trade_mw"],
        "price_hours": sums["price"] / sums["weight"],
    }
    return {name: v.to_numpy().reshape(-1, len(hours)) for name, v in in_money.items()} | {
        name: v.to_numpy().reshape(-1, len(hours)) * hours for name, v in per_hour.items()
    }


def _periods(edges_hours: Floats) -> Iterator[tuple[str, float, Floats]]:
    """Calendar years and then months, each with its days and its share of every stage."""
    first, last = pd.to_datetime([edges_hours[0], edges_hours[-1] - 1], unit="h")
    for length in ("Y", "M"):
        for period in pd.period_range(first, last, freq=length):
            start, end = (p.start_time.timestamp() / 3600 for p in (period, period + 1))
            within = np.diff(edges_hours.clip(start, end))
            yield str(period), within.sum() / 24, within / np.diff(edges_hours)


def _statistics(values: Floats) -> Iterable[float]:
    known = np.sort(values[~np.isnan(values)])
    if not len(known):
        return [np.nan] * (len(PERCENTILES) + 2)
    # A scenario at the edge of the worst tenth counts in part.
    weights = (len(known) / 10 - np.arange(len(known))).clip(0, 1)
    return (
        known.mean(),
        *np.quantile(known, [*PERCENTILES.values()]),
        weights @ known / weights.sum(),
    )
