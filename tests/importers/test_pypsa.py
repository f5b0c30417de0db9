"""Made-up networks, whose optimum PyPSA finds for itself."""

import numpy as np
import pandas as pd
import pytest
from studies import load_study

import hydrosddp
from hydrosddp.cli import main

pypsa = pytest.importorskip("pypsa")
pytestmark = [pytest.mark.long, pytest.mark.xdist_group("pypsa")]


def grid(count, hours):
    """One bus with a wavy load, wind, and two thermal units."""
    network, rng = pypsa.Network(), np.random.default_rng(count)
    network.set_snapshots(pd.date_range("2019-01-07", periods=count, freq=f"{hours}h"))
    network.snapshot_weightings.loc[:, :] = hours
    network.add("Bus", "north")
    network.add("Load", "town", bus="north", p_set=rng.uniform(60, 140, count))
    network.add("Generator", "wind", bus="north", p_nom=90, p_max_pu=rng.uniform(0, 1, count))
    network.add("Generator", "coal", bus="north", p_nom=40, marginal_cost=30, p_min_pu=0.1)
    network.add(
        "Generator", "gas", bus="north", p_nom=300, marginal_cost=rng.uniform(60, 90, count)
    )
    return network, rng


def add_lake(network, inflow_mw, **more):
    lake = {"p_nom": 70, "max_hours": 40, "p_min_pu": 0, "efficiency_dispatch": 0.9}
    network.add("StorageUnit", "Øvre", bus="north", inflow=inflow_mw, **lake | more)


def reservoir():
    """Floods within a week fill the lake, and the last week is short."""
    network, rng = grid(71, 6)
    add_lake(
        network, rng.exponential(1, 71) ** 2 * 20, state_of_charge_initial=900, marginal_cost=2
    )
    return network


def pumps_and_lossy_links():
    network, rng = grid(42, 12)
    network.snapshot_weightings.loc[:, :] = np.tile([8, 16], 21)[:, None]
    network.add("Bus", ["south", "sea"])
    network.add("Load", "city", bus="south", p_set=rng.uniform(10, 60, 42))
    network.add("Generator", "sun", bus="south", p_nom=150, p_max_pu=np.tile([1, 0], 21))
    network.add(
        "Generator", "trade", bus="sea", p_nom=15, p_min_pu=-1, marginal_cost=rng.normal(50, 30, 42)
    )
    network.add("Line", "cable", bus0="south", bus1="sea", s_nom=20, s_max_pu=0.6, x=1)
    network.add(
        "Link", "down", bus0="north", bus1="south", p_nom=70, efficiency=0.93, marginal_cost=1
    )
    both_ways = {"p_min_pu": -0.5, "efficiency": 0.95, "marginal_cost": 0.5}
    network.add("Link", "up", bus0="south", bus1="north", p_nom=30, **both_ways)
    losses = {"efficiency_store": 0.85, "efficiency_dispatch": 0.9}
    pumped = {"p_nom": 40, "max_hours": 30, "p_min_pu": -0.7, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "pumped", bus="south", **pumped, **losses)
    network.add("StorageUnit", "battery", bus="north", p_nom=20, max_hours=4, **losses)
    add_lake(network, rng.uniform(0, 30, 42), p_max_pu=rng.uniform(0.5, 1, 42), spill_cost=3)
    return network


def cascade_of_stores():
    """The upper plant's water goes on to the lower lake. The objective counts each hour twice."""
    network, rng = grid(21, 24)
    network.snapshot_weightings["objective"] = 48
    for lake in ("upper", "lower"):
        network.add("Bus", f"{lake} water", carrier="water")
        network.add("Store", lake, bus=f"{lake} water", e_nom=2000, e_initial=800, e_min_pu=0.1)
        network.add(
            "Generator",
            f"{lake} rain",
            bus=f"{lake} water",
            p_nom=40,
            p_max_pu=rng.uniform(0, 1, 21),
        )
    onward = {"bus2": "lower water", "efficiency2": 1.0}
    network.add("Link", "one", bus0="upper water", bus1="north", p_nom=30, efficiency=1.4, **onward)
    network.add(
        "Link", "two", bus0="lower water", bus1="north", p_nom=60, efficiency=0.5, p_min_pu=0.05
    )
    return network


