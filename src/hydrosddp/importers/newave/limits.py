"""Minimum outflows, volume limits, withdrawals and minimum generation, by month of the year."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.importers.imported import Imported
from hydrosddp.importers.newave.deck import Deck

DATED = {
    "VAZMINT": ("outflow_m3s", "min"),
    "VMINT": ("volume_mm3", "min"),
    "VMAXT": ("volume_mm3", "max"),
}
COLUMNS = ["module", "quantity", "min", "max", "first", "last"]

Bounds = dict[tuple[int, str, str], pd.Series]  # by plant, quantity and side: a value each month


def add_limits(study: Imported, deck: Deck, plants: pd.DataFrame) -> pd.DataFrame:
    """Returns the water that comes back from other uses, by month of the year and plant."""
    year = deck.months[:12]
    bounds = _modified(deck, plants, year)
    if deck.general.desconsidera_vazao_minima:
        bounds = {key: values for key, values in bounds.items() if key[1] != "outflow_m3s"}
    if deck.general.considera_ghmin:
        bounds |= _minimum_generation(deck, plants, year)
    gains_m3s = pd.DataFrame(0.0, index=year, columns=plants.index)
    for row in deck.rows("dsvagua", "desvios") if deck.general.outros_usos_da_agua else ():
        if row.data in year and row.codigo_usina in plants.index:
            gains_m3s.at[row.data, row.codigo_usina] += np.nan_to_num(row.valor)
    bounds |= {(code, "withdrawal_m3s", "min"): -gains_m3s[code].round(2) for code in plants.index}
    rows = [row for key, values in bounds.items() for row in _rows(plants, *key, values)]
    study.tables["limits"] = pd.DataFrame(rows, columns=COLUMNS).assign(period="month")
    study.notes.append(
        "Minimum outflows, volume limits, withdrawals and minimum generation: their values after "
        "the first 12 months, which repeat every year instead. Penalties are the default ones."
    )
    return gains_m3s.clip(lower=0).set_axis(year.month)


def _modified(deck: Deck, plants: pd.DataFrame, year: pd.DatetimeIndex) -> Bounds:
    modif, others = deck.read("modif"), Counter[str]()
    bounds = {
        (code, "outflow_m3s", "min"): pd.Series(float(flow_m3s), year)
        for code, flow_m3s in plants["vazao_minima_historica"].items()
    }
    for code, plant in plants[plants["usina_modificada"] == 1].iterrows():
        for record in modif.modificacoes_usina(code) or ():
            kind = type(record).__name__
            if kind == "VAZMIN":
                bounds[code, "outflow_m3s", "min"][:] = record.vazao
            elif kind == "VAZMINT" or (kind in DATED and plant["stores"]):
                values = bounds.setdefault((code, *DATED[kind]), pd.Series(np.nan, year))
                value = record.vazao if kind == "VAZMINT" else _volume_mm3(plant, record)
                values[year >= record.data_inicio] = value
            else:
                others[kind] += 1
    if others:
        counts = ", ".join(f"{kind} ({count})" for kind, count in others.items())
        deck.note(
            "modif", f"the records {counts}. Machines enter service as in the expansion file."
        )
    return bounds


def _volume_mm3(plant: pd.Series, record: Any) -> float:
    if "%" in record.unidade:
        return plant["volume_minimo"] + plant["useful_mm3"] * record.volume / 100
    return record.volume


def _minimum_generation(deck: Deck, plants: pd.DataFrame, year: pd.DatetimeIndex) -> Bounds:
    bounds: Bounds = {}
    rows = deck.rows("ghmin", "geracoes")
    for row in rows:
        if row.patamar == 0 and row.data in year and row.codigo_usina in plants.index:
            key = (row.codigo_usina, "generation_mw", "min")
            bounds.setdefault(key, pd.Series(np.nan, year))[row.data] = row.geracao
    if any(row.patamar for row in rows):
        deck.note("ghmin", "the minima for single load blocks.")
    return bounds


def _rows(
    plants: pd.DataFrame, code: int, quantity: str, side: str, values: pd.Series
) -> Iterator[dict[str, Any]]:
    """One for each run of months with the same value, if that limits anything."""
    idle = plants.at[code, "volume_maximo"] - 1e-3 if side == "max" else 0
    binding = values[values < idle if side == "max" else values > idle]
    runs = groupby(enumerate(binding.items()), lambda k: (k[1][0].month - k[0], k[1][1]))
    for (_, value), run in runs:
        months = [date.month for _, (date, _) in run]
        limit = {"module": plants.at[code, "name"], "quantity": quantity, side: value}
        yield limit | {"first": months[0], "last": months[-1]}
