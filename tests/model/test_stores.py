"""Batteries and fuel stores, by hand. A stage has UNIT_HOURS hours."""

import pandas as pd
import pytest
from studies import LAKE, UNIT_HOURS, bound, load_study, warnings_of, write_lake

import hydrosddp
from hydrosddp.errors import StudyError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
H = UNIT_HOURS
DRY = {"pq_curves": "module,discharge_m3s,power_mw\nlake,4,0.000001"}
BATTERY = "battery,area,power_mw,energy_mwh,efficiency,start_mwh\ncell,grid,"
CHEAP_THEN_DEAR = "stage,step,grid\n1,1,10\n1,2,50\n2,1,10\n2,2,50"
HEAP = {
    "thermal": "unit,area,max_mw,cost_per_mwh,fuel_store,fuel_per_mwh\ncoal,grid,1,4,heap,2",
    "fuel_stores": "store,capacity_mwh,start_mwh\nheap,500,200",
}
WATER = (4 * 10 + 4 * 30) * H  # what the lake earns by itself


def gain(folder, overrides=(), **tables):
    """Over the same study without its stores."""
    stores = dict.fromkeys(("batteries", "thermal", "fuel_stores", "fuel_deliveries"))
    plain = write_lake(folder / "plain", **tables | stores)
    return bound(write_lake(folder / "stored", **tables), *overrides) - bound(plain, *overrides)


def simulated(file, run=None, **settings):
    study = hydrosddp.load_study(file, run, settings)
    policy = hydrosddp.train(study, 1)
    return study, policy, hydrosddp.simulate(study, policy, 1)


@pytest.mark.parametrize("hydro", ["detailed", "eer"])
@pytest.mark.parametrize(
    ("blocks", "row", "expected"),
    [
        ("chronological", "1,100,0.8,", 100 * 50 - 125 * 10),  # it is full after 125 hours
        ("chronological", "1,999,0.8,", H / 2 * (0.8 * 50 - 10)),  # it charges all the while
        ("parallel", "1,100,0.8,", H / 2 * (0.8 * 50 - 10)),  # it cycles daily
        ("parallel", "1,4,0.8,", H / 24 * (4 * 50 - 5 * 10)),  # once a day, and no more
    ],
)
def test_a_battery_buys_cheap_and_sells_dear(tmp_path, hydro, blocks, row, expected):
    settings = f"horizon={{steps: 2, blocks: {blocks}}}", f"hydro.representation={hydro}"
    found = gain(tmp_path, settings, batteries=BATTERY + row, prices=CHEAP_THEN_DEAR)
    assert found == pytest.approx(2 * expected)


def test_without_a_start_a_battery_chooses_its_level(tmp_path):
    """The dear step comes first, so only one that starts full can use it."""
    prices = CHEAP_THEN_DEAR.replace("1,10", "1,90")
    found = gain(tmp_path, ["horizon.steps=2"], batteries=BATTERY + "1,100,1,", prices=prices)
    assert found == pytest.approx(2 * 100 * (90 - 50))


def test_with_a_start_its_content_is_a_state_with_a_value(tmp_path):
    _, policy, found = simulated(write_lake(tmp_path, batteries=BATTERY + "1,100,0.8,20"))
    assert policy.bound == pytest.approx(WATER + 100 * 30 - 100 * 10)
    assert found["batteries"]["energy_mwh"].tolist() == pytest.approx([100, 0], abs=1e-6)
    assert found["areas"]["battery_mw"].tolist() == pytest.approx([-100 / H, 100 / H])
    values = policy.water_values.query("stage == 1 and kind == 'battery'")
    assert values["water_value_per_mwh"].tolist() == pytest.approx([30] * len(values))


def test_merged_steps_are_not_used_beside_a_battery(tmp_path):
    """Sorted by load, the steps would leave it one cycle. It levels the load at 10 MW, at 10."""
    steps = [(t, k, 6 if k % 2 else 14) for t in (1, 2) for k in range(1, 25)]
    file = write_lake(
        tmp_path,
        **DRY,
        prices=None,
        demand=pd.DataFrame(steps, columns=["stage", "step", "grid"]),
        thermal="unit,area,max_mw,cost_per_mwh\nbase,grid,10,10\npeak,grid,10,100",
        batteries=BATTERY + f"4,{4 * H / 24},1,",
    )
    found = bound(file, "horizon.steps=24", "hydro.representation=eer", "training.forward=20")
    assert found == pytest.approx(2 * 10 * 10 * H, rel=1e-6)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({}, 100 * 26),
        ({"fuel_deliveries": f"stage,heap\n1,{250 / H}\n2,0"}, 225 * 26),
        # Of 900 that come, the unit burns all it can, the heap is filled, and the rest is lost.
        ({"fuel_deliveries": f"stage,heap\n1,{900 / H}\n2,0"}, H * 6 + 250 * 26),
        # A MWh takes fuel that is worth 28 at the end.
        ({"fuel_stores": "store,capacity_mwh,start_mwh,end_value_per_mwh\nheap,500,200,14"}, 2800),
    ],
)
def test_fuel_is_kept_for_the_dear_stage(tmp_path, tables, expected):
    assert gain(tmp_path, **HEAP | tables) == pytest.approx(expected)


