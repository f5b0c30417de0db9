"""Where an EER policy keeps its water, when it operates the true lakes."""

import numpy as np
import pytest
from studies import ROOT, UNIT_HOURS, load_system, simulate, train, warnings_of, write_lake

from hydrosddp.lp.solver import Solver
from hydrosddp.watercourse.flood_room import flood_room_mm3

HEADER = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,eer,end_value_per_mm3"
EER = "hydro={representation: eer, feasibility: none}"


def twin_lakes(folder, starts_mm3, inflow, demand_mw):
    """Two lakes of 10 Mm³ with plants of 4 m³/s. Only `wet` gets inflow. Water ends worth 1,000."""
    wet, dry = starts_mm3
    return write_lake(
        folder,
        modules=f"{HEADER}\nwet,grid,10,{wet},river,all,1000\ndry,grid,10,{dry},,all,1000",
        pq_curves="module,discharge_m3s,power_mw\nwet,4,4\ndry,4,4",
        inflow_outcomes=f"stage,outcome,river\n1,a,0\n2,a,{inflow}",
        prices=None,
        demand="stage,grid\n1,{}\n2,{}".format(*demand_mw),
        thermal="unit,area,max_mw,cost_per_mwh\ngas,grid,20,50",
    )


def operated(file, spreading):
    system = load_system(file, EER, f"simulation.spreading={spreading}")
    return simulate(system, disaggregated=True)


@pytest.mark.parametrize(("spreading", "wet_mm3", "spilt_mm3"), [("risk", 4, 0), ("ties", 6, 2)])
def test_the_lake_that_a_flood_will_reach_is_drawn_first(tmp_path, spreading, wet_mm3, spilt_mm3):
    """Both hold 8 and give 4. Then 10 come and 4 pass, so `wet` needs a room of 6."""
    found = operated(twin_lakes(tmp_path, (8, 8), 10, (4, 4)), spreading)
    wet = found["modules"].query("module == 'wet'")
    assert wet["volume_mm3"].iloc[0] == pytest.approx(wet_mm3)
    assert wet["spill_m3s"].sum() == pytest.approx(spilt_mm3, abs=1e-9)
    # Of 26 Mm³, 8 are sold. The end value counts all that is left, wherever it lies.
    assert found["costs"]["discounted"].sum() == pytest.approx(-1000 * (18 - spilt_mm3))


@pytest.mark.parametrize(("spreading", "left_mm3"), [("risk", 4), ("ties", 0)])
def test_a_lake_is_not_emptied_for_a_slightly_better_plant(tmp_path, spreading, left_mm3):
    """With 4 and 10, the first stage needs 4 MW. The fuller lake's plant is 1% worse above 0.1."""
    file = twin_lakes(tmp_path, (4, 10), 0, (3.961, 0))
    (tmp_path / "pq_curves.csv").write_text(
        "module,discharge_m3s,power_mw\nwet,4,4\ndry,0.1,0.1\ndry,4,3.961\n"
    )
    wet = operated(file, spreading)["modules"].query("module == 'wet'")
    assert wet["volume_mm3"].iloc[0] == pytest.approx(left_mm3, abs=0.15)


def test_the_end_value_counts_uneven_water_in_full(tmp_path):
    """The lakes hold 9 and 1. In the last stage a Mm³ sells for 990, and is worth 1,000 if kept."""
    file = twin_lakes(tmp_path, (9, 1), 0, (0, 0))
    (tmp_path / "prices.csv").write_text(f"stage,grid\n1,0\n2,{990 / UNIT_HOURS}\n")
    assert operated(file, "risk")["modules"]["volume_mm3"].sum() == pytest.approx(2 * 10)


def test_flood_room_is_the_largest_rise_to_come_by_class_of_wetness(tmp_path):
    """The plant passes 4. Rises of 2, -1 and 3 need a room of 4, then 2, then 3, and then none."""
    (eer,) = load_system(write_lake(tmp_path)).eers
    flows_m3s = np.array([[9, 6, 3, 7], [0, 0, 0, 0], [9, 9, 9, 9], [0, 0, 0, 5]]).T
    rooms = flood_room_mm3(eer.river, {"river": flows_m3s}, np.full(4, UNIT_HOURS))["lake"]
    assert pytest.approx(np.array([[10, 10, 5, 0], [4, 2, 3, 0], [0, 0, 1, 0], [0] * 4])) == rooms.T


@pytest.mark.parametrize(("upper_mm3", "room_mm3"), [(0, 4), (1000, 0)])
def test_a_large_lake_above_evens_out_the_flood(tmp_path, upper_mm3, room_mm3):
    """0 and then 8 arrive above. Evened out, they are the 4 that the plant passes."""
    modules = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,discharge_to\n"
    modules += f"upper,grid,{upper_mm3},0,river,lake\nlake,grid,10,6,,sea"
    (eer,) = load_system(write_lake(tmp_path, modules=modules)).eers
    flows_m3s = np.tile([[0.0], [8.0]], 4)
    rooms = flood_room_mm3(eer.river, {"river": flows_m3s}, np.full(2, UNIT_HOURS))
    assert rooms["lake"][0] == pytest.approx([room_mm3] * 4)


def test_the_true_lakes_are_operated_by_the_batch_loop(monkeypatch):
    short = "end_value={repeat_year: false, like_run: null}", "horizon.stages=6"
    size = "training={iterations: 3, forward: 4}", "simulation.scenarios=10"
    system = load_system(ROOT / "config" / "hydrothermal.yaml", *short, *size, run="without-cuts")
    policy, rescued, rescue = train(system).policy, [], Solver._rescue
    monkeypatch.setattr(Solver, "_rescue", lambda *own: rescued.append(1) or rescue(*own))
    simulate(system, policy, disaggregated=True)
    assert len(rescued) < 6


def test_spreading_without_a_detailed_simulation_is_idle(tmp_path):
    warnings = warnings_of(write_lake(tmp_path), "simulation.spreading=ties")
    assert "simulation.spreading: has no effect without simulation.detailed" in warnings
