"""The exact covariances of series that each follow their own past, with correlated residuals."""

from typing import NamedTuple

import numpy as np

from hydrosddp.arrays import Floats


class Moments(NamedTuple):
    explained: Floats  # by stage: the part of the series' covariance that the past accounts for
    residual: Floats  # the rest
    last: Floats  # by series: the covariance of its state after the last stage


def companions_of(rows: Floats) -> Floats:
    """Matrices that take a state of [inflow, its lags] to the next. `rows` give the inflow."""
    companions = np.tile(np.eye(rows.shape[-1], k=-1), (*rows.shape[:-1], 1, 1))
    companions[..., 0, :] = rows
    return companions


def moments(companions: Floats, covariances: Floats, rounds: int = 1) -> Moments:
    """Both are by stage, from a known start. With several `rounds` the stages repeat."""
    _, count, size, _ = companions.shape
    joint = np.zeros((count, count, size, size))
    explained, residual = np.empty_like(covariances), np.empty_like(covariances)
    for stage in list(range(len(companions))) * rounds:
        joint = companions[stage][:, None] @ joint @ companions[stage].swapaxes(1, 2)
        explained[stage] = joint[..., 0, 0]
        rest = covariances[stage] - explained[stage]
        sd = np.sqrt(np.diag(rest).clip(min=0))
        residual[stage] = rest.clip(-np.outer(sd, sd), np.outer(sd, sd))
        np.fill_diagonal(residual[stage], sd**2)
        joint[..., 0, 0] += residual[stage]
    return Moments(explained, residual, joint[np.arange(count), np.arange(count)])


def after_mean_inflow(residual: Floats, explained: Floats, usual_m3s: Floats) -> Floats:
    """Proportional residuals vary more after wet stages, so less after mean ones."""
    products = usual_m3s[:, :, None] * usual_m3s[:, None]
    return residual * over(products, products + explained.clip(min=0))


def over(values: Floats, divisors: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return values / np.where(divisors > 0, divisors, np.inf)
