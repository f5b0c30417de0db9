"""The prices that were paid, and those that could be expected at the time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrosddp.study.format.calendar import HOURS_PER_WEEK, Calendar
from hydrosddp.study.profile import Profile
from hydrosddp.study.reading.dated_rows import history_profile
from hydrosddp.study.table import Table
from hydrosddp.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Prices:
    """There is a record by date, or a table by season, or both."""

    record: Table | None
    seasonal: Table | None

    @property
    def paid(self) -> Table:
        table = self.record or self.seasonal
        assert table
        return table

    def expected(self, calendar: Calendar) -> Table:
        """By season; or else the mean of the same days in the record's earlier years."""
        if self.seasonal or not self.record:
            return self.seasonal or self.paid
        edges = calendar.piece_edges
        rows = pd.DataFrame({"date": pd.to_datetime(np.round(3600 * edges), unit="s")})
        for part in self.record.parts():
            rows[list(part.series)] = _as_in_earlier_years(history_profile(part), calendar)
        return Table(
            self.record.file, rows, self.record.problems, self.record.series, intervals=True
        )


def _as_in_earlier_years(record: Profile, calendar: Calendar) -> pd.DataFrame:
    """The first stage's price is known. Days that no year has take the mean of all that is."""
    until = calendar.edges[1]
    known = Profile(record.edges.clip(max=until), record.values)
    years = np.arange(1 + max(calendar.edges[-1] - record.edges[0], 0) // HOURS_PER_YEAR + 1)
    # By whole weeks, which keeps the days of the week.
    shifts = HOURS_PER_WEEK * np.round(years * HOURS_PER_YEAR / HOURS_PER_WEEK)
    now, *earlier = (
        pd.DataFrame(known.averaged(calendar.piece_edges - shift)[0]) for shift in shifts
    )
    overall = known.averaged(np.array([record.edges[0] - 1, until]))[0][0]
    return now.fillna(pd.concat(earlier).groupby(level=0).mean()).fillna(pd.Series(overall))
