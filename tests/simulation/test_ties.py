"""Where spilling costs no more than storing, the simulation stores."""

import numpy as np
import pandas as pd
import pytest
from studies import UNIT_HOURS, lake_with, load_system, simulate, train, write_lake

from hydrosddp.lp.batch import BatchLoop
from hydrosddp.lp.solver import Solver

WET = {
    "modules": lake_with(volume_start_mm3=1, end_value_per_mm3=UNIT_HOURS, bypass_max_m3s=5),
    "inflow_outcomes": pd.DataFrame({"stage": range(1, 7), "outcome": "a", "river": 8}),
    "prices": pd.DataFrame({"stage": range(1, 7), "grid": 10}),
}
FILLING_MM3 = [5, 9, 10, 10, 10, 10]  # it gains 8 a stage, and sells 4


def operated(folder, *overrides, disaggregated=False, **tables):
    system = load_system(write_lake(folder, **WET | tables), "horizon.stages=6", *overrides)
    training = train(system)
    found = simulate(system, training.policy, disaggregated=disaggregated)
    cost = found["costs"]["discounted"].sum()
    assert system.study.sign * cost == pytest.approx(training.bound, rel=1e-6)
    return found


@pytest.mark.parametrize("solver", ["batch", "glpk", "highs"])
@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"modules": WET["modules"].assign(spill_cost_per_mm3=3)},
        {"limits": "module,quantity,max\nlake,withdrawal_m3s,3"},
        {"diversions": "from_module,to_module,max_m3s\nlake,sea,3"},
        {"discharge_rules": "module,first,last,threshold_mm3\nlake,1,9,2"},
        {"thermal": "unit,area,max_mw,cost_per_mwh\nnever,grid,1,1e6"},
        {
            "units": "unit,start_cost\ng,1",
            "unit_curves": "unit,module,discharge_m3s,power_mw\ng,lake,2,2\ng,lake,4,4",
        },
    ],
    ids=lambda tables: "+".join(tables),
)
def test_a_lake_spills_only_when_it_is_full(tmp_path, solver, tables):
    found = operated(tmp_path, f"solver={solver}", **tables)
    assert found["modules"]["volume_mm3"].tolist() == pytest.approx(FILLING_MM3)
    assert found["areas"]["price_per_mwh"].tolist() == [10] * 6


def test_within_a_stage_too(tmp_path):
    by_step = operated(tmp_path, "horizon.steps=4")["modules_by_step"]
    assert by_step["volume_mm3"].tolist() == pytest.approx(np.minimum(np.arange(2, 26), 10))


def test_water_is_not_turned_into_surplus_in_place_of_spill(tmp_path):
    curve = "module,discharge_m3s,power_mw\nlake,5,5\nlake,20,10"
    demand = pd.DataFrame({"stage": range(1, 7), "grid": 4})
    found = operated(tmp_path, prices=None, demand=demand, pq_curves=curve)
    assert found["modules"]["volume_mm3"].tolist() == pytest.approx(FILLING_MM3)
    assert found["modules"]["discharge_m3s"].tolist() == pytest.approx([4] * 6)
    assert found["modules"]["water_value_per_mm3"][:2].tolist() == [0, 0]


@pytest.mark.parametrize("feasibility", ["none", "static", "embedded"])
def test_an_eer_stores_too_and_so_do_its_true_lakes(tmp_path, feasibility):
    eer = f"hydro={{representation: eer, feasibility: {feasibility}}}"
    stored_gwh = operated(tmp_path, eer)["eers"]["energy_gwh"]
    assert (3.6 * stored_gwh).tolist() == pytest.approx(FILLING_MM3)
    true = operated(tmp_path, eer, disaggregated=True)["modules"]
    assert true["volume_mm3"].tolist() == pytest.approx(FILLING_MM3)


def test_spill_that_pays_is_kept(tmp_path):
    """The plant below passes 9, and the lake's own 4."""
    modules = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,discharge_to\n"
    modules += "lake,grid,10,6,river,below\nbelow,grid,0,0,,sea"
    curves = "module,discharge_m3s,power_mw\nlake,4,4\nbelow,9,0.001"
    lake = operated(tmp_path, modules=modules, pq_curves=curves)["modules"].query(
        "module == 'lake'"
    )
    assert lake["spill_m3s"].tolist() == pytest.approx([5] * 6)


def test_a_stage_that_spills_is_solved_only_once(tmp_path, monkeypatch):
    system = load_system(write_lake(tmp_path, **WET), "horizon.stages=6", "simulation.scenarios=1")
    policy, points, solve = train(system).policy, [], Solver.solve
    monkeypatch.setattr(Solver, "solve", lambda *own: points.extend(own[1]) or solve(*own))
    assert simulate(system, policy)["modules"]["volume_mm3"].tolist() == pytest.approx(FILLING_MM3)
    assert len(points) == 6


def test_a_stage_that_fails_with_its_tie_cost_still_wastes_nothing(tmp_path, monkeypatch):
    solve = BatchLoop.solve

    def failing(loop, pools, points, starts, out):
        solve(loop, pools, points, starts, out)
        if len(loop._program[1].tie_cost):
            out.solved[:], out.values[:] = False, np.nan

    monkeypatch.setattr(BatchLoop, "solve", failing)
    assert operated(tmp_path)["modules"]["volume_mm3"].tolist() == pytest.approx(FILLING_MM3)
