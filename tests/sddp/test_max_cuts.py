"""A cap on the cuts of a stage."""

import numpy as np
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study
from studies import load_system, train, write_study

from hydrosddp.sddp.cuts import CappedFutureCost


def add_tangents_of_a_square(future, *points):
    states = np.array(points, dtype=float)[:, None]
    future.add(states, states[:, 0] ** 2, 2 * states)


def touching_points(future):
    return sorted(-future.pool.coefficients[1] / 2)


def test_the_cuts_that_go_are_those_longest_without_use():
    """The cut at 0 is the oldest, but it is the highest at the trial state 1."""
    future = CappedFutureCost(1, most=4)
    for points in ([0], [10], [20], [30]):
        add_tangents_of_a_square(future, *points)
    add_tangents_of_a_square(future, 1)
    assert touching_points(future) == [0, 1, 20, 30]


def test_a_state_that_comes_many_times_takes_one_place():
    future = CappedFutureCost(1, most=3)
    add_tangents_of_a_square(future, 1, 2)
    add_tangents_of_a_square(future, 3, 3, 3)
    assert touching_points(future) == [1, 2, 3]


@pytest.mark.parametrize(("most", "reaches_it"), [(1, False), (40, True)])
def test_the_bound_holds_under_any_cap_and_never_falls(tmp_path, most, reaches_it):
    settings, tables = random_study(3, stages=4)
    size = f"training={{iterations: 60, forward: 4, max_cuts: {most}}}"
    system = load_system(write_study(tmp_path, settings, tables), size)
    training, optimum = train(system), ExtensiveForm(settings, tables).optimum()
    bounds = training.convergence["bound"]
    assert training.policy.cuts.query("stage > 1")["stage"].value_counts().max() == most
    assert (bounds.diff().dropna() >= -1e-9 * abs(optimum)).all()
    assert bounds.max() <= optimum + 1e-9 * abs(optimum)
    assert (bounds.max() == pytest.approx(optimum, rel=1e-6)) == reaches_it
