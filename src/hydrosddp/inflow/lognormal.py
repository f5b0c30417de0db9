"""Correlated three-parameter lognormal residuals, in m³/s."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from hydrosddp.arrays import Floats
from hydrosddp.inflow.reduction import draws_needed, reduced
from hydrosddp.study.format.settings import OpeningMethod

PAIRINGS_TRIED = 200
MANY_SERIES = 64


@dataclass(frozen=True)
class Residuals:
    """One season's residuals: their covariance, and the inflow that they usually add to."""

    covariance: Floats
    usual_m3s: Floats

    def added_to(self, expected_m3s: Floats, rng: np.random.Generator) -> Floats:
        """Inflow for each row. The residual's shift is `-expected_m3s`, so none is negative."""
        spread = log_variance(np.diag(self.covariance), expected_m3s)
        normal = np.einsum("ij,sj->si", self._mixing, rng.standard_normal(expected_m3s.shape))
        return expected_m3s * np.exp(np.sqrt(spread) * normal - spread / 2)

    def in_proportion_to(self, expected_m3s: Floats, rng: np.random.Generator) -> Floats:
        """Inflow for each row, whose residuals grow and shrink with what is expected."""
        usual_m3s = np.broadcast_to(self.usual_m3s, expected_m3s.shape)
        return expected_m3s * self.factors(self.added_to(usual_m3s, rng) - usual_m3s)

    def factors(self, residuals_m3s: Floats) -> Floats:
        return 1 + residuals_m3s / np.where(self.usual_m3s > 0, self.usual_m3s, np.inf)

    def openings(
        self, room_m3s: Floats, count: int, rng: np.random.Generator, method: OpeningMethod
    ) -> tuple[Floats, Floats]:
        """Up to `count` residuals with mean 0, none below `-room_m3s`, and their probabilities."""
        if method == "matched":
            return self._matched(room_m3s, count, rng), np.full(count, 1 / count)
        draws = self.added_to(np.tile(room_m3s, (draws_needed(count, method), 1)), rng)
        points, probabilities = reduced(draws, count, rng, method)
        mean = probabilities @ points
        return room_m3s * (points / np.where(mean > 0, mean, np.inf) - (mean > 0)), probabilities

    def _matched(self, room_m3s: Floats, count: int, rng: np.random.Generator) -> Floats:
        """Equally likely residuals with the right variance.

        Each series starts from the means of `count` equal slices of its lognormal. The slices are
        paired across series in the sampled order that best keeps the correlations.
        """
        variance = np.diag(self.covariance)
        edges = ndtri(np.linspace(0, 1, count + 1))[:, None]
        slices = np.diff(ndtr(edges - np.sqrt(log_variance(variance, self.usual_m3s))), axis=0)
        points = np.column_stack(list(map(_stretched, slices.T, variance, room_m3s)))
        normal = rng.standard_normal((PAIRINGS_TRIED, count, len(variance)))
        many, wanted = len(variance) >= MANY_SERIES, correlation_of(self.covariance)
        mixed = normal @ self._mixing.T if many else np.einsum("ij,psj->psi", self._mixing, normal)
        pairings = np.take_along_axis(points[None], mixed.argsort(axis=1).argsort(axis=1), axis=1)
        if many:  # the same misfit less a constant, without a correlation matrix for each pairing
            unit = pairings / np.maximum(np.linalg.norm(points, axis=0), 1e-300)
            squares = ((unit @ unit.swapaxes(1, 2)) ** 2).sum(axis=(1, 2))
            return pairings[(squares - 2 * (unit @ wanted * unit).sum(axis=(1, 2))).argmin()]
        found = correlation_of(np.einsum("psi,psj->pij", pairings, pairings))
        return pairings[((found - wanted) ** 2).sum(axis=(1, 2)).argmin()]

    @cached_property
    def _mixing(self) -> Floats:
        """Turns independent normals into those whose exponentials have the right correlation."""
        products = np.outer(self.usual_m3s, self.usual_m3s)
        relative = self.covariance / np.where(products > 0, products, np.inf)
        values, vectors = np.linalg.eigh(correlation_of(np.log1p(np.maximum(relative, -0.99))))
        # The symmetric root, unlike Cholesky's, exists for series that copy each other.
        root = (vectors * np.sqrt(np.where(values > 1e-10, values, 0))) @ vectors.T
        return root / np.maximum(np.linalg.norm(root, axis=1, keepdims=True), 1e-12)


def log_variance(variance: Floats, mean: Floats) -> Floats:
    return np.log1p(variance / np.where(mean > 0, mean, np.inf) ** 2)


def _stretched(ascending: Floats, variance: float, room: float) -> Floats:
    """Give points mean 0 and the variance, raising those that would fall below `-room` to it."""
    if variance <= 0 or room <= 0 or np.ptp(ascending) < 1e-12:
        return np.zeros_like(ascending)
    plain = (ascending - ascending.mean()) * np.sqrt(variance) / ascending.std()
    if plain[0] >= -room:
        return plain

    def censored(level: float) -> Floats:
        above = np.maximum(ascending - level, 0)
        return room * (above / above.mean() - 1)

    widest = censored(ascending[-2])
    if widest.var() <= variance:
        return widest
    return censored(brentq(lambda at: censored(at).var() - variance, ascending[0], ascending[-2]))


def correlation_of(covariance: Floats) -> Floats:
    sd = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    sd = np.where(sd > 0, sd, np.inf)
    return covariance / sd[..., None] / sd[..., None, :]
