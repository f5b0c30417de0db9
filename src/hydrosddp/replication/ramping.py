"""What ramp limits cost (Helseth and Mo, Table II), and whether static cuts see it."""

import pandas as pd

from hydrosddp.replication.comparing import Runs, pick, start_value
from hydrosddp.report.results import paired_difference
from hydrosddp.report.tables import DASH, amount

RAMP_PERCENT = {"stat-fc": 0.0, "ramp-80": 0.12, "ramp-50": 1.09, "ramp-30": 4.20}  # the paper's
NEGLIGIBLE_PERCENT = 0.02  # two trainings of one problem differ by as much


def ramp_costs(runs: Runs) -> pd.DataFrame | None:
    free = runs["stat-fc"].costs() if "stat-fc" in runs else None
    if free is None:
        return None
    rows, stored = [], start_value(runs["stat-fc"])
    one_percent = abs(free.mean() + stored) / 100
    for run in pick(runs, *RAMP_PERCENT):
        if (costs := run.costs()) is not None:
            increase, ci95 = paired_difference(costs / one_percent, free / one_percent)
            rows.append(
                {
                    "Largest ramp": f"{run.settings.hydro.ramp_share or 1:.0%}",
                    "Expected cost": amount(costs.mean() + stored),
                    "Increase, paper": f"{RAMP_PERCENT[run.name]:.2f}%",
                    "Increase, here": f"{increase:.2f} ± {ci95:.2f}%",
                }
            )
    return pd.DataFrame(rows)


def tight_ramps(runs: Runs) -> pd.DataFrame | None:
    """By how much each limit raises the bound, with static cuts and with the cascade embedded."""
    if not {"stat-fc", "det"} <= runs.keys():
        return None
    cost = {name: run.study.sign * run.summary["bound"] for name, run in runs.items()}

    def rise(name: str, free: str) -> str:
        return amount(cost[name] - cost[free]) if name in cost else DASH

    return pd.DataFrame(
        {
            "Largest ramp": f"{run.settings.hydro.ramp_share:.0%}",
            "Rise of the bound, static cuts": rise(run.name, "stat-fc"),
            "Embedded": rise(f"{run.name}-det", "det"),
        }
        for run in pick(runs, "ramp-30", "ramp-10", "ramp-3")
    )
