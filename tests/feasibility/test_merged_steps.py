"""Stages of many steps get most of their cuts from merged steps, and still reach the optimum."""

from collections import Counter
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study
from studies import (
    UNIT_HOURS,
    bound,
    lake_with,
    load_study,
    load_system,
    train,
    write_lake,
    write_study,
)

from hydrosddp.feasibility.cuts import GrowingCuts
from hydrosddp.lp.program import ONE_CHUNK
from hydrosddp.policy.feasibility_pools import FeasibilityPools
from hydrosddp.policy.preparation import prepare_static_cuts, prepare_system
from hydrosddp.policy.problem import build_problem
from hydrosddp.sddp.relaxation import Turn, exact_states, too_cheap
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.stopping import StoppingRules
from hydrosddp.sddp.training import Plan
from hydrosddp.study.merged_steps import with_merged_steps

STEPS = 27  # which make groups of unequal size
EER = "hydro={representation: eer, static_cuts: {probes: 120}}"
FEW_CHECKS = "{feasibility: dynamic, dynamic_cuts: {scenarios: 4}}"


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
    for folder, changes in (("plain", {}), ("changed", tables)):
        wanted = ["hydro={representation: eer, feasibility: none, merge_steps: true}"]
        wanted += overrides if folder == "changed" else []
        system = prepare_system(lake(tmp_path / folder, *wanted, **changes))
        problem, *_ = build_problem(system, FeasibilityPools(system, {}, learning=False))
        assert (problem.stages[0].relaxed is None) == (folder == "changed")


@pytest.mark.parametrize("name", ["availability", "evaporation", "productivity"])
def test_a_table_that_holds_for_whole_stages_stays_as_it_is(tmp_path, name):
    tables = {name: "stage,lake\n1,0.5\n2,1", "modules": lake_with(surface_full_km2=1)}
    study = lake(tmp_path, **tables)
    assert with_merged_steps(study).tables[name].equals(study.tables[name])


def problem_of(file, *overrides):
    system = load_system(file, EER, *overrides)
    pools = FeasibilityPools(system, prepare_static_cuts(system), learning=True)
    return build_problem(system, pools)[0]


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("feasibility", ["none", "energy", "static", "embedded"])
@pytest.mark.parametrize("seed", range(140, 143))
def test_a_merged_stage_never_costs_more(tmp_path, seed, feasibility):
    file = write_study(tmp_path, *many_steps(seed))
    hydro = f"hydro={{feasibility: {feasibility}, merge_steps: true}}"
    problem, rng = problem_of(file, hydro), np.random.default_rng(seed)
    stage, states = problem.stages[-1], np.tile(problem.start, (10, 1))
    states[:, : len(stage.lower)] = rng.uniform(stage.lower, stage.upper, (10, len(stage.lower)))
    task = (0, problem.noise[-1].points(states), problem.guesses[-1], np.array([0]), False)
    exact, merged = (own.solve(*task).objective for own in (stage, stage.relaxed))
    assert (merged <= exact + 1e-9 * np.abs(exact)).all()
    assert (merged < exact - 1).any()


def pond(folder, **tables):
    """An empty pond gets 1 m³/s, which gives 1 MW. Demand is 0 and 2 MW in turn."""
    tables = {
        "prices": None,
        "modules": lake_with(volume_max_mm3=0.05, volume_start_mm3=0),
        "inflow_outcomes": "stage,outcome,river\n1,a,1\n2,a,1",
        "demand": by_step(grid=np.tile([0.0, 2.0], 24)),
        "thermal": "unit,area,max_mw,cost_per_mwh\ngas,grid,9,50",
    } | tables
    return write_lake(folder, **tables), "horizon.steps=24", "hydro.feasibility=embedded"


@pytest.mark.parametrize(
    ("hydro", "merged"),
    [
        ("feasibility: none", False),
        ("feasibility: none, merge_steps: true", True),
        ("feasibility: embedded", True),
        ("feasibility: embedded, merge_steps: false", False),
        ("representation: hybrid, detailed_stages: 1, merge_steps: true", False),
    ],
)
def test_the_setting_says_which_eers_merge_their_steps(tmp_path, hydro, merged):
    stages = problem_of(*pond(tmp_path), f"hydro={{{hydro}}}").stages
    assert [stage.relaxed is not None for stage in stages] == [merged] * 2


def test_a_pond_shifts_water_between_merged_steps_as_between_the_true_ones(tmp_path):
    """It holds one step's inflow, which is enough. In the order of the load it would not be."""
    problem = problem_of(*pond(tmp_path))
    task = (0, problem.noise[0].points(problem.start[None]), problem.guesses[0], ONE_CHUNK, False)
    for stage in (problem.stages[0], problem.stages[0].relaxed):
        assert stage.solve(*task).objective == pytest.approx([0], abs=1e-6)


