"""What EER policies cost when they operate the true reservoirs."""

import pandas as pd

from hydrosddp.replication.comparing import Runs, pick, start_value
from hydrosddp.replication.seed_noise import Cases, Difference
from hydrosddp.report.results import paired_difference
from hydrosddp.report.tables import DASH, amount
from hydrosddp.sddp.stopping import half_width_95

CASES = ("ref", "stat-fc", "dyn-fc", "det")


def true_costs(runs: Runs) -> pd.DataFrame:
    true = {run.name: run.costs("simulate_detailed") for run in pick(runs, *CASES)}
    true |= {run.name: run.costs() for run in pick(runs, "individual")}
    rows = []
    for name, of_case in true.items():
        if of_case is None:
            continue
        promised, stored = runs[name].costs(), start_value(runs[name])
        bound = runs[name].study.sign * runs[name].summary["bound"] + stored
        row = {
            "Policy": name,
            "Bound": amount(bound),
            "True cost": amount(of_case.mean() + stored, half_width_95(of_case.to_numpy())),
        }
        for title, other in (
            ("Over its own model's", promised),
            ("Over ref's", true.get("ref")),
            ("Over individual's", true.get("individual")),
        ):
            apart = other is not None and not other.equals(of_case)
            row[title] = amount(*paired_difference(of_case, other)) if apart else DASH
        rows.append(row)
    return pd.DataFrame(rows).fillna(DASH)


def won_back(cases: Cases) -> pd.DataFrame | None:
    """Whether static cuts save half of what ref loses against individual."""
    kinds = {"ref": "simulate_detailed", "stat-fc": "simulate_detailed", "individual": "simulate"}
    ref, cuts, best = (
        [costs for run in cases.get(name, ()) if (costs := run.costs(kind)) is not None]
        for name, kind in kinds.items()
    )
    if not (ref and cuts and best):
        return None
    halfway = [(one + other) / 2 for one, other in zip(ref, best, strict=False)]
    claims = (
        ("ref costs more than individual", ref, best, 1),
        ("stat-fc costs less than ref", cuts, ref, -1),
        ("stat-fc wins back over half: it costs less than their mean", cuts, halfway, -1),
    )
    rows = (Difference.by_scenario(*costs).claim(claim, sign) for claim, *costs, sign in claims)
    return pd.DataFrame(rows).drop(columns="Paper")
