"""The report's verdict, warnings, tables and figures, on lakes whose results follow by hand."""

import re

import numpy as np
import pandas as pd
import pytest
from run_results import run_results
from seasonal_lake import modules, write_producer
from studies import LAKE, UNIT_HOURS, lake_with, weekly_history, write_lake

from hydrosddp.report.answer import answers
from hydrosddp.report.cascade_figure import cascade_figure
from hydrosddp.report.cautions import cautions
from hydrosddp.report.operation_figures import VOLUME, spread_figure
from hydrosddp.report.page import sections
from hydrosddp.report.plan_tables import annual_totals, first_stage_plan, money
from hydrosddp.report.value_figures import water_value_maps
from hydrosddp.report.value_tables import values_now
from hydrosddp.report.verdict import verdict
from hydrosddp.report.water_use import spill
from hydrosddp.watercourse.reading import read_modules

KEPT = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,end_value_per_mm3\n"
KEPT += f"lake,grid,10,6,river,{35 * UNIT_HOURS}"
WHOLE_TREE = "training={whole_tree: true, stop: {gap: 1.0e-7}}"
UNEVEN = "stage,outcome,river\n1,a,1\n" + "\n".join(f"2,{k},{k / 2}" for k in range(9))


def warnings_of(folder, *overrides, **tables):
    return " ".join(cautions(run_results(write_lake(folder, **tables), *overrides)))


def test_a_sound_run_has_none(tmp_path):
    assert warnings_of(tmp_path, modules=KEPT) == ""


@pytest.mark.parametrize(
    ("overrides", "tables", "warning"),
    [
        ([], {"modules": LAKE["modules"]}, "drained at the end, to 0% from 60% at the start"),
        ([], {"limits": "module,quantity,min\nlake,volume_mm3,9.5"}, "values reach 335 per MWh"),
    ],
)
def test_a_doubtful_run_is_warned_of(tmp_path, overrides, tables, warning):
    assert warning in warnings_of(tmp_path, *overrides, **{"modules": KEPT} | tables)


@pytest.mark.parametrize("steps", [1, 2])
def test_a_plant_off_its_curve_is_named(tmp_path, steps):
    """At a negative price, 3 m³/s go through the segment of 0.5 MW each, and not that of 1."""
    tables = {"modules": KEPT, "pq_curves": LAKE["pq_curves"] + "\nlake,8,6"}
    tables["limits"] = "module,quantity,min\nlake,discharge_m3s,3"
    stepped = f"horizon.steps={steps}"
    assert "curve" not in warnings_of(tmp_path / "a", stepped, **tables)
    found = warnings_of(tmp_path / "b", stepped, **tables, prices="stage,grid\n1,10\n2,-5")
    assert "lake in 1 stage(s) from stage 2, by up to 1.5 MW" in found


def test_spill_from_a_lake_that_is_not_full_is_counted_apart(tmp_path):
    """It spills 2 to keep its outflow at 6, and then the 6 of a flood of 19 that it cannot hold."""
    file = write_lake(
        tmp_path,
        modules=KEPT.replace(str(35 * UNIT_HOURS), "1"),
        inflow_outcomes="stage,outcome,river\n1,a,1\n2,a,19",
        limits="module,quantity,min,last\nlake,outflow_m3s,6,1",
    )
    run = run_results(file, "simulation.scenarios=3")
    assert spill([run]).iloc[0].tolist() == ["base", "8.00", "2.00", "lake"]


@pytest.mark.parametrize(
    ("overrides", "tables", "words"),
    [
        ([], {}, "base has converged: the bound moved by 0.00% in the last 2 iterations"),
        (
            ["training.iterations=1"],
            {},
            "one iteration cannot show that. Raise training.iterations",
        ),
        (
            ["training={iterations: 2, forward: 1}"],
            {"modules": LAKE["modules"].replace("10,6", "10,2"), "inflow_outcomes": UNEVEN},
            "has not converged: the bound is still falling",
        ),
        (["risk={cvar_weight: 0.5, cvar_tail: 0.5}"], {}, "no simulation can confirm it"),
        (["training.stop.gap=0.01"], {}, "has converged: the measured gap is 0.0%"),
        (
            [WHOLE_TREE],
            {},
            "has converged: the gap on its whole tree is closed. The first year's water values",
        ),
        (
            [WHOLE_TREE, "training.iterations=1"],
            {"modules": LAKE["modules"].replace("10,6", "10,2"), "inflow_outcomes": UNEVEN},
            "has not converged: the gap on its whole tree is open",
        ),
        (
            [WHOLE_TREE, "hydro.discharge_rule=ignore"],
            {
                "modules": LAKE["modules"],
                "discharge_rules": "module,first,last,threshold_mm3\nlake,1,2,9",
            },
            "has converged on its whole tree, but the simulated profit is 100.0% from",
        ),
        (
            ["hydro.discharge_rule=ignore", "simulation.scenarios=2"],
            {
                "modules": LAKE["modules"],
                "discharge_rules": "module,first,last,threshold_mm3\nlake,1,2,9",
            },
            "may not have converged.*100.0% ± 0.0% from it. Some of that may be",
        ),
    ],
)
def test_the_verdict_says_whether_it_converged_and_what_to_do(tmp_path, overrides, tables, words):
    run = run_results(write_lake(tmp_path, **{"modules": KEPT} | tables), *overrides)
    assert re.search(words, verdict(run))


