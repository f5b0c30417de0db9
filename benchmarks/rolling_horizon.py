"""What our cuts are worth to PyPSA's rolling horizon, in years that training has not seen.

The inflow is that of two Norwegian gauges. The power system is assumed.
"""

import argparse
import logging
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from measuring import MIRROR_HELP, retrieved

import hydrosddp
from hydrosddp.export.pypsa import export_pypsa
from hydrosddp.importers.pypsa import import_pypsa
from hydrosddp.real_data.sources import PUBLIC_MIRROR
from hydrosddp.real_data.studies import gauge_records

LAST_TRAINING_DAY, FIRST_DAY, WEEKS = "2008-12-31", "2009-01-05", 208
# By gauge: the mean inflow in MW, the plant's MW, and the hours that it takes to empty the lake.
LAKES = {"bulken": (450, 900, 2000), "tannsvatn": (300, 600, 3000)}
THERMAL_COSTS = {"base": 20, "coal": 40, "gas": 70, "oil": 150}  # each has 150 MW
SHEDDING_COST, MEAN_DEMAND_MW, END_VALUE_PER_MWH = 1000, 1000, 40


def network_of(inflow_mw: pd.DataFrame) -> Any:
    days, network = pd.date_range(FIRST_DAY, periods=7 * WEEKS), pypsa.Network()
    network.set_snapshots(days)
    network.snapshot_weightings.loc[:, :] = 24
    winter = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 20) / 365)
    load_mw = MEAN_DEMAND_MW * (1 + 0.25 * winter) * np.where(days.day_of_week < 5, 1.03, 0.925)
    network.add("Bus", "grid")
    network.add("Load", "demand", bus="grid", p_set=load_mw)
    for name, cost in THERMAL_COSTS.items():
        network.add("Generator", name, bus="grid", p_nom=150, marginal_cost=cost)
    network.add("Generator", "shedding", bus="grid", p_nom=2000, marginal_cost=SHEDDING_COST)
    for name, (_, mw, hours) in LAKES.items():
        size = {"p_nom": mw, "max_hours": hours, "state_of_charge_initial": 0.7 * mw * hours}
        network.add(
            "StorageUnit", name, bus="grid", p_min_pu=0, inflow=inflow_mw.loc[days, name], **size
        )
    return network


def constant_value(per_mwh: float) -> Callable[[Any, Any], None]:
    def add(network: Any, snapshots: Any) -> None:
        left = network.model["StorageUnit-state_of_charge"].sel(snapshot=snapshots[-1]).sum()
        network.model.add_objective(
            network.model.objective.expression - per_mwh * left, overwrite=True
        )

    return add


def cost(network: Any, window: int, end_value: Callable[[Any, Any], None] | None) -> float:
    """All count the water that they leave at one price."""
    network = network.copy()
    network.optimize.optimize_with_rolling_horizon(
        horizon=window, extra_functionality=end_value, log_to_console=False, io_api="direct"
    )
    fuel = 24 * (network.generators_t.p @ network.generators["marginal_cost"]).sum()
    return fuel - END_VALUE_PER_MWH * network.storage_units_t.state_of_charge.iloc[-1].sum()


def exported_cuts(network: Any, history_mw: pd.DataFrame, folder: Path) -> Path:
    network.export_to_netcdf(folder / "network.nc")
    history_mw.to_csv(folder / "history.csv")
    study = import_pypsa(folder / "network.nc", folder / "history.csv").write(folder / "study")
    hydrosddp.train(hydrosddp.load_study(study)).save(folder / "run")
    export_pypsa(folder / "run", folder / "cuts", (), overwrite=False)
    return folder / "cuts"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mirror", default=PUBLIC_MIRROR, help=MIRROR_HELP)
    logging.disable(logging.WARNING)
    with TemporaryDirectory() as name:
        gauges = retrieved("gauges", parser.parse_args().mirror, Path(name))
        m3s = gauge_records(gauges, LAKES).astype({"date": "datetime64[s]"}).set_index("date")
        m3s = m3s.where(m3s >= 0).interpolate()
        inflow_mw = m3s / m3s[:LAST_TRAINING_DAY].mean() * [mw for mw, *_ in LAKES.values()]
        network = network_of(inflow_mw)
        cuts = exported_cuts(network, inflow_mw[:LAST_TRAINING_DAY], Path(name))
        values = pd.read_csv(cuts / "water_values.csv").query("filling == 0.5")
        usual = values["water_value_per_mwh"].median()
        costs = {
            "Perfect foresight": cost(network, 7 * WEEKS, constant_value(END_VALUE_PER_MWH)),
            "Our cuts": cost(network, 7, hydrosddp.pypsa_end_value(cuts)),
            f"A constant water value of {usual:.0f}": cost(network, 7, constant_value(usual)),
            "No end value": cost(network, 7, None),
        }
    best, *_, worst = costs.values()
    print("| Operation | Cost, millions | Distance closed |\n|---|---|---|")
    for operation, money in costs.items():
        print(f"| {operation} | {money / 1e6:,.1f} | {(worst - money) / (worst - best):.1%} |")


if __name__ == "__main__":
    main()
