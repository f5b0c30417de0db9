"""The two plants of Larroyd et al. (eq. 3-53). A stage makes 1 m³/s into 1 Mm³ and 1 MW.

With basin inflow x, the lake gets x / 4 + 10 and the plant below it 3 x / 4 + 5. So truncation
sets in at x = -20 / 3. Thermal power costs 50 up to 200 MW, 100 to 350, 200 to 400, and then 500.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from studies import UNIT_HOURS, load_system, simulate, train, write_lake, write_study

from hydrosddp.inflow.par import Par

STRATEGIES = ("penalty", "truncation", "truncation_penalty")
PENALTY = 2000  # per Mm³, as the costs below; the paper's 500 would buy water for its power


def two_plants(tmp_path, start, inflow, strategy, *overrides, stages=1):
    settings = {
        "horizon": {"start": "2024-01-01", "stages": stages, "stage_hours": UNIT_HOURS},
        "inflow": {
            "model": "outcomes",
            "negative": {"strategy": strategy, "penalty_per_mm3": PENALTY * UNIT_HOURS},
        },
        "training": {"iterations": 1, "forward": 1},
        "simulation": {"scenarios": 1},
    }
    each_stage = range(1, stages + 1)
    tables = {
        "modules": "module,area,volume_max_mm3,volume_start_mm3,discharge_to,"
        f"""inflow_series,inflow_scale,inflow_offset_m3s
            one,bus,200,{start},two,basin,0.25,10
            two,bus,0,0,sea,basin,0.75,5""",
        "pq_curves": "module,discharge_m3s,power_mw\none,100,100\ntwo,100,100",
        "thermal": """unit,area,max_mw,cost_per_mwh
                      a,bus,200,50\nb,bus,150,100\nc,bus,50,200\nd,bus,500,500""",
        "demand": "stage,bus\n" + "\n".join(f"{stage},450" for stage in each_stage),
        "inflow_outcomes": "stage,outcome,basin\n"
        + "\n".join(f"{t},a,{inflow}" for t in each_stage),
    }
    return load_system(write_study(tmp_path, settings, tables), *overrides)


def thermal_cost(hydro_mw):
    return np.interp(450 - hydro_mw, [0, 200, 350, 400, 900], [0, 10_000, 25_000, 35_000, 285_000])


# Start volume, x, and for each strategy the hydropower in MW and the invented water in Mm³.
CURVE = [
    # 20 + 55, and nothing is negative.
    (0, 40, dict.fromkeys((*STRATEGIES, "optimal"), (75, 0))),
    # The lake gives 5, and the plant below lacks 10. Invented in the lake, 5 more pass its plant.
    (0, -20, {"penalty": (10, 5), "optimal": (5, 5), "truncation": (50 / 3, 40 / 3)}),
    (0, -20, {"truncation_penalty": (6.25, 5)}),  # x = -15 just balances
    # 7.5 + (7.5 - 2.5)
    (0, -10, {"penalty": (12.5, 0), "truncation_penalty": (12.5, 0), "optimal": (12.5, 0)}),
    # The lake lacks 10 and the plant below 55.
    (0, -80, {"penalty": (55, 65), "optimal": (0, 65), "truncation_penalty": (6.25, 65)}),
    (0, -80, {"truncation": (50 / 3, 220 / 3)}),
    # A store of 80 covers both: 70 + 15. Truncation still adds its water.
    (80, -80, {"penalty": (85, 0), "optimal": (85, 0), "truncation_penalty": (85, 0)}),
    (80, -80, {"truncation": (2 * (80 + 25 / 3), 220 / 3)}),
]


@pytest.mark.parametrize(
    ("start", "inflow", "strategy", "hydro_mw", "invented_mm3"),
    [(start, x, name, *found) for start, x, cases in CURVE for name, found in cases.items()],
)
def test_the_cost_curves(tmp_path, start, inflow, strategy, hydro_mw, invented_mm3):
    optimal = strategy == "optimal"
    forward = f"inflow.negative.optimal_forward={optimal}"
    system = two_plants(tmp_path, start, inflow, "penalty" if optimal else strategy, forward)
    expected = thermal_cost(hydro_mw) + PENALTY * invented_mm3 * strategy.endswith("penalty")
    training = train(system)
    found = simulate(system, training.policy)
    assert found["invented_water"]["volume_mm3"].sum() == pytest.approx(invented_mm3)
    assert found["costs"]["total"].sum() / UNIT_HOURS == pytest.approx(expected)
    assert training.convergence["forward_mean"].item() / UNIT_HOURS == pytest.approx(expected)
    if not optimal:
        assert training.bound / UNIT_HOURS == pytest.approx(expected)


def test_a_module_that_is_usually_negative_does_not_flood_its_basin(tmp_path):
    """Truncating for the pond would raise the river from 1 to 500 m³/s. It lacks 0.499."""
    modules = """module,area,volume_max_mm3,volume_start_mm3,inflow_series,inflow_scale,\
