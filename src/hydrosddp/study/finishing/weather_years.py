"""Pairs price scenarios that are named by years with the inflow of those years."""

import numpy as np
import pandas as pd

from hydrosddp.study.finishing.inflow_records import whole_sequences
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.study.study import Study
from hydrosddp.study.table import Table

FEWEST_YEARS = 2


def has_pairs(study: Study) -> bool:
    """Whether a year has both its own prices and its inflow, for the whole horizon."""
    if "year_prices" not in study.tables:
        return False
    whole = whole_sequences(study.tables["inflow"], study.calendar)
    return bool(study.tables["year_prices"]["year"].isin(whole).any())


def tied_years(
    table: Table, scenarios: pd.DataFrame, history: pd.DataFrame, calendar: Calendar
) -> dict[str, pd.DataFrame]:
    """`tied_years` has each year's price state and inflow by stage, and `year_prices` its prices.

    `scenarios` has the prices and the state, by scenario, stage and step. A year is the one in
    which the horizon's first season falls.
    """
    names = scenarios["scenario"].str.removesuffix(".0")
    if not names.str.fullmatch("[0-9]{4}").all():
        return {}
    prices = scenarios.assign(scenario=names.astype(int)).rename(columns={"scenario": "year"})
    years = prices.loc[prices["step"] == 1, ["year", "stage", "state"]].reset_index(drop=True)
    seasons = SEASONS_PER_YEAR[calendar.horizon.stage]
    since_new_year = calendar.periods - calendar.periods[0] // seasons * seasons
    periods = years["year"] * seasons + since_new_year[years["stage"] - 1]
    inflow = history.drop(columns="date").reindex(periods).reset_index(drop=True)
    recorded = inflow.notna().any(axis=1).groupby(years["year"]).any()
    if recorded.any() and (lacking := recorded.index[~recorded]).size:
        cause = f"{lacking.size} scenario(s), such as {lacking[0]}, are no years of the history."
        outcome = "Inflow is tied to the others." if recorded.sum() >= FEWEST_YEARS else ""
        table.warn(None, f"{cause} {outcome or 'Prices are independent of inflow.'}")
    if recorded.sum() < FEWEST_YEARS:
        return {}
    kept = np.isin(prices["year"], recorded.index[recorded])
    return {"tied_years": pd.concat([years, inflow], axis=1), "year_prices": prices[kept]}
