"""Levels, and power that depends on the head. The true power is worked out here, by hand."""

import numpy as np
import pandas as pd
import pytest
from studies import lake_with, load_system, simulate, train, write_lake, write_study

from hydrosddp.cli import main
from hydrosddp.watercourse.head_error import plane_errors

WEEKS = np.arange(1, 27)
LEVELS = pd.DataFrame({"module": "lake", "volume_mm3": [0, 60, 200], "level_m": [170, 184, 200]})
CURVE = pd.DataFrame({"module": "lake", "discharge_m3s": [30, 50], "power_mw": [24, 38]})
TAILWATER = pd.DataFrame({"module": "lake", "outflow_m3s": [0, 100], "level_m": [99, 104]})


def seasonal(folder, market, head, **tables):
    """The head runs from 70 to 100 m, and the lake is drawn down and filled again."""
    wet_m3s = 22 - 18 * np.cos(2 * np.pi * WEEKS / 26)
    outcomes = [
        (t, k, m3s * f)
        for t, m3s in zip(WEEKS, wet_m3s, strict=True)
        for k, f in enumerate((0.6, 1.4))
    ]
    hours = pd.DataFrame({"stage": WEEKS.repeat(2), "step": [1, 2] * 26})
    tables |= {
        "modules": lake_with(
            volume_max_mm3=200, volume_start_mm3=120, end_value_per_mm3=7000, **head
        ),
        "pq_curves": CURVE,
        "level_curves": LEVELS,
        "inflow_outcomes": pd.DataFrame(outcomes, columns=["stage", "outcome", "river"]),
    }
    if market == "prices":
        tables["prices"] = hours.assign(
            grid=40 + 15 * np.cos(hours["stage"] / 4) - 5 * hours["step"]
        )
    else:
        tables["demand"] = hours.assign(grid=10 + 6 * hours["step"])
        tables["thermal"] = "unit,area,max_mw,cost_per_mwh\ngas,grid,3,30\noil,grid,30,90"
    settings = {
        "horizon": {"start": "2024-01-01", "stages": 26, "steps": 2},
        "inflow": {"model": "outcomes"},
        "training": {"iterations": 10, "forward": 8},
        "simulation": {"scenarios": 20},
    }
    return write_study(folder, settings, tables)


@pytest.mark.parametrize("market", ["prices", "demand"])
@pytest.mark.parametrize("kind", ["nominal", "efficiency", "outage and tailwater curve"])
def test_simulated_power_is_the_true_power_at_the_simulated_levels(tmp_path, market, kind):
    head, tables, share = {"nominal_head_m": 90, "tailwater_m": 100}, {}, 1.0
    if kind == "efficiency":
        head = {"efficiency": 0.85, "tailwater_m": 100}
    elif kind != "nominal":
        head, share = {"nominal_head_m": 90}, 0.8
        tables = {
            "tailwater_curves": TAILWATER,
            "availability": pd.DataFrame({"stage": WEEKS, "lake": share}),
        }
    found = simulate(load_system(seasonal(tmp_path, market, head, **tables)))
    rows = found["modules_by_step"]
    assert rows["level_m"].tolist() == pytest.approx(
        np.interp(rows["volume_mm3"], [0, 60, 200], [170, 184, 200])
    )
    assert np.ptp(rows["level_m"]) > 15
    before_mm3 = rows.groupby("scenario")["volume_mm3"].shift(fill_value=120)
    level_m = np.interp((before_mm3 + rows["volume_mm3"]) / 2, [0, 60, 200], [170, 184, 200])
    m3s = rows["discharge_m3s"]
    head_m = level_m - head.get("tailwater_m", 99 + (m3s + rows["spill_m3s"]) / 20)
    true_mw = share * np.interp(m3s / share, [0, 30, 50], [0, 24, 38]) * head_m / 90
    if kind == "efficiency":
        true_mw = np.minimum(9.81e-3 * 0.85 * m3s * head_m, 38)
    error = (rows["generation_mw"] - true_mw).abs().mean() / true_mw.mean()
    assert error < 0.001
    areas = found["areas_by_step"]
    assert areas["hydro_mw"].tolist() == pytest.approx(rows["generation_mw"].tolist())
    assert (areas["dropped_mw"] > -1e-6).all()


def test_the_planes_of_a_straight_curve_are_the_scaled_envelope_of_a_product(tmp_path, capsys):
    """Power is q (0.7 + 0.03 v), whose envelope is the lower of q and 0.7 q + 0.12 v."""
    file = write_lake(
        tmp_path,
        modules=lake_with(nominal_head_m=100, tailwater_m=0),
        level_curves="module,volume_mm3,level_m\nlake,0,70\nlake,10,100",
    )
    v, q = np.meshgrid(np.linspace(0, 10, 9), np.linspace(0, 4, 9))
    envelope, true = np.minimum(q, 0.7 * q + 0.12 * v), q * (0.7 + 0.03 * v)
    scale = (envelope * true).sum() / (envelope**2).sum()
    tables = load_system(file).study.tables
    planes = sorted(tables["production_planes"].iloc[:, 1:].to_numpy().tolist(), key=lambda p: p[2])
    assert np.array(planes) == pytest.approx(
        scale * np.array([[0, 0.12, 0.7], [0, 0, 1]]), abs=1e-9
    )
    largest_mw = np.abs(scale * envelope - true).max()
    assert plane_errors(tables)["error_mw"].item() == pytest.approx(largest_mw, rel=0.02)
    assert main(["check", str(file)]) == 0
    assert f"lake: the largest error of its 2 planes is {largest_mw:.1f}" in capsys.readouterr().out


def test_a_start_level_is_read_off_the_curve_and_water_values_have_levels(tmp_path):
    modules = lake_with(volume_start_mm3=None, level_start_m=105)
    levels = "module,volume_mm3,level_m (ft)\nLake,0,328.084\nLake,2,341.207\nLake,10,354.331"
    system = load_system(write_lake(tmp_path, modules=modules, level_curves=levels))
    assert system.modules["lake"].volume_start_mm3 == pytest.approx(4, abs=1e-3)
    values = train(system).water_values.query("filling == 0.5")
    assert values["level_m"].tolist() == pytest.approx([105.5, 105.5], abs=1e-3)


def test_any_number_of_workers_simulates_the_same_heads(tmp_path):
    file = seasonal(tmp_path, "demand", {"nominal_head_m": 90, "tailwater_m": 100})
    system = load_system(file, "simulation.scenarios=110", "horizon.stages=6")
    policy = train(system).policy
    one, two = (simulate(system, policy, workers)["modules"] for workers in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)


def test_a_plant_with_a_head_works_under_cuts_and_risk(tmp_path):
    """With one lake, an EER loses nothing."""
    file = seasonal(tmp_path, "demand", {"nominal_head_m": 90, "tailwater_m": 100})
    short = (
        "horizon.stages=4",
        "training.iterations=40",
        "risk={cvar_weight: 0.5, cvar_tail: 0.5}",
    )
    detailed = train(load_system(file, *short)).bound
    eer = train(load_system(file, *short, "hydro={representation: eer, feasibility: dynamic}"))
    assert eer.bound == pytest.approx(detailed, rel=1e-5)
