"""Load blocks: their shares of each month, and tables that have a row for each."""

import pandas as pd

from hydrosddp.importers.newave.deck import Deck


def block_shares(deck: Deck) -> pd.Series:
    """By date and block."""
    hours = deck.read("patamar").duracao_mensal_patamares.pivot_table("valor", "data", "patamar")
    seasonal = hours.groupby([date.month for date in hours.index]).mean()
    hours = deck.extended(hours).fillna(seasonal.reindex(deck.months.month).set_axis(deck.months))
    shares = hours.div(hours.sum(axis=1), axis=0).round(6)
    return shares.rename_axis(columns="block").stack().rename("share")


def in_every_block(by_month: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    return by_month.reindex(shares.index, level="date")


def block_table(by_block: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    return pd.concat([shares[by_block.index], by_block.round(2)], axis=1).reset_index()
