"""Perfect foresight is each scenario's own optimum."""

import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study, ruled_cascade
from studies import UNIT_HOURS, lake_with, write_lake, write_study

import hydrosddp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def costs(file, **settings):
    """Of the policy and of perfect foresight, by scenario; and the policy's tables."""
    study = hydrosddp.load_study(file, settings={"simulation.scenarios": 60} | settings)
    policy = hydrosddp.train(study, 1)
    tables = hydrosddp.simulate(study, policy, 1)
    best = hydrosddp.simulate(study, policy, 2, kind="perfect_foresight")["costs"]
    own = tables["costs"].groupby("scenario")["discounted"].sum()
    return own, best.set_index("scenario")["discounted"], tables


def test_it_sells_early_only_before_a_flood(tmp_path):
    """The lake holds 4, and can sell 4 at 10 and then 4 at 30. The second inflow is 0 or 4."""
    outcomes = "stage,outcome,river\n1,a,0\n2,a,0\n2,b,4"
    file = write_lake(tmp_path, modules=lake_with(volume_start_mm3=4), inflow_outcomes=outcomes)
    own, best, tables = costs(file)
    flood = tables["modules"].query("stage == 2")["inflow_m3s"].to_numpy() > 0
    assert -own.to_numpy() == pytest.approx(120 * UNIT_HOURS)
    assert -best.to_numpy() == pytest.approx((120 + 40 * flood) * UNIT_HOURS)


def test_it_knows_the_prices_too(tmp_path):
    chain = {
        "prices": None,
        "price_states": "stage,state,grid\n1,now,20\n2,low,10\n2,high,50",
        "price_transitions": "stage,from_state,to_state,probability\n2,now,low,0.5\n2,now,high,0.5",
        "inflow_outcomes": "stage,outcome,river\n1,a,0\n2,a,0",
    }
    _, best, tables = costs(write_lake(tmp_path, modules=lake_with(volume_start_mm3=4), **chain))
    high = tables["costs"].query("stage == 2")["price_state"].to_numpy() == "high"
    assert -best.to_numpy() == pytest.approx(4 * (20 + 30 * high) * UNIT_HOURS)


@pytest.mark.parametrize("kind", ["plain", "limits", "rule", "eer"])
def test_with_one_scenario_it_is_the_extensive_form(tmp_path, kind):
    settings, tables = (
        ruled_cascade(3) if kind == "rule" else random_study(5, steps=2, limits=kind == "limits")
    )
    tables["inflow_outcomes"] = (
        tables["inflow_outcomes"].groupby("stage").head(1).assign(probability=1)
    )
    hydro = {
        "eer": {"representation": "eer", "feasibility": "embedded"},
        "rule": {"discharge_rule": "exact"},
    }
    settings["hydro"] = hydro.get(kind, {})
    optimum = ExtensiveForm(
        settings, tables, equal_filling=kind == "eer", rules="exact" if kind == "rule" else None
    ).optimum()
    file = write_study(tmp_path, settings, tables)
    _, best, _ = costs(file, **{"simulation.scenarios": 1})
    assert abs(best[1]) == pytest.approx(abs(optimum), rel=1e-5)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {
            "hydro": {
                "representation": "hybrid",
                "detailed_stages": 1,
                "static_cuts": {"probes": 40},
            }
        },
        {"inflow": {"model": "par", "negative": {"strategy": "truncation"}}},
    ],
)
def test_no_scenario_beats_it(tmp_path, settings):
    own, best, _ = costs(write_study(tmp_path, *random_study(4, autoregressive=True)), **settings)
    assert (best <= own + 1e-7 * own.abs()).all()
    assert (best < own - 1e-5 * own.abs()).any()
