"""Synthetic weekly histories whose years differ in known ways."""

import numpy as np

WEEKS = np.arange(52)
SEASONAL_M3S = 20 + 15 * np.sin(2 * np.pi * (WEEKS - 10) / 52)


def lasting_droughts(years=40, seed=0):
    """Each year has a wetness of its own, under weekly noise."""
    rng = np.random.default_rng(seed)
    wetness = rng.uniform(0.65, 1.35, (years, 1))
    return wetness * SEASONAL_M3S * rng.gamma(4, 1 / 4, (years, 52))


def snow(years=40, seed=0, timing_weeks=2.0):
    """About the same snow melts every year, early or late."""
    rng = np.random.default_rng(seed)
    melt = np.exp(-(((WEEKS - rng.normal(24, timing_weeks, (years, 1))) / 4) ** 2))
    return (3 + 80 * melt * rng.normal(1, 0.12, (years, 1))) * rng.gamma(12, 1 / 12, (years, 52))
