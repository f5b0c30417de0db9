"""Topology, aggregation and volume bounds, against values derived by hand."""

import pytest
from studies import load_system, write_lake

from hydrosddp.watercourse.eer import load_eers, save_eers

# The paper's Fig. 1, and a lake of its own whose spill reaches a better plant than its discharge.
MODULES = """module,area,volume_max_mm3,volume_min_mm3,volume_start_mm3,\
discharge_to,spill_to,inflow_series
             one,grid,100,20,60,two,,river
             two,grid,0,0,0,three,,river
             three,grid,10,0,10,sea,,river
             pond,grid,5,0,0,sea,falls,river
             falls,grid,0,0,0,sea,,"""
CURVES = """module,discharge_m3s,power_mw
            one,10,36
            one,20,60
            two,10,18
            three,10,7.2
            pond,1,3.6
            falls,1,10.8"""


@pytest.fixture
def eers(tmp_path):
    found = load_system(write_lake(tmp_path, modules=MODULES, pq_curves=CURVES)).eers
    return sorted(found, key=lambda eer: -len(eer.modules))


def test_any_waterway_joins_modules_into_a_watercourse(eers):
    found = {eer.name: set(eer.river.modules) for eer in eers}
    assert found == {"three": {"one", "two", "three"}, "falls": {"pond", "falls"}}


def test_equivalents_add_best_efficiencies_down_to_the_sea(eers):
    eer = eers[0]
    assert eer.gwh_per_mm3 == pytest.approx({"one": 1.7, "two": 0.7, "three": 0.2})
    assert eer.storable_gwh_per_mm3 == pytest.approx({"one": 1.7, "two": 0.2, "three": 0.2})
    assert (eer.min_gwh, eer.start_gwh, eer.max_gwh) == pytest.approx((34, 104, 172))
    assert eer.river.capacity_mw == pytest.approx({"grid": 85.2})
    assert eer.inflow_mw({"river": 1}) == pytest.approx(2.6 * 3.6)
    assert eer.inflow_mw({"river": 1}, storable=True) == pytest.approx(2.1 * 3.6)


def test_water_is_valued_along_its_best_route(eers):
    assert eers[1].gwh_per_mm3["pond"] == pytest.approx(3.0)


def test_energy_is_spread_so_that_reservoirs_are_equally_full(eers):
    assert eers[0].equally_full_mm3(103) == pytest.approx({"one": 60, "three": 5})


def test_an_eer_is_read_back_as_saved(eers, tmp_path):
    save_eers(eers[:1], tmp_path / "eer.parquet")
    assert load_eers(eers[0].river, tmp_path / "eer.parquet") == eers[:1]


def test_volume_bounds_lag_a_stage_restart_each_year_and_stop_at_the_threshold(tmp_path):
    outcomes = [f"{stage},{flow},{flow}" for stage in range(1, 18) for flow in (1, 3)]
    file = write_lake(
        tmp_path,
        inflow_outcomes="\n".join(["stage,outcome,river", *outcomes]),
        prices="month,grid\n" + "\n".join(f"{month},10" for month in range(1, 13)),
        discharge_rules="module,first,last,threshold_mm3\nlake,12,3,5",
    )
    bounds = load_system(file, "horizon.stage=month", "horizon.stages=17").volume_bounds
    assert bounds["stage"].tolist() == [1, 2, 3, 12, 13, 14, 15]
    assert bounds["min_inflow_mm3"].tolist() == pytest.approx([0, 1, 2, 0, 1, 2, 3])
    assert bounds["mean_inflow_mm3"].tolist() == pytest.approx([0, 2, 4, 0, 2, 4, 5], abs=0.05)


def test_volume_bounds_leave_room_for_required_releases(tmp_path):
    """The lake gains 3 in each stage before, and loses 1 in each up to the stage's own end."""
    file = write_lake(
        tmp_path,
        inflow_outcomes="stage,outcome,river\n1,a,3\n2,a,3\n3,a,3",
        prices="stage,grid\n1,10\n2,10\n3,10",
        discharge_rules="module,first,last,threshold_mm3\nlake,1,3,9",
        limits="module,quantity,min\nlake,outflow_m3s,1",
    )
    bounds = load_system(file, "horizon.stages=3").volume_bounds
    assert bounds["min_inflow_mm3"].tolist() == pytest.approx([0, 1, 3])
