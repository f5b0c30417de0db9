"""modif.dat, which changes the register of plants and gives them limits that vary in time."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from hydrosddp.importers.newave.deck import AFTER_THE_STUDY, Deck

# By keyword: the column of the register that it replaces.
REPLACED = {
    "VAZMIN": "vazao_minima_historica",
    "NUMCNJ": "numero_conjuntos_maquinas",
    "PRODESP": "produtibilidade_especifica",
    "TEIF": "teif",
    "IP": "ip",
    "PERDHIDR": "perdas",
}
OF_A_SET = {"NUMMAQ": "maquinas_conjunto", "POTEFE": "potencia_nominal_conjunto"}
POLYNOMIALS = {"VOLCOTA": "volume_cota", "COTAREA": "cota_area"}
VOLUMES = {"VOLMIN": "volume_minimo", "VOLMAX": "volume_maximo"}
DATED_VOLUMES = ("VMINT", "VMAXT", "VMINP")
DATED = ("VAZMINT", "VAZMAXT", "TURBMINT", "TURBMAXT", "CFUGA", "CMONT", *DATED_VOLUMES)
MONTHS = ("JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ")
HEADER_LINES = 2

Record = tuple[str, list[str]]  # a keyword and its fields


@dataclass
class Modified:
    register: pd.DataFrame
    # By keyword and plant: year, month and value. Volumes are in Mm³.
    dated: dict[str, dict[int, list[tuple[int, int, float]]]] = field(default_factory=dict)
    recounted: set[int] = field(default_factory=set)  # plants whose machines are given anew


def modified(deck: Deck, register: pd.DataFrame) -> Modified:
    """`register` has the plants of the deck's configuration, joined with their rows in hidr."""
    numbers = register.select_dtypes("number").columns
    changed, unknown = Modified(register.astype(dict.fromkeys(numbers, float))), Counter[str]()
    for code, records in _records_by_plant(deck).items():
        if code not in register.index or register.at[code, "usina_modificada"] != 1:
            continue
        # A dated volume is a share of the storage as the other records leave it.
        for keyword, fields in sorted(records, key=lambda record: record[0] in DATED):
            try:
                unknown[keyword] += not _apply(changed, register.loc[code], keyword, fields)
            except (ValueError, IndexError):
                record = " ".join([keyword, *fields])
                raise deck.error("modif", f'plant {code} has "{record}". Correct it.') from None
    if unknown := +unknown:
        deck.note("modif", f"the records {', '.join(f'{k} ({n})' for k, n in unknown.items())}.")
    return changed


def _records_by_plant(deck: Deck) -> dict[int, list[Record]]:
    plants: dict[int, list[Record]] = {}
    records: list[Record] = []
    for line in deck.raw("modif").decode("latin-1").upper().splitlines()[HEADER_LINES:]:
        keyword, *fields = line.split() or ["*"]
        if keyword == "USINA":
            records = plants.setdefault(int(fields[0]), [])
        elif keyword[0] not in "*&":
            records.append((keyword, fields))
    return plants


def _apply(changed: Modified, original: pd.Series, keyword: str, fields: list[str]) -> bool:
    """Returns whether the keyword is known."""
    code, register = original.name, changed.register
    if keyword in ("NUMCNJ", "NUMMAQ"):
        changed.recounted.add(code)
    if keyword in REPLACED:
        register.at[code, REPLACED[keyword]] = float(fields[0])
    elif keyword in OF_A_SET:
        register.at[code, f"{OF_A_SET[keyword]}_{int(fields[1])}"] = float(fields[0])
    elif keyword in POLYNOMIALS:
        columns = [f"a{power}_{POLYNOMIALS[keyword]}" for power in range(5)]
        register.loc[code, columns] = [float(a.replace("D", "E")) for a in fields[:5]]
    elif keyword == "COEFEVAP":
        register.at[code, f"evaporacao_{MONTHS[int(fields[1]) - 1]}"] = float(fields[0])
    elif keyword in VOLUMES:
        register.at[code, VOLUMES[keyword]] = _volume_mm3(original, fields)
    elif keyword in DATED:
        month, year, *rest = fields
        value = (
            _volume_mm3(register.loc[code], rest) if keyword in DATED_VOLUMES else float(rest[0])
        )
        if year != "PRE":
            record = (AFTER_THE_STUDY if year == "POS" else int(year), int(month), value)
            changed.dated.setdefault(keyword, {}).setdefault(code, []).append(record)
    else:
        return False
    return True


def _volume_mm3(plant: pd.Series, fields: list[str]) -> float:
    if "%" not in "".join(fields[1:2]):
        return float(fields[0])
    useful_mm3 = plant["volume_maximo"] - plant["volume_minimo"]
    return plant["volume_minimo"] + useful_mm3 * float(fields[0]) / 100
