"""Dynamic cuts on merged steps see what cuts by band cannot, and never forbid too much."""

import numpy as np
import pandas as pd
import pytest
from random_studies import random_study
from studies import UNIT_HOURS, lake_with, load_system, simulate, train, write_lake, write_study

from hydrosddp.feasibility.probes import Prober
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.problem import build_problem
from hydrosddp.policy.training import train_policy
from hydrosddp.sddp.checkpoint import Checkpoint
from hydrosddp.study.merged_steps import step_groups

DYNAMIC = "hydro={representation: eer, feasibility: dynamic, dynamic_cuts: {scenarios: 4}}"
# No forward pass goes through the true steps before the tenth iteration, so no cut is by step.
BEFORE_A_TURN = "training={iterations: 9, forward: 96, explore_share: 0}"
GAS = "unit,area,max_mw,cost_per_mwh\ngas,grid,9,50"


def demand(*by_stage):
    stage, step = np.divmod(np.arange(len(by_stage) * 24), 24)
    mw = np.concatenate([np.resize(own, 24) for own in by_stage])
    return pd.DataFrame({"stage": stage + 1, "step": step + 1, "grid": mw})


def run_of_river(folder, *overrides, **tables):
    """A plant without a lake gets 1 m³/s, which gives 1 MW. Demand is 0 and 2 MW in turn.

    So gas gives 1 MW half of the time. Bands allow the plant to save its inflow for those steps.
    """
    tables = {
        "prices": None,
        "modules": lake_with(volume_max_mm3=0, volume_start_mm3=0),
        "inflow_outcomes": "stage,outcome,river\n1,a,1\n2,a,1",
        "demand": demand([0, 2], [2, 0]),
        "thermal": GAS,
    } | tables
    file = write_lake(folder, **tables)
    return load_system(file, "horizon.steps=24", DYNAMIC, BEFORE_A_TURN, *overrides)


GAS_COST = 2 * 50 * UNIT_HOURS / 2


def test_a_plant_without_a_lake_cannot_save_its_inflow_for_the_peak(tmp_path):
    assert train(run_of_river(tmp_path)).bound == pytest.approx(GAS_COST)


def test_the_stored_policy_has_the_cuts(tmp_path):
    system = run_of_river(tmp_path)
    trained = train(system)
    trained.save(tmp_path)
    tables = simulate(system, trained.load(tmp_path).policy)
    assert tables["eers"]["generation_mw"].tolist() == pytest.approx([0.5, 0.5])


def test_stages_of_one_season_may_have_their_peaks_in_other_steps(tmp_path):
    """The two Januaries share their cuts by step, but not their groups."""
    months = range(1, 14)
    system = run_of_river(
        tmp_path,
        "horizon={stage: month, stages: 13}",
        inflow_outcomes=pd.DataFrame({"stage": months, "outcome": "a", "river": 1}),
        demand=demand(*[[0, 2]] * 12, [2, 2, 0, 0]),
    )
    trained = train(system)
    assert trained.bound == pytest.approx(13 / 2 * GAS_COST)
    generation_mw = simulate(system, trained.policy)["eers"]["generation_mw"]
    assert generation_mw.tolist() == pytest.approx([0.5] * 13)


def test_a_resumed_run_still_has_the_cuts(tmp_path):
    checkpoint = Checkpoint(tmp_path / "saved", "same")
    train_policy(run_of_river(tmp_path, "training.iterations=2"), {}, 1, checkpoint=checkpoint)
    system, made = run_of_river(tmp_path), []
    resumed = train_policy(system, {}, 2, lambda now: made.append(now.iteration), checkpoint)
    unbroken = train(system)
    assert made == list(range(3, 10))
    assert resumed.convergence["bound"].equals(unbroken.convergence["bound"])
    for key, pool in unbroken.policy.feasibility.items():
        assert np.array_equal(resumed.policy.feasibility[key].coefficients, pool.coefficients)


def test_a_river_that_depends_on_a_volume_within_the_stage_gets_none(tmp_path):
    """Blocks evaporate by the mean of start and end. True steps could keep the lake lower."""
    tables = {"evaporation": "stage,lake\n1,5\n2,5", "modules": lake_with(surface_full_km2=1)}
    system = run_of_river(tmp_path, **tables)
    stage = build_problem(system, FeasibilityPools(system, {}, learning=True))[0].stages[0]
    assert [cuts.check.view for cuts in stage.relaxed.constraints] == ["bands"]


def shortfalls_gwh(folder, seed, blocks, even):
    """By the merged and by the true check, of random schedules. `even` within each group."""
    settings, tables = random_study(seed, steps=27, limits=True)
    settings["horizon"]["blocks"] = blocks
    tables = {k: v for k, v in tables.items() if k not in ("thermal_costs", "prices")}
    tables["limits"] = tables["limits"].query("quantity != 'ramp_m3s'")
    system = load_system(write_study(folder, settings, tables), DYNAMIC)
    pools, rng = FeasibilityPools(system, {}, learning=True), np.random.default_rng(seed)
    stage = build_problem(system, pools)[0].stages[1]
    found = []
    for place, merged in pools.of_merged_steps(1, step_groups(system.study)[1]).items():
        true = stage.constraints[place].check
        prober = Prober(true.case, rng.uniform(0, 30, (20, len(true.case.eer.river.series))))
        no_cuts = [own.pool for own in stage.constraints[place - 1 : place + 1]]
        schedules = prober.probe(no_cuts, 1, 24, rng)
        means = schedules @ merged.averaging.T
        if even:
            schedules = means @ merged.averaging.sign()
        found.append([merged.check.findings(means)[:, 0], true.findings(schedules)[:, 0]])
    return np.hstack(found)


@pytest.mark.parametrize("seed", range(140, 146))
def test_the_means_of_a_schedule_never_fall_shorter_than_the_schedule(tmp_path, seed):
    merged, true = shortfalls_gwh(tmp_path, seed, "chronological", even=False)
    assert (merged <= true + 1e-7).all()
    assert (merged > 0.01).any()


@pytest.mark.parametrize("seed", range(140, 146))
def test_nothing_is_lost_where_steps_have_no_order_and_groups_are_even(tmp_path, seed):
    merged, true = shortfalls_gwh(tmp_path, seed, "parallel", even=True)
    assert merged == pytest.approx(true, abs=1e-7)
    assert (merged > 0.01).any()
