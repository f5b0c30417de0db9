"""Values that are constant between edges in time, and their averages over other intervals."""

from dataclasses import dataclass

import numpy as np

from hydrosddp.arrays import Floats


@dataclass(frozen=True)
class Profile:
    edges: Floats  # hours
    values: Floats  # interval by series; NaN in a gap

    @property
    def spacing_hours(self) -> float:
        return float(np.median(np.diff(self.edges)))

    def averaged(self, edges: Floats) -> tuple[Floats, Floats]:
        """The mean of the known values between `edges`, and the share of time that they cover."""
        pieces = np.union1d(edges, self.edges[(self.edges > edges[0]) & (self.edges < edges[-1])])
        outside = np.full((1, self.values.shape[1]), np.nan)
        padded = np.concatenate([outside, self.values, outside])
        values = padded[np.searchsorted(self.edges, pieces[:-1], side="right")]
        hours = np.diff(pieces)[:, None] * ~np.isnan(values)
        firsts = np.searchsorted(pieces, edges[:-1])
        known_hours = np.add.reduceat(hours, firsts)
        # Shares rather than sums, so that an interval within one piece gets its value exactly.
        owner = np.searchsorted(edges, pieces[:-1], side="right") - 1
        with np.errstate(invalid="ignore"):
            means = np.add.reduceat(hours / known_hours[owner] * np.nan_to_num(values), firsts)
        return means, known_hours / np.diff(edges)[:, None]
