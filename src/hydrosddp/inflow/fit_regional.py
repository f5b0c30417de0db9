"""Fits the regional model. A region is an EER or an area, and its index is its inflow energy."""

from functools import reduce

import numpy as np
import pandas as pd

from hydrosddp.arrays import Flags, Floats
from hydrosddp.inflow.moments import over
from hydrosddp.inflow.regional import FOLLOWING, WETNESS, Regional, residual_size

MEMORY_YEARS = 0.5  # of a region's wetness
POOLED = 2  # seasons on either side, which share their coefficients; more in a short history
FEWEST_ROWS = 150  # of a regression
SHARED_AREAS = 4  # the largest, which every series looks at
FEWEST_RESIDUALS = 60  # of a season, below which it borrows those of its neighbours
RIDGES = (1e-3, 1e-2, 1e-1, 1.0, 10.0, 1e3)  # the first that gives a stable model
LEAST_UNEXPLAINED = 0.01


def fit_regional(history: pd.DataFrame, energy: pd.DataFrame, seasons: int) -> Regional:
    """`energy` has the MW that a m³/s of each series gives, by `eer` and `area`."""
    series = tuple(history.columns[1:])
    flows = history[list(series)].to_numpy().reshape(-1, seasons, len(series))
    regions, seen = _regions(energy, series)
    mean, sd = np.nanmean(flows, axis=0), np.nanstd(flows, axis=0, ddof=1)
    anomalies = np.nan_to_num(flows - mean)
    to_index = _to_index(anomalies, regions.to_numpy())
    indices = np.einsum("ysi,sig->ysg", anomalies, to_index).reshape(-1, regions.shape[1])
    renewed = 1 / (MEMORY_YEARS * seasons)
    wetness = pd.DataFrame(np.vstack([0 * indices[:1], indices])).ewm(alpha=renewed, adjust=False)
    states = np.hstack([anomalies.reshape(-1, len(series)), wetness.mean().to_numpy()[:-1]])
    standard = over(flows - mean, sd).reshape(-1, len(series))
    pasts = np.hstack([indices, states[:, len(series) :]])
    before = np.roll(states, 1, axis=0).reshape(len(flows), seasons, -1)
    floor = np.minimum(lowest := np.nanmin(flows, axis=0), lowest / 2)
    for ridge in RIDGES:
        coefficients = _regressions(standard, pasts, np.hstack([seen, seen]), seasons, ridge)
        transitions = _transitions(coefficients, sd, to_index, renewed)
        rows = transitions[:, : len(series)]
        rows *= _damping(np.einsum("sij,ysj->ysi", rows, before), mean - floor)[..., None]
        if np.abs(np.linalg.eigvals(reduce(np.matmul, transitions[::-1]))).max() < 1:
            break
    expected = mean + np.einsum("sij,ysj->ysi", rows, before)
    residuals = _residuals(flows, expected, floor)
    total = energy.groupby("series")["mw_per_m3s"].sum().reindex(series, fill_value=0.0)

    def padded(by_series: Floats) -> Floats:
        return np.insert(by_series, [len(series)] * regions.shape[1], 0.0, axis=1)

    labels = (*series, *(WETNESS + name for name in regions))
    weights = np.tile(total.to_numpy(), (seasons, 1))
    return Regional(
        labels, padded(mean), padded(floor), transitions, padded(residuals), padded(weights)
    )


def _regions(energy: pd.DataFrame, series: tuple[str, ...]) -> tuple[pd.DataFrame, Flags]:
    """The regions' weights by series, and which of the regions each series looks at."""
    areas, eers = (
        energy.pivot_table("mw_per_m3s", "series", kind, "sum")
        .reindex(series)
        .fillna(0.0)
        .rename(columns=f"{kind} {{}}".format)
        for kind in ("area", "eer")
    )
    mean_mw = energy.groupby("area")["mean_mw"].sum().rename("area {}".format)
    largest = mean_mw.nlargest(SHARED_AREAS).index
    regions = pd.concat([areas[largest], areas.drop(columns=largest), eers], axis=1)
    shapes = (regions / regions.abs().sum()).round(9).T
    regions = regions.loc[:, ~shapes.duplicated() & shapes.notna().all(axis=1)]
    return regions, (regions != 0).to_numpy() | regions.columns.isin(largest)


