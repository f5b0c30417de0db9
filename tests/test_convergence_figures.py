"""Merged steps leave most iterations without a forward mean. Figures show those that have one."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from hydrosddp.replication.feasibility_figures import convergence
from hydrosddp.report.convergence_figure import convergence_figure


def run_with_means(means):
    table = pd.DataFrame({"iteration": np.arange(1, 10), "bound": np.arange(9.0), "cut_excess": 0})
    table["forward_mean"] = table["iteration"].map(means)
    table["forward_ci95"] = table["forward_mean"] / 10
    return SimpleNamespace(name="base", convergence=table, summary={"sense": "cost"})


def points(panel, label):
    (line,) = (line for line in panel.get_lines() if line.get_label() == label)
    return line.get_xydata().tolist()


def test_the_report_joins_the_means_and_their_intervals():
    panel = convergence_figure([run_with_means({4: 30, 8: 20})]).axes[0]
    assert points(panel, "forward pass") == [[4, 30], [8, 20]]
    (band,) = panel.collections[0].get_paths()
    assert set(map(tuple, band.vertices)) == {(4, 27), (4, 33), (8, 18), (8, 22)}


def test_the_report_of_a_run_without_any_mean_shows_its_bound():
    panel = convergence_figure([run_with_means({})]).axes[0]
    assert (points(panel, "forward pass"), len(points(panel, "bound"))) == ([], 9)


def test_the_replication_joins_the_means_too():
    panel = convergence([run_with_means({4: 30, 8: 20})], "base").axes[1]
    assert points(panel, "base, forward") == [[4, 30], [8, 20]]
