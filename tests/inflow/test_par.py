"""PAR(p) against known processes and against the history that it came from."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from studies import ROOT, SHARED, load_study, needs_shared

from hydrosddp.inflow.fit_par import fit_par
from hydrosddp.inflow.store import load_inflow_model
from hydrosddp.sddp.noise import Noise
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import Horizon

FIVE_YEARS = Calendar(Horizon(start=date(2021, 1, 1), stage="month", stages=60))


def history_of(weights_by_month, years=800, mean=100):
    """A series with these weights on its past, and a second one that copies it."""
    flows = np.random.default_rng(0).normal(0, 5, 12 * years)
    for month in range(12, len(flows)):
        weights = weights_by_month[month % len(weights_by_month)]
        flows[month] += flows[month - len(weights) : month][::-1] @ weights
    return pd.DataFrame({"date": 0, "a": mean + flows, "copy": 2 * (mean + flows)})


def test_each_season_gets_its_own_order():
    model = fit_par(history_of([[0.7], [0.2, 0.1, 0.5], []]), 12, 6, annual_term=False)
    expected = np.tile([[0.7, 0, 0], [0.2, 0.1, 0.5], [0, 0, 0]], (4, 1))
    assert model.lags == 3
    np.testing.assert_allclose(model.coefficients[:, 0], expected, atol=0.1)
    np.testing.assert_array_equal(model.coefficients[:, 0] == 0, expected == 0)


def test_the_annual_term_weighs_the_whole_year_before():
    weights = np.full(12, 0.4 / 12) + 0.4 * np.eye(12)[0]
    model = fit_par(history_of([weights]), 12, 2, annual_term=True)
    np.testing.assert_allclose(model.coefficients[:, 0].mean(axis=0), weights, atol=0.015)


@pytest.mark.parametrize("annual_term", [False, True])
@pytest.mark.parametrize(
    "file",
    [ROOT / "config/parana.yaml", pytest.param(SHARED / "brazil/study.yaml", marks=needs_shared)],
)
def test_sampled_years_match_the_history(file, annual_term):
    history = load_study(file).tables["inflow"]
    observed = history.iloc[:, 1:].to_numpy().reshape(-1, 12, history.shape[1] - 1)
    model = fit_par(history, 12, 6, annual_term)
    sampled = np.stack(list(model.sample(FIVE_YEARS, 10_000, seed=1)), axis=1)[:, 48:]
    assert sampled.min() >= 0
    np.testing.assert_allclose(sampled.mean(axis=0), np.nanmean(observed, axis=0), rtol=0.03)
    np.testing.assert_allclose(sampled.std(axis=0), np.nanstd(observed, axis=0), rtol=0.15)

    def correlations(flows):
        """Between the series, and with the month before in the same year."""
        normal = (flows - np.nanmean(flows, axis=0)) / np.nanstd(flows, axis=0)
        together = pd.DataFrame(normal.reshape(-1, flows.shape[2])).corr().to_numpy()
        return together, np.nanmean(normal[:, 1:] * normal[:, :-1], axis=(0, 1))

    for found, expected, tolerance in zip(
        correlations(sampled), correlations(observed), (0.2, 0.05), strict=True
    ):
        np.testing.assert_allclose(found, expected, atol=tolerance)


def test_a_series_that_has_been_negative_is_sampled_so(tmp_path):
    history = history_of([[0.5]], years=200, mean=-2)
    fit_par(history, 12, 2, annual_term=False).save(tmp_path / "model.parquet")
    model = load_inflow_model(tmp_path / "model.parquet")
    sampled = np.array(list(model.sample(FIVE_YEARS, 2000, seed=1)))
    assert sampled[..., 0].mean() == pytest.approx(history["a"].mean(), abs=0.1)
    np.testing.assert_allclose(sampled[..., 1], 2 * sampled[..., 0], atol=1e-6)


@pytest.mark.parametrize("method", ["matched", "sampled", "clustered"])
def test_openings_have_the_mean_and_about_the_spread(method):
    model, spreads = fit_par(history_of([[0.3, 0.4]], years=100), 12, 2, annual_term=False), []
    state = model.start_m3s(FIVE_YEARS)
    for stage in range(24):
        noise, chances = model.openings(FIVE_YEARS, stage, 20, np.random.default_rng(stage), method)
        assert chances.sum() == pytest.approx(1)
        assert (np.ptp(chances) > 0) == (method == "clustered")
        state = model.transition(FIVE_YEARS, stage) @ state + chances @ noise
        np.testing.assert_allclose(state, model.mean_m3s[[stage % 12, stage % 12 - 1]].ravel())
        spreads.append(np.sqrt(np.cov(noise[:, 0], aweights=chances, ddof=0)))
    assert np.mean(spreads) == pytest.approx(5, rel=0.1)


def river_with_floods(years=400):
    """Synthetic: a persistent lognormal above 20 m³/s."""
    logs = history_of([[0.85]], years, mean=0)["a"] / 15
    return pd.DataFrame({"date": 0, "a": 20 + 80 * np.exp(logs)})


def tree_of(model, stages, openings=4):
    """The inflow at the last stage's nodes, which are equally likely."""
    states = model.start_m3s(FIVE_YEARS)[None]
    for stage in range(stages):
        terms, chances = model.openings(FIVE_YEARS, stage, openings, np.random.default_rng(stage))
        terms, factors = model.terms_and_factors(FIVE_YEARS, stage, terms)
        noise = Noise(model.transition(FIVE_YEARS, stage), terms, chances, factors=factors)
        states = noise.points(states)
    return states[:, 0]


def test_proportional_residuals_keep_the_tree_above_zero_with_the_same_moments(tmp_path):
    history = river_with_floods()
    added = fit_par(history, 12, 1, annual_term=False)
    fit_par(history, 12, 1, annual_term=False, proportional=True).save(tmp_path / "model.parquet")
    proportional = load_inflow_model(tmp_path / "model.parquet")
    assert tree_of(added, 9).min() < 0 < tree_of(proportional, 9).min()
    assert np.median(proportional.floor_m3s) == pytest.approx(20, abs=6)

    september = history["a"][8::12]
    sampled = list(proportional.sample(FIVE_YEARS, 40_000, seed=1))[56][:, 0]
    for flows in (tree_of(proportional, 9), sampled):
        assert flows.mean() == pytest.approx(september.mean(), rel=0.01)
        assert flows.std() == pytest.approx(september.std(), rel=0.08)


def test_one_unstable_series_leaves_the_others_their_order():
    history = history_of([[0.2, 0.1, 0.5]], years=100)
    history["copy"] = 1.01 ** np.arange(len(history)) * (1 + history["a"] / 1e4)
    model = fit_par(history, 12, 3, annual_term=False)
    assert np.median(model.coefficients[:, 0, 2]) == pytest.approx(0.5, abs=0.1)
    assert np.abs(list(model.sample(FIVE_YEARS, 10, seed=1))).max() < 10 * history["copy"].max()
