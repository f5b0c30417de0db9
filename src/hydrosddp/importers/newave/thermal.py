"""Thermal units, month by month: capacity after outages, minimum output and cost."""

from typing import Any

import pandas as pd

from hydrosddp.importers.imported import Imported
from hydrosddp.importers.newave.blocks import block_table, in_every_block
from hydrosddp.importers.newave.deck import Deck
from hydrosddp.importers.newave.names import area_names, unique_names

LATER_YEARS = 13  # the "month" of the minimum output after the first year
# The keywords of the expansion file, and the columns that they replace.
REGISTER = {
    "POTEF": "potencia_instalada",
    "FCMAX": "fator_capacidade_maximo",
    "TEIFT": "teif",
    "IPTER": "indisponibilidade_programada",
}


def add_thermal_units(study: Imported, deck: Deck, shares: pd.Series) -> None:
    units = deck.read("conft").usinas.set_index("codigo_usina")
    if absent := list(units.loc[units["usina_existente"] == "NC", "nome_usina"]):
        deck.note("conft", f"the units marked NC: {', '.join(absent)}.")
    units = units[units["usina_existente"] != "NC"]
    data, names = _monthly_data(deck, units), unique_names(units["nome_usina"])
    running = data["FCMAX"] / 100 * (1 - data["TEIFT"] / 100) * (1 - data["IPTER"] / 100)
    capacity_mw = ((data["POTEF"] - _maintenance_mw(deck, units)).clip(lower=0) * running).round(2)
    costs, least_mw = _costs(deck, units), data["GTMIN"].clip(upper=capacity_mw)
    committed_mw = _committed_mw(deck, units, shares)
    study.tables["thermal"] = pd.DataFrame(
        {
            "unit": names,
            "area": units["submercado"].map(area_names(deck)),
            "max_mw": data["POTEF"].max(),
            "cost_per_mwh": costs.iloc[0],
            "lead_stages": committed_mw.groupby("date")
            .first()
            .count()
            .reindex(units.index, fill_value=0),
        }
    )
    for name, table in (
        ("thermal_capacity", capacity_mw),
        ("thermal_minimum", least_mw),
        ("thermal_costs", costs),
    ):
        study.tables[name] = deck.extended(table).rename(columns=names).reset_index()
    if len(committed_mw):
        low, high = (
            in_every_block(mw, shares).reindex_like(committed_mw) for mw in (least_mw, capacity_mw)
        )
        committed_mw = committed_mw.fillna(0.0).clip(low, high).rename(columns=names)
        study.tables["thermal_committed"] = block_table(committed_mw, shares)
    study.totals += [
        ("Thermal units", len(deck.read("conft").usinas), len(units)),
        (
            "Thermal MW in the first month: installed, available",
            data["POTEF"].iloc[0].sum(),
            capacity_mw.iloc[0].sum(),
        ),
    ]
    deck.note("term", "minimum output above the available capacity, which is lowered to it.")


def _committed_mw(deck: Deck, units: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    """By date, block and unit: the output of LNG units that was decided before the study."""
    rows = deck.rows("adterm", "despachos") if deck.general.despacho_antecipado_gnl else []
    committed_mw = pd.DataFrame(index=shares.index, dtype=float)
    for row in (row for row in rows if row.codigo_usina in units.index and pd.notna(row.valor)):
        committed_mw.loc[(deck.months[row.lag - 1], row.patamar), row.codigo_usina] = row.valor
    return committed_mw.dropna(how="all")


def _monthly_data(deck: Deck, units: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By keyword, a table of month by unit. Only an existing unit has power without an entry."""
    months, rows = deck.months, deck.read("term").usinas
    register = rows.drop_duplicates("codigo_usina").set_index("codigo_usina").reindex(units.index)
    data = {
        keyword: pd.DataFrame([register[column].fillna(0.0)] * len(months), index=months)
        for keyword, column in REGISTER.items()
    }
    minima = rows.pivot_table("geracao_minima", "mes", "codigo_usina")
    columns = months.month.where(months.year == months[0].year, LATER_YEARS)
    data["GTMIN"] = minima.reindex(columns, columns=units.index).set_axis(months).fillna(0.0)
    for keyword in ("POTEF", "GTMIN"):
        data[keyword] *= units["usina_existente"] == "EX"
    data["IPTER"][_maintained(deck)] = 0.0
    unknown = set()
    for row in deck.rows("expt", "expansoes"):
        if row.tipo not in data:
            unknown.add(row.tipo)
        elif row.codigo_usina in units.index:
            data[row.tipo].loc[deck.during(row.data_inicio, row.data_fim), row.codigo_usina] = (
                row.modificacao
            )
    if unknown:
        deck.note("expt", f"the records {', '.join(sorted(unknown))}.")
    return data


def _maintained(deck: Deck) -> Any:
    """The months in which the schedule of maintenance replaces its mean rate."""
    return deck.months.year < deck.months[0].year + deck.general.num_anos_manutencao_utes


def _maintenance_mw(deck: Deck, units: pd.DataFrame) -> pd.DataFrame:
    out_mw = pd.DataFrame(0.0, index=deck.months, columns=units.index)
    for row in deck.rows("manutt", "manutencoes") if _maintained(deck).any() else ():
        days = pd.date_range(row.data_inicio, periods=row.duracao).to_period("M").to_timestamp()
        for month, count in days.value_counts().items():
            if month in deck.months[_maintained(deck)] and row.codigo_usina in units.index:
                out_mw.at[month, row.codigo_usina] += row.potencia * count / month.days_in_month
    return out_mw


def _costs(deck: Deck, units: pd.DataFrame) -> pd.DataFrame:
    by_year = deck.read("clast").usinas.pivot_table("valor", "indice_ano_estudo", "codigo_usina")
    costs = (
        by_year.reindex(deck.months.year - deck.months[0].year + 1).set_axis(deck.months).ffill()
    )
    for row in deck.rows("clast", "modificacoes"):
        costs.loc[deck.during(row.data_inicio, row.data_fim), row.codigo_usina] = row.custo
    return costs[units["classe"]].set_axis(units.index, axis=1)