@pytest.mark.long
def test_fuel_has_its_value_its_results_and_its_place_in_the_report(tmp_path):
    study, policy, found = simulated(write_lake(tmp_path, **HEAP, batteries=BATTERY + "1,9,1,0"))
    heap = found["fuel_stores"]
    assert heap["content_mwh"].tolist() == pytest.approx([200, 0], abs=1e-6)
    assert heap["value_per_mwh"].tolist() == pytest.approx([26 / 2] * 2)
    values = policy.water_values.query("stage == 1 and kind == 'fuel_store'")
    assert values["water_value_per_mwh"].tolist() == pytest.approx([13] * len(values))
    hydrosddp.write_report(study, policy, tmp_path / "report.html", 1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Fuel in store", "Content of batteries", "heap"))


def test_a_unit_that_must_run_without_fuel_is_a_violation(tmp_path):
    thermal = HEAP["thermal"].replace("fuel_per_mwh", "fuel_per_mwh,min_mw") + ",1"
    *_, found = simulated(write_lake(tmp_path, **HEAP | {"thermal": thermal}))
    assert found["violations"]["amount"].sum() == pytest.approx(2 * 2 * H - 200)


BOTH = HEAP | {"batteries": BATTERY + "1,100,0.8,20"}
WITH_BOTH = WATER + 100 * 26 + 100 * 30 - 100 * 10


def test_a_short_run_with_other_steps_keeps_both_stores(tmp_path):
    file = write_lake(tmp_path, **BOTH)
    runs = "runs: {long: {}, short: {horizon: {stages: 1, steps: 3}, end_value: {run: long}}}"
    file.write_text(file.read_text() + runs)
    assert simulated(file, "short")[1].bound == pytest.approx(WITH_BOTH)


def test_perfect_foresight_has_both_stores(tmp_path):
    study, policy, _ = simulated(write_lake(tmp_path, **BOTH))
    costs = hydrosddp.simulate(study, policy, 1, "perfect_foresight")["costs"]
    assert -costs["discounted"].item() == pytest.approx(WITH_BOTH)


def test_a_warm_start_has_the_values_of_both_stores_at_once(tmp_path):
    file = write_lake(tmp_path, **BOTH)
    simulated(file)[1].save(tmp_path / "last")
    once = {"training.iterations": 1, "training.forward": 1, "training.explore_share": 0}
    assert simulated(file, **once | {"training.start_from": "last"})[1].bound == pytest.approx(
        WITH_BOTH
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"batteries": BATTERY + "1,100,1,101"}, "start_mwh is 101, above energy_mwh"),
        ({"batteries": BATTERY + "1,100,1,\ncell,grid,1,1,1,"}, "row 3"),
        (HEAP | {"fuel_stores": "store,capacity_mwh,start_mwh\nheep,5,2"}, 'Did you mean "heep"'),
        (HEAP | {"fuel_deliveries": "stage,hep\n1,1\n2,1"}, "hep"),
    ],
)
def test_a_bad_store_is_refused(tmp_path, tables, message):
    with pytest.raises(StudyError, match=message):
        load_study(write_lake(tmp_path, **tables))


def test_a_store_that_can_do_nothing_is_warned_of(tmp_path):
    tables = LAKE | {"batteries": BATTERY + "1,100,1,", "fuel_stores": HEAP["fuel_stores"]}
    warnings = warnings_of(write_lake(tmp_path, **tables))
    assert "can move no power in one step" in warnings
    assert "no unit burns from heap" in warnings


@pytest.mark.parametrize(
    ("window", "sold"),
    [("2024-01-08,2024-01-14", 4 * 10 + 1 * 30), ("1,1", 1 * 10 + 4 * 30), ("9,12", 160)],
)
def test_a_constraint_holds_in_its_window_only(tmp_path, window, sold):
    file = write_lake(
        tmp_path,
        constraints=f"constraint,max,penalty,first,last\ncap,1,999,{window}",
        constraint_terms="constraint,quantity,name,factor\ncap,generation_mw,lake,1",
    )
    assert bound(file) == pytest.approx(sold * H)
