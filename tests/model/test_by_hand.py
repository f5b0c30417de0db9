"""The lake of `write_lake`, with one thing changed at a time."""

import pytest
from studies import UNIT_HOURS, bound, lake_with, load_system, train, write_lake

RULE = "module,first,last,threshold_mm3,exempt_start_volume\n"
VALUED = """module,area,volume_max_mm3,volume_start_mm3,inflow_series,end_value_per_mm3
            lake,grid,10,6,river,{}"""


def test_a_producer_sells_what_it_has(tmp_path):
    assert bound(write_lake(tmp_path)) == pytest.approx((4 * 10 + 4 * 30) * UNIT_HOURS)


@pytest.mark.parametrize("representation", ["detailed", "eer"])
def test_the_end_value_is_discounted_one_stage_more_than_the_last(tmp_path, representation):
    file = write_lake(tmp_path, modules=VALUED.format(44 * UNIT_HOURS))
    found = bound(file, "horizon.discount_factor=0.5", f"hydro.representation={representation}")
    assert found == pytest.approx((0.5 * 4 * 30 + 0.25 * 4 * 44) * UNIT_HOURS)


def test_water_values_are_the_slope_of_the_future(tmp_path):
    """After stage 1, the first 3 Mm³ sell at 30, and the rest are worth their end value."""
    file = write_lake(
        tmp_path,
        modules=VALUED.format(5 * UNIT_HOURS).replace(",6,", ",1,"),
        inflow_outcomes="stage,outcome,river\n1,dry,0\n1,wet,9\n2,a,1",  # trials on both sides
    )
    table = train(load_system(file)).water_values
    values = table.pivot(index="volume_mm3", columns="stage", values="water_value_per_mwh")
    assert values.loc[:2.9, 1].to_numpy() == pytest.approx(30)
    assert values.loc[3.1:, 1].to_numpy() == pytest.approx(5)
    assert values[2].to_numpy() == pytest.approx(5)
    assert table["water_value_per_mm3"].max() == pytest.approx(30 * UNIT_HOURS)


def test_a_limit_without_a_penalty_yields_only_to_curtailment(tmp_path):
    """The lake must keep 7. Gas makes 2 MW at 50; a third breaks the limit at (50 + 450) / 2."""
    file = write_lake(
        tmp_path,
        prices=None,
        demand="stage,grid\n1,3",
        thermal="unit,area,max_mw,cost_per_mwh\ngas,grid,2,50",
        curtailment="area,share,cost_per_mwh\ngrid,1,450",
        limits="module,quantity,min\nlake,volume_mm3,7",
    )
    assert bound(file, "horizon.stages=1") == pytest.approx((2 * 50 + 250) * UNIT_HOURS)


@pytest.mark.parametrize(
    ("setting", "sold_mw"),
    [
        ("ignore", 4),
        ("relaxed", 32 / 13),  # q = 4 g and 8 - q = 9 g
        ("min_inflow", 28 / 12),  # q = 4 g and 8 - q = 1 + (9 - 1) g
    ],
)
def test_each_relaxation_of_a_discharge_rule(tmp_path, setting, sold_mw):
    file = write_lake(
        tmp_path, prices="stage,grid\n1,0\n2,30", discharge_rules=RULE + "lake,1,2,9,"
    )
    expected = sold_mw * 30 * UNIT_HOURS
    assert bound(file, f"hydro.discharge_rule={setting}") == pytest.approx(expected)


def test_exempt_water_is_free_of_the_rule(tmp_path):
    """The 6 Mm³ at the start are exempt, and g = (8 - q) / 10 of the plant's 10 m³/s is open."""
    file = write_lake(
        tmp_path,
        pq_curves="module,discharge_m3s,power_mw\nlake,10,10",
        prices="stage,grid\n1,0\n2,30",
        discharge_rules=RULE + "lake,1,2,10,true",
    )
    assert bound(file, "hydro.discharge_rule=relaxed") == pytest.approx(7 * 30 * UNIT_HOURS)


def test_slack_is_counted_where_a_dry_opening_cannot_reach_the_mean_inflow(tmp_path):
    """Stage 2 must end at 2 Mm³. From an empty lake, its dry opening brings none."""
    file = write_lake(
        tmp_path,
        modules="module,area,volume_max_mm3,volume_start_mm3,inflow_series\nlake,grid,10,0,river",
        inflow_outcomes="stage,outcome,river\n1,dry,0\n1,wet,4\n2,dry,0\n2,wet,4",
        discharge_rules=RULE + "lake,1,2,9,",
    )
    counts = {
        setting: train(
            load_system(file, f"hydro.discharge_rule={setting}", "training.forward=40")
        ).convergence["slack_solves"]
        for setting in ("min_inflow", "mean_inflow")
    }
    assert counts["min_inflow"].max() == 0
    assert counts["mean_inflow"].iloc[1:].between(10, 30).all()


@pytest.mark.parametrize(
    "hydro", ["representation: detailed", "representation: eer, feasibility: energy"]
)
def test_a_max_on_withdrawal_lets_more_be_taken_and_beyond_it_at_its_penalty(tmp_path, hydro):
    """Of 20 a stage, the plant sells 4. Withdrawing 3 is free, and 13 more beat spilling at 9."""
    file = write_lake(
        tmp_path,
        modules=lake_with(volume_start_mm3=10, spill_cost_per_mm3=9),
        inflow_outcomes="stage,outcome,river\n1,a,20\n2,a,20",
        limits="module,quantity,min,max,penalty\nlake,withdrawal_m3s,1,,99\nlake,withdrawal_m3s,,3,2",
    )
    assert bound(file, f"hydro={{{hydro}}}") == pytest.approx(
        160 * UNIT_HOURS - 2 * 13 * 2, abs=1e-3
    )


def test_inflow_that_comes_late_in_a_stage_misses_its_dear_step(tmp_path):
    """The lake starts empty. Of the stage's 1 Mm³, a quarter comes in the half that pays 50."""
    file = write_lake(
        tmp_path,
        modules=lake_with(volume_start_mm3=0),
        prices="stage,step,grid\n1,1,50\n1,2,10",
        inflow_profile="stage,step,lake\n1,1,5\n1,2,15",
    )
    found = bound(file, "horizon.stages=1", "horizon.steps=2")
    assert found / UNIT_HOURS == pytest.approx(0.25 * 50 + 0.75 * 10)