def _to_index(anomalies: Floats, weights: Floats) -> Floats:
    """By season: the map from the series' anomalies to the regions' indices.

    Their scale lies between the season's spread, which suits droughts that last, and the year's,
    which suits snow that cannot melt twice.
    """
    energies = anomalies @ weights
    return over(weights, np.sqrt(energies.std(axis=0) * energies.std(axis=(0, 1)))[:, None])


def _regressions(
    standard: Floats, pasts: Floats, seen: Flags, seasons: int, ridge: float
) -> Floats:
    """By season and series: the coefficients on its own last stage, and then on the `pasts`."""
    coefficients = np.zeros((seasons, standard.shape[1], 1 + pasts.shape[1]))
    reach = max(POOLED, _reach(FEWEST_ROWS, len(standard) // seasons, seasons))
    apart = (np.arange(1, len(standard)) - np.arange(seasons)[:, None]) % seasons
    pooled = np.minimum(apart, seasons - apart) <= reach
    for number, values in enumerate(standard.T):
        used = np.r_[True, seen[number]]
        regressors, now = np.c_[values, pasts][:-1, used], values[1:]
        known = np.isfinite(now + regressors[:, 0])
        for season, rows in enumerate(pooled & known):
            x = regressors[rows]
            squares = x.T @ x + ridge * max(len(x), 1) * np.eye(used.sum())
            coefficients[season, number, used] = np.linalg.solve(squares, x.T @ now[rows])
    return coefficients


def _reach(rows: int, years: int, seasons: int) -> int:
    """The seasons on either side that it takes to have so many rows, within half a year."""
    return min(int(np.ceil((rows / years - 1) / 2)), seasons // 4)


def _transitions(coefficients: Floats, sd: Floats, to_index: Floats, renewed: float) -> Floats:
    """In the state's own units, by season."""
    count, regions = to_index.shape[1:]
    matrices = []
    for season, rows in enumerate(coefficients * sd[..., None]):
        on_itself, on_index, on_wetness = np.hsplit(rows, [1, 1 + regions])
        index = to_index[season - 1].T
        on_series = np.eye(count) * over(on_itself[:, 0], sd[season - 1]) + on_index @ index
        lasting = (1 - renewed) * np.eye(regions)
        matrices.append(np.block([[on_series, on_wetness], [renewed * index, lasting]]))
    return np.array(matrices)


def _damping(expected: Floats, room: Floats) -> Floats:
    """By season and series, so that no recorded past leads to expect less than the floor.

    One flood widens a season's spread, and a line through it runs below zero in a drought. Openings
    cannot be cut off there as samples are, so training would plan for rivers that flow backwards.
    """
    deepest = -expected.min(axis=0)
    return np.where(deepest > room, over(room, deepest), 1.0)


def _residuals(flows: Floats, expected: Floats, floor: Floats) -> Floats:
    """By season, series and stage of the history. They make up each season's variance."""
    (years, seasons, _), mean = flows.shape, np.nanmean(flows, axis=0)
    sizes = residual_size(expected, mean, floor).clip(min=1 - FOLLOWING)
    raw = (flows - expected) / sizes
    shapes = over(raw - np.nanmean(raw, axis=0), np.nanstd(raw, axis=0))
    variance = np.nanvar(flows, axis=0, ddof=1)
    unexplained = np.maximum(variance - expected.var(axis=0), LEAST_UNEXPLAINED * variance)
    spread = np.sqrt(unexplained / (sizes**2).mean(axis=0))
    reach = _reach(FEWEST_RESIDUALS, years, seasons)
    pools = [
        _without_gaps(shapes[:, np.arange(s - reach, s + reach + 1) % seasons].reshape(-1, len(m)))
        for s, m in enumerate(mean)
    ]
    rows = np.array([np.resize(pool, (max(map(len, pools)), pool.shape[1])) for pool in pools])
    rows = over(rows - rows.mean(axis=1, keepdims=True), rows.std(axis=1, keepdims=True))
    return (rows * spread[:, None]).swapaxes(1, 2)


def _without_gaps(rows: Floats) -> Floats:
    """A row that lacks only some series gets theirs from other years."""
    known = np.isfinite(rows).mean(axis=1)
    filled = rows[known >= known.max() / 2]
    for column, recorded in zip(filled.T, rows.T, strict=True):
        column[np.isnan(column)] = np.resize(recorded[~np.isnan(recorded)], np.isnan(column).sum())
    return filled
