"""Limits without rows, in parallel load blocks, keep the optimum of the whole tree."""

import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_features import limited_study
from studies import lake_with, load_system, simulate, train, write_lake, write_study

from hydrosddp.model.machinery.stage_model import Treatment
from hydrosddp.model.river import detailed
from hydrosddp.model.stages import compile_stages


def rows_of(system, lean):
    return next(compile_stages(system, Treatment("ignore", "penalty", lean=lean))).shape[0]


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(16))
def test_the_bound_is_the_optimum_with_all_rows(tmp_path, seed):
    settings, tables = limited_study(seed)
    system = load_system(write_study(tmp_path, settings, tables))
    assert train(system).bound == pytest.approx(ExtensiveForm(settings, tables).optimum(), rel=1e-7)


def test_only_balances_are_left_unless_surplus_has_a_price(tmp_path):
    settings, tables = limited_study(1)
    tables["modules"]["pondage"] = True
    tables["limits"] = tables["limits"].query("quantity != 'discharge_m3s'")
    system = load_system(write_study(tmp_path / "free", settings, tables))
    assert rows_of(system, lean=True) == len(tables["modules"]) + 3 * 3  # areas by block

    tables["surplus"] = pd.DataFrame({"area": ["east", "west"], "cost_per_mwh": 40, "max_mw": 999})
    system = load_system(write_study(tmp_path / "priced", settings, tables))
    assert rows_of(system, lean=True) == rows_of(system, lean=False)
    assert train(system).bound == pytest.approx(ExtensiveForm(settings, tables).optimum(), rel=1e-7)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(8))
def test_a_lean_simulation_costs_and_wastes_what_one_with_all_rows_does(
    tmp_path, seed, monkeypatch
):
    settings, tables = limited_study(seed)
    system = load_system(write_study(tmp_path, settings, tables), "simulation.scenarios=8")
    policy = train(system).policy
    lean = simulate(system, policy)
    monkeypatch.setattr(detailed, "lean_modules", lambda *_: ())
    full = simulate(system, policy)
    assert lean["costs"]["total"].sum() == pytest.approx(full["costs"]["total"].sum(), rel=1e-6)
    dropped_mw = [of["areas"].query("stage == 1")["dropped_mw"].sum() for of in (lean, full)]
    assert dropped_mw[0] == pytest.approx(dropped_mw[1], abs=1e-5)
    assert (lean["modules"][["discharge_m3s", "spill_m3s"]] > -1e-7).all(axis=None)


@pytest.mark.parametrize(("inflow_m3s", "spill_m3s"), [(9, 2), (2, 1), (0.5, 0)])
def test_a_minimum_outflow_that_no_demand_needs_is_spilled(tmp_path, inflow_m3s, spill_m3s):
    """1 m³/s meets the demand, and 3 are to flow if there are so many."""
    file = write_lake(
        tmp_path,
        modules=lake_with(volume_start_mm3=0, volume_max_mm3=100),
        inflow_outcomes=f"stage,outcome,river\n1,a,{inflow_m3s}\n2,a,0",
        prices=None,
        demand="stage,grid\n1,1\n2,4",
        curtailment="area,share,cost_per_mwh\ngrid,1,100",
        limits="module,quantity,min,penalty\nlake,outflow_m3s,3,1e6",
    )
    changes = [
        "horizon.blocks=parallel",
        "horizon.steps=2",
        f"horizon.stages={1 + (inflow_m3s > 3)}",
    ]
    first = simulate(load_system(file, *changes))["modules"].iloc[0]
    assert first["spill_m3s"] == pytest.approx(spill_m3s, abs=1e-7)
    assert first["discharge_m3s"] == pytest.approx(min(1, inflow_m3s))
