"""Fits the joint VAR-1 model of inflow and price (Hjelmeland et al., section III-A)."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from hydrosddp.inflow.joint import Joint


def fit_joint(history: pd.DataFrame, prices: pd.DataFrame, seasons: int) -> Joint:
    """Both are normalised by season, and share one matrix. Rows with a gap are left out."""
    series = tuple(history.columns[1:])
    values = np.hstack([history[list(series)], prices])
    by_season = values.reshape(-1, seasons, values.shape[1])
    mean, sd = np.nanmean(by_season, axis=0), np.nanstd(by_season, axis=0, ddof=1)
    inverse_sd = np.divide(1, sd, out=np.zeros_like(sd), where=sd > 1e-9 * np.abs(mean))
    normalised = ((by_season - mean) * inverse_sd).reshape(values.shape)
    known = ~np.isnan(normalised[:-1] + normalised[1:]).any(axis=1)
    before, after = normalised[:-1][known], normalised[1:][known]
    with warnings.catch_warnings():  # series that copy each other share one coefficient
        warnings.filterwarnings("ignore", "The design matrix is rank-deficient")
        phi = np.array([OLS(column, before).fit().params for column in after.T])
    covariance = np.cov(after - before @ phi.T, rowvar=False)
    mean[:, len(series) :] = 0.0
    transitions = sd[:, :, None] * phi * np.roll(inverse_sd, 1, axis=0)[:, None]
    residuals = sd[:, :, None] * covariance * sd[:, None]
    return Joint(series, tuple(prices.columns), mean, transitions, residuals)