@pytest.mark.parametrize(
    "tables",
    [
        {"evaporation": "stage,lake\n1,5\n2,5", "modules": lake_with(surface_full_km2=1)},
        {"production_planes": "module,intercept_mw,mw_per_mm3,mw_per_m3s\nlake,0,1,0.9"},
    ],
)
def test_rivers_that_depend_on_a_volume_within_the_stage_are_not_merged(tmp_path, tables):
    assert problem_of(*pond(tmp_path, **tables)).stages[0].relaxed is None


@pytest.mark.long
@pytest.mark.parametrize("forward", [8, 32, 96])
def test_dynamic_cuts_reach_the_extensive_form_all_the_same(tmp_path, forward):
    """The load jumps at random, so the merged steps are far too cheap."""
    settings, tables = many_steps(141)
    optimum = ExtensiveForm(settings, tables, equal_filling=True).optimum()
    hydro = "hydro={representation: eer, feasibility: dynamic}"
    sizes = f"training={{iterations: 25, forward: {forward}}}"
    found = bound(write_study(tmp_path, settings, tables), hydro, sizes)
    assert optimum - 1e-4 * abs(optimum) <= found <= optimum + 1e-7 * abs(optimum)


@pytest.mark.parametrize(
    ("count", "slow", "interval", "turns"),
    [
        (3, False, 1, 1),
        (20, True, 1, 5),
        (33, True, 1, 18),
        (200, False, 4, 104),
        (200, True, 10, 104),
    ],
)
def test_every_state_and_every_scenario_has_its_turn(count, slow, interval, turns):
    iterations = range(interval * turns)
    states = np.array([exact_states(count, k) for k in iterations])
    scenarios = np.array([Turn(count, k, slow).counted for k in iterations])
    for chosen, every in ((states, min(interval, 4)), (scenarios, interval)):
        assert chosen.any(axis=0).all()
        assert np.flatnonzero(chosen.any(axis=1)).tolist() == list(iterations[::every])


def test_few_of_many_scenarios_meet_the_true_stage():
    """200 make 16 chunks, of which two have their turn in every fourth iteration."""
    assert [exact_states(200, turn).sum() for turn in range(4, 9)] == [2, 0, 0, 0, 2]
    assert 24 <= Turn(200, 4).counted.sum() <= 26


def test_a_relaxation_is_too_cheap_where_the_cuts_lie_well_above_it():
    heights = np.array([[-np.inf, -np.inf], [100.0001, 99], [99, 101]])
    assert too_cheap(np.full((3, 2), 100.0), heights).tolist() == [False, False, True]


DEAR_PEAKS_COST = 2 * (185 * 10 + 91 * 100) * UNIT_HOURS / 24


def dear_peaks(folder, *overrides):
    """A dry lake. Demand is 0 to 23 by step, and gas costs 10 up to 10 MW and 100 above.

    The steps take 185 MW of cheap gas and 91 of dear. Merged in threes, 9, 10 and 11 MW become
    10 each, and one of the dear is cheap.
    """
    tables = {
        "prices": None,
        "modules": lake_with(volume_start_mm3=0),
        "inflow_outcomes": "stage,outcome,river\n1,a,0\n2,a,0",
        "demand": by_step(grid=np.tile(np.arange(24.0), 2)),
        "thermal": "unit,area,max_mw,cost_per_mwh\nbase,grid,10,10\npeak,grid,20,100",
    }
    sizes = ("horizon.steps=24", "training={iterations: 3, forward: 48}")
    return train(load_system(write_lake(folder, **tables), EER, *sizes, *overrides))


@pytest.mark.parametrize("risk", [[], ["risk={cvar_weight: 0.5, cvar_tail: 0.5}"]])
def test_the_bound_and_the_forward_mean_are_those_of_the_true_steps(tmp_path, risk):
    trained = dear_peaks(tmp_path, *risk)
    assert trained.bound == pytest.approx(DEAR_PEAKS_COST)
    assert trained.convergence["forward_mean"].tolist() == pytest.approx([DEAR_PEAKS_COST] * 3)


@pytest.mark.parametrize(
    ("feasibility", "turns"), [("static", (4, 8)), ("dynamic", (10,)), ("embedded", (10,))]
)
def test_an_iteration_without_true_steps_has_no_forward_mean(tmp_path, feasibility, turns):
    hydro = f"hydro={{feasibility: {feasibility}, dynamic_cuts: {{scenarios: 4}}}}"
    trained = dear_peaks(tmp_path, hydro, "training={iterations: 11, forward: 96}")
    assert trained.bound == pytest.approx(DEAR_PEAKS_COST)
    means = [DEAR_PEAKS_COST if iteration in turns else np.nan for iteration in range(1, 12)]
    assert trained.convergence["forward_mean"].tolist() == pytest.approx(means, nan_ok=True)


