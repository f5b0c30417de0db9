"""Incremental inflow by plant, and its sum over each EER as that basin's series."""

import pandas as pd

from hydrosddp.importers.imported import Imported
from hydrosddp.importers.newave.deck import Deck


def add_inflow(
    study: Imported, deck: Deck, plants: pd.DataFrame, returns_m3s: pd.DataFrame
) -> None:
    start, first_year = deck.months[0], deck.general.ano_inicial_historico
    gauges = deck.read("vazoes").vazoes.astype(float)
    gauges.index = pd.date_range(str(first_year), periods=len(gauges), freq="MS")
    gauges = gauges[gauges.index.year <= plants["ano_fim_historico"].min()]
    gauges = gauges.reindex(pd.date_range(str(first_year), start, freq="MS", name="date")[:-1])
    recent = deck.read("vazpast").tendencia.pivot_table("valor", "mes", "codigo_posto")
    last_year = gauges.index[-12:]
    gauges.update(recent.reindex(last_year.month).set_axis(last_year))

    natural = gauges[plants["posto"]].set_axis(plants.index, axis=1)
    arriving = natural.T.groupby(plants["below"]).sum(skipna=False).T
    incremental = natural - arriving.reindex(columns=plants.index, fill_value=0)
    mean_m3s = natural.loc[:, plants["below"] == 0].mean().sum()
    study.totals.append(("Mean natural flow to the sea, m³/s", mean_m3s, incremental.mean().sum()))
    incremental += returns_m3s.reindex(gauges.index.month).to_numpy()
    study.tables["module_inflow"] = incremental.rename(columns=plants["name"]).copy().reset_index()
    study.tables["inflow"] = incremental.T.groupby(plants["eer"]).sum(skipna=False).T.reset_index()
    if returned_m3s := returns_m3s.mean().sum():
        deck.note("dsvagua", f"returned water, {returned_m3s:,.0f} m³/s in all, counts as inflow.")
