"""What the replication pages have in common."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes

from hydrosddp.report.drawing import line_style, money_axis
from hydrosddp.report.results import RunResults, StudyResults

Runs = Mapping[str, RunResults]


def runs_by_name(results: StudyResults) -> dict[str, RunResults]:
    return {run.name: run for run in results.runs}


def pick(runs: Runs, *names: str) -> list[RunResults]:
    """Those of the named runs that were run."""
    return [runs[name] for name in names if name in runs]


def size_text(run: RunResults) -> str:
    horizon, training = run.settings.horizon, run.settings.training
    return (
        f"{horizon.stages} {horizon.stage}s of {horizon.steps} step(s), {training.iterations} "
        f"iterations of {training.forward} scenarios and {training.openings} openings, "
        f"{run.settings.simulation.scenarios} simulated scenarios."
    )


def draw_bounds(panel: Axes, runs: Sequence[RunResults], labels: Sequence[str]) -> None:
    """Scaled to the later iterations, where the runs part."""
    for number, (run, label) in enumerate(zip(runs, labels, strict=True)):
        panel.plot("iteration", "bound", data=run.convergence, label=label, **line_style(number))
    late = pd.concat([run.convergence["bound"].iloc[len(run.convergence) // 4 :] for run in runs])
    margin = 0.4 * (late.max() - late.min()) + 1e-6 * late.abs().max()
    panel.set_ylim(late.min() - margin, late.max() + margin)
    money_axis(panel)


def start_value(run: RunResults) -> float:
    """Of the water that the horizon starts with, so that a cost counts only its change."""
    modules, horizon = run.study.tables["modules"], run.settings.horizon
    value = (modules["volume_start_mm3"] * modules["end_value_per_mm3"]).sum()
    return value * horizon.discount_factor**horizon.stages
