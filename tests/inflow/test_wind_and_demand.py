"""Wind and demand that are fitted together with inflow. The histories are synthetic."""

import numpy as np
import pandas as pd
import pytest
from studies import (
    LAKE,
    lake_with,
    load_system,
    simulate,
    train,
    warnings_of,
    weekly_history,
    write_study,
)

from hydrosddp.simulation.scenarios import historical, observed

YEARS = 60


def windy_and_wet(folder, model="var1"):
    """Wet weeks are windy and mild. The history's demand is half of the study's."""
    shocks = np.random.default_rng(0).standard_normal((3, YEARS, 52))
    history = {
        "inflow": {"river": 3 * np.exp(0.3 * shocks[0])},
        "wind_history": {"grid": 2 * np.exp(0.3 * (0.7 * shocks[0] + 0.71 * shocks[1]))},
        "demand_history": {"grid": 5 * np.exp(0.05 * (-0.6 * shocks[0] + 0.8 * shocks[2]))},
    }
    tables = {name: weekly_history(own) for name, own in history.items()} | {
        "modules": lake_with(),
        "pq_curves": LAKE["pq_curves"],
        "demand": pd.DataFrame(
            [(w, k, 4 + 4 * k) for w in range(1, 53) for k in (1, 2)],
            columns=["week", "step", "grid"],
        ),
        "curtailment": "area,share,cost_per_mwh\ngrid,1,100",
        "observed_inflow": "date,river\n2024-01-01,3\n2024-01-08,0.5",
    }
    settings = {
        "horizon": {"start": "2024-01-01", "stages": 12, "steps": 2},
        "inflow": {"model": model, "with_uncertain": ["wind", "demand"]},
        "training": {"iterations": 2, "forward": 2},
        "simulation": {"scenarios": 400},
    }
    return write_study(folder, settings, tables), history


@pytest.mark.parametrize("model", ["var1", "par"])
def test_the_simulation_keeps_the_history_s_correlations_and_the_study_s_demand(tmp_path, model):
    file, history = windy_and_wet(tmp_path, model)
    found = simulate(load_system(file))
    areas, by_step = found["areas"], found["areas_by_step"]
    sampled = np.corrcoef([found["modules"]["inflow_m3s"], areas["wind_mw"], areas["demand_mw"]])
    recorded = np.corrcoef(
        [own[:, :12].ravel() for table in history.values() for own in table.values()]
    )
    assert sampled == pytest.approx(recorded, abs=0.05)
    assert areas["wind_mw"].mean() == pytest.approx(
        history["wind_history"]["grid"][:, :12].mean(), rel=0.02
    )
    assert by_step.groupby("step")["demand_mw"].mean().tolist() == pytest.approx([8, 12], rel=0.01)


def test_a_year_of_the_history_has_its_own_wind_and_an_observed_one_the_expected(tmp_path):
    file, history = windy_and_wet(tmp_path)
    system = load_system(file)
    policy, wind_mw = train(system).policy, history["wind_history"]["grid"]
    years = simulate(system, policy, scenarios=historical(system, system.study.tables["inflow"]))
    assert years["areas"]["wind_mw"].tolist() == pytest.approx(wind_mw[:, :12].ravel())
    record = simulate(
        system, policy, scenarios=observed(system, system.study.tables["observed_inflow"])
    )
    assert record["areas"]["wind_mw"].tolist() == pytest.approx(wind_mw[:, :2].mean(axis=0))


def test_a_history_that_is_not_asked_for_changes_nothing_and_is_warned_of(tmp_path):
    file, _ = windy_and_wet(tmp_path)
    assert load_system(file, "inflow.with_uncertain=[]").inflow.series == ("river",)
    assert "wind_history.csv: is not read" in warnings_of(file, "inflow.with_uncertain=demand")
