"""What feasibility cuts cost in training, at the 56 steps of their paper."""

from collections.abc import Iterator
from operator import itemgetter

import pandas as pd
from measuring import Row, fallbacks, median_of
from studies import Studies

from hydrosddp.policy.preparation import prepare_static_cuts
from hydrosddp.policy.training import train_policy

SIZE = ("horizon.stages=26", "training={iterations: 12, forward: 96}", "hydro.merge_steps=true")


def against_no_cuts(studies: Studies) -> Iterator[Row]:
    def last_iteration(run: str) -> pd.Series:
        system = studies.system("three-rivers", run, *SIZE)
        cuts = prepare_static_cuts(system)
        return median_of(
            lambda: train_policy(system, cuts, 2).convergence.iloc[-1], itemgetter("seconds")
        )

    with_cuts, without = last_iteration("stat-fc"), last_iteration("ref")
    yield Row(
        "`three-rivers` stat-fc over ref, both with merged steps",
        f"{with_cuts['seconds']:.1f} s against {without['seconds']:.1f} s; {fallbacks(with_cuts)}",
        with_cuts["seconds"] / without["seconds"],
        "at most 3",
    )
