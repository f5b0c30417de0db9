"""Stages of many steps get most of their cuts from merged steps, and still reach the optimum."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study
from studies import bound, load_study, load_system, train, write_lake, write_study

from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.preparation import prepare_static_cuts
from hydrosddp.policy.problem import build_problem
from hydrosddp.sddp.relaxation import states_to_refine
from hydrosddp.study.merged_steps import with_merged_steps

STEPS = 27  # which make groups of unequal size
EER = "hydro={representation: eer, static_cuts: {probes: 120}}"


def many_steps(seed):
    settings, tables = random_study(seed, steps=STEPS)
    return settings, {k: v for k, v in tables.items() if k not in ("thermal_costs", "prices")}


def by_step(**columns):
    stage, step = np.divmod(np.arange(2 * 24), 24)
    return pd.DataFrame({"stage": stage + 1, "step": step + 1} | columns)


def lake(folder, *overrides, **tables):
    demand = by_step(grid=np.tile(np.arange(8.0), 6))
    gas = "unit,area,max_mw,cost_per_mwh\ngas,grid,9,50"
    file = write_lake(folder, **({"prices": None, "demand": demand, "thermal": gas} | tables))
    return load_study(file, "horizon.steps=24", *overrides)


def test_steps_of_alike_net_load_become_one(tmp_path):
    """Demand runs from 0 to 7 three times. A wind of 10 makes the steps of 7 the lowest."""
    merged = with_merged_steps(lake(tmp_path, wind=by_step(grid=np.tile([0] * 7 + [10], 6))))
    demand_mw, wind_mw = (merged.series(name)["grid"][1] for name in ("demand", "wind"))
    assert sorted(demand_mw - wind_mw) == pytest.approx([-3, 0, 1, 2, 3, 4, 5, 6])
    assert merged.calendar.shares == pytest.approx(np.full((2, 8), 1 / 8))


@pytest.mark.parametrize(
    ("overrides", "tables"),
    [
        (["hydro.ramp_share=0.1"], {}),
        ([f"horizon.step_shares={[0.02] * 12 + [0.76 / 12] * 12}"], {}),
        ([], {"thermal_costs": by_step(gas=np.tile([10, 90], 24))}),
        ([], {"thermal_minimum": by_step(gas=np.tile([0, 5], 24))}),
        ([], {"prices": by_step(grid=np.tile([10, 90], 24))}),
        ([], {"thermal": "unit,area,max_mw,cost_per_mwh,lead_stages\ngas,grid,9,50,1"}),
    ],
)
def test_steps_that_differ_in_more_than_load_are_not_merged(tmp_path, overrides, tables):
    assert with_merged_steps(lake(tmp_path, *overrides, **tables)) is None


@pytest.mark.parametrize("seed", range(140, 143))
def test_a_merged_stage_never_costs_more(tmp_path, seed):
    system = load_system(write_study(tmp_path, *many_steps(seed)), EER)
    pools = FeasibilityPools(system, prepare_static_cuts(system), learning=False)
    problem, rng = build_problem(system, pools)[0], np.random.default_rng(seed)
    stage, states = problem.stages[-1], np.tile(problem.start, (10, 1))
    states[:, : len(stage.lower)] = rng.uniform(stage.lower, stage.upper, (10, len(stage.lower)))
    task = (0, problem.noise[-1].points(states), problem.guesses[-1], np.array([0]), False)
    exact, merged = (own.solve(*task).objective for own in (stage, stage.relaxed))
    assert (merged <= exact + 1e-9 * np.abs(exact)).all()
    assert (merged < exact - 1).any()


def test_dynamic_cuts_reach_the_extensive_form_all_the_same(tmp_path):
    """The load jumps at random, so the merged steps are far too cheap."""
    settings, tables = many_steps(141)
    optimum = ExtensiveForm(settings, tables, equal_filling=True).optimum()
    hydro = "hydro={representation: eer, feasibility: dynamic}"
    found = bound(write_study(tmp_path, settings, tables), hydro, "training.iterations=25")
    assert optimum - 1e-4 * abs(optimum) <= found <= optimum + 1e-7 * abs(optimum)


@pytest.mark.parametrize(("turn", "refined"), [(0, [0, 2, 9]), (1, [1, 9]), (2, [0, 3, 9])])
def test_states_take_turns_and_a_loose_relaxation_is_passed_over(turn, refined):
    """Chunks of 2 and 8. The cuts lie 1% above the relaxation at the last state, and not before."""
    heights = np.array([[-np.inf], *[[100.0001]] * 8, [101]])
    found = states_to_refine(np.full((10, 1), 100.0), heights, np.array([0, 2]), turn)
    assert found.tolist() == refined


def test_any_number_of_workers_gives_the_same_bits(tmp_path):
    file = write_study(tmp_path, *many_steps(140))
    system = load_system(file, EER, "training={iterations: 3, forward: 30}")
    assert train(system, 1).policy.cuts.equals(train(system, 3).policy.cuts)
