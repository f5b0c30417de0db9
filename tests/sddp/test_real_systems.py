"""Time, network and contract features reach the optimum of the whole tree, alone and together."""

import numpy as np
import pytest
from extensive_form import ExtensiveForm
from random_features import FEATURES, laid_over, with_one_outcome
from random_studies import random_study, with_plant_details, with_price_chain
from scenario_trees import opening_branches
from studies import load_system, simulate, train, write_study

from hydrosddp.policy.policy import Policy
from hydrosddp.simulation.scenarios import with_prices

CVAR = {"cvar_weight": 0.6, "cvar_tail": 0.4}
NOT_IN_EERS = {"travel_time", "transfer_terms"}
NOT_UNDER_CUTS = {*NOT_IN_EERS, "constraints"}


def some_features(seed, without=()):
    drawn = np.random.default_rng(seed).random(len(FEATURES)) < 0.6
    return {name for name, chosen in zip(FEATURES, drawn, strict=True) if chosen} - {*without}


def solved(folder, settings, tables, iterations=40, **form):
    """The system, its training, and the optimum of its tree."""
    endless = "cycle_stages" in settings["horizon"]
    settings["training"] |= {"iterations": iterations, "forward": 1 if endless else 12}
    system = load_system(write_study(folder, settings, tables))
    branches = opening_branches(system) if "inflow" in tables else None
    return system, train(system), ExtensiveForm(settings, tables, branches, **form).optimum()


def simulated_mean(system, policy):
    """Over the whole tree."""
    paths, branches = [(1.0, [None])], opening_branches(system)
    for stage in (1, 2, 3):
        paths = [
            (p * q, [*path, node]) for p, path in paths for q, node in branches(stage, path[-1])
        ]
    states = np.array([[node["state"] for node in path[1:]] for _, path in paths])
    tree = with_prices(
        system, np.arange(len(paths)) + 1, lambda rows: iter(states[rows].swapaxes(0, 1))
    )
    costs = simulate(system, policy, scenarios=tree)["costs"]
    return costs.groupby("scenario")["discounted"].sum() @ [p for p, _ in paths]


@pytest.mark.sampled(every=2)
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_alone(tmp_path, name, seed):
    plain = ExtensiveForm(*random_study(seed, steps=3)).optimum()
    study = laid_over(seed, {name}, *random_study(seed, steps=3))
    system, training, optimum = solved(tmp_path, *study)
    assert training.bound == pytest.approx(optimum, rel=1e-6)
    assert simulated_mean(system, training.policy) == pytest.approx(optimum, rel=1e-6)
    assert optimum != pytest.approx(plain, rel=1e-5)


@pytest.mark.sampled(every=4)
@pytest.mark.parametrize("seed", range(24))
def test_features_together(tmp_path, seed):
    settings, tables = random_study(seed, autoregressive=seed % 4 == 1, limits=seed % 2 == 0)
    if seed % 5 < 2:
        settings, tables = with_plant_details(seed, settings, tables)
    if seed % 6 == 2:
        settings, tables = with_price_chain(seed, settings, tables)
    if seed % 3 == 1:
        settings["risk"] = CVAR
    study = laid_over(seed, some_features(seed), settings, tables)
    _, training, optimum = solved(tmp_path, *study, iterations=150)
    assert training.bound == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("feasibility", ["embedded", "dynamic", "static"])
@pytest.mark.long
def test_features_together_in_eers(tmp_path, feasibility, seed):
    """Static cuts leave some violation, which can only make the bound too good."""
    names = some_features(seed, NOT_IN_EERS if feasibility == "embedded" else NOT_UNDER_CUTS)
    settings, tables = laid_over(seed, names, *random_study(seed, steps=1 + seed % 3))
    settings["hydro"] = {"representation": "eer", "feasibility": feasibility}
    settings |= {"risk": CVAR} if seed % 2 else {}
    _, training, optimum = solved(tmp_path, settings, tables, equal_filling=True)
    margin = 1e-6 * abs(optimum)
    assert (
        optimum - margin * (5000 if feasibility == "static" else 1)
        <= training.bound
        <= optimum + margin
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_hybrid_policy_with_commitments_is_stored_and_runs_on_the_true_lakes(tmp_path, seed):
    names = some_features(seed, NOT_IN_EERS) | {"commitments"}
    settings, tables = laid_over(seed, names, *random_study(seed, steps=2))
    settings["hydro"] = {
        "representation": "hybrid",
        "detailed_stages": 1,
        "feasibility": "embedded",
    }
    system, training, optimum = solved(tmp_path, settings, tables, equal_filling=True)
    training.save(tmp_path / "run")
    policy = Policy.load(tmp_path / "run/cuts.parquet", tmp_path / "run/feasibility_cuts.parquet")
    assert training.bound == pytest.approx(optimum, rel=1e-6)
    assert simulated_mean(system, policy) == pytest.approx(optimum, rel=1e-6)
    system = load_system(tmp_path / "study.yaml", "simulation.scenarios=2")
    gas = simulate(system, policy, disaggregated=True)["commitments_by_step"].query("unit == 'gas'")
    assert gas.query("stage > 1")["generation_mw"].tolist() == pytest.approx(
        gas.query("stage < 3")["committed_mw"].tolist()
    )


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(8))
def test_an_endless_cycle_is_as_a_very_long_horizon(tmp_path, seed):
    settings, tables = with_one_outcome(*random_study(seed, steps=2, limits=seed % 2 == 0))
    settings["horizon"] |= {"discount_factor": 0.5, "cycle_stages": 3 - seed % 3}
    _, training, optimum = solved(tmp_path, *laid_over(seed, some_features(seed), settings, tables))
    assert training.bound == pytest.approx(optimum, rel=1e-6)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(4))
def test_features_together_with_an_exact_rule_and_spill_only_when_full(tmp_path, seed):
    """The stages are MIPs, whose bound lies between the relaxation's optimum and their own."""
    names = some_features(seed, without=("batteries", "fuel_stores")) | {"travel_time"}
    settings, tables = laid_over(seed, names, *with_one_outcome(*random_study(seed, steps=2)))
    threshold_mm3 = 0.7 * tables["modules"].at[0, "volume_max_mm3"]
    tables["discharge_rules"] = tables["modules"][["module"]][:1].assign(
        first=17, last=18, threshold_mm3=threshold_mm3
    )
    settings["hydro"] = {"discharge_rule": "exact", "spill_only_when_full": seed % 2 == 1}
    settings["training"] = {"iterations": 12, "forward": 1}
    settings["simulation"], settings["sddip"] = {"scenarios": 1}, {"bits": 3}
    system = load_system(write_study(tmp_path, settings, tables))
    training, optimum = train(system), ExtensiveForm(settings, tables, rules="exact").optimum()
    cost = simulate(system, training.policy)["costs"]["discounted"].sum()
    margin = 1e-6 * abs(optimum)
    assert optimum - 0.02 * abs(optimum) <= training.bound <= optimum + margin
    assert optimum - margin <= cost <= optimum + 0.05 * abs(optimum)
