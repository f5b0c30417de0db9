"""Fits PAR(p), and PAR(p)-A, whose annual term is the mean inflow of the year before."""

from functools import reduce

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from hydrosddp.arrays import Floats
from hydrosddp.inflow.par import Par

YEARS_PER_COEFFICIENT = 4
FLOOR_DEVIATIONS = 3.0  # below the lowest record, for a series that has been negative
NEGLIGIBLE = 1e-9


def fit_par(history: pd.DataFrame, seasons: int, max_order: int, annual_term: bool) -> Par:
    """Fit to whole years of seasonal inflow. The order is lowered until the model is stable."""
    series = tuple(history.columns[1:])
    flows = history[list(series)].to_numpy().reshape(-1, seasons, len(series))
    mean, sd = np.nanmean(flows, axis=0), np.nanstd(flows, axis=0, ddof=1)
    ever_negative = np.nanmin(flows, axis=(0, 1)) < 0
    floor = ever_negative * np.minimum(np.nanmin(flows, axis=0) - FLOOR_DEVIATIONS * sd, 0)
    deviations = (flows - mean) * (sd > NEGLIGIBLE * np.abs(mean))
    for order in range(max_order, -1, -1):
        fitted = _fit(deviations, order, annual_term and order > 0)
        model = Par(series, mean, floor, *fitted)
        year = reduce(np.matmul, map(model.companion, reversed(range(seasons))))
        if np.abs(np.linalg.eigvals(year)).max() < 1:
            break
    return model


def _fit(deviations: Floats, max_order: int, annual_term: bool) -> tuple[Floats, Floats]:
    _, seasons, count = deviations.shape
    lags = max(max_order, seasons if annual_term else 1)
    coefficients, residuals = np.zeros((seasons, count, lags)), np.empty_like(deviations)
    for series in range(count):
        own = pd.Series(deviations[..., series].ravel())
        past = np.column_stack([own.shift(lag + 1) for lag in range(lags)])
        for season in range(seasons):
            coefficients[season, series], residuals[:, season, series] = _best_regression(
                deviations[:, season, series], past[season::seasons], max_order, annual_term
            )
    covariances = []
    for season in range(seasons):
        frame = pd.DataFrame(residuals[:, season])
        sd, correlation = frame.std().to_numpy(), frame.corr().fillna(0.0).to_numpy(copy=True)
        np.fill_diagonal(correlation, 1.0)
        covariances.append(correlation * np.outer(sd, sd))
    used = np.flatnonzero(coefficients.any(axis=(0, 1))).max(initial=0) + 1
    return coefficients[..., :used], np.array(covariances)


def _best_regression(
    now: Floats, past: Floats, max_order: int, annual_term: bool
) -> tuple[Floats, Floats]:
    """Coefficients by lag, and residuals, of the order with the lowest information criterion."""
    lags, rows = past.shape[1], ~np.isnan(now + past.sum(axis=1))
    best, lowest = (np.zeros(lags), now), np.inf
    if rows.sum() < YEARS_PER_COEFFICIENT or not now[rows].any():
        return best
    if not annual_term:
        lowest = _criterion(now[rows], now[rows], 0)
    for order in range(0 if annual_term else 1, max_order + 1):
        # A column per regressor, as weights on the lags.
        weights = np.hstack([np.eye(lags, order), np.full((lags, int(annual_term)), 1 / lags)])
        regressors, count = past[rows] @ weights, weights.shape[1]
        if count * YEARS_PER_COEFFICIENT > rows.sum() or np.linalg.matrix_rank(regressors) < count:
            break
        fit = OLS(now[rows], regressors).fit()
        if (criterion := _criterion(now[rows], fit.resid, count)) < lowest:
            best, lowest = (weights @ fit.params, now - past @ weights @ fit.params), criterion
    return best


def _criterion(values: Floats, residuals: Floats, coefficients: int) -> float:
    """Schwarz's, which stays finite where the fit is exact."""
    unexplained = max((residuals**2).sum() / (values**2).sum(), NEGLIGIBLE)
    return len(values) * np.log(unexplained) + coefficients * np.log(len(values))
