"""Every column of every table changes the optimum of a study in which it matters."""

import io

import numpy as np
import pandas as pd
import pytest
from studies import LAKE, LAKE_SETTINGS, load_system, simulate, train, weekly_history, write_study

from hydrosddp.simulation.scenarios import observed
from hydrosddp.study.format.schema import TABLES

RANDOM = np.random.default_rng(0).uniform(0.5, 1.5, (2, 6, 52))
MODULES = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,discharge_to"
TWO_STAGES = "stage,{}\n1,{}\n2,{}"
# Each context has tables, and settings to override. `lake` lies above `below`, and `side` apart.
RIVER = LAKE | {
    "modules": MODULES + "\nlake,grid,7,6,river,below\nbelow,grid,0,0,,sea\nside,grid,0,0,,sea",
    "pq_curves": "module,discharge_m3s,power_mw\nlake,2,2\nbelow,5,10\nside,5,20",
    "inflow_outcomes": "stage,outcome,river,creek\n1,a,4,1\n2,a,1,1",
    "prices": "stage,grid,dear\n1,10,50\n2,30,50",
}
NEEDY = LAKE | {
    "prices": TWO_STAGES.format("far", 25, 25),
    "demand": "stage,grid,town\n1,12,1\n2,12,1",
    "wind": TWO_STAGES.format("grid", 1, 1),
    "thermal": "unit,area,max_mw,cost_per_mwh\ngas,grid,2,40\noil,town,1,90",
    "curtailment": "area,share,cost_per_mwh\ngrid,0.1,200\ngrid,0.8,500\ntown,0.5,600",
    "lines": "from_area,to_area,capacity_mw,line\nfar,grid,1,north",
    "elastic_demand": "area,max_mw,value_per_mwh\nfar,1,30",
}
UNITS = RIVER | {
    "pq_curves": None,
    "units": "unit,start_cost,start_order,station\ng,900,1,\nh,90000,2,",
    "unit_curves": "unit,module,discharge_m3s,power_mw\ng,lake,1,1\ng,lake,3,3\nh,lake,2,3",
    "reserve_prices": TWO_STAGES.format("grid", 20, 20),
}
RULE = "module,first,last,threshold_mm3,exempt_start_volume\nlake,"
PLANES = "module,intercept_mw,mw_per_mm3,mw_per_m3s\nlake,0.1,0.1,0.1"
MOVES = "stage,from_state,to_state,probability\n2,now,low,0.8\n2,now,high,0.2"
HISTORY = {"inflow": weekly_history({"river": RANDOM[0]})}
CONTEXTS = {
    "river": (RIVER,),
    "flood": (
        RIVER
        | {
            "inflow_outcomes": "stage,outcome,river\n1,a,3\n2,a,0",
            "prices": TWO_STAGES.format("grid", 1, 30),
            "pq_curves": "module,discharge_m3s,power_mw\nlake,20,20",
        },
    ),
    "bypass": (
        RIVER
        | {
            "modules": RIVER["modules"]
            .replace("_to", "_to,bypass_max_m3s,spill_to")
            .replace("r,below", "r,below,1,sea")
        },
    ),
    "weather": (
        LAKE
        | {
            "modules": MODULES + ",surface_full_km2\nlake,grid,10,6,river,,9",
            "evaporation": TWO_STAGES.format("lake", 3, 3),
            "availability": TWO_STAGES.format("lake", 1, 1),
        },
    ),
    "eer": (
        RIVER
        | {
            "modules": RIVER["modules"]
            .replace("side,grid,0,0,,", "side,grid,900,900,,")
            .replace("7,6", "7,0")
        },
        "hydro={representation: eer, feasibility: none}",
    ),
    "planes": (RIVER | {"production_planes": PLANES},),
    "dry diversion": (RIVER | {"diversions": "from_module,to_module,max_m3s\nlake,side,5"},),
    "diversion": (RIVER | {"diversions": "from_module,to_module,max_m3s\nlake,side,1"},),
    "big pump": (
        RIVER | {"pumps": "from_module,to_module,area,max_m3s,mw_per_m3s\nlake,side,grid,5,0.5"},
    ),
    "pump": (
        RIVER | {"pumps": "from_module,to_module,area,max_m3s,mw_per_m3s\nlake,side,grid,1,0.5"},
    ),
    "needy": (NEEDY,),
    "timed": (
        NEEDY
        | {
            f"thermal_{name}": TWO_STAGES.format("gas", value, value)
            for name, value in (("costs", 700), ("capacity", 2), ("minimum", 1))
        }
        | {"line_capacity": TWO_STAGES.format("north", 2, 2)},
    ),
    "cheap gas": (NEEDY | {"thermal_capacity": TWO_STAGES.format("gas", 2, 2)},),
    "dear gas": (NEEDY | {"thermal": NEEDY["thermal"].replace(",40", ",900")},),
    "units": (UNITS,),
    "two lakes": (
        UNITS
        | {
            "modules": UNITS["modules"].replace("side,grid,0,0", "side,grid,9,9"),
            "units": "unit,station\ng,one\nh,one",
            "unit_curves": UNITS["unit_curves"].replace("h,lake", "h,side"),
        },
    ),
    "limit": (
        RIVER
        | {"limits": "module,quantity,min,max,first,last,penalty\nlake,outflow_m3s,1,3,2,2,9000"},
    ),
    "early": (RIVER | {"limits": "module,quantity,max,first,last\nlake,outflow_m3s,1,1,2"},),
    "floor": (RIVER | {"limits": "module,quantity,min,first,last\nlake,volume_mm3,6.5,2,2"},),
    "rule": (RIVER | {"discharge_rules": RULE + "2,2,7,false"}, "hydro.discharge_rule=exact"),
    "long rule": (
        RIVER
        | {
            "discharge_rules": RULE + "1,2,7,false",
            "prices": TWO_STAGES.format("grid", 30, 29),
            "inflow_outcomes": LAKE["inflow_outcomes"],
        },
        "hydro.discharge_rule=exact",
    ),
    "two rules": (
        RIVER
        | {
            "discharge_rules": RULE + "2,2,7,false",
            "modules": RIVER["modules"].replace("side,grid,0,0", "side,grid,9,0"),
        },
        "hydro.discharge_rule=exact",
    ),
    "exempt": (RIVER | {"discharge_rules": RULE + "50,2,7,true"}, "hydro.discharge_rule=exact"),
    "outcomes": (
        LAKE
        | {"inflow_outcomes": "stage,outcome,probability,river\n1,a,0.4,0\n1,b,0.6,1\n2,a,1,0"},
    ),
    "chain": (
        LAKE
        | {
            "prices": None,
            "price_states": "stage,state,step,grid\n2,low,1,5\n2,low,2,9\n2,high,1,60\n1,now,1,10",
            "price_transitions": MOVES,
        },
    ),
    "scenarios": (
        LAKE
        | {"prices": None, "price_scenarios": "scenario,stage,grid\na,1,9\na,2,5\nb,1,9\nb,2,50"},
    ),
    "history": (
        LAKE | HISTORY | {"module_inflow": weekly_history({"lake": RANDOM[0]})},
        "inflow.model=var1",
    ),
    "joint": (
        LAKE | HISTORY | {"price_history": weekly_history({"grid": 20 * RANDOM[1]})},
        "inflow.model=joint",
        "training={iterations: 2, openings: 2}",
    ),
}
# By table and column: the context, and the first cells' new values. A function changes them all.
CHANGES = {
    "modules": {
        "area": ("river", "dear"),
        "volume_max_mm3": ("flood", 9),
        "volume_start_mm3": ("river", 3),
        "volume_min_mm3": ("river", 4),
        "discharge_to": ("river", "side"),
        "spill_to": ("river", "side"),
        "bypass_to": ("bypass", "side"),
        "bypass_max_m3s": ("bypass", 2),
        "inflow_series": ("river", "creek"),
        "inflow_scale": ("river", 0.5),
        "mean_inflow_mm3": ("river", 1),
        "inflow_offset_m3s": ("river", -1),
        "unregulated_share": ("flood", 1),
        "spill_cost_per_mm3": ("river", 100),
        "end_value_per_mm3": ("river", 9000),
        "surface_empty_km2": ("weather", 8),
        "surface_full_km2": ("weather", 1),
        "eer": ("eer", "all", "all", "all"),
    },
    "pq_curves": {
        "module": ("river", "side", "below", "lake"),
        "discharge_m3s": ("river", 9),
        "power_mw": ("river", 3),
    },
    "production_planes": {
        "module": ("planes", "below"),
        "intercept_mw": ("planes", 0.2),
        "mw_per_mm3": ("planes", 0.2),
        "mw_per_m3s": ("planes", 0.2),
    },
    "diversions": {
        "from_module": ("dry diversion", "below"),
        "to_module": ("diversion", "sea"),
        "max_m3s": ("diversion", 2),
    },
    "pumps": {
        "from_module": ("big pump", "below"),
        "to_module": ("pump", "sea"),
        "area": ("pump", "dear"),
        "max_m3s": ("pump", 2),
        "mw_per_m3s": ("pump", 0.1),
    },
    "units": {
        "unit": ("units", "h", "g"),
        "station": ("two lakes", "other"),
        "start_cost": ("units", 1),
        "start_order": ("units", 3),
        "running_at_start": ("units", True),
        "reserve_max_mw": ("units", 0.1),
    },
    "unit_curves": {
        "unit": ("units", "h", "h", "g"),
        "module": ("units", "side", "side"),
        "discharge_m3s": ("units", 8, 9),
        "power_mw": ("units", 0.5),
    },
    "inflow": {"river": ("history", lambda m3s: m3s[::-1].to_numpy())},
    "module_inflow": {"lake": ("history", lambda m3s: m3s / 2)},
    "price_history": {"grid": ("joint", lambda price: 3 * price)},
    "inflow_outcomes": {
        "stage": ("flood", 2, 1),
        "probability": ("outcomes", 0.6, 0.4),
        "river": ("river", 1),
    },
    "demand": {"grid": ("needy", 11)},
    "wind": {"grid": ("needy", 2)},
    "prices": {"grid": ("river", 11)},
    "reserve_prices": {"grid": ("units", 30)},
    "price_scenarios": {"grid": ("scenarios", 30)},
    "price_states": {"state": ("chain", "high", "high", "low"), "grid": ("chain", 40)},
    "price_transitions": {"to_state": ("chain", "high", "low"), "probability": ("chain", 0.5, 0.5)},
    "thermal_costs": {"gas": ("timed", 50)},
    "thermal_capacity": {"gas": ("cheap gas", 3)},
    "thermal_minimum": {"gas": ("timed", 2)},
    "line_capacity": {"north": ("timed", 3)},
    "availability": {"lake": ("weather", 0.5)},
    "evaporation": {"lake": ("weather", 1)},
    "thermal": {
        "unit": ("timed", "oil", "gas"),
        "area": ("needy", "town"),
        "max_mw": ("needy", 3),
        "cost_per_mwh": ("needy", 50),
        "min_mw": ("dear gas", 1),
    },
    "elastic_demand": {
        "area": ("needy", "grid"),
        "max_mw": ("needy", 2),
        "value_per_mwh": ("needy", 35),
    },
    "curtailment": {
        "area": ("needy", "town"),
        "share": ("needy", 0.2),
        "cost_per_mwh": ("needy", 300),
    },
    "lines": {
        "from_area": ("needy", "town"),
        "to_area": ("needy", "town"),
        "capacity_mw": ("needy", 2),
        "cost_per_mwh": ("needy", 5),
    },
    "limits": {
        "module": ("limit", "side"),
        "quantity": ("limit", "discharge_m3s"),
        "min": ("floor", 5),
        "max": ("limit", 4),
        "first": ("early", 2),
        "last": ("early", 1),
        "penalty": ("limit", 100),
        "period": ("floor", "month"),
    },
    "discharge_rules": {
        "module": ("two rules", "side"),
        "first": ("long rule", 2),
        "last": ("long rule", 1),
        "threshold_mm3": ("rule", 3),
        "exempt_start_volume": ("rule", True),
        "period": ("rule", "month"),
        "closes": ("rule", "discharge"),
        "exempt_start_mm3": ("exempt", 1),
    },
}
CASES = [(table, column) for table, own in CHANGES.items() for column in own]
# These only label rows, or have a test of their own below.
LABELS = {
    "modules": {"module", "filling_start_percent"},
    "inflow_outcomes": {"outcome"},
    "price_scenarios": {"scenario"},
    "price_states": {"stage", "step"},
    "price_transitions": {"stage", "from_state"},
    "lines": {"line"},
}


