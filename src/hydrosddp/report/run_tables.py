"""The report's tables with a row for each run."""

from collections.abc import Sequence

import pandas as pd

from hydrosddp.report.results import RunResults
from hydrosddp.report.tables import DASH, amount, without_empty_columns

STOPS = {
    "iterations": "iteration limit",
    "seconds": "time limit",
    "stall": "stalled bound",
    "statistical": "statistical test",
    "gap": "closed gap",
}
OTHER_MEANS = {
    "detailed": "On the detailed system",
    "history": "On history",
    "observed": "On observed inflow",
    "perfect_foresight": "With perfect foresight",
}


def bounds(runs: Sequence[RunResults]) -> pd.DataFrame:
    rows = []
    for run in runs:
        summary, gap = run.summary, DASH
        if summary["gap"] is not None:
            gap = amount(100 * summary["gap"], summary["gap_ci95"] and 100 * summary["gap_ci95"])
        rows.append(
            {
                "Run": run.name,
                "Sense": summary["sense"],
                "Bound": amount(summary["bound"]),
                "Kind": summary["bound_kind"],
                "Simulated mean": amount(summary["simulated_mean"], summary["simulated_ci95"]),
                "Gap (%)": gap,
                "Iterations": summary["iterations"],
                "Stopped by": STOPS[summary["stopped_by"]],
            }
        )
    return without_empty_columns(rows)


def outcomes(runs: Sequence[RunResults]) -> pd.DataFrame:
    rows = []
    for run in runs:
        summary, row = run.summary, {"Run": run.name}
        row["Simulated mean"] = amount(summary["simulated_mean"])
        for prefix, title in OTHER_MEANS.items():
            row[title] = amount(summary.get(f"{prefix}_mean"), summary.get(f"{prefix}_ci95"))
        effort = {
            "LPs": f"{summary['lp_solves']:,}",
            "Training (s)": f"{summary['train_seconds']:,.1f}",
        }
        rows.append(row | effort)
    return without_empty_columns(rows)


def settings_that_differ(runs: Sequence[RunResults]) -> pd.DataFrame:
    table = pd.json_normalize([run.settings.model_dump(mode="json") for run in runs]).astype(str)
    for name in sorted({name for run in runs for name in run.study.tables}):
        versions: list[pd.DataFrame] = []
        table[f"table {name}"] = [_version(run.study.tables.get(name), versions) for run in runs]
    table = table.fillna(DASH)
    differing = table.loc[:, table.nunique() > 1]
    return (
        differing.set_axis([run.name for run in runs]).rename_axis("Run").reset_index()
        if differing.size
        else differing.iloc[:0]
    )


def _version(table: pd.DataFrame | None, known: list[pd.DataFrame]) -> str:
    if table is None:
        return DASH
    if not any(map(table.equals, known)):
        known.append(table)
    return f"version {[*map(table.equals, known)].index(True) + 1}"
