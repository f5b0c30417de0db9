"""Names for what a deck knows by number."""

import pandas as pd

from hydrosddp.importers.newave.deck import Deck


def unique_names(names: pd.Series) -> pd.Series:
    """By code. A name that several share gets the code added."""
    names = names.str.strip()
    return names.mask(names.duplicated(keep=False), names + " " + names.index.astype(str))


def area_names(deck: Deck) -> pd.Series:
    rows = deck.read("sistema").custo_deficit.drop_duplicates("codigo_submercado")
    return unique_names(rows.set_index("codigo_submercado")["nome_submercado"])


def line_names(deck: Deck, rows: pd.DataFrame) -> pd.Series:
    areas = area_names(deck)
    return rows["submercado_de"].map(areas) + ">" + rows["submercado_para"].map(areas)
