"""What a national system needs: many inflow states, proportional residuals, and steering."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study
from scenario_trees import opening_branches
from studies import (
    LAKE,
    LAKE_SETTINGS,
    lake_with,
    load_system,
    simulate,
    train,
    weekly_history,
    write_study,
)

from hydrosddp.lp.batch import loop
from hydrosddp.sddp import cuts

PAR = {"model": "par", "max_order": 3, "negative": {"penalty_per_mm3": 900_000}}


def with_long_memory(seed, residuals):
    settings, tables = random_study(seed, autoregressive=True, limits=seed % 2 == 0)
    logs = np.random.default_rng(seed).normal(0, 0.3, (2, 60 * 52))
    for week in range(3, logs.shape[1]):
        logs[:, week] += 0.3 * logs[:, week - 1] + 0.5 * logs[:, week - 3]
    flows = 8 * np.exp(logs).reshape(2, 60, 52)
    tables["inflow"] = weekly_history(dict(zip(("north", "south"), flows, strict=True)))
    settings["inflow"] = PAR | {"residuals": residuals}
    settings |= {"risk": {"cvar_weight": 0.6, "cvar_tail": 0.4}} if seed % 3 == 1 else {}
    return settings, tables


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("residuals", ["added", "proportional"])
def test_lags_outside_the_lp_reach_the_optimum(tmp_path, monkeypatch, basis_form, residuals, seed):
    monkeypatch.setattr(loop, "FEWEST_COORDINATES", 1)
    monkeypatch.setattr(cuts, "FEWEST_FOR_PRODUCT", 1)
    settings, tables = with_long_memory(seed, residuals)
    system = load_system(write_study(tmp_path, settings, tables))
    training = train(system)
    optimum = ExtensiveForm(settings, tables, opening_branches(system)).optimum()
    assert system.inflow.lags == 3
    assert training.bound == pytest.approx(optimum, rel=1e-7)
    assert training.convergence["fallbacks"].iloc[-1] == 0


def test_many_series_give_the_same_bits_on_any_number_of_workers(tmp_path):
    rng, names = np.random.default_rng(0), [f"lake {k}" for k in range(70)]
    flows = np.exp(rng.normal(0, 0.3, (12, 52)) + rng.normal(0, 0.2, (70, 12, 52)))
    tables = {
        "modules": pd.concat(lake_with(module=name, inflow_series=name) for name in names),
        "pq_curves": pd.DataFrame({"module": names, "discharge_m3s": 4, "power_mw": 4}),
        "inflow": weekly_history(dict(zip(names, flows, strict=True))),
        "demand": "stage,grid\n1,250\n2,270\n3,280",
        "thermal": "unit,area,max_mw,cost_per_mwh\ncoal,grid,40,20\ngas,grid,300,70",
    }
    settings = LAKE_SETTINGS | {"inflow": PAR | {"max_order": 1, "residuals": "proportional"}}
    file = write_study(tmp_path, settings, tables)
    system = load_system(file, "horizon.stages=3", "training={iterations: 3, forward: 8}")
    one, two = train(system, 1), train(system, 2)
    pd.testing.assert_frame_equal(one.policy.cuts, two.policy.cuts, check_exact=True)

    noise, _ = system.inflow.openings(system.study.calendar, 0, 12, rng)
    wanted = system.inflow.residual_covariances[0].sum()
    assert noise.sum(axis=1).var() == pytest.approx(wanted, rel=0.25)


def test_the_preference_for_storage_steers_decisions_and_leaves_the_bound(tmp_path):
    """The lake has 7 Mm³ to sell at 10, and no more comes. Its lowest fifth is preferred by 16,
    and the next by 8. So it keeps 2 Mm³ and sells 5 of 277.8 MWh each, where 7 would be best."""
    tables = LAKE | {"pq_curves": "module,discharge_m3s,power_mw\nlake,9,9"}
    file = write_study(tmp_path, LAKE_SETTINGS, tables)
    system = load_system(file, "horizon.stages=1", "hydro.storage_preference_per_mwh=16")
    training, per_mm3 = train(system), 10 / 0.0036
    assert training.bound == pytest.approx(7 * per_mm3)
    assert training.convergence["forward_mean"].iloc[-1] == pytest.approx(5 * per_mm3)
    simulated = simulate(system, training.policy)
    assert simulated["modules"]["volume_mm3"].item() == pytest.approx(2)
    assert simulated["costs"]["total"].item() == pytest.approx(-5 * per_mm3)
