"""Two lakes in a row, each its own EER. Both plants give 1 MW for each m³/s, up to 4."""

import pytest
from studies import UNIT_HOURS, bound, load_system, simulate, train, write_lake

EER = "hydro={representation: eer, feasibility: energy}"
LIMITS = "module,quantity,min,max,penalty\n"


def write_lakes(folder, **tables):
    modules = """module,area,volume_max_mm3,volume_start_mm3,discharge_to,inflow_series,eer
                 upper,grid,10,3,lower,river,hills
                 lower,grid,10,0,sea,,plain"""
    curves = "module,discharge_m3s,power_mw\nupper,4,4\nlower,4,4"
    return write_lake(folder, modules=modules, pq_curves=curves, **tables)


@pytest.mark.parametrize("hydro", ["hydro.representation=detailed", EER])
def test_water_passes_from_one_eer_to_the_next(tmp_path, hydro):
    """Of 5 Mm³, each plant passes 4 at 30 and 1 at 10."""
    system = load_system(write_lakes(tmp_path), hydro)
    assert {eer.name for eer in system.eers} == {"hills", "plain"}
    found = simulate(system)
    assert found["eers"]["generation_mw"].tolist() == pytest.approx([1, 1, 4, 4])
    assert found["costs"]["total"].sum() == pytest.approx(-2 * (4 * 30 + 10) * UNIT_HOURS)


@pytest.mark.parametrize("hydro", ["hydro.representation=detailed", EER])
@pytest.mark.parametrize(
    ("limit", "profit"),
    [
        (f"hills,energy_gwh,{2 * 2 * UNIT_HOURS / 1000},,99", 2 * 3 * 30),  # 2 Mm³ stay
        (f"upper,energy_gwh,{2 * 2 * UNIT_HOURS / 1000},,99", 2 * 3 * 30),
        ("upper,volume_mm3,2,,1e6", 2 * 3 * 30),
        ("upper,withdrawal_m3s,1,,1e6", 2 * 3 * 30),
        ("lower,outflow_m3s,2,,1e6", 2 * (3 * 30 + 2 * 10)),
    ],
)
def test_limits_hold_in_energy_too(tmp_path, hydro, limit, profit):
    file = write_lakes(tmp_path, limits=LIMITS + limit)
    assert bound(file, hydro) == pytest.approx(profit * UNIT_HOURS)


def test_default_penalties_are_converted_by_productivity(tmp_path):
    """The dearest price is 30, so 300 per MWh: times 1 for a release, and 2 for a withdrawal."""
    file = write_lakes(tmp_path, limits=LIMITS + "lower,outflow_m3s,9,,\nlower,withdrawal_m3s,9,,")
    broken = simulate(load_system(file))["violations"].groupby("quantity")[["cost", "amount"]].sum()
    assert (broken["cost"] / broken["amount"] / UNIT_HOURS).tolist() == pytest.approx([300, 600])


def test_absolute_and_incremental_water_values_and_the_hydro_marginal_cost(tmp_path):
    """A further Mm³ passes each plant below it at 10."""
    modules = simulate(load_system(write_lakes(tmp_path)))["modules"].query("stage == 1")
    assert modules["module"].tolist() == ["lower", "upper"]
    assert (modules["water_value_per_mm3"] / UNIT_HOURS).tolist() == pytest.approx([10, 20])
    incremental = modules["incremental_water_value_per_mm3"] / UNIT_HOURS
    assert incremental.tolist() == pytest.approx([10, 10])
    assert modules["hydro_marginal_cost_per_mwh"].tolist() == pytest.approx([10, 10])


def test_a_hybrid_policy_values_volumes_and_then_energy(tmp_path):
    three = {"prices": "stage,grid\n1,10\n2,30\n3,20"}
    three["inflow_outcomes"] = "stage,outcome,river\n1,a,1\n2,a,1\n3,a,1"
    hybrid = "hydro={representation: hybrid, detailed_stages: 2, feasibility: none}"
    system = load_system(write_lakes(tmp_path, **three), hybrid, "horizon.stages=3")
    training = train(system)
    assert training.bound == pytest.approx(2 * (4 * 30 + 2 * 20) * UNIT_HOURS)
    kinds = training.water_values.groupby("stage")["kind"].first()
    assert kinds.tolist() == ["module", "eer", "eer"]
    for disaggregated, last_in_detail in ((False, 2), (True, 3)):
        found = simulate(system, training.policy, disaggregated=disaggregated)
        assert found["modules"]["stage"].max() == last_in_detail
        assert found["costs"]["total"].sum() == pytest.approx(-training.bound)
