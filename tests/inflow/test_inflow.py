"""The fitted model against the history that it came from."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from studies import ROOT, SHARED, load_study, needs_shared, weekly_history

from hydrosddp.inflow.fit_var1 import fit_var1
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import Horizon

YEARS = 10_000
TWO_YEARS = Calendar(Horizon(start=date(2021, 1, 1), stages=104))
HISTORIES = [
    pytest.param(ROOT / "config/hydrothermal.yaml", "with-cuts", id="synthetic"),
    *(
        pytest.param(SHARED / study / "study.yaml", run, id=study, marks=needs_shared)
        for study, run in (
            ("bergsdalen", "ref-2018"),
            ("rjukan", "ref-2018"),
            ("three-rivers", "ref"),
            ("lysebotn", "base"),
        )
    ),
]


def sampled_years(model, count=YEARS):
    """The second year, which no longer remembers the common start."""
    return np.stack(list(model.sample(TWO_YEARS, count, seed=1)), axis=1)[:, 52:]


def correlations(flows):
    """Of the normalised series with each other: in the same week, and with the week before."""
    normal = (flows - np.nanmean(flows, axis=0)) / np.nanstd(flows, axis=0)
    normal = normal.reshape(-1, flows.shape[2])
    both = pd.DataFrame(np.hstack([normal[1:], normal[:-1]])).corr().to_numpy()
    return np.hsplit(both[: flows.shape[2]], 2)


@pytest.mark.parametrize(("file", "run"), HISTORIES)
def test_sampled_years_match_the_history(file, run):
    history = load_study(file, run=run).tables["inflow"]
    observed = history.iloc[:, 1:].to_numpy().reshape(-1, 52, history.shape[1] - 1)
    mean, sd = np.nanmean(observed, axis=0), np.nanstd(observed, axis=0, ddof=1)
    sampled = sampled_years(fit_var1(history, 52))
    assert sampled.min() >= 0
    assert (abs(sampled.mean(axis=0) - mean) <= np.maximum(0.03 * mean, 4 * sd / YEARS**0.5)).all()
    # A lognormal's sample variance hangs on a few floods, so single weeks scatter.
    sd_error = abs(sampled.std(axis=0) / sd - 1)
    assert np.median(sd_error) < 0.03
    assert np.quantile(sd_error, 0.95) < 0.15
    for found, expected, tolerance in zip(
        correlations(sampled), correlations(observed), (0.05, 0.10), strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=tolerance)


@pytest.mark.parametrize(("file", "run"), HISTORIES)
def test_openings_keep_the_moments_and_no_state_makes_them_negative(file, run):
    model = fit_var1(load_study(file, run=run).tables["inflow"], 52)
    for stage in range(52):
        noise, probabilities = model.openings(TWO_YEARS, stage, 12, np.random.default_rng(stage))
        transition = model.transition(TWO_YEARS, stage)
        assert noise.min() >= 0
        assert transition.min() >= 0
        expected = transition @ model.mean_m3s[stage - 1] + probabilities @ noise
        np.testing.assert_allclose(expected, model.mean_m3s[stage])
        np.testing.assert_allclose(noise.var(axis=0), model.residual_covariances[stage].diagonal())


def known_process(years):
    rng, phi = np.random.default_rng(0), np.array([[0.6, 0.0], [0.2, 0.5]])
    normal = rng.multivariate_normal([0, 0], [[0.64, 0.3], [0.3, 0.6]], years * 52)
    for week in range(1, len(normal)):
        normal[week] += phi @ normal[week - 1]
    return phi, 100 + 10 * normal.reshape(years, 52, 2)


def test_the_fit_finds_a_known_process_through_gaps():
    phi, flows = known_process(200)
    flows[np.random.default_rng(1).random(flows.shape) < 0.05] = np.nan
    model = fit_var1(weekly_history({"a": flows[..., 0], "b": flows[..., 1]}), 52)
    np.testing.assert_allclose(model.transitions.mean(axis=0), phi, atol=0.04)
    np.testing.assert_allclose(model.mean_m3s.mean(), 100, rtol=0.005)
    noise = [model.openings(TWO_YEARS, t, 12, np.random.default_rng(t))[0] for t in range(52)]
    correlation = np.mean([np.corrcoef(own.T)[0, 1] for own in noise])
    assert correlation == pytest.approx(0.3 / np.sqrt(0.64 * 0.6), abs=0.05)


def test_constant_weeks_dry_weeks_and_copies_are_kept_as_they_are():
    flows = known_process(20)[1][..., 0]
    flows[:, 3], flows[:, 10:14] = 7.0, 0.0
    model = fit_var1(weekly_history({"a": flows, "copy": 2 * flows, "none": 0 * flows}), 52)
    sampled = sampled_years(model, 200)
    np.testing.assert_allclose(sampled[:, 3, 0], 7.0)
    assert not sampled[:, 10:14].any()
    assert not sampled[..., 2].any()
    np.testing.assert_allclose(sampled[..., 1], 2 * sampled[..., 0], rtol=1e-6)
    for stage in range(52):
        noise, _ = model.openings(TWO_YEARS, stage, 5, np.random.default_rng(0))
        np.testing.assert_allclose(noise[:, 1], 2 * noise[:, 0], rtol=1e-6)


def test_a_saved_model_samples_the_same_inflow(tmp_path):
    flows = known_process(5)[1]
    model = fit_var1(weekly_history({"b": flows[..., 0], "a": flows[..., 1]}), 52)
    model.save(tmp_path / "model.parquet")
    loaded = load_inflow_model(tmp_path / "model.parquet")
    assert loaded.series == ("b", "a")
    np.testing.assert_array_equal(sampled_years(loaded, 5), sampled_years(model, 5))