def leaking_stores_with_costs():
    network, rng = grid(30, 12)
    worth = {"marginal_cost": rng.uniform(0, 40, 30), "standing_loss": 0.002}
    add_lake(network, rng.uniform(0, 30, 30), state_of_charge_initial=2000, **worth)
    tank = {"e_nom": 500, "e_min_pu": 0.2, "e_cyclic": True, "standing_loss": 0.005}
    network.add("Store", "tank", bus="north", marginal_cost=rng.uniform(0, 9, 30), **tank)
    return network


def imported(network, folder, *flags):
    network.export_to_netcdf(folder / "network.nc")
    assert main(["import", "pypsa", str(folder / "network.nc"), str(folder / "study"), *flags]) == 0
    return folder / "study" / "study.yaml"


@pytest.mark.parametrize(
    "build", [reservoir, pumps_and_lossy_links, cascade_of_stores, leaking_stores_with_costs]
)
def test_the_bound_is_the_optimum_of_pypsa(tmp_path, build):
    network = build()
    assert network.optimize(log_to_console=False)[0] == "ok"
    study = hydrosddp.load_study(imported(network, tmp_path), "base")
    assert hydrosddp.train(study, 1).bound == pytest.approx(network.objective, rel=1e-6)


def operating_cost(network):
    costs = network.get_switchable_as_dense("Generator", "marginal_cost") * network.generators_t.p
    return network.snapshot_weightings["objective"] @ costs.sum(axis=1)


def test_with_the_cuts_a_rolling_horizon_saves_its_water_for_the_dear_week(tmp_path):
    network, _ = grid(21, 24)
    network.generators_t.marginal_cost["gas"] *= np.repeat([1, 1.5, 3], 7)
    add_lake(network, 2.0, state_of_charge_initial=2000)
    hydrosddp.train(hydrosddp.load_study(imported(network, tmp_path)), 1).save(tmp_path / "run")
    assert main(["export", str(tmp_path / "run"), str(tmp_path / "out"), "--format", "pypsa"]) == 0
    best, blind, guided = (network.copy() for _ in range(3))
    best.optimize(log_to_console=False)
    blind.optimize.optimize_with_rolling_horizon(horizon=7, log_to_console=False)
    end_value = hydrosddp.pypsa_end_value(tmp_path / "out")
    guided.optimize.optimize_with_rolling_horizon(
        horizon=7, extra_functionality=end_value, log_to_console=False
    )
    assert operating_cost(blind) > 1.05 * best.objective
    assert operating_cost(guided) == pytest.approx(best.objective, rel=1e-5)
    values = pd.read_csv(tmp_path / "out" / "water_values.csv").query("filling == 1").iloc[0]
    assert values[["date", "name"]].tolist() == ["2019-01-14", "Øvre"]
    assert values["energy_mwh"] == pytest.approx(0.9 * 70 * 40)


@pytest.mark.parametrize("beside", [False, True])
def test_inflow_is_fitted_to_several_years(tmp_path, beside):
    days = pd.date_range("2019-01-07", periods=1500)
    inflow = pd.Series(
        np.random.default_rng(0).lognormal(3, 0.5, 1500), days.rename("date"), name="Øvre"
    )
    network, _ = grid(365 if beside else 1500, 24)
    add_lake(network, inflow[network.snapshots].to_numpy(), marginal_cost_storage=0.01)
    inflow.to_csv(tmp_path / "history.csv")
    file = imported(network, tmp_path, *["--history", str(tmp_path / "history.csv")] * beside)
    study = load_study(file)
    assert (study.settings.horizon.stages, study.settings.inflow.model) == (52, "var1")
    assert study.tables["inflow"]["Øvre"].mean() == pytest.approx(inflow.mean(), rel=0.01)
    assert "`marginal_cost_storage` of StorageUnit Øvre" in (file.parent / "IMPORT.md").read_text(
        "utf-8"
    )


def test_what_cannot_be_imported_is_named(tmp_path, capsys):
    network, _ = grid(7, 24)
    line = ["import", "pypsa", str(tmp_path / "network.nc"), str(tmp_path / "study")]
    (tmp_path / "network.nc").write_text("no network")
    assert main(line) == 2
    for message in ("nothing to value", "is extendable"):
        network.export_to_netcdf(tmp_path / "network.nc")
        assert main(line) == 2
        assert message in capsys.readouterr().err
        network.generators["p_nom_extendable"] = True
    assert not (tmp_path / "study").exists()
