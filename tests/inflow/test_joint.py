"""Inflow and price as one process, and the price term in a stage."""

import numpy as np
import pytest
from studies import LAKE, UNIT_HOURS, load_system, simulate, train, weekly_history, write_study

from hydrosddp.errors import StudyError
from hydrosddp.inflow.reduction import fast_forward
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.policy.problem import training_noise

PHI = np.array([[0.6, 0.0], [-0.5, 0.8]])


def joint_study(folder, stages=1, **tables):
    """Water that is left is worth the mean price of 30."""
    deviations = np.random.default_rng(0).normal(0, [0.2, 2], (100 * 52, 2))
    for week in range(1, len(deviations)):
        deviations[week] += PHI @ deviations[week - 1]
    river, price = (deviations + np.array([2, 45])).T.reshape(2, -1, 52)
    tables = {
        "modules": "module,area,volume_max_mm3,volume_start_mm3,inflow_series,end_value_per_mm3\n"
        f"lake,grid,63,30,river,{30 * UNIT_HOURS}",
        "pq_curves": LAKE["pq_curves"],
        "prices": "stage,grid\n1,30\n2,30",
        "inflow": weekly_history({"river": river}),
        "price_history": weekly_history({"grid": price}),
    } | tables
    settings = {
        "horizon": {"start": "2024-01-01", "stages": stages, "stage_hours": UNIT_HOURS},
        "inflow": {"model": "joint", "openings": "fast_forward"},
        "sddip": {"bits": 10, "states": "continuous"},
        "training": {"iterations": 8, "forward": 3, "openings": 3},
        "simulation": {"scenarios": 30, "in_sample": True},
    }
    return write_study(folder, settings, tables)


def test_the_fit_finds_the_process_and_survives_saving(tmp_path):
    model = load_system(joint_study(tmp_path)).inflow
    np.testing.assert_allclose(model.transitions.mean(axis=0), PHI, atol=0.1)
    np.testing.assert_allclose(
        np.diag(model.residual_covariances.mean(axis=0)), [0.04, 4], rtol=0.1
    )
    model.save(tmp_path / "model")
    loaded = load_inflow_model(tmp_path / "model")
    assert loaded.state_names == ["inflow_m3s:river", "price_deviation_per_mwh:grid"]
    np.testing.assert_array_equal(loaded.transitions, model.transitions)


def test_fast_forward_takes_the_median_and_then_what_is_left_farthest_out():
    chosen, members = fast_forward(np.c_[[0.0, 1, 2, 10, 11]], 2)
    assert (chosen.tolist(), members.tolist()) == ([2, 3], [3, 2])


def worth(system):
    """The lake never runs full or dry, so it sells 4 whenever the price is above 30."""
    total, states, chances = 30 * 30.0, system.start_inflow_m3s[None], np.ones(1)
    for noise in training_noise(system):
        states = noise.points(states)
        chances = np.kron(chances, noise.probabilities)
        total += chances @ (30 * states[:, 0] + 4 * states[:, 1].clip(min=0))
    return total * UNIT_HOURS


def test_the_price_term_is_exact_in_the_mip_and_theorem_1_bounds_it(tmp_path):
    file = joint_study(tmp_path)
    system = load_system(file)
    training = train(system)
    assert training.bound == pytest.approx(worth(system), rel=1e-4)
    relaxed, expected, ignored = (
        train(load_system(file, "sddip.cuts=benders", f"prices.deviation={deviation}")).bound
        for deviation in ("random", "expected", "ignored")
    )
    # Without eq. 6, the expected price gives no bound: it loses the gain from selling at peaks.
    assert 1.002 * ignored < training.bound < relaxed <= expected * (1 + 1e-9)
    found = simulate(system, training.policy)
    selling = found["areas"]["price_per_mwh"] > 30
    assert 0 < selling.mean() < 1
    np.testing.assert_allclose(found["modules"]["discharge_m3s"], 4 * selling, atol=1e-6)


def test_optimality_cuts_close_the_gap_with_inflow_and_price_as_binary_states(tmp_path):
    file = joint_study(tmp_path, stages=2)
    tight = "sddip={states: binary, cuts: [strengthened, optimality], bits: 6, precision_mm3: 4}"
    whole = "training={whole_tree: true, openings: 2, iterations: 40, stop: {gap: 1.0e-5}}"
    training = train(load_system(file, tight, whole))
    assert training.stopped_by == "gap"
    assert any(name.startswith("bit0:price_deviation") for name in training.policy.state_names[0])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"price_history": None}, "the table price_history is missing"),
        ({"price_history": "date,grid\n2020-01-01,3\n2020-01-08,4"}, "years in common"),
        ({"demand": "stage,grid\n1,1"}, "prices hydropower alone"),
    ],
)
def test_what_the_joint_model_cannot_take_is_refused(tmp_path, tables, message):
    with pytest.raises(StudyError, match=message):
        load_system(joint_study(tmp_path, **tables))
