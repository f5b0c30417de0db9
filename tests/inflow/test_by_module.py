"""`inflow.by_module`: each record in module_inflow is a series of its own."""

import numpy as np
import pandas as pd
import pytest
from studies import load_system, weekly_history, write_study

from hydrosddp.errors import StudyError

SETTINGS = {
    "horizon": {"start": "1980-01-01", "stages": 2},
    "inflow": {"model": "par", "by_module": True, "start": "history"},
}


def cascade(folder, series="basin", **records):
    """Water runs from top by middle to foot. What has no record is a share of the basin."""
    names, rng = ["top", "middle", "foot"], np.random.default_rng(0)
    modules = {"module": names, "discharge_to": [*names[1:], "sea"], "inflow_series": series}
    tables = {
        "modules": pd.DataFrame(
            modules | {"area": "a", "volume_max_mm3": 9, "volume_start_mm3": 1}
        ),
        "pq_curves": "module,discharge_m3s,power_mw\nfoot,4,4",
        "prices": "stage,a\n1,10\n2,30",
        "inflow": weekly_history({series: rng.uniform(90, 110, (30, 52))}),
        "module_inflow": weekly_history(records),
    }
    return write_study(folder, SETTINGS, tables)


def flows(low, high):
    return np.random.default_rng(high + 100).uniform(low, high, (30, 52))


def test_a_recorded_module_follows_its_own_record_and_the_others_their_series(tmp_path):
    top = flows(10, 20)
    system = load_system(cascade(tmp_path, top=top, middle=flows(1, 3)))
    assert system.inflow.series == ("basin", "middle", "top")
    assert system.inflow.mean_m3s.mean(axis=0) == pytest.approx([100, 2, 15], rel=0.02)
    assert system.start_inflow_m3s[2] == pytest.approx(top[-1, -1], rel=1e-9)
    sampled = {"basin": 100.0, "middle": 2.0, "top": 15.0}
    arriving_m3s = {name: module.inflow_m3s(sampled) for name, module in system.modules.items()}
    assert arriving_m3s == {"top": 15, "middle": 2, "foot": 100}


def test_a_loss_takes_its_share_of_the_water_from_above(tmp_path):
    top, lost = flows(10, 20), flows(-12, -6)
    system = load_system(cascade(tmp_path, top=top, middle=flows(1, 3), foot=lost))
    assert system.inflow.series == ("middle", "top")
    taken_m3s = system.modules["foot"].inflow_m3s({"top": 1.0})
    assert taken_m3s == pytest.approx(lost.mean() / top.mean())


def test_a_series_may_not_have_the_name_of_a_record(tmp_path):
    with pytest.raises(StudyError, match="top is also a column of module_inflow"):
        load_system(cascade(tmp_path, series="top", top=flows(10, 20)))
