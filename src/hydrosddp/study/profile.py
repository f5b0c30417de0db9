"""Values that are constant between edges in time, and their averages over other intervals."""

from dataclasses import dataclass

import numpy as np

from hydrosddp.arrays import Floats
from hydrosddp.study.calendar import hours_since_1970, period_at, period_starts
from hydrosddp.study.table import Table

GAP_FACTOR = 1.5  # rows further apart than this many usual spacings have a gap between them
SHORTEST_MONTH_HOURS, LONGEST_MONTH_HOURS = 28 * 24, 31 * 24


@dataclass(frozen=True)
class Profile:
    edges: Floats  # hours
    values: Floats  # interval by series; NaN in a gap

    @classmethod
    def of_dated_rows(cls, table: Table) -> "Profile":
        """Each row holds from its date until the next, or for the usual spacing before a gap."""
        rows = table.rows.sort_values("date")
        starts = hours_since_1970(rows["date"].to_numpy())
        spacing = float(np.median(np.diff(starts))) if len(starts) > 1 else 24.0
        ends = starts + spacing
        if SHORTEST_MONTH_HOURS <= spacing <= LONGEST_MONTH_HOURS:
            months = np.array([period_at("month", start) for start in starts])
            ends = starts + period_starts("month", months + 1) - period_starts("month", months)
        ends[:-1] = np.where(np.diff(starts) <= GAP_FACTOR * spacing, starts[1:], ends[:-1])
        edges = np.union1d(starts, ends)
        values = np.full((len(edges) - 1, len(table.series)), np.nan)
        values[np.searchsorted(edges, starts)] = rows[list(table.series)].to_numpy()
        return cls(edges, values)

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
