"""Whether the fitted inflow model has the history's dry and wet years."""

from collections import deque
from collections.abc import Iterator
from datetime import date

import numpy as np

from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.schema import UNCERTAIN_SERIES
from hydrosddp.study.format.settings import SEASONS_PER_YEAR, Horizon
from hydrosddp.study.study import Study

FEWEST_YEARS = 10  # whole ones, below which the history's spread says little
SAMPLED_YEARS = 2000
TOLERANCE = 0.15
SERIES_SHOWN = 3


def annual_spread(study: Study) -> Iterator[str]:
    kind, history = study.settings.horizon.stage, study.tables["inflow"].drop(columns="date")
    seasons = SEASONS_PER_YEAR[kind]
    recorded = history.to_numpy().reshape(-1, seasons, len(history.columns)).mean(axis=1)
    usable = np.flatnonzero(np.isfinite(recorded).sum(axis=0) >= FEWEST_YEARS)
    usable = usable[~history.columns[usable].str.startswith(UNCERTAIN_SERIES)]
    if not len(usable):
        return
    from hydrosddp.inflow.fit import fit_inflow_model  # slow to import

    model = fit_inflow_model(study.tables, kind, study.settings.inflow)
    # The first year only lets the samples forget that they all start from the mean.
    calendar = Calendar(Horizon(start=date(2001, 1, 1), stage=kind, stages=2 * seasons))
    sampled = np.mean(deque(model.sample(calendar, SAMPLED_YEARS, seed=0), seasons), axis=0)
    found = []
    for k in usable:
        own, wanted = sampled[:, k].std(), np.nanstd(recorded[:, k], ddof=1)
        if wanted > 1e-6 * abs(sampled[:, k].mean()) and abs(own / wanted - 1) > TOLERANCE:
            share = (sampled[:, k] <= np.nanmin(recorded[:, k])).mean()
            years = np.isfinite(recorded[:, k]).sum()
            text = (
                f"the annual means of {history.columns[k]} vary by {own:.3g} m³/s in the fitted "
                f"model, and by {wanted:.3g} in the history. {share:.1%} of the sampled years are "
                f"as dry as the driest of its {years}."
            )
            found.append((abs(own / wanted - 1), text))
    way_out = "Check dry years with simulation.history."
    yield from (f"{text} {way_out}" for _, text in sorted(found, reverse=True)[:SERIES_SHOWN])
    if len(found) > SERIES_SHOWN:
        more = len(found) - SERIES_SHOWN
        yield f"the annual spread of {more} more series is over {TOLERANCE:.0%} off."
