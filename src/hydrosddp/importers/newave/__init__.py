"""A NEWAVE deck as a study. It needs the optional library inewave."""

from pathlib import Path
from typing import Any

from hydrosddp.errors import StudyError
from hydrosddp.importers.imported import Imported
from hydrosddp.importers.newave.deck import Deck
from hydrosddp.importers.newave.inflow import add_inflow
from hydrosddp.importers.newave.limits import add_limits
from hydrosddp.importers.newave.network import add_network
from hydrosddp.importers.newave.plants import add_plants, read_plants
from hydrosddp.importers.newave.thermal import add_thermal_units

HOURS_PER_MONTH = 730
# A size that trains in minutes. The notes give the deck's own.
TRAINING = {"iterations": 10, "forward": 8, "openings": 8}


def import_newave(folder: Path) -> Imported:
    study = Imported()
    deck = Deck(folder, study.notes)
    try:
        return _filled(study, deck)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        # inewave reads a damaged field as nothing, which shows only where it is used.
        raise StudyError(
            f"{folder}: a value is missing or wrong, in {deck.last_read} or in a file read before "
            f"it ({type(error).__name__}: {str(error)[:80]}). Restore the deck's .dat files."
        ) from error


def _filled(study: Imported, deck: Deck) -> Imported:
    plants = read_plants(deck)
    add_plants(study, deck, plants)
    returns_m3s = add_limits(study, deck, plants)
    add_inflow(study, deck, plants, returns_m3s)
    add_thermal_units(study, deck)
    shares = add_network(study, deck)
    study.settings = _settings(deck, shares)
    study.notes.append(f"Not read: {', '.join(deck.unread())}.")
    return study


def _settings(deck: Deck, shares: list[float]) -> dict[str, Any]:
    general, risk = deck.general, {}
    if general.cvar:
        tail, weight = deck.read("cvar").valores_constantes
        risk = {"cvar_weight": weight / 100, "cvar_tail": tail / 100}
    if general.cvar == 2:
        deck.note("cvar", "the parameters that vary in time. The constant ones hold throughout.")
    deck.note(
        "dger",
        "every switch but the horizon, discounting, risk, the PAR order, maintenance and those of "
        f"the tables read. The deck trains {general.num_max_iteracoes} iterations of "
        f"{general.num_forwards} scenarios and {general.num_aberturas} openings, and simulates "
        f"{general.num_series_sinteticas}; study.yaml asks for less.",
    )
    return {
        "description": f"From the NEWAVE deck {' '.join(general.nome_caso.split())}.",
        "horizon": {
            "start": deck.months[0].date(),
            "stage": "month",
            "stages": len(deck.months),
            "stage_hours": HOURS_PER_MONTH,
            "steps": len(shares),
            "step_shares": shares,
            "discount_factor": round((1 + general.taxa_de_desconto / 100) ** (-1 / 12), 6),
        },
        "hydro": {"feasibility": "energy", "detailed_stages": 12},
        "inflow": {
            "model": "par",
            "max_order": general.ordem_maxima_parp,
            "start": "history",
            "openings": "clustered",
        },
        "risk": risk,
        "training": TRAINING,
        "simulation": {"scenarios": 50},
        "runs": {
            "eer": {"hydro": {"representation": "eer"}},
            "hybrid": {"hydro": {"representation": "hybrid"}},
            "individual": {"hydro": {"representation": "detailed"}},
        },
    }
