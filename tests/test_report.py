"""The report's warnings, each on a lake that deserves it and on one that does not."""

import pytest
from run_results import run_results
from studies import LAKE, UNIT_HOURS, write_lake

from hydrosddp.report.cautions import cautions
from hydrosddp.report.water_use import spill

KEPT = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,end_value_per_mm3\n"
KEPT += f"lake,grid,10,6,river,{35 * UNIT_HOURS}"
UNEVEN = "stage,outcome,river\n1,a,1\n" + "\n".join(f"2,{k},{k / 2}" for k in range(9))


def warnings_of(folder, *overrides, **tables):
    return " ".join(cautions(run_results(write_lake(folder, **tables), *overrides)))


def test_a_sound_run_has_none(tmp_path):
    assert warnings_of(tmp_path, modules=KEPT) == ""


@pytest.mark.parametrize(
    ("overrides", "tables", "warning"),
    [
        ([], {"modules": LAKE["modules"]}, "drained at the end, to 0% from 60% at the start"),
        (["training.iterations=1"], {}, "one iteration cannot show"),
        (
            ["training={iterations: 2, forward: 1}"],
            {"modules": LAKE["modules"].replace("10,6", "10,2"), "inflow_outcomes": UNEVEN},
            "the bound is still falling",
        ),
        ([], {"limits": "module,quantity,min\nlake,volume_mm3,9.5"}, "values reach 335 per MWh"),
    ],
)
def test_a_doubtful_run_is_warned_of(tmp_path, overrides, tables, warning):
    assert warning in warnings_of(tmp_path, *overrides, **{"modules": KEPT} | tables)


@pytest.mark.parametrize("steps", [1, 2])
def test_a_plant_off_its_curve_is_named(tmp_path, steps):
    """At a negative price, 3 m³/s go through the segment of 0.5 MW each, and not that of 1."""
    tables = {"modules": KEPT, "pq_curves": LAKE["pq_curves"] + "\nlake,8,6"}
    tables["limits"] = "module,quantity,min\nlake,discharge_m3s,3"
    stepped = f"horizon.steps={steps}"
    assert "curve" not in warnings_of(tmp_path / "a", stepped, **tables)
    found = warnings_of(tmp_path / "b", stepped, **tables, prices="stage,grid\n1,10\n2,-5")
    assert "lake in 1 stage(s) from stage 2, by up to 1.5 MW" in found


def test_spill_from_a_lake_that_is_not_full_is_counted_apart(tmp_path):
    """It spills 2 to keep its outflow at 6, and then the 6 of a flood of 19 that it cannot hold."""
    file = write_lake(
        tmp_path,
        modules=KEPT.replace(str(35 * UNIT_HOURS), "1"),
        inflow_outcomes="stage,outcome,river\n1,a,1\n2,a,19",
        limits="module,quantity,min,last\nlake,outflow_m3s,6,1",
    )
    run = run_results(file, "simulation.scenarios=3")
    assert spill([run]).iloc[0].tolist() == ["base", "8.00", "2.00", "lake"]
