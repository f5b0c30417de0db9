"""End values from a repeated year, against the water values within a long horizon."""

import numpy as np
import pandas as pd
import pytest
from studies import LAKE, write_study

import hydrosddp

MONTHS = np.arange(1, 13)


def seasonal_lake(folder, discount_factor=1.0):
    """A flood in summer and high prices in winter, with a lake that holds most of a year."""
    wet = 6 + 5 * np.cos(2 * np.pi * (MONTHS - 6) / 12)
    outcomes = [(t + 1, k, wet[t % 12] * f) for t in range(96) for k, f in enumerate((0.4, 1, 1.6))]
    tables = {
        "modules": LAKE["modules"].replace("10,6", "150,80"),
        "pq_curves": LAKE["pq_curves"] + "\nlake,7,6.4\nlake,10,8.2\nlake,13,9.4",
        "prices": pd.DataFrame(
            {"month": MONTHS, "grid": 40 + 12 * np.cos(2 * np.pi * MONTHS / 12)}
        ),
        "inflow_outcomes": pd.DataFrame(outcomes, columns=["stage", "outcome", "river"]),
    }
    horizon = {"start": "2024-01-01", "stage": "month", "stages": 12, "stage_hours": 730}
    settings = {
        "horizon": horizon | {"discount_factor": discount_factor},
        "inflow": {"model": "outcomes"},
        "training": {"iterations": 20, "forward": 24},
    }
    return write_study(folder, settings, tables)


def values(file, **settings):
    policy = hydrosddp.train(hydrosddp.load_study(file, settings=settings), cores=1)
    at = (policy.water_values_at(12, {"lake": mm3}) for mm3 in (70, 90, 110, 125))
    return [own["water_value_per_mwh"].item() for own in at]


@pytest.mark.parametrize("discount_factor", [1.0, 0.99])
@pytest.mark.long
def test_one_year_with_derived_end_values_is_as_the_first_of_eight(tmp_path, discount_factor):
    file = seasonal_lake(tmp_path, discount_factor)
    expected = values(file, horizon={"stages": 96}, training={"iterations": 60, "forward": 96})
    assert values(file, end_value={"repeat_year": True}) == pytest.approx(expected, rel=0.03)
    assert min(expected) > 20 > max(values(file))


def test_a_horizon_without_a_whole_year_keeps_the_given_end_values(tmp_path):
    settings = {"end_value.repeat_year": True, "horizon.stages": 5}
    with pytest.warns(UserWarning, match="no whole year to repeat"):
        study = hydrosddp.load_study(seasonal_lake(tmp_path), settings=settings)
    assert not study.settings["end_value"]["repeat_year"]
