"""The figures of the feasibility-cut paper."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from hydrosddp.replication.comparing import draw_bounds
from hydrosddp.report.drawing import line_style, money_axis, panels
from hydrosddp.report.results import RunResults


def convergence(runs: Sequence[RunResults], *with_forward: str) -> Figure | None:
    """The bounds of all the runs, close up, and those named beside their forward passes."""
    if not runs:
        return None
    titles = ["bounds", "bounds and forward passes"]
    figure, (close, wide) = panels(titles, "iteration", f"{runs[0].summary['sense']} (currency)")
    draw_bounds(close, runs, [run.name for run in runs])
    for number, run in enumerate(runs):
        if run.name in with_forward:
            table = run.convergence.set_index("iteration").iloc[1:]
            colour = line_style(number)["color"]
            wide.plot(table["bound"], color=colour, label="_bound")
            means = table["forward_mean"].dropna()  # merged steps leave iterations without one
            wide.plot(means, ".:", color=colour, markersize=3, label=f"{run.name}, forward")
    money_axis(wide)
    return figure