@pytest.mark.parametrize("feasibility", ["static", "dynamic", "embedded"])
def test_a_bound_that_stands_still_between_turns_has_not_stalled(tmp_path, feasibility):
    hydro = f"hydro={{feasibility: {feasibility}, dynamic_cuts: {{scenarios: 4}}}}"
    training = "training={iterations: 30, forward: 96, stop: {stall_iterations: 1}}"
    trained = dear_peaks(tmp_path, hydro, training)
    assert trained.stopped_by == "stall"
    assert trained.bound == pytest.approx(DEAR_PEAKS_COST)


def test_eers_without_cuts_reach_the_bound_of_their_true_steps(tmp_path):
    file = write_study(tmp_path, *many_steps(141))
    true, merged = (
        bound(file, EER, f"hydro={{feasibility: none, merge_steps: {own}}}", "training.forward=32")
        for own in ("false", "true")
    )
    assert merged == pytest.approx(true, rel=1e-6)


def test_many_scenarios_reach_the_extensive_form_too(tmp_path):
    settings, tables = many_steps(141)
    optimum = ExtensiveForm(settings, tables, equal_filling=True).optimum()
    hydro = "hydro={representation: eer, feasibility: embedded}"
    found = bound(write_study(tmp_path, settings, tables), hydro, "training.forward=32")
    assert found == pytest.approx(optimum, rel=1e-6)


def test_a_statistical_stop_has_all_scenarios_to_go_by(tmp_path):
    problem = problem_of(write_study(tmp_path, *many_steps(140)))
    plan = Plan(48, 0, StoppingRules(5), MeanCvar(0, 1))
    assert plan.forward_pass(problem, 0).counted.sum() == 24
    statistical = replace(plan, stopping=StoppingRules(5, statistical=True))
    assert statistical.forward_pass(problem, 0).counted is None


@pytest.mark.parametrize(
    ("checks", "checked", "turns"), [(4, 4, 1), (24, 24, 1), (25, 32, 10), (96, 96, 10)]
)
def test_only_the_checks_by_true_steps_wait_for_a_turn(tmp_path, checks, checked, turns):
    """96 scenarios make 8 chunks. Two have their turn, unless they hold too few."""
    sizes = "training={iterations: 10, forward: 96, explore_share: 0}"
    hydro = f"hydro={{feasibility: dynamic, dynamic_cuts: {{scenarios: {checks}}}}}"
    file, steps, _ = pond(tmp_path)
    with patch.object(GrowingCuts, "learn", autospec=True) as learn:
        train(load_system(file, EER, steps, hydro, sizes))
    shown = Counter(
        (cuts.check.view, cuts.check.case.steps.count, len(findings))
        for (cuts, findings), _ in learn.call_args_list
    )
    iterations, stages = 10, 2
    assert shown == {
        ("bands", 24, checked): iterations * stages,
        ("steps", 8, checked): iterations * stages,
        ("steps", 24, checked): turns * stages,
    }


@pytest.mark.parametrize(
    ("forward", "hydro"),
    [(30, "{}"), (33, "{}"), (33, FEW_CHECKS), (96, FEW_CHECKS)],
)
@pytest.mark.long
def test_any_number_of_workers_gives_the_same_bits(tmp_path, forward, hydro):
    file = write_study(tmp_path, *many_steps(140))
    sizes = f"training={{iterations: 3, forward: {forward}}}"
    system = load_system(file, EER, f"hydro={hydro}", sizes)
    assert train(system, 1).policy.cuts.equals(train(system, 3).policy.cuts)


def test_bands_fill_from_the_bottom_though_any_order_costs_the_same(tmp_path):
    """The lake has water to spare. Its 4 MW make bands of 0.5, and demand is 1.2 MW."""
    full = lake_with(volume_start_mm3=10)
    file, steps, _ = pond(tmp_path, modules=full, demand=by_step(grid=np.full(48, 1.2)))
    problem = problem_of(file, steps, "hydro.feasibility=dynamic")
    task = (0, problem.noise[0].points(problem.start[None]), problem.guesses[0], ONE_CHUNK, True)
    for stage in (problem.stages[0], problem.stages[0].relaxed):
        (by_band,) = stage.coordinates(1, stage.solve(*task).values)
        assert by_band[:8] == pytest.approx([0.5, 0.5, 0.2, 0, 0, 0, 0, 0])
