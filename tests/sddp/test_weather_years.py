"""Price scenarios that are years of the history keep their tie to inflow."""

import numpy as np
import pandas as pd
import pytest
from histories import lasting_droughts
from studies import (
    UNIT_HOURS,
    bound,
    lake_with,
    load_study,
    load_system,
    simulate,
    train,
    warnings_of,
    weekly_history,
    write_study,
)

from hydrosddp.simulation.kinds import simulator_of
from hydrosddp.simulation.scenarios import sampled

FLOWS = lasting_droughts(30)
NOISE = np.random.default_rng(0).normal(0, 1, (30, 53))
PRICES = 90 - 2.5 * FLOWS.mean(axis=1, keepdims=True) + 3.5 * NOISE[:, :1] + NOISE[:, 1:]
SETTINGS = {
    "horizon": {"start": "2024-01-01", "stages": 52, "stage_hours": UNIT_HOURS},
    "training": {"iterations": 3, "forward": 4},
    "simulation": {"scenarios": 20},
}


def write(folder, paths=PRICES, flows=FLOWS, first_year=1950, **tables):
    years, weeks = np.indices(paths.shape).reshape(2, -1)
    usual = {
        "modules": lake_with(volume_max_mm3=0, volume_start_mm3=0),
        "pq_curves": "module,discharge_m3s,power_mw\nlake,1000,1000",
        "inflow": weekly_history({"river": flows}),
        "price_scenarios": pd.DataFrame(
            {"scenario": first_year + years, "week": weeks + 1, "grid": paths.ravel()}
        ),
    }
    return write_study(folder, SETTINGS, usual | tables)


def years_of(file, *overrides):
    """The mean inflow and the mean price of sampled scenarios."""
    system, batch = load_system(file, *overrides), slice(0, 3000)
    scenarios, prices = sampled(system), system.study.price_chain.prices["grid"]
    paid = [own[nodes, 0] for own, nodes in zip(prices, scenarios.price_states(batch), strict=True)]
    return np.mean([state[:, 0] for state in scenarios.states(batch)], axis=0), np.mean(
        paid, axis=0
    )


@pytest.mark.parametrize("inflow", ["{}", "{match_annual: true}", "{model: par, max_order: 2}"])
@pytest.mark.parametrize("in_sample", [False, True])
def test_dry_years_stay_dear(tmp_path, in_sample, inflow):
    given = np.corrcoef(FLOWS.mean(axis=1), PRICES.mean(axis=1))[0, 1]
    flows, prices = years_of(
        write(tmp_path), f"simulation.in_sample={in_sample}", f"inflow={inflow}"
    )
    assert given < -0.9
    assert np.corrcoef(flows, prices)[0, 1] == pytest.approx(given, abs=0.1)
    assert flows.mean() == pytest.approx(FLOWS.mean(), rel=0.02)
    assert flows.std() == pytest.approx(FLOWS.mean(axis=1).std(), rel=0.15)


@pytest.mark.parametrize(
    ("first_year", "overrides"), [(1, []), (2050, []), (1950, ["prices.weather_years=false"])]
)
def test_other_scenarios_are_independent_of_inflow(tmp_path, first_year, overrides):
    flows, prices = years_of(write(tmp_path, first_year=first_year), *overrides)
    assert abs(np.corrcoef(flows, prices)[0, 1]) < 0.06


def test_training_sells_little_water_at_the_high_price(tmp_path):
    """Half the years have 2 at 90, and half 10 at 10. After the first week that is 140, not 300."""
    wet = np.arange(6)[:, None] % 2 + np.zeros(52)
    file = write(tmp_path, 90 - 80 * wet, 2 + 8 * wet)
    assert bound(file, "horizon.stages=4") == pytest.approx((300 + 3 * 140) * UNIT_HOURS)


def test_the_bound_is_the_mean_of_the_whole_tree(tmp_path):
    """With a lake, so that cuts carry the tie. A bound that is not valid would pass the mean."""
    curve = "module,discharge_m3s,power_mw\nlake,4,4\nlake,9,6"
    file = write(tmp_path, modules=lake_with(), pq_curves=curve)
    tree = "training={whole_tree: true, iterations: 25, openings: 3}"
    system = load_system(
        file, "horizon.stages=4", "prices.states=2", "inflow.match_annual=true", tree
    )
    last = train(system).convergence.iloc[-1]
    assert last["bound"] == pytest.approx(last["forward_mean"], rel=1e-8)


def test_cuts_from_mips_hold_under_the_tie_and_the_wetness(tmp_path):
    """A rule with a threshold of 0 makes MIPs of the stages, and changes no optimum."""
    curve = "module,discharge_m3s,power_mw\nlake,4,4\nlake,9,6"
    rule = "module,first,last,threshold_mm3\nlake,1,52,0.000001"
    file = write(tmp_path, modules=lake_with(), pq_curves=curve, discharge_rules=rule)
    settings = ("horizon.stages=3", "prices.states=2", "inflow.match_annual=true")
    settings += ("training={whole_tree: true, iterations: 10, openings: 2}",)
    mips = ("hydro.discharge_rule=exact", "sddip={states: continuous, benders_iterations: 1}")
    assert bound(file, *settings, *mips) == pytest.approx(
        bound(file, *settings, "hydro.discharge_rule=ignore"), rel=1e-6
    )


def test_the_given_pairs_are_simulated_as_they_are(tmp_path):
    """The first 5 years of the history have no prices of their own, and draw them."""
    system = load_system(write(tmp_path, PRICES[5:], first_year=1955), "horizon.stages=5")
    found = simulator_of(
        "simulate_history", system, train(system).policy, system.study.tables
    ).tables()
    assert found["modules"]["inflow_m3s"].to_numpy().reshape(30, 5) == pytest.approx(FLOWS[:, :5])
    assert found["areas"]["price_per_mwh"].to_numpy().reshape(30, 5)[5:] == pytest.approx(
        PRICES[5:, :5]
    )


def test_scenarios_beyond_the_history_are_warned_of(tmp_path):
    assert "10 scenario(s), such as 1980, are no years" in warnings_of(
        write(tmp_path, first_year=1960)
    )


@pytest.mark.parametrize(("low", "states"), [(10, [25, 75]), (-10, [30, 70])])
def test_a_forward_curve_sets_the_mean(tmp_path, low, states):
    """Prices of 10 and 30 are scaled to a mean of 50. Those of -10 and 30 are shifted."""
    scenarios = np.array([[low] * 52, [30.0] * 52])
    file = write(
        tmp_path, scenarios, first_year=1, prices=pd.DataFrame({"week": range(1, 53), "grid": 50})
    )
    first, second, *_ = load_study(file).price_chain.prices["grid"]
    assert [*first.ravel(), *second.ravel()] == pytest.approx([50, *states])
    paid = simulate(load_system(file, "horizon.stages=2"))["areas"].query("stage == 2")[
        "price_per_mwh"
    ]
    assert sorted(paid.round(6).unique()) == states