def test_now_is_the_start_and_not_the_end_of_the_first_stage(tmp_path):
    """The lake holds 1 and gains 1, and sells both at 50. What it kept would sell at 30."""
    file = write_lake(
        tmp_path, modules=lake_with(volume_start_mm3=1), prices="stage,grid\n1,50\n2,30"
    )
    run = run_results(file)
    assert values_now(run).iloc[0, :3].tolist() == ["lake", "10%", "50.00"]
    plan = first_stage_plan(run).iloc[0]
    assert plan[["Mean power (MW)", "At the start (Mm³)", "At the end (Mm³)"]].tolist() == [
        "2.00",
        "1.00",
        "0.00",
    ]
    assert annual_totals(run).iloc[0, :2].tolist() == ["All plants", f"{3 * UNIT_HOURS / 1000:.2f}"]


def test_a_cost_is_told_apart_from_the_end_value(tmp_path):
    """Gas at 20 meets a demand of 1, since water is worth 35. The lake keeps its 8."""
    gas = "unit,area,max_mw,cost_per_mwh\ngas,grid,9,20"
    run = run_results(
        write_lake(tmp_path, modules=KEPT, prices=None, demand="stage,grid\n1,1\n2,1", thermal=gas)
    )
    fuel, left = 40 * UNIT_HOURS, 8 * 35 * UNIT_HOURS
    assert money([run]).iloc[:, 1].tolist() == [
        f"{x:,.0f}" for x in (fuel, fuel, -left, fuel - left)
    ]
    assert (
        f"costs {fuel:,.0f} in the mean, and the water left at the end is worth {left:,.0f}"
        in answers([run])[0]
    )


def test_lakes_share_a_colour_scale_and_ponds_get_no_panel(tmp_path):
    rows = modules() + "\nupper,grid,90,50,lake,river,100,35000"
    file = write_producer(tmp_path, modules=rows)
    run = run_results(file, "horizon.stages=3", "training.iterations=2", "simulation.scenarios=2")
    ((river, figure),) = water_value_maps(run)
    *lakes, _colour_bar = figure.axes
    assert (river, [lake.get_title() for lake in lakes]) == (
        "The river down to pond",
        ["lake", "upper"],
    )
    assert lakes[0].collections[0].get_clim() == lakes[1].collections[0].get_clim()
    volumes = spread_figure([run], VOLUME).axes
    assert [panel.get_title() for panel in volumes] == ["lake", "upper"]
    assert pd.Timestamp(volumes[0].get_lines()[0].get_xdata()[0]) == pd.Timestamp("2024-01-08")
    panel = cascade_figure(read_modules(run.study.tables)).axes[0]
    from_the_top = sorted(
        panel.texts, key=lambda text: -panel.transData.transform(text.get_position())[1]
    )
    assert [text.get_text().partition(":")[0] for text in from_the_top] == [
        "upper",
        "lake",
        "pond",
        "the sea",
    ]


def test_a_study_with_demand_leads_with_its_areas_and_years(tmp_path):
    """The lake gives 4 MW in each of two years, and then gas at 40 and a deficit at 500 follow."""
    file = write_lake(
        tmp_path,
        prices=None,
        modules=lake_with(volume_start_mm3=9),
        demand="stage,grid\n1,5\n2,7",
        thermal="unit,area,max_mw,cost_per_mwh\ngas,grid,2,40",
        curtailment="area,share,cost_per_mwh\ngrid,1,500",
    )
    run = run_results(file, "horizon={start: 2023-12-01, stage: month}")
    caption, table = next(sections([run])).exhibits[0]
    assert caption == "base: by area and year"
    assert table.to_dict("list") == {
        "Area": ["grid", "grid"],
        "Year": ["2023", "2024"],
        "Price per MWh": ["40", "500"],
        "Stored energy (%)": ["60", "30"],
        "Thermal output (MW)": ["1", "2"],
        "Deficit risk": ["0.0%", "100.0%"],
    }
    assert "prices and water values have stopped moving: they changed by 0.0%" in verdict(run)


def test_the_usual_inflow_is_100_per_cent_on_both_sides_of_a_border(tmp_path):
    file = write_lake(
        tmp_path,
        prices=None,
        modules="""module,area,volume_max_mm3,volume_start_mm3,inflow_series,discharge_to,eer
                   lake,hills,10,6,river,below,upper
                   below,coast,0,0,,sea,lower""",
        pq_curves=LAKE["pq_curves"] + "\nbelow,4,8",
        inflow=weekly_history({"river": np.tile(1 + np.arange(52) / 10, (6, 1))}),
        demand="stage,hills,coast\n1,1,1\n2,1,1",
    )
    run = run_results(file, "inflow.model=var1")
    table = next(sections([run])).exhibits[0][1]
    assert table["Inflow energy (% of mean)"].tolist() == ["100", "100"]


def test_a_run_that_is_not_simulated_has_no_income_beside_one_that_is(tmp_path):
    runs = [
        run_results(write_lake(tmp_path / name), "horizon.stage=month", *more, name=name)
        for name, more in (("simulated", []), ("trained", ["simulation.scenarios=0"]))
    ]
    (income,) = (section for section in sections(runs) if "earn" in section.title)
    assert {caption.partition(":")[0] for caption, _ in income.exhibits} == {
        "simulated",
        "By month",
    }
    assert dict(income.exhibits)["By month"] is not None
