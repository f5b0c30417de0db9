"""Which simulations a run asks for, and what its summary must know of it."""

import zlib
from typing import Any

import pandas as pd

from hydrosddp.review.curves import curves_not_followed
from hydrosddp.study.finishing.weather_years import has_pairs
from hydrosddp.study.nonconvexity import bound_kind
from hydrosddp.study.study import Study
from hydrosddp.watercourse.topology import find_watercourses


def wanted_simulations(study: Study) -> list[str]:
    """By the names of their rules."""
    simulation = study.settings.simulation
    wanted = {
        "simulate": simulation.scenarios,
        "simulate_detailed": simulation.scenarios and simulation.detailed,
        "perfect_foresight": simulation.scenarios and simulation.perfect_foresight,
        "simulate_history": simulation.history or has_pairs(study),
        "simulate_observed": "observed_inflow" in study.tables,
    }
    return [rule for rule, asked in wanted.items() if asked]


def summary_facts(study: Study) -> dict[str, Any]:
    kind = bound_kind(study)
    rivers = find_watercourses(study.tables) if kind == "exact" else ()
    if any(any(curves_not_followed(study, river)) for river in rivers):
        kind = "relaxation"
    has_gap = study.settings.mean_meets_bound
    facts = {"sense": study.sense, "sign": study.sign, "has_gap": has_gap, "bound_kind": kind}
    times = {"edges_hours": study.calendar.edges.tolist(), "hours": study.calendar.hours.tolist()}
    return facts | times | {"inputs": inputs_of(study)}


def inputs_of(study: Study) -> dict[str, Any]:
    """Enough to tell how two runs differ: the settings, and a checksum of each table's columns."""
    tables = {
        name: {str(title): _checksum(column) for title, column in table.items()}
        for name, table in sorted(study.tables.items())
    }
    settings, hours = study.settings.model_dump(mode="json"), float(study.calendar.hours.sum())
    return {"settings": settings, "tables": tables, "hours": hours}


def _checksum(column: pd.Series) -> str:
    return f"{zlib.crc32(pd.util.hash_pandas_object(column, index=False).to_numpy()):08x}"
