"""Stopping, cut selection, risk weights and workers."""

import os
import pickle

import numpy as np
import pandas as pd
import pytest
from random_studies import random_study
from studies import load_system, train, write_lake, write_study

from hydrosddp.errors import RunError
from hydrosddp.sddp.cuts import FutureCost
from hydrosddp.sddp.risk import MeanCvar
from hydrosddp.sddp.stopping import Iteration, StoppingRules, half_width_95
from hydrosddp.sddp.team import run_as_team


@pytest.mark.parametrize(
    "setting",
    [
        "solver=batch",
        "solver=glpk",
        "solver=highs",
        "hydro={representation: eer, feasibility: dynamic}",
    ],
)
@pytest.mark.usefixtures("start_method")
@pytest.mark.long
def test_any_number_of_workers_gives_the_same_bits(tmp_path, setting):
    file = write_study(tmp_path, *random_study(4, steps=3, autoregressive=True))
    system = load_system(file, setting, "training.iterations=5", "training.forward=11")
    alone, *teams = (train(system, workers) for workers in (1, 2, 3))
    for team in teams:
        tables = (training.convergence.drop(columns="seconds") for training in (alone, team))
        pd.testing.assert_frame_equal(*tables, check_exact=True)
        pd.testing.assert_frame_equal(alone.policy.cuts, team.policy.cuts, check_exact=True)


def process_ids(team):
    return team.to_all(os.getpid())


def die_in_a_worker(team):
    return team.to_all(os._exit(1) if team.rank else None)


def fail_in_a_worker(team):
    return team.to_all(1 / (1 - team.rank))


@pytest.mark.usefixtures("start_method")
def test_each_worker_is_a_process_of_its_own():
    assert len(set(run_as_team(process_ids, 3))) == 3


@pytest.mark.usefixtures("start_method")
def test_a_dead_worker_ends_the_run_with_a_message():
    with pytest.raises(RunError, match="worker process died"):
        run_as_team(die_in_a_worker, 2)


@pytest.mark.long
@pytest.mark.usefixtures("start_method")
def test_an_error_in_a_worker_reaches_the_leader():
    with pytest.raises(ZeroDivisionError):
        run_as_team(fail_in_a_worker, 2)


def fail_beyond_pickling(team):
    if team.rank:
        raise ValueError("the cause", lambda: None)
    return team.to_all(None)


@pytest.mark.usefixtures("start_method")
def test_an_error_that_cannot_be_sent_is_told_as_text():
    with pytest.raises(RunError, match="the cause"):
        run_as_team(fail_beyond_pickling, 2)


@pytest.mark.parametrize("start_method", ["spawn"], indirect=True)
def test_work_that_cannot_be_sent_says_so(start_method):
    with pytest.raises((AttributeError, pickle.PicklingError), match="lambda"):
        run_as_team(lambda team: None, 2)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.usefixtures("start_method")
def test_a_stage_without_a_solution_is_named_with_a_way_out(tmp_path, workers):
    file = write_lake(tmp_path, prices=None, demand="stage,grid\n1,1\n2,5")
    with pytest.raises(
        RunError, match=r"Stage 2 .* scenario \d of iteration 1, .*power_balance\[grid,1\]"
    ):
        train(load_system(file), workers)


def history(*bounds, forward=0.0):
    return [Iteration(k, b, forward, 1.0, 10.0 * k, 0, 0, 0) for k, b in enumerate(bounds, 1)]


@pytest.mark.parametrize(
    ("rules", "past", "reason"),
    [
        ({}, history(5, 5, 5), None),
        ({}, history(*range(9)), "iterations"),
        ({"seconds": 25}, history(1, 2), None),
        ({"seconds": 25}, history(1, 2, 3), "seconds"),
        ({"stall_iterations": 2, "stall_tolerance": 0.01}, history(50, 99.5, 100), None),
        ({"stall_iterations": 2, "stall_tolerance": 0.01}, history(50, 99.5, 100, 100), "stall"),
        ({"statistical": True}, history(8, 9.5, forward=10), None),
        ({"statistical": True}, history(9.5, 9.6, forward=10), "statistical"),
    ],
)
def test_stopping_rules(rules, past, reason):
    assert StoppingRules(iterations=9, **rules).reason(past) == reason


@pytest.mark.parametrize(
    ("setting", "reason", "iterations"),
    [
        ("training.seed=1", "iterations", 10),
        ("training.stop.seconds=1e-9", "seconds", 1),
        ("training.stop.stall_iterations=2", "stall", 3),
        ("training.stop.statistical=true", "statistical", 2),
    ],
)
def test_training_obeys_its_stopping_setting(tmp_path, setting, reason, iterations):
    """The first pass sells 4 and leaves 3, which is best: so the bound is exact from the start."""
    training = train(load_system(write_lake(tmp_path), setting))
    assert (training.stopped_by, len(training.convergence)) == (reason, iterations)


def test_cvar_weights_keep_their_floor():
    costs, probabilities = np.array([[3.0, 9.0, 1.0, 5.0]]), np.full((1, 4), 0.25)
    weights = MeanCvar(weight=0.5, tail=0.4).weights(costs, probabilities)
    np.testing.assert_allclose(weights, [[0.125, 0.125 + 0.3125, 0.125, 0.125 + 0.1875]])


def test_cut_selection_keeps_the_height_at_every_trial_state():
    rng, future = np.random.default_rng(0), FutureCost(3)
    states = rng.normal(size=(600, 3))
    costs = (states**2).sum(axis=1) - np.linspace(3, 0, 600)
    for rows in np.split(np.arange(600), 12):
        future.add(states[rows], costs[rows], 2 * states[rows])
    all_cuts = costs + np.einsum("ck,sck->sc", 2 * states, states[:, None] - states)
    kept = future.pool.lower - states @ future.pool.coefficients[1:]
    np.testing.assert_allclose(kept.max(axis=1), all_cuts.max(axis=1), atol=1e-10)
    assert kept.shape[1] < 300


def test_an_interval_is_that_of_the_mean():
    """The squares about the mean of 3 sum to 48, so the deviation is 4 and the mean's is 2."""
    assert half_width_95(np.array([1.0, 1, 1, 9])) == pytest.approx(1.96 * 2)