inflow_offset_m3s
                 lake,grid,10,6,river,1,0
                 pond,grid,0,0,river,0.001,-0.5"""
    system = load_system(
        write_lake(tmp_path, modules=modules), "inflow.negative.strategy=truncation"
    )
    invented = simulate(system)["invented_water"]
    assert invented["name"].tolist() == ["pond", "pond"]
    assert invented["volume_mm3"].tolist() == pytest.approx([0.499, 0.499])


def whole_tree(tmp_path, strategy, *overrides, workers=1):
    """x = x before / 2 + 1 ± 60, for 10 stages."""
    training = "training={whole_tree: true, openings: 2, iterations: 40, stop: {gap: 1.0e-6}}"
    system = two_plants(tmp_path, 50, 0, strategy, training, *overrides, stages=10)
    arrays = (2.0, -1000.0, 0.5, 60.0**2)
    shapes = ((52, 1), (52, 1), (52, 1, 1), (52, 1, 1))
    inflow = Par(("basin",), *map(np.full, shapes, arrays))
    return train(replace(system, inflow=inflow), workers).convergence


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_whole_tree_closes_with_the_bounds_of_section_2_5(tmp_path, strategy):
    last = whole_tree(tmp_path, strategy).iloc[-1]
    assert last["forward_mean"] + last["cut_excess"] == pytest.approx(last["bound"], rel=1e-3)
    if strategy == "penalty":
        assert last["cut_excess"] == 0
    if strategy == "truncation":
        assert last["forward_mean"] < 0.999 * last["bound"], "the plain bounds must cross"


@pytest.mark.usefixtures("start_method")
@pytest.mark.long
def test_the_optimal_value_gives_the_same_bits_on_any_number_of_workers(tmp_path):
    short = ("inflow.negative.optimal_forward=true", "training.iterations=3")
    alone, team = (whole_tree(tmp_path, "truncation", *short, workers=n) for n in (1, 3))
    assert alone.drop(columns="seconds").equals(team.drop(columns="seconds"))


@pytest.mark.parametrize("feasibility", ["none", "static", "dynamic", "embedded"])
@pytest.mark.parametrize("strategy", [*STRATEGIES, "optimal"])
def test_an_empty_eer_survives_negative_inflow(tmp_path, feasibility, strategy):
    negative = f"inflow.negative.optimal_forward={strategy == 'optimal'}"
    hydro = f"hydro={{representation: eer, feasibility: {feasibility}}}"
    strategy = strategy.replace("optimal", "penalty")
    system = two_plants(tmp_path, 0, -80, strategy, hydro, negative, "training.iterations=8")
    invented_mm3 = simulate(system)["invented_water"]["volume_mm3"].sum()
    # Without the cascade, the EER lacks 2 * 10 + 55 MW, and a Mm³ of the richest water gives 2.
    least = {"penalty": 37.5, "truncation_penalty": 60} if feasibility == "none" else {}
    assert invented_mm3 == pytest.approx((least | {"truncation": 220 / 3}).get(strategy, 65))


def test_evaporation_gives_no_way_around_the_truncated_penalty(tmp_path):
    """At x = -20 the lake gives 5 and the plant below lacks 10, as in the curves above.

    A trace of evaporation must not let that plant buy water, as it can under the penalty.
    """
    two_plants(tmp_path, 0, -20, "truncation_penalty")
    modules = pd.read_csv(tmp_path / "modules.csv").assign(surface_full_km2=1e-6)
    modules.to_csv(tmp_path / "modules.csv", index=False)
    (tmp_path / "evaporation.csv").write_text("stage,one,two\n1,1,1\n")
    system = load_system(tmp_path / "study.yaml")
    assert train(system).bound / UNIT_HOURS == pytest.approx(thermal_cost(6.25) + PENALTY * 5)
