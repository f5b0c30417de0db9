"""The measured gap, against the policy's cost on every path of a small tree."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study, with_price_chain
from scenario_trees import outcome_branches
from studies import load_system, simulate, train, write_study

from hydrosddp.simulation.scenarios import with_prices

CVAR = {"cvar_weight": 0.6, "cvar_tail": 0.4}
STAGES = 4


def early_policy(folder, seed, risk, scenarios=4000):
    settings, tables = random_study(seed, steps=2, stages=STAGES)
    stop = {"gap": 0, "gap_scenarios": scenarios}
    settings["training"] |= {"iterations": 1, "forward": 2, "stop": stop}
    # Else the simulation would break ties between decisions in its own way.
    settings["hydro"] = {"storage_preference_per_mwh": 1}
    system = load_system(write_study(folder, settings | {"risk": risk}, tables))
    return system, train(system), tables


def nested_cost(system, policy, tables):
    """Of the simulated policy. CVaR is the least of z + E[(cost - z)+] / tail."""
    branches, paths = outcome_branches(tables), [[]]
    for stage in range(1, STAGES + 1):
        paths = [[*path, node] for path in paths for _, node in branches(stage, None)]
    flows = np.array([[node[list(system.inflow.series)] for node in p] for p in paths], float)
    tree = with_prices(
        system, np.arange(len(paths)) + 1, lambda rows: iter(flows[rows].swapaxes(0, 1))
    )
    costs = simulate(system, policy, scenarios=tree)["costs"].groupby("scenario")["discounted"]
    values, risk = costs.sum().to_numpy(), system.study.settings.risk
    for stage in range(STAGES, 0, -1):
        chances = np.array([chance for chance, _ in branches(stage, None)])
        values = values.reshape(-1, len(chances))
        beyond = np.maximum(values[:, None, :] - values[:, :, None], 0) @ chances
        tail = (values + beyond / risk.cvar_tail).min(axis=1)
        values = (1 - risk.cvar_weight) * values @ chances + risk.cvar_weight * tail
    return values.item()


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", [1, 2, 4, 5])
@pytest.mark.parametrize("risk", [{}, CVAR], ids=["neutral", "cvar"])
def test_the_measure_is_the_policys_cost_less_the_bound(tmp_path, risk, seed):
    """Under CVaR it is an estimate from below."""
    system, training, tables = early_policy(tmp_path, seed, risk)
    true = nested_cost(system, training.policy, tables) - system.study.sign * training.bound
    gap, ci95 = training.convergence[["gap", "gap_ci95"]].iloc[-1]
    assert true > 1e-4 * abs(training.bound)
    assert (0.9 if risk else 1) * true - 2 * ci95 <= gap <= true + 2 * ci95
    assert ci95 < 0.1 * true


@pytest.mark.parametrize("seed", range(4))
def test_training_stops_once_the_gap_is_closed(tmp_path, seed):
    settings, tables = random_study(seed, limits=True)
    if seed % 2:
        settings, tables = with_price_chain(seed, settings, tables)
    settings |= {"risk": CVAR} if seed > 1 else {}
    stop = {"gap": 1e-8, "gap_scenarios": 200}
    settings["training"] |= {"iterations": 400, "forward": 100, "stop": stop}
    training = train(load_system(write_study(tmp_path, settings, tables)))
    assert training.stopped_by == "gap"
    assert training.bound == pytest.approx(ExtensiveForm(settings, tables).optimum(), rel=1e-7)
    measured = training.convergence.dropna(subset="gap")["iteration"]
    assert measured.tolist() == list(range(8, len(training.convergence) + 1, 8))


def test_the_measure_is_the_same_on_any_number_of_workers(tmp_path):
    system, training, _ = early_policy(tmp_path, 1, CVAR, scenarios=3)
    one, two = (own.convergence.drop(columns="seconds") for own in (training, train(system, 2)))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
