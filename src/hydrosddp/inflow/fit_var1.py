"""Fits the seasonal VAR-1 model (Helseth et al., eq. 2-3).

The fit is held to models whose expected inflow is positive after any inflow before it. That lets
training use openings that are the same in every state and still never meet a negative inflow.
"""

import warnings

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from hydrosddp.arrays import Floats
from hydrosddp.inflow.var1 import Var1

MAX_VARIATION = 3.0  # residual sd over intercept; 12 openings can hold up to 3.3
DAMPINGS = np.linspace(1, 0, 101)


def fit_var1(history: pd.DataFrame, seasons: int) -> Var1:
    """Fit to whole years of seasonal inflow, a column per series, with NaN in the gaps."""
    series = tuple(history.columns[1:])
    flows = history[list(series)].to_numpy().reshape(-1, seasons, len(series))
    mean, sd = np.nanmean(flows, axis=0), np.nanstd(flows, axis=0, ddof=1)
    sd[(sd <= 1e-9 * mean) | (mean == 0)] = 0
    inverse_sd = np.divide(1, sd, out=np.zeros_like(sd), where=sd > 0)
    normalised = np.where(sd > 0, (flows - mean) * inverse_sd, np.nan)
    phi = _autoregression(normalised.reshape(-1, len(series)))
    covariances = [_correlation(normalised[:, s]) * np.outer(sd[s], sd[s]) for s in range(seasons)]

    transitions, residual_covariances = [], []
    for season in range(seasons):
        before = season - 1
        transition = sd[season][:, None] * phi * inverse_sd[before]
        factors = _damping(transition, mean[before], covariances[before], mean[season], sd[season])
        transition *= factors[:, None]
        # The residual supplies the variance that the season before does not.
        residual = covariances[season] - transition @ covariances[before] @ transition.T
        np.fill_diagonal(residual, np.maximum(np.diag(residual), 0))
        transitions.append(transition)
        residual_covariances.append(residual)
    return Var1(series, mean, np.array(transitions), np.array(residual_covariances))


def _autoregression(normalised: Floats) -> Floats:
    """Least squares for each series, without the regressors that would come out negative."""
    count = normalised.shape[1]
    before, phi = np.nan_to_num(normalised[:-1]), np.zeros((count, count))
    for series in range(count):
        # A gap in another series counts as its mean; one in the series itself drops the row.
        rows = ~np.isnan(normalised[1:, series] + normalised[:-1, series])
        kept = list(range(count))
        while kept and rows.sum() > len(kept):
            with warnings.catch_warnings():  # series that copy each other share one coefficient
                warnings.filterwarnings("ignore", "The design matrix is rank-deficient")
                coefficients = OLS(normalised[1:, series][rows], before[rows][:, kept]).fit().params
            if coefficients.min() >= 0:
                phi[series, kept] = coefficients
                break
            del kept[coefficients.argmin()]
    return phi


def _correlation(normalised: Floats) -> Floats:
    correlation = pd.DataFrame(normalised).corr().fillna(0.0).to_numpy(copy=True)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _damping(
    transition: Floats, mean_before: Floats, covariance_before: Floats, mean: Floats, sd: Floats
) -> Floats:
    """The largest share of each row that leaves the residual room above zero inflow.

    It is below 1 where a persistent series varies much beside its mean, as in early spring.
    """
    factor = DAMPINGS[:, None]
    intercept = mean - factor * (transition @ mean_before)
    variance = sd**2 - factor**2 * np.diag(transition @ covariance_before @ transition.T)
    tame = variance <= (MAX_VARIATION * intercept) ** 2
    possible = (intercept >= 0) & (variance >= 0) & tame
    return (factor * possible).max(axis=0)
