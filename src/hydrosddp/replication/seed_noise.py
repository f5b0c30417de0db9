"""Compares cases that were each trained with several seeds. Their spread is the noise."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.report.results import RunResults, StudyResults, paired_difference
from hydrosddp.report.tables import amount
from hydrosddp.seeds import case_of

Case = Sequence[RunResults]  # a run for each seed
Cases = Mapping[str, Case]
Measure = Callable[[RunResults], float]
HOLDS, FAILS, UNCLEAR = "holds", "does not hold", "cannot tell"
Claim = dict[str, str]  # a row of the table that a page opens with


class Difference(NamedTuple):
    mean: float
    noise: float  # NaN with only one seed

    @classmethod
    def of(cls, figures: Sequence[float], reference: Sequence[float]) -> "Difference":
        """From a figure for each seed of two cases. A seed gives both the same openings."""
        differences = [one - other for one, other in zip(figures, reference, strict=False)]
        return cls(float(np.mean(differences)), seed_spread(differences))

    @classmethod
    def by_scenario(
        cls, costs: Sequence[pd.Series], reference: Sequence[pd.Series]
    ) -> "Difference":
        pairs = list(zip(costs, reference, strict=False))
        seeds = cls.of([one.mean() for one, _ in pairs], [other.mean() for _, other in pairs])
        _, ci95 = paired_difference(*(sum(side) / len(pairs) for side in zip(*pairs, strict=True)))
        return seeds.at_least(ci95)

    def at_least(self, noise: float) -> "Difference":
        return self._replace(noise=noise) if noise > self.noise else self

    def over(self, unit: float) -> "Difference":
        return Difference(self.mean / unit, self.noise / abs(unit))

    def verdict(self, paper: float, sized: bool = False) -> str:
        """`paper` has the paper's sign. If it is `sized`, a figure surely near 0 refutes it."""
        if abs(self.mean) > self.noise:
            return HOLDS if (self.mean > 0) == (paper > 0) else FAILS
        return FAILS if sized and abs(self.mean) + self.noise < abs(paper) / 2 else UNCLEAR

    def claim(self, text: str, paper: float, sized: bool = False) -> Claim:
        in_paper = f"{paper:,g}" if sized else "above 0" if paper > 0 else "below 0"
        return self._row(text, in_paper, self.verdict(paper, sized))

    def claim_within(self, text: str, limit: float) -> Claim:
        """That the difference is at most so large."""
        distance = abs(self.mean) - limit
        verdict = (HOLDS if distance < 0 else FAILS) if abs(distance) > self.noise else UNCLEAR
        return self._row(text, f"within {limit:g}", verdict)

    def _row(self, text: str, paper: str, verdict: str) -> Claim:
        noise = "one seed" if math.isnan(self.noise) else _digits(self.noise)
        figures = {"Paper": paper, "Here": _digits(self.mean), "Noise": noise}
        return {"Claim": text} | figures | {"Verdict": verdict}


def _digits(figure: float) -> str:
    return f"{figure:,.0f}" if abs(figure) >= 100 else f"{round(figure, 4):z.3g}"


def weakest(rises: Iterable[Difference]) -> Difference:
    """Of differences that must all be above 0."""
    return min(rises, key=lambda rise: rise.mean / (rise.noise or 1e-12))


def seed_spread(figures: Sequence[float]) -> float:
    return float(np.ptp(figures)) if len(figures) > 1 else math.nan


def by_case(results: StudyResults) -> dict[str, Case]:
    """Runs with one seed count once, as where `set` gives them all the same."""
    cases: dict[str, dict[int, RunResults]] = {}
    for run in results.runs:
        cases.setdefault(case_of(run.name), {}).setdefault(run.settings.training.seed, run)
    return {name: list(by_seed.values()) for name, by_seed in cases.items()}


def warnings_of(results: StudyResults) -> list[str]:
    """The study's own, after one on convergence. A flat bound does not show that."""
    cases = by_case(results).items()
    names = [name for name, runs in cases if any(r.summary["stopped_by"] != "gap" for r in runs)]
    if not names:
        return [*results.warnings]
    caution = (
        f"No measured gap shows that training has converged for {', '.join(names)}. A verdict on "
        "them is about policies with this much training. "
        "Set training.stop.gap to train until they converge."
    )
    return [caution, *results.warnings]


def bounds_compared(cases: Cases, *names: str) -> Difference:
    """Bounds may yet cross if their difference has moved by as much in the last quarter."""

    def earlier(run: RunResults) -> float:
        return float(run.convergence["bound"].iloc[3 * (len(run.convergence) - 1) // 4])

    last = compared(cases, lambda run: run.summary["bound"], *names)
    return last.at_least(abs(last.mean - compared(cases, earlier, *names).mean))


def compared(cases: Cases, figure: Measure, *names: str) -> Difference:
    """The first of the two named cases, less the second."""
    figures, reference = ([figure(run) for run in cases[name]] for name in names)
    return Difference.of(figures, reference)


def figure_table(cases: Cases, figures: Mapping[str, Measure]) -> pd.DataFrame:
    return pd.DataFrame(
        {"Case": name} | {title: _with_spread([*map(of, runs)]) for title, of in figures.items()}
        for name, runs in cases.items()
    )


def _with_spread(figures: Sequence[float]) -> str:
    """The mean, and the range of the seeds."""
    text = amount(float(np.mean(figures)))
    return f"{text} ({amount(min(figures))} to {amount(max(figures))})" if figures[1:] else text