def optimum(folder, tables, overrides):
    return train(load_system(write_study(folder, LAKE_SETTINGS, tables), *overrides)).bound


@pytest.mark.parametrize(("table", "column"), CASES)
def test_a_column_has_its_effect(tmp_path, table, column):
    context, *values = CHANGES[table][column]
    tables, *overrides = CONTEXTS[context]
    rows = tables[table]
    rows = (
        pd.read_csv(io.StringIO(rows.replace(" ", ""))) if isinstance(rows, str) else rows
    ).astype(object)
    if callable(values[0]):
        rows[column] = values[0](rows[column])
    else:
        rows[column] = [*values, *rows.get(column, [None] * len(rows))[len(values) :]]
    before = optimum(tmp_path / "before", tables, overrides)
    assert optimum(tmp_path / "after", tables | {table: rows}, overrides) != pytest.approx(
        before, rel=1e-4
    )


def test_a_filling_is_a_share_of_the_storage(tmp_path):
    modules = "module,area,volume_min_mm3,volume_max_mm3,filling_start_percent,inflow_series\n"
    file = write_study(
        tmp_path, LAKE_SETTINGS, LAKE | {"modules": modules + "lake,grid,2,12,25,river"}
    )
    assert load_system(file).modules["lake"].volume_start_mm3 == 4.5


def test_observed_inflow_is_what_its_simulation_meets(tmp_path):
    record = "date,river\n2024-01-01,3\n2024-01-08,0.5"
    system = load_system(write_study(tmp_path, LAKE_SETTINGS, LAKE | {"observed_inflow": record}))
    found = simulate(system, scenarios=observed(system, system.study.tables["observed_inflow"]))
    assert found["modules"]["inflow_m3s"].tolist() == [3, 0.5]


def test_no_column_is_left_out():
    assert {*TABLES} - {*CHANGES} == {"observed_inflow"}
    for table, own in CHANGES.items():
        columns = {column.name for column in TABLES[table].columns} - {"date"}
        assert columns <= {*own, *LABELS.get(table, ())}, table
