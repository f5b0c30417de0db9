"""A cycle of stages that repeats for ever."""

import numpy as np
import pandas as pd
import pytest
from studies import (
    LAKE,
    UNIT_HOURS,
    lake_with,
    load_system,
    simulate,
    train,
    write_lake,
    write_study,
)
from test_end_values import seasonal_lake

from hydrosddp.policy.end_values import derive_end_values
from hydrosddp.policy.training import train_policy
from hydrosddp.sddp.checkpoint import Checkpoint
from hydrosddp.sddp.repetition import Repetition


def sddp_jl_example(folder):
    """SDDP.jl's infinite-horizon hydro-thermal example, with 1 Mm³ as its unit of energy."""
    settings = {
        "horizon": {
            "start": "2024-01-01",
            "stages": 1,
            "stage_hours": UNIT_HOURS,
            "discount_factor": 0.9,
            "cycle_stages": 1,
        },
        "inflow": {"model": "outcomes", "with_uncertain": "demand"},
        "training": {"iterations": 20, "forward": 8},
        "simulation": {"scenarios": 300},
    }
    tables = {
        "modules": lake_with(
            volume_min_mm3=5, volume_max_mm3=15, volume_start_mm3=10, spill_cost_per_mm3=10
        ),
        "pq_curves": "module,discharge_m3s,power_mw\nlake,100,100",
        "inflow_outcomes": "stage,outcome,river\n1,dry,0\n1,usual,5\n1,wet,10",
        "demand_outcomes": "stage,outcome,grid\n1,wet,2.5\n1,dry,7.5\n1,usual,5",
        "thermal": f"unit,area,max_mw,cost_per_mwh\ngas,grid,100,{1 / UNIT_HOURS}",
        "surplus": "area,max_mw\ngrid,0",
    }
    return write_study(folder, settings, tables)


def test_the_endless_example_of_sddp_jl(tmp_path):
    system = load_system(sddp_jl_example(tmp_path))
    training = train(system)
    assert training.bound == pytest.approx(119.1667, abs=5e-5)
    totals = simulate(system, training.policy)["costs"]["discounted"]
    assert totals.mean() == pytest.approx(119.1667, abs=3 * totals.sem())


@pytest.mark.parametrize("risk", ["{}", "{cvar_weight: 1, cvar_tail: 0.5}"])
def test_a_producer_earns_a_geometric_series(tmp_path, risk):
    """The lake is empty and cannot store, so it sells 1 or 3 at 10, then 1 at 30, for ever."""
    file = write_lake(
        tmp_path,
        modules=lake_with(volume_max_mm3=0, volume_start_mm3=0),
        inflow_outcomes=LAKE["inflow_outcomes"] + "\n1,b,3",
    )
    cycle = ("horizon.cycle_stages=2", "horizon.discount_factor=0.8", f"risk={risk}")
    first = 20 if risk == "{}" else 10
    assert train(load_system(file, *cycle)).bound == pytest.approx(
        UNIT_HOURS * (first + 0.8 * 30) / (1 - 0.8**2)
    )


def test_a_chain_of_prices_starts_afresh_in_each_cycle(tmp_path):
    file = write_lake(
        tmp_path,
        modules=lake_with(volume_max_mm3=0, volume_start_mm3=0),
        prices=None,
        price_states="stage,state,grid\n1,now,10\n2,low,5\n2,high,60",
        price_transitions="stage,from_state,to_state,probability\n2,now,low,0.8\n2,now,high,0.2",
    )
    found = train(load_system(file, "horizon.cycle_stages=1", "horizon.discount_factor=0.5")).bound
    assert found == pytest.approx(UNIT_HOURS * (10 + 0.8 * 5 + 0.2 * 60))


def test_a_discounted_cycle_and_a_repeated_year_value_water_alike(tmp_path):
    file = seasonal_lake(tmp_path, discount_factor=0.98)
    endless = train(
        load_system(file, "horizon.cycle_stages=12", "training={cycles: 5, iterations: 12}")
    )
    repeated = derive_end_values(load_system(file, "end_value.repeat_year=true"), {})
    volumes = np.array([[70, 0], [110, 0.0]])
    worth = [np.diff(own.futures[-1][""].heights(volumes)) for own in (endless.policy, repeated)]
    assert worth[0] == pytest.approx(worth[1], rel=0.03)


def test_a_resumed_cycle_has_the_bits_of_an_unbroken_one(tmp_path):
    file, made = sddp_jl_example(tmp_path), []
    short, long = (load_system(file, f"training={{iterations: {n}, cycles: 5}}") for n in (2, 5))
    train_policy(short, {}, checkpoint=Checkpoint(tmp_path / "saved", "same"))
    resumed = train_policy(long, {}, 2, made.append, Checkpoint(tmp_path / "saved", "same"))
    assert [own.iteration for own in made] == [3, 4, 5]
    pd.testing.assert_frame_equal(resumed.policy.cuts, train(long).policy.cuts, check_exact=True)


@pytest.mark.parametrize("broken_after", [3, 4])
def test_a_resumed_repeated_year_has_the_bits_of_an_unbroken_one(
    tmp_path, monkeypatch, broken_after
):
    year = "end_value={repeat_year: true, years: 3, iterations: 2, tolerance: 1e-9}"
    system, made, plain = load_system(seasonal_lake(tmp_path), year), [], Repetition.after
    unbroken = derive_end_values(system, {})

    def after(self, passes, iteration):
        made.append(iteration)
        if len(made) == broken_after + 1:
            raise KeyboardInterrupt
        plain(self, passes, iteration)

    monkeypatch.setattr(Repetition, "after", after)
    monkeypatch.setattr(Checkpoint, "due", True)
    with pytest.raises(KeyboardInterrupt):
        derive_end_values(system, {}, checkpoint=Checkpoint(tmp_path / "saved", "same"))
    resumed = derive_end_values(system, {}, checkpoint=Checkpoint(tmp_path / "saved", "same"))
    assert len(made) == 6 + 1
    assert resumed.facts["changes"] == unbroken.facts["changes"]
    pd.testing.assert_frame_equal(resumed.cuts, unbroken.cuts, check_exact=True)
