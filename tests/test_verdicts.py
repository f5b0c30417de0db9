"""Nothing is called converged, or returned as sound, that training has not reached."""

import warnings

import pytest
from run_results import run_results
from studies import UNIT_HOURS, bound, lake_with, load_study, write_lake

import hydrosddp
from hydrosddp.report.verdict import verdict

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ENDLESS = ("horizon={stages: 1, cycle_stages: 1, discount_factor: 0.99}", "training.forward=1")


def slowly_drained(folder):
    """The lake covers a shortfall of 1 MW for 90 stages, and oil at 50 ever after."""
    return write_lake(
        folder,
        modules=lake_with(volume_max_mm3=99, volume_start_mm3=90),
        prices=None,
        demand="stage,grid\n1,2",
        thermal="unit,area,max_mw,cost_per_mwh\noil,grid,2,50",
    )


@pytest.mark.long
def test_an_endless_run_sees_its_lake_run_empty(tmp_path):
    found = bound(slowly_drained(tmp_path), *ENDLESS, "training.iterations=30")
    assert found == pytest.approx(50 * UNIT_HOURS * 0.99**90 / 0.01, rel=1e-6)


@pytest.mark.parametrize("stop", ["{}", "{gap: 0.01}"])
def test_passes_that_are_too_short_are_not_called_converged(tmp_path, stop):
    short = f"training={{cycles: 20, iterations: 12, explore_share: 0, stop: {stop}}}"
    said = verdict(run_results(slowly_drained(tmp_path), *ENDLESS, short))
    assert "not have converged" in said or "has not converged" in said


def test_values_are_rough_where_no_pass_has_been(tmp_path):
    file = write_lake(tmp_path, modules=lake_with(volume_max_mm3=1000))
    once = {"training.explore_share": 0, "training.forward": 1}
    policy = hydrosddp.train(hydrosddp.load_study(file, settings=once), 1)
    with warnings.catch_warnings(action="error"):
        assert not policy.water_values_at(1, {"lake": 3})["rough"].any()
    with pytest.warns(UserWarning, match="rough"):
        assert policy.water_values_at(1, {"lake": 700})["rough"].all()


@pytest.mark.parametrize(("risk", "shown"), [("{}", True), ("{cvar_weight: 0.5}", False)])
def test_a_gap_is_shown_only_where_the_mean_meets_the_bound(tmp_path, risk, shown):
    study = load_study(write_lake(tmp_path), "risk.cvar_tail=0.5", f"risk={risk}")
    assert study.settings.mean_meets_bound == shown
