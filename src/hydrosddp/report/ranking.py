"""Ranks runs by what they gain a year, from paired scenarios."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from hydrosddp.report.results import paired_difference
from hydrosddp.report.tables import DASH, amount
from hydrosddp.units import HOURS_PER_YEAR

TEXT = (
    "A gain is profit, or cost saved, and counts the water that is left at the end. Runs are "
    "compared scenario by scenario, so a gain is far more certain than either mean. Its interval "
    "is 95%, and leaves out what another training seed would change."
)
SAME_LENGTH = 0.01  # horizons that differ by less can be compared


class Contender(NamedTuple):
    name: str
    hours: float  # of its horizon
    costs: pd.Series | None  # by scenario


def ranking(runs: Sequence[Contender]) -> pd.DataFrame:
    """Against the first, with the best on top. A run of another length has no rank."""
    simulated = {run.name: (run.hours, run.costs) for run in runs if run.costs is not None}
    if len(simulated) < 2:
        return pd.DataFrame()
    first = next(iter(simulated))
    (hours, reference), gains = simulated[first], {}
    for name, (own_hours, costs) in simulated.items():
        if abs(own_hours / hours - 1) <= SAME_LENGTH:
            gains[name] = paired_difference(
                reference * HOURS_PER_YEAR / hours, costs * HOURS_PER_YEAR / own_hours
            )
    rows = []
    for rank, name in enumerate(sorted(gains, key=lambda name: -gains[name][0]), start=1):
        mean, ci95 = gains[name]
        sure = "yes" if abs(mean) > ci95 else "no"
        gain = amount(mean, None if pd.isna(ci95) else ci95)
        rows.append((name, str(rank), *((DASH, DASH) if name == first else (gain, sure))))
    rows += [(name, DASH, "another horizon", DASH) for name in simulated if name not in gains]
    return pd.DataFrame(
        rows, columns=["Run", "Rank", f"Gain a year over {first}", "Beyond its interval"]
    )
