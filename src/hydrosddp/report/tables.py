"""The report's tables, as text."""

from collections.abc import Sequence

import pandas as pd

from hydrosddp.report.results import RunResults

DASH = "\N{EN DASH}"
STOPS = {
    "iterations": "iteration limit",
    "seconds": "time limit",
    "stall": "stalled bound",
    "statistical": "statistical test",
    "gap": "closed gap",
}
MEANS = {
    "simulated": "Simulated mean",
    "detailed": "On the detailed system",
    "history": "On history",
    "observed": "On observed inflow",
}
MOST_PLANTS, MOST_VIOLATIONS = 12, 15  # for each run


def amount(value: float | None, ci95: float | None = None) -> str:
    if value is None:
        return DASH
    decimals = 0 if abs(value) >= 1000 else 2
    return f"{value:z,.{decimals}f}" + ("" if ci95 is None else f" ± {ci95:,.{decimals}f}")


def comparison(runs: Sequence[RunResults]) -> pd.DataFrame:
    rows = []
    for run in runs:
        summary = run.summary
        rows.append(
            {
                "Run": run.name,
                "Sense": summary["sense"],
                "Bound": amount(summary["bound"]),
                **{
                    title: amount(summary[f"{prefix}_mean"], summary[f"{prefix}_ci95"])
                    for prefix, title in MEANS.items()
                },
                "Iterations": summary["iterations"],
                "Stopped by": STOPS[summary["stopped_by"]],
                "LPs": f"{summary['lp_solves']:,}",
                "Training (s)": f"{summary['train_seconds']:,.1f}",
            }
        )
    table = pd.DataFrame(rows)
    return table.loc[:, (table != DASH).any()]


def violations(runs: Sequence[RunResults]) -> pd.DataFrame:
    rows = []
    for run in runs:
        broken = run.simulated("violations", "module", "quantity", "scenario", "amount", "cost")
        scenarios = run.settings.simulation.scenarios
        groups = sorted(broken.groupby(["module", "quantity"]), key=lambda g: -g[1]["cost"].sum())
        for (module, quantity), own in groups[:MOST_VIOLATIONS]:
            unit = "MWh" if quantity in ("generation_mw", "energy_gwh") else "Mm³"
            rows.append(
                {
                    "Run": run.name,
                    "Module": module,
                    "Limit": quantity,
                    "Scenarios that break it": f"{own['scenario'].nunique() / scenarios:.1%}",
                    "Mean amount": f"{amount(own['amount'].sum() / scenarios)} {unit}",
                    "Mean penalty": amount(own["cost"].sum() / scenarios),
                }
            )
    return pd.DataFrame(rows)


def invented_water(runs: Sequence[RunResults]) -> pd.DataFrame:
    """Empty if no run invents any."""
    rows, anywhere = [], False
    for run in (run for run in runs if run.simulation()):
        invented = run.simulated("invented_water", "scenario", "name", "volume_mm3")
        negative, scenarios = run.settings.inflow.negative, run.settings.simulation.scenarios
        by_place = invented.groupby("name")["volume_mm3"].sum()
        penalty = run.simulated("costs", "invented_water")["invented_water"].sum()
        anywhere |= len(invented) > 0
        rows.append(
            {
                "Run": run.name,
                "Strategy": negative.strategy + ", optimal value" * negative.optimal_forward,
                "Scenarios with any": f"{invented['scenario'].nunique() / scenarios:.1%}",
                "Mean amount (Mm³)": amount(by_place.sum() / scenarios),
                "Mean penalty": amount(penalty / scenarios),
                "Most at": by_place.idxmax() if len(invented) else DASH,
            }
        )
    return pd.DataFrame(rows if anywhere else [])


def first_water_values(run: RunResults) -> pd.DataFrame:
    titles = {
        "water_value_per_mm3": "Water value (per Mm³)",
        "incremental_water_value_per_mm3": "Incremental (per Mm³)",
        "hydro_marginal_cost_per_mwh": "Hydro marginal cost (per MWh)",
    }
    rows = run.simulated("modules", "stage", "module", *titles).query("stage == 1")
    means = rows.groupby("module")[list(titles)].mean().rename(columns=titles)
    largest = [name for kind, name in run.reservoirs if kind == "module" and name in means.index]
    shown = means.loc[largest[:MOST_PLANTS]].map(lambda v: DASH if pd.isna(v) else amount(v))
    return shown.rename_axis("Module").reset_index()


def feasibility_cuts(runs: Sequence[RunResults]) -> pd.DataFrame:
    rows = [
        {
            "Run": run.name,
            "Watercourse": effort["watercourse"].iloc[0],
            "Probes": f"{effort['probes'].sum():,}",
            "Cuts found": f"{effort['sampled_cuts'].sum():,}",
            "Cuts kept": f"{effort['kept_cuts'].sum():,}",
            "Mean violation left": f"{effort['mean_violation'].mean():.3%}",
            "Largest violation left": f"{effort['largest_violation'].max():.3%}",
        }
        for run in runs
        for effort in run.cut_efforts
    ]
    return pd.DataFrame(rows)
