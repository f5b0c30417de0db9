"""The deck's prices for broken limits, turned from energy into water as NEWAVE does."""

import pandas as pd

from hydrosddp.importers.newave.configuration import Configuration
from hydrosddp.units import MM3_PER_M3S_HOUR

OF_STORED_WATER = ("DESVIO", "VOLMIN")  # which could have passed the most productive cascade


def penalties(hydro: Configuration, variable: str) -> pd.Series:
    """By plant: per MWh for GHMIN, and else per Mm³. NaN where the deck gives none."""
    by_plant = pd.Series(float("nan"), hydro.plants.index)
    rows = hydro.deck.read("penalid").penalidades
    if rows is None:
        return by_plant
    mw_per_m3s = hydro.best_mw_per_m3s[hydro.best_mw_per_m3s > 0].mean()
    if variable in OF_STORED_WATER:
        mw_per_m3s = hydro.to_sea_mw_per_m3s.max()
    rows = rows[(rows["variavel"].str.upper() == variable) & (rows["patamar_penalidade"] == 1)]
    values = rows["valor_R$_MWh"].astype(float)
    if variable != "GHMIN":
        values = (values * mw_per_m3s / MM3_PER_M3S_HOUR).fillna(rows["valor_R$_hm3"].astype(float))
    for eer, value in zip(rows["codigo_ree_submercado"], values, strict=True):
        by_plant[pd.isna(eer) | (hydro.plants["ree"] == eer)] = round(value, 2)
    return by_plant
