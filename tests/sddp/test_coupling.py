"""A policy's cuts as the end value of a shorter study."""

import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study
from studies import bound, load_study, load_system, simulate, train, write_lake, write_study

from hydrosddp.errors import StudyError

COUPLED = "end_value.cuts=long.parquet"


def train_and_save(file, *overrides):
    training = train(load_system(file, *overrides))
    training.policy.save(file.with_name("long.parquet"), file.with_name("other.parquet"))
    return training.bound


@pytest.mark.parametrize("seed", range(4))
def test_the_first_stages_with_the_cuts_of_the_rest_reach_the_whole_optimum(tmp_path, seed):
    settings, tables = random_study(seed)
    file = write_study(tmp_path, settings, tables)
    train_and_save(file)
    found = bound(file, COUPLED, f"horizon.stages={1 + seed % 2}")
    assert found == pytest.approx(ExtensiveForm(settings, tables).optimum(), rel=1e-7)


@pytest.mark.parametrize("representation", ["detailed", "eer"])
def test_inflow_and_stored_energy_carry_over(tmp_path, representation):
    file = write_study(tmp_path, *random_study(5, autoregressive=True))
    hydro = f"hydro={{representation: {representation}, feasibility: embedded}}"
    whole = train_and_save(file, hydro)
    assert bound(file, hydro, COUPLED, "horizon.stages=1") == pytest.approx(whole, rel=1e-7)


@pytest.mark.parametrize("representation", ["detailed", "eer"])
def test_weeks_after_months(tmp_path, representation):
    """February sells at 30 whatever it is left, so four weeks at 10 sell nothing and keep all."""
    tables = {
        "pq_curves": "module,discharge_m3s,power_mw\nlake,90,90",
        "prices": "date,grid\n2024-01-01,10\n2024-02-01,30",
        "inflow_outcomes": pd.DataFrame({"stage": range(1, 5), "outcome": "a", "river": 1}),
    }
    file, calendar = write_lake(tmp_path, **tables), "horizon.stage_hours=null"
    train_and_save(file, calendar, "horizon.stage=month", f"hydro.representation={representation}")
    system = load_system(file, calendar, COUPLED, "horizon.stages=4")
    expected = 30 * (6 / 0.0036 + 4 * 168 + 29 * 24)
    assert train(system).bound == pytest.approx(expected)
    assert simulate(system)["costs"]["end_value"].sum() == pytest.approx(-expected)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["end_value.cuts=absent.parquet"], "Run that study first"),
        (["end_value.cuts=prices.csv"], "is no cuts.parquet"),
        (["end_value.cuts=other.parquet"], "is no cuts.parquet"),
        ([COUPLED, "horizon.start=2024-06-01"], "the policy runs from 2024-01-01 to 2024-01-15"),
        ([COUPLED, "tables={modules: pond.csv, pq_curves: null}"], "the policy values lake"),
        (["end_value.run=base"], "is a circle"),
        (["end_value.run=bass"], 'Did you mean "base"?'),
    ],
)
def test_cuts_that_do_not_fit_are_refused(tmp_path, overrides, message):
    pond = "module,area,volume_max_mm3,volume_start_mm3,inflow_series\npond,grid,1,1,river"
    file = write_lake(tmp_path, pond=pond)
    train_and_save(file)
    with pytest.raises(StudyError) as caught:
        load_study(file, *overrides)
    assert message in str(caught.value)
