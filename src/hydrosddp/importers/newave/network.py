"""Subsystems: net demand and interchange by load block, and the cost of deficit."""

import pandas as pd

from hydrosddp.importers.imported import Imported
from hydrosddp.importers.newave.deck import Deck
from hydrosddp.importers.newave.names import area_names


def add_network(study: Imported, deck: Deck) -> list[float]:
    """Returns the load blocks' shares of a month."""
    system, blocks, areas = deck.read("sistema"), deck.read("patamar"), area_names(deck)
    shares = blocks.duracao_mensal_patamares.groupby("patamar")["valor"].mean().round(4)
    shares.iloc[-1] = round(1 - shares.iloc[:-1].sum(), 4)

    load_mw = _by_month(deck, system.mercado_energia, "codigo_submercado")
    additional = deck.read("c_adic").cargas if deck.general.considera_carga_adicional else None
    added_mw, small_plants_mw = (
        0 * load_mw if rows is None else _by_month(deck, rows, "codigo_submercado", load_mw.columns)
        for rows in (additional, system.geracao_usinas_nao_simuladas)
    )
    factors = blocks.carga_patamares
    gross = _in_blocks(deck, load_mw + added_mw, factors, "codigo_submercado", shares)
    demand = gross.sub(small_plants_mw, level="date")
    study.tables["demand"] = _table(demand.clip(lower=0).rename(columns=areas), shares)
    if (demand < 0).any(axis=None):
        surplus = (-demand).clip(lower=0).rename(columns=areas)
        study.tables["wind"] = _table(surplus, shares)
    year = deck.months[:12]
    imported_mw = demand.loc[year].sum(axis=1).mul(shares, level="block").sum() / len(year)
    net_mw = (load_mw + added_mw - small_plants_mw).loc[year].sum(axis=1).mean()
    study.totals.append(
        ("Mean demand of the first year, net of small plants, MW", net_mw, imported_mw)
    )

    tiers = system.custo_deficit.query("corte > 0")
    study.tables["curtailment"] = pd.DataFrame(
        {
            "area": tiers["codigo_submercado"].map(areas),
            "share": tiers["corte"],
            "cost_per_mwh": tiers["custo"],
        }
    )
    _add_lines(study, deck, shares)
    deck.note(
        "patamar",
        "the blocks' lengths by month. Each has its mean share, and each month keeps its energy.",
    )
    deck.note(
        "sistema", "the rows for the years after the study, which repeat its last year instead."
    )
    return shares.tolist()


def _add_lines(study: Imported, deck: Deck, shares: pd.Series) -> None:
    areas, limits = area_names(deck), deck.read("sistema").limites_intercambio
    if limits is None:
        return
    if (limits["flag"] == 1).any():
        deck.note("sistema", "minimum interchange.")
    limits = limits[limits["flag"] != 1]
    one, other = (limits[end].map(areas) for end in ("submercado_de", "submercado_para"))
    back = limits["sentido"] == 1
    lines = limits.assign(from_area=one.mask(back, other), to_area=other.mask(back, one))
    lines["line"] = lines["from_area"] + ">" + lines["to_area"]
    factors = deck.read("patamar").intercambio_patamares
    if factors is not None:
        ends = [factors[end].map(areas) for end in ("submercado_de", "submercado_para")]
        factors = factors.assign(line=ends[0] + ">" + ends[1])
    capacity = _in_blocks(deck, _by_month(deck, lines, "line"), factors, "line", shares)
    study.tables["line_capacity"] = _table(capacity, shares)
    largest = lines.groupby(["line", "from_area", "to_area"])["valor"].max()
    study.tables["lines"] = largest.rename("capacity_mw").reset_index()


def _by_month(
    deck: Deck, rows: pd.DataFrame, key: str, columns: pd.Index | None = None
) -> pd.DataFrame:
    table = rows.pivot_table("valor", "data", key, aggfunc="sum")
    return deck.extended(table).reindex(columns=columns).fillna(0.0)


def _in_blocks(
    deck: Deck, means: pd.DataFrame, factors: pd.DataFrame | None, key: str, shares: pd.Series
) -> pd.DataFrame:
    """By date and block, with the deck's proportions between the blocks, and the same mean."""
    weights = dict.fromkeys(shares.index, 0 * means + 1)
    for block, rows in () if factors is None else factors.groupby("patamar"):
        own = _by_month(deck, rows, key, means.columns)
        weights[block] = own.where(own > 0, 1.0)
    mean_weight = sum(share * weights[block] for block, share in shares.items())
    blocks = {block: means * weight / mean_weight for block, weight in weights.items()}
    return pd.concat(blocks, names=["block"]).swaplevel().sort_index()


def _table(by_block: pd.DataFrame, shares: pd.Series) -> pd.DataFrame:
    table = by_block.round(2).reset_index()
    table.insert(2, "share", table["block"].map(shares))
    return table
