"""JADE's inflow: in each week, that week of each sample year is equally likely."""

import numpy as np
import pandas as pd

from hydrosddp.arrays import Floats
from hydrosddp.errors import StudyError
from hydrosddp.importers.imported import Imported
from hydrosddp.importers.jade.folder import WEEKS, Folder, titled
from hydrosddp.importers.jade.network import Network
from hydrosddp.importers.jade.tables import first_day, week_name

FILE = "inflows.csv"


def add_inflow(study: Imported, folder: Folder, network: Network, endless: bool) -> None:
    history = _history(folder, network)
    length = max(int(folder.option("Inflow correlation length", 0)), 1)
    adjusted = history.apply(lambda m3s: _adjusted(m3s, length))
    years = range(
        int(folder.option("Sample start year")), int(folder.option("Sample end year")) + 1
    )
    if not years:
        raise StudyError(
            f"{folder.run_file.name}: the sample ends before it starts. Swap the years."
        )
    outcomes = [
        (stage, year, year * WEEKS + period % WEEKS)
        for stage, period in enumerate(folder.periods, start=1)
        for year in years
    ]
    for *_, period in outcomes:
        if period not in history.index:
            raise StudyError(f"{FILE}: has no row for {week_name(period)}. Add it, or sample less.")
    keys = pd.DataFrame(outcomes, columns=["stage", "outcome", "period"])
    table = keys.join(adjusted, on="period").drop(columns="period")
    if not endless and (start := folder.periods[0]) in history.index:
        known = history.loc[[start]].assign(stage=1, outcome=start // WEEKS)
        table = pd.concat([known, table[table["stage"] > 1]])[table.columns]
        study.notes.append("The first week has its recorded inflow, as with first_week_known.")
    if length > 1:
        study.notes.append(
            f"The outcomes are widened for a correlation length of {length} weeks, as in JADE."
        )
    study.tables["inflow_outcomes"] = table
    study.tables["inflow"] = history.rename(first_day).rename_axis("date").reset_index()
    study.notes.append("inflow.csv has the whole history. Set inflow.model to var1 to fit it.")
    modules = study.tables["modules"]
    modules["inflow_series"] = modules["module"].where(modules["module"].isin(history.columns))


def _history(folder: Folder, network: Network) -> pd.DataFrame:
    """By period and place."""
    lines = folder.lines(FILE)
    header = next((row for row in lines if row.text(0).upper() == "CATCHMENT"), None)
    if header is None:
        raise StudyError(f"{FILE}: has no row CATCHMENT. Add it, with the name of each column.")
    places = range(2, len(header.cells))
    names = [header.name(k, list(network.arcs), "lake or junction") for k in places]
    rows = titled([row for row in lines if row.text(0).isdecimal()], ["YEAR", "WEEK"])
    flows_m3s = {row.period(): [row.figure(k) for k in places] for row in rows}
    return pd.DataFrame.from_dict(flows_m3s, orient="index", columns=names).sort_index()


def _adjusted(inflow_m3s: pd.Series, length: int) -> Floats:
    """DOASA's dependent inflow adjustment: independent weeks that vary as much as sums of `length`.

    A week's deviation is that of the sum from it on, over the root of the length. Flows are then
    kept from going negative, and scaled back to the week's mean.
    """

    def usual(values: Floats) -> Floats:
        return pd.Series(values).groupby(inflow_m3s.index % WEEKS).transform("mean").to_numpy()

    flows_m3s = inflow_m3s.to_numpy()
    sums_m3s = np.sum([np.roll(flows_m3s, -ahead) for ahead in range(length)], axis=0)
    mean_m3s = usual(flows_m3s)
    widened_m3s = (mean_m3s + (sums_m3s - usual(sums_m3s)) / np.sqrt(length)).clip(min=0)
    own_mean_m3s = usual(widened_m3s)
    share = np.divide(
        widened_m3s, own_mean_m3s, out=np.ones(len(flows_m3s)), where=own_mean_m3s > 0
    )
    return share * mean_m3s
