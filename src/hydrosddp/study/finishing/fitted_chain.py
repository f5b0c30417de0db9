"""Fits a Markov chain to price scenarios, and keeps the spread between their years."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2

from hydrosddp.arrays import Floats, Ints
from hydrosddp.study.finishing.price_tables import Chain, state_rows
from hydrosddp.study.format.calendar import Calendar
from hydrosddp.study.format.settings import SEASONS_PER_YEAR
from hydrosddp.study.table import Table, empty_rows

MEMORIES = (1, 2, 4, 8, 16, 32, 64)  # stages, by whose mean the scenarios are grouped
WANTED_ERROR, TOLERATED_ERROR = 0.1, 0.15  # of the spread of a year's mean price
NEGLIGIBLE_SPREAD = 0.05  # of the mean price. Errors in a smaller spread count as if it were that


class Fit(NamedTuple):
    states: Ints  # by stage and scenario
    stretch: Floats  # by stage and area: the factor on each state's distance from the mean
    spread: pd.DataFrame
    error: float  # the largest, as a share of the spread


def fitted_chain(
    table: Table, names: Sequence[str], paths: Mapping[str, Floats], calendar: Calendar, most: int
) -> Chain:
    """A state is the mean of a group of scenarios, and they move as its members do."""
    prices = np.stack([*paths.values()], axis=-1).reshape(len(names), *calendar.shares.shape, -1)
    means = np.einsum("ptsa,ts->pta", prices, calendar.shares)
    fit = _best_fit(prices, means, list(paths), calendar, most)
    states, spread = fit.states, fit.spread
    if fit.error > TOLERATED_ERROR and most > 1:
        worst = spread.loc[(spread["chain_sd"] - spread["scenarios_sd"]).abs().idxmax()]
        cause = (
            f"the mean price of year {worst['year']} has a spread of {worst['scenarios_sd']:.3g} "
            f"in the scenarios, and of {worst['chain_sd']:.3g} in the price states."
        )
        table.warn(None, f"{cause} Risk figures are off by as much.")
    keys = [(t + 1, k) for t, of_stage in enumerate(states) for k in range(of_stage.max() + 1)]
    stretched = prices + ((fit.stretch - 1) * (means - means.mean(axis=0)))[:, :, None]
    values = [stretched[states[stage - 1] == k, stage - 1].mean(axis=0) for stage, k in keys]
    rows = state_rows([(stage, str(k + 1)) for stage, k in keys], values, list(paths))
    moves = [
        (stage, str(source + 1), str(target + 1), chances[source, target])
        for stage, chances in enumerate(map(_transitions, states, states[1:]), start=2)
        for source, target in np.argwhere(chances)
    ]
    path, stages, steps = np.indices(prices.shape[:3]).reshape(3, -1)
    scenarios = {"scenario": np.array(names)[path], "stage": stages + 1, "step": steps + 1}
    scenarios |= {"state": states[stages, path]} | {area: p.ravel() for area, p in paths.items()}
    transitions = pd.DataFrame(moves, columns=empty_rows("price_transitions").columns)
    return Chain(rows, transitions, pd.DataFrame(scenarios), spread)


def _best_fit(
    prices: Floats, means: Floats, areas: Sequence[str], calendar: Calendar, most: int
) -> Fit:
    """The shortest memory that keeps the spread, or else the best one with stretched states."""

    def fit(states: Ints, stretch: Floats) -> Fit:
        spread = pd.DataFrame(_spreads(means, states, stretch, areas, calendar))
        errors = (spread["chain_sd"] - spread["scenarios_sd"]).abs()
        least = NEGLIGIBLE_SPREAD * np.abs(means).mean() + 1e-9
        return Fit(
            states, stretch, spread, (errors / spread["scenarios_sd"].clip(lower=least)).max()
        )

    tried = []
    for memory in MEMORIES:
        tried.append(
            fit(np.array(list(_groups(prices, calendar, memory, most))), np.ones(means.shape[1:]))
        )
        if tried[-1].error <= WANTED_ERROR or most == 1:
            return tried[-1]
        if memory >= means.shape[1]:
            break
    best = min(tried, key=attrgetter("error"))
    sums = best.spread.groupby("area")[["scenarios_sd", "chain_sd"]].sum().loc[list(areas)]
    wanted = (sums["scenarios_sd"] / sums["chain_sd"].clip(lower=1e-9)).to_numpy()
    stretch = np.minimum(wanted, _most_stretch(means, best.states)).clip(min=1)
    return min(best, fit(best.states, stretch), key=attrgetter("error"))


def _most_stretch(means: Floats, states: Ints) -> Floats:
    """By stage and area: a state's price stays within those of the scenarios."""
    centred, most = means - means.mean(axis=0), np.ones(means.shape[1:])
    for stage, now in enumerate(states):
        given = centred[:, stage]
        kept = np.array([given[now == state].mean(axis=0) for state in range(now.max() + 1)])
        sides = [
            (sign * given).max(axis=0) / (sign * kept).max(axis=0).clip(min=1e-9)
            for sign in (1, -1)
        ]
        most[stage] = np.minimum(*sides) if now.any() else 1
    return most


