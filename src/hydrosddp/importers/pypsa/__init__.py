"""Makes a study from a PyPSA network."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrosddp.errors import StudyError
from hydrosddp.importers.imported import Imported
from hydrosddp.importers.pypsa.clock import Clock
from hydrosddp.importers.pypsa.draft import Draft
from hydrosddp.importers.pypsa.network import KINDS, components, left_out, read_network
from hydrosddp.importers.pypsa.power import add_power
from hydrosddp.importers.pypsa.storage import Storage, add_storage, storages
from hydrosddp.study.finishing.inflow_tables import MIN_YEARS
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.study.problems import Problems
from hydrosddp.study.reading.parsing import read_table_file

PENALTY_FACTOR, LEAST_PENALTY_PER_MWH = 10, 10_000  # the first is of the dearest marginal cost
YEAR_HOURS = 8760
ONE_YEAR = {
    "inflow": {"model": "outcomes"},
    "training": {"iterations": 1000, "whole_tree": True, "explore_share": 0, "stop": {"gap": 1e-7}},
    "simulation": {"scenarios": 1},
}
MANY_YEARS = {
    "inflow": {"match_annual": True},
    "end_value": {"repeat_year": True},
    "training": {"iterations": 30, "forward": 12, "openings": 8},
    "simulation": {"scenarios": 100},
}


def import_pypsa(file: Path, history: Path | None = None) -> Imported:
    """`history` is a table of inflow in MW, by date and storage."""
    network = read_network(file)
    whole = Clock.of(network)
    largest_mw = _largest_mw(network)
    if not (stores := storages(network, largest_mw)):
        raise StudyError(f"{file}: has no storage unit and no store, so there is nothing to value.")
    record = _record(whole, stores) if history is None else _given_record(history, stores)
    clock = whole
    if record is not None and whole.kind == "week":
        clock = whole.first_weeks(SEASONS_PER_YEAR["week"])
    weights = network.snapshot_weightings["objective"].to_numpy(float) / whole.hours
    draft = Draft(clock, weights, _penalty_per_mwh(network, weights), largest_mw)
    for storage in stores:
        fed = record is None or storage.name in record
        add_storage(draft, storage, storage.name if fed else "", record is None)
    add_power(draft, network, {str(feeder) for storage in stores for feeder in storage.feeders})
    study = Imported(
        {"description": f"From the PyPSA network {file.name}.", "horizon": clock.horizon}
    )
    study.settings |= ONE_YEAR if record is None else MANY_YEARS
    inflow = _outcomes(clock, stores) if record is None else {"inflow": record}
    study.tables = clock.tables() | draft.tables() | inflow
    study.notes = [*_how_it_is_written(draft, record is not None), *left_out(network), *draft.notes]
    study.digits = 15
    return study


def _largest_mw(network: Any) -> float:
    """What stands for no limit: far more than all the rest of the network has."""
    sized = (
        c for kind in KINDS if kind not in ("Load", "Store") for c in components(network, kind)
    )
    nominal = sum(c.nominal for c in sized if np.isfinite(c.nominal))
    return 10 * (
        1
        + nominal
        + sum(np.nanmax(abs(c["p_set"]), initial=0) for c in components(network, "Load"))
    )


def _penalty_per_mwh(network: Any, weights: np.ndarray) -> float:
    costs = [
        np.abs(weights * c["marginal_cost"]).max() / abs(c.static.get("sign", 1))
        for kind in ("Generator", "Link", "StorageUnit")
        for c in components(network, kind)
    ]
    return float(max(PENALTY_FACTOR * max(costs, default=0), LEAST_PENALTY_PER_MWH))


def _record(clock: Clock, stores: list[Storage]) -> pd.DataFrame | None:
    """The network's own inflow as a history, if it has enough years for a fit."""
    fed = {storage.name: storage.inflow_mw for storage in stores if storage.inflow_mw.any()}
    if not fed or clock.hours.sum() < MIN_YEARS * YEAR_HOURS:
        return None
    dates = (clock.start + pd.to_timedelta(clock.begins, "h")).strftime("%Y-%m-%d %H:%M")
    return pd.DataFrame({"date": dates, **fed})


def _given_record(file: Path, stores: list[Storage]) -> pd.DataFrame:
    table = read_table_file("inflow", file, problems := Problems())
    if table:
        table.refuse_unknown_series([storage.name for storage in stores], "storage of the network")
        for storage in (s for s in stores if s.inflow_mw.any() and s.name not in table.series):
            table.error(None, f"has no column for {storage.name}, which has inflow. Add it.")
    problems.raise_errors()
    assert table
    return table.rows.assign(date=table.rows["date"].dt.strftime("%Y-%m-%d %H:%M"))


def _outcomes(clock: Clock, stores: list[Storage]) -> dict[str, pd.DataFrame]:
    """Each stage's mean, and the shape within it."""
    means = {storage.name: clock.stage_means(storage.inflow_mw) for storage in stores}
    shapes = {}
    for storage in stores:
        mean = means[storage.name][clock.stages - 1]
        shape = np.divide(storage.inflow_mw, mean, np.ones(len(mean)), where=mean != 0)
        if not np.allclose(shape, 1, rtol=1e-12, atol=0):
            shapes[storage.name] = shape
    outcomes = pd.DataFrame({"stage": np.unique(clock.stages), "outcome": "network", **means})
    return {"inflow_outcomes": outcomes, "inflow_profile": clock.table(shapes)}


def _how_it_is_written(draft: Draft, fitted: bool) -> list[str]:
    inflow = (
        "Inflow is fitted to its history, and is even within a stage. The horizon is the network's "
        "first year, whose demand, prices and other series come again in every year."
        if fitted
        else f"Inflow is the network's own, and is known in advance. With {MIN_YEARS} years of it, "
        "or with --history, it is uncertain."
    )
    return [
        inflow,
        "Each storage unit and store is a reservoir, in which 1 m³/s stands for 1 MW of charge. "
        "One with inflow can spill what it holds too, where PyPSA spills only inflow.",
        "Every generator is a thermal unit, wind and sun too, so that it can be held back.",
        f"Where PyPSA would find no solution, a bus's balance or a bound is missed at "
        f"{draft.penalty_per_mwh:,.0f} per MWh.",
    ]
