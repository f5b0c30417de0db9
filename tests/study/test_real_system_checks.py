"""What `check` says of stages, blocks, lines, travel, head, constraints, commitments and cycles."""

import pytest
from studies import UNIT_HOURS, bound, lake_with, warnings_of, write_lake

from hydrosddp import StudyError

TWO = "module,area,volume_max_mm3,volume_start_mm3,discharge_to,inflow_series,travel_hours\n"
RIVER = {"modules": TWO + "lake,grid,10,6,weir,river,5\nweir,grid,0,0,,,0"}
LEVELS = {"level_curves": "module,volume_mm3,level_m\nlake,0,70\nlake,10,100"}
HEAD = {"nominal_head_m": 90, "tailwater_m": 0}
LINES = "from_area,to_area,capacity_mw,line,loss_share\n"
LOSSES = "line,up_to_mw,loss_share\n"
LEAD = "unit,area,max_mw,cost_per_mwh,lead_stages\n"
TOWN = {"demand": "stage,town\n1,1\n2,1", "thermal": LEAD + "lng,town,5,20,1"}
RULE = {"constraints": "constraint,max,penalty\ncap,1,99"}
TERMS = "constraint,quantity,name,factor\n"
CAP = RULE | {"constraint_terms": TERMS + "cap,discharge_m3s,lake,1"}
SHARES = "stage,step,share\n"
EER, BLOCKS = "hydro.representation=eer", "horizon={steps: 2, blocks: parallel}"
CYCLE = "horizon={cycle_stages: 2, discount_factor: 0.9}"
UNITS = {
    "units": "unit,start_cost\ng,50",
    "unit_curves": "unit,module,discharge_m3s,power_mw\ng,lake,1,1\ng,lake,4,4",
}
REFUSED = {
    "hours is 0": ({"stages": "stage,hours\n1,0"},),
    'Did you mean "hours"': ({"stages": "stage,huors\n1,9"},),
    "stage 1 lacks a step": ({"step_shares": SHARES + "1,1,1"}, BLOCKS),
    "horizon.steps is 2": ({"step_shares": SHARES + "1,1,0.5\n1,3,0.5"}, BLOCKS),
    "do not sum to 1": ({"step_shares": SHARES + "1,1,25\n1,2,75"}, BLOCKS),
    "share is 0": ({"step_shares": SHARES + "1,1,0\n1,2,1"}, BLOCKS),
    "no ramp between them": ({}, BLOCKS, "hydro.ramp_share=0.5"),
    "no unit starts between them": (UNITS, BLOCKS),
    "loss_share is 3. Give at most 1": ({"lines": LINES + "grid,far,1,a,3"},),
    "loss_share falls": (
        {"lines": LINES + "grid,far,9,a,", "line_losses": LOSSES + "a,1,0.1\na,2,0.05"},
    ),
    "has a loss_share in lines too": (
        {"lines": LINES + "grid,far,9,a,0.1", "line_losses": LOSSES + "a,1,0.1"},
    ),
    "which is no line in lines": ({"line_losses": LOSSES + "a,1,0.1"},),
    'area is "gird"': ({"surplus": "area,cost_per_mwh\ngird,1"},),
    "an EER does not know where its water is": (RIVER, EER),
    "water under way cannot be a binary": (RIVER | UNITS, "sddip.states=binary"),
    "commitments cannot be binary": (TOWN | UNITS, "sddip.states=binary"),
    "may be committed to more than town": (TOWN | {"surplus": "area,max_mw\ntown,0"},),
    "above the capacity of lng": (TOWN | {"thermal_committed": "stage,lng\n1,6"},),
    "and no lead_stages": (
        TOWN | {"thermal": LEAD + "lng,town,5,20,0", "thermal_committed": "stage,lng\n1,1"},
    ),
    "a negative tariff": ({"modules": lake_with(tariff_per_mwh=-1)}, EER),
    "the table wind_outcomes is missing": ({}, "inflow.with_uncertain=wind"),
    "has no outcome a in stage 2": (
        {"wind_outcomes": "stage,outcome,grid\n1,a,1"},
        "inflow.with_uncertain=wind",
    ),
    "has a head, but no level": ({"modules": lake_with(**HEAD)},),
    "has a head, but no tailwater": (LEVELS | {"modules": lake_with(efficiency=0.9)},),
    "both nominal_head_m and efficiency": (
        LEVELS | {"modules": lake_with(efficiency=0.9, **HEAD)},
    ),
    "efficiency is 90. Give at most 1": (
        LEVELS | {"modules": lake_with(efficiency=90, tailwater_m=0)},
    ),
    "the head runs from -10 to 20 m": (
        LEVELS | {"modules": lake_with(**HEAD | {"tailwater_m": 80})},
    ),
    "whose curves do not depend on the head": (LEVELS | UNITS | {"modules": lake_with(**HEAD)},),
    "does not reach volume_max_mm3": (LEVELS | {"modules": lake_with(volume_max_mm3=12)},),
    "does not rise with the volume": ({"level_curves": LEVELS["level_curves"] + "\nlake,5,60"},),
    "Give 70 to 100": (LEVELS | {"modules": lake_with(volume_start_mm3=None, level_start_m=101)},),
    "level_start_m, but no levels": (
        {"modules": lake_with(volume_start_mm3=None, level_start_m=80)},
    ),
    "a start volume or filling too": (LEVELS | {"modules": lake_with(level_start_m=80)},),
    "needs the table constraint_terms": (RULE,),
    'Did you mean "lake"': (RULE | {"constraint_terms": TERMS + "cap,discharge_m3s,laek,1"},),
    "which is no unit": (RULE | {"constraint_terms": TERMS + "cap,thermal_mw,lake,1"},),
    "limits nothing": (CAP | {"constraints": "constraint,penalty\ncap,1"},),
    "is at times above its max": (CAP | {"constraint_min": "stage,cap\n1,0\n2,2"},),
    "cap has a ramp": (RULE | {"constraint_terms": TERMS + "cap,ramp_m3s,lake,1"},),
    "cap names a single module": (CAP, EER),
    "value_per_mwh rises": ({"end_value_curve": "energy_gwh,value_per_mwh\n1,5\n2,6"},),
    "unless it is discounted": ({}, "horizon.cycle_stages=1"),
    "the horizon has 2 stages": ({}, CYCLE, "horizon.cycle_stages=3"),
    "has no whole tree": ({}, CYCLE, "training.whole_tree=true"),
    "the cycle must have EERs alone": (
        {},
        CYCLE,
        "hydro={representation: hybrid, detailed_stages: 1}",
    ),
}
WARNED = {
    "pondage has no effect": ({"modules": lake_with(pondage=True)},),
    "travel_hours has no effect": ({"modules": lake_with(travel_hours=3)},),
    "outflow_before_m3s has no effect": ({"modules": lake_with(outflow_before_m3s=3)},),
    "its tailwater has no effect": ({"modules": lake_with(tailwater_m=3)},),
    "Is it a level?": (LEVELS | {"modules": lake_with(**HEAD | {"nominal_head_m": 400})},),
    "still takes one week's figures from prices.csv": (
        {"stages": "stage,hours\n2,720", "prices": "week,grid\n1,1\n2,1"},
    ),
    "lines can lose more": (
        {"lines": LINES + "grid,far,1,a,0.1", "surplus": "area,max_mw\nfar,0"},
    ),
    "grid sells all its surplus": ({"surplus": "area,max_mw\ngrid,0"},),
    "stays at its minimum in the first 1": (TOWN,),
    "may commit too little of lng": (TOWN,),
    "cap holds in the detailed stages only": (
        CAP,
        "hydro={representation: hybrid, detailed_stages: 1}",
    ),
    "since the horizon is endless": ({"end_value_curve": "energy_gwh,value_per_mwh\n1,5"}, CYCLE),
    "training.cycles: has no effect": ({}, "training.cycles=3"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_fault_is_refused_with_its_reason(tmp_path, message):
    tables, *overrides = REFUSED[message]
    with pytest.raises(StudyError) as caught:
        warnings_of(write_lake(tmp_path, **tables), *overrides)
    assert message in str(caught.value)


@pytest.mark.parametrize("message", WARNED)
def test_a_doubt_is_warned_of(tmp_path, message):
    tables, *overrides = WARNED[message]
    assert message in warnings_of(write_lake(tmp_path, **tables), *overrides)


def test_an_older_study_runs_on_beside_its_own_file_with_a_newer_table_s_name(tmp_path):
    """The limit lets the lake sell 1 a stage."""
    file = write_lake(
        tmp_path, constraints="module,quantity,max,penalty\nlake,discharge_m3s,1,99999"
    )
    named = "tables.limits=constraints.csv"
    assert bound(file, named) == pytest.approx((10 + 30) * UNIT_HOURS)
    assert warnings_of(file, named) == ""
    assert "is not read as the table constraints" in warnings_of(file)
