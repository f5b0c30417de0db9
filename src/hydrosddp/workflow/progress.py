"""Shows training's progress: every iteration in the log, and a line a second on the terminal."""

import math
import sys

from hydrosddp.sddp.stopping import Iteration
from hydrosddp.study.study import Study
from hydrosddp.workflow.job import log

INTERVAL_SECONDS = 1.0


class Progress:
    def __init__(self, label: str, study: Study) -> None:
        self._label, self._sign, self._sense = label, study.sign, study.sense
        self._iterations = study.settings.training.iterations
        self._shown_at = -math.inf

    def __call__(self, now: Iteration) -> None:
        spread = "" if math.isnan(now.forward_ci95) else f" ± {now.forward_ci95:,.0f}"
        mean = f"  forward {self._sign * now.forward_mean:,.0f}{spread}"
        line = (
            f"{self._label}  iteration {now.iteration}/{self._iterations}"
            f"  {self._sense} bound {self._sign * now.bound:,.0f}"
            f"{'' if math.isnan(now.forward_mean) else mean}"
            f"  {now.lp_solves:,} LPs  {now.seconds:.1f} s"
        )
        if measured := not math.isnan(now.gap):
            line += f"  gap {now.gap:,.0f} ± {now.gap_ci95:,.0f}"
        log.info("%s", line)
        if (
            measured
            or now.seconds >= self._shown_at + INTERVAL_SECONDS
            or now.iteration == self._iterations
        ):
            print(line, file=sys.stderr, flush=True)
            self._shown_at = now.seconds
