"""Hydro plants: their cascade, reservoirs, production, availability and evaporation."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from hydrosddp.importers.imported import Imported
from hydrosddp.importers.newave.deck import Deck
from hydrosddp.importers.newave.names import area_names, unique_names
from hydrosddp.study.format.schema import SEA

USUAL_FILLING = 0.65  # NEWAVE's reference for a reservoir's head
MONTHS = ("JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ")
DAYS_PER_MONTH = 365 / 12
MACHINE_SETS = range(1, 6)


def read_plants(deck: Deck) -> pd.DataFrame:
    """The real plants by code: configuration, register, and `below`, the next one downstream.

    A fictitious plant stands for a real one at the same gauge, in the cascade of another EER.
    """
    listed = deck.read("confhd").usinas.set_index("codigo_usina")
    if absent := list(listed.loc[listed["usina_existente"] == "NC", "nome_usina"]):
        deck.note("confhd", f"the plants marked NC: {', '.join(absent)}.")
    next_listed = listed["codigo_usina_jusante"]
    listed = listed[listed["usina_existente"] != "NC"]
    fictitious = listed["nome_usina"].str.upper().str.startswith("FICT")
    plants = listed[~fictitious].copy()
    at_gauge = dict(zip(plants["posto"], plants.index, strict=True))
    real_of = {code: at_gauge.get(gauge) for code, gauge in listed.loc[fictitious, "posto"].items()}

    def real_below(code: int) -> int:
        below = next_listed.get(code, 0)
        if below == 0 or below in plants.index:
            return below
        return real_of.get(below) or real_below(below)

    plants["below"] = [real_below(code) for code in plants.index]
    for twin, real in real_of.items():
        if real and not plants.at[real, "below"]:
            plants.at[real, "below"] = real_below(twin)
    deck.note(
        "confhd",
        f"{fictitious.sum()} fictitious plants, with their limits and withdrawals. Their twins "
        "are joined to the cascades in their place.",
    )
    register = deck.read("hidr").cadastro
    plants = plants.join(register.drop(columns=plants.columns, errors="ignore"))
    plants["name"] = unique_names(plants["nome_usina"])
    plants["eer"] = plants["ree"].map(deck.read("ree").rees.set_index("codigo")["nome"].str.strip())
    plants["useful_mm3"] = plants["volume_maximo"] - plants["volume_minimo"]
    plants["stores"] = (plants["tipo_regulacao"] == "M") & (plants["useful_mm3"] > 0)
    return plants


def add_plants(study: Imported, deck: Deck, plants: pd.DataFrame) -> None:
    area_of = deck.read("ree").rees.set_index("codigo")["submercado"].map(area_names(deck))
    lowest_mm3 = plants["volume_minimo"].where(plants["stores"], plants["volume_maximo"])
    storage_mm3 = plants["volume_maximo"] - lowest_mm3
    full_km2 = _surface_km2(plants, plants["volume_maximo"])
    study.tables["modules"] = pd.DataFrame(
        {
            "module": plants["name"],
            "area": plants["ree"].map(area_of),
            "eer": plants["eer"],
            "volume_min_mm3": lowest_mm3,
            "volume_max_mm3": plants["volume_maximo"],
            "volume_start_mm3": lowest_mm3
            + storage_mm3 * plants["volume_inicial_percentual"] / 100,
            "discharge_to": plants["below"].map(plants["name"]).fillna(SEA),
            "inflow_series": plants["eer"],
            "surface_empty_km2": np.minimum(_surface_km2(plants, lowest_mm3), full_km2),
            "surface_full_km2": full_km2,
        }
    )
    capacity_mw: pd.Series = sum(
        plants[f"maquinas_conjunto_{k}"]
        * plants[f"potencia_nominal_conjunto_{k}"]
        * (k <= plants["numero_conjuntos_maquinas"])
        for k in MACHINE_SETS
    )
    mw_per_m3s = _productivity(plants, lowest_mm3 + USUAL_FILLING * storage_mm3)
    curves = {
        "module": plants["name"],
        "discharge_m3s": capacity_mw / mw_per_m3s,
        "power_mw": capacity_mw,
    }
    study.tables["pq_curves"] = pd.DataFrame(curves)[(capacity_mw > 0) & (mw_per_m3s > 0)]
    study.tables["availability"] = _availability(deck, plants, capacity_mw).reset_index()
    lakes = plants[full_km2 > 0].set_index("name")[[f"evaporacao_{month}" for month in MONTHS]]
    by_month = lakes.T.set_axis(pd.RangeIndex(1, 13, name="month")) / DAYS_PER_MONTH
    study.tables["evaporation"] = by_month.reset_index()

    study.totals += [
        ("Hydro plants, without fictitious ones", len(plants), len(study.tables["modules"])),
        ("Useful storage, Mm³", plants["useful_mm3"].sum(), storage_mm3.sum()),
        (
            "Hydro capacity when built, MW",
            capacity_mw.sum(),
            study.tables["pq_curves"]["power_mw"].sum(),
        ),
    ]
    _note_simplifications(deck, plants)


def _polynomial(plants: pd.DataFrame, name: str, at: Iterable[Any]) -> pd.Series:
    coefficients = plants[[f"a{power}_{name}" for power in range(5)]].to_numpy(float)
    return pd.Series(polyval(np.fromiter(at, float), coefficients.T, tensor=False), plants.index)


def _surface_km2(plants: pd.DataFrame, volume_mm3: pd.Series) -> pd.Series:
    level_m = _polynomial(plants, "volume_cota", volume_mm3)
    return _polynomial(plants, "cota_area", level_m).clip(lower=0)


def _productivity(plants: pd.DataFrame, volume_mm3: pd.Series) -> pd.Series:
    head_m = _polynomial(plants, "volume_cota", volume_mm3) - plants["canal_fuga_medio"]
    loss_m = plants["perdas"].mask(plants["tipo_perda"] == 1, head_m * plants["perdas"] / 100)
    return plants["produtibilidade_especifica"] * (head_m - loss_m)


def _availability(deck: Deck, plants: pd.DataFrame, capacity_mw: pd.Series) -> pd.DataFrame:
    """After forced and planned outages, of the machines that have entered service."""
    built = pd.DataFrame(1.0, index=deck.months, columns=plants.index[capacity_mw > 0])
    for machine in deck.rows("exph", "expansoes"):
        if pd.notna(machine.data_entrada_operacao) and machine.codigo_usina in built:
            share = machine.potencia_instalada / capacity_mw[machine.codigo_usina]
            built.loc[deck.months < machine.data_entrada_operacao, machine.codigo_usina] -= share
    running = (1 - plants["teif"] / 100) * (1 - plants["ip"] / 100)
    return (built.clip(lower=0) * running[built.columns]).round(4).rename(columns=plants["name"])


def _note_simplifications(deck: Deck, plants: pd.DataFrame) -> None:
    ponds = plants[~plants["stores"] & (plants["useful_mm3"] > 0)]
    deck.note(
        "hidr",
        f"the {ponds['useful_mm3'].sum():,.0f} Mm³ of {len(ponds)} plants with daily or weekly "
        "regulation, which run of the river here, as in NEWAVE.",
    )
    deck.note(
        "hidr",
        f"the change of head with volume and tailwater. Productivity is as at {USUAL_FILLING:.0%} "
        "full, and discharge is limited by the installed power alone.",
    )
    if diverted := list(plants.loc[plants["desvio"] > 0, "name"]):
        deck.note(
            "hidr", f"the diversions from {', '.join(diverted)}, which have no capacity there."
        )
    deck.note("exph", "the filling of dead storage. A new reservoir can be used from the start.")