def _groups(prices: Floats, calendar: Calendar, memory: int, most: int) -> Iterator[Ints]:
    """By stage and scenario. Only past prices count, so a state tells nothing of the future."""
    means = np.einsum("ptsa,ts->pta", prices, calendar.shares)
    for stage, steps in enumerate(calendar.steps):
        now = prices[:, stage, :steps]
        if memory > 1:
            recent = means[:, max(stage + 1 - memory, 0) : stage + 1].mean(axis=1)
            now = recent[:, None] + (now - means[:, stage, None]) / memory
        yield _clusters(now.reshape(len(now), -1), most if stage else 1)


def _clusters(prices: Floats, count: int) -> Ints:
    """By k-means from equal groups. Numbered from the cheapest."""
    distinct = np.unique(prices, axis=0)
    ranked = distinct[np.argsort(distinct.mean(axis=1), kind="stable")]
    centres = [group.mean(axis=0) for group in np.array_split(ranked, min(count, len(ranked)))]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        found, labels = kmeans2(prices, np.array(centres), iter=50, minit="matrix")
    rank = np.argsort(np.argsort(found.mean(axis=1), kind="stable"))
    return np.unique(rank[labels], return_inverse=True)[1]


def _transitions(before: Ints, now: Ints) -> Floats:
    counts = np.zeros((before.max() + 1, now.max() + 1))
    np.add.at(counts, (before, now), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def _spreads(
    means: Floats, states: Ints, stretch: Floats, areas: Sequence[str], calendar: Calendar
) -> Iterator[dict]:
    """Standard deviations of each year's mean price. The first stage's price is known."""
    length = SEASONS_PER_YEAR[calendar.horizon.stage]
    centred = means - means.mean(axis=0)
    centred[:, 0] = 0.0
    # A remainder of under half a year counts with the year before.
    firsts = list(range(0, max(len(states) - length // 2, 1), length))
    for year, (first, end) in enumerate(zip(firsts, [*firsts[1:], len(states)], strict=True)):
        weights = calendar.hours[first:end] / calendar.hours[first:end].sum()
        parts = centred[:, first:end] * weights[:, None]
        given, kept = (
            parts.sum(axis=1).std(axis=0),
            _chain_sd(parts * stretch[first:end], states[first:end]),
        )
        for area, scenarios_sd, chain_sd in zip(areas, given, kept, strict=True):
            yield {
                "area": area,
                "year": year + 1,
                "scenarios_sd": scenarios_sd,
                "chain_sd": chain_sd,
            }


def _chain_sd(parts: Floats, states: Ints) -> Floats:
    """Of the sum of `parts`, which have the mean 0, when each is that of the chain's state."""
    variance = np.zeros(parts.shape[2])
    so_far = np.zeros(
        (states[0].max() + 1, len(variance))
    )  # the sum's mean, times the state's chance
    for stage, now in enumerate(states):
        members = np.eye(now.max() + 1)[now]
        weighted = members.T @ parts[:, stage] / len(now)
        values = weighted / members.mean(axis=0)[:, None]
        so_far = _transitions(states[stage - 1], now).T @ so_far if stage else so_far
        variance += (values * (2 * so_far + weighted)).sum(axis=0)
        so_far = so_far + weighted
    return np.sqrt(variance.clip(min=0))
