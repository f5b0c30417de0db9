"""Small studies in each of which some columns matter."""

import numpy as np
from studies import LAKE, lake_with, weekly_history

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
LEVELS = "module,volume_mm3,level_m\nlake,0,70\nlake,10,100\nside,0,170\nside,10,200"
BLOCKS = "horizon={steps: 2, blocks: parallel}"
BY_BLOCK = {"prices": "stage,step,grid\n1,1,10\n1,2,50\n2,1,30\n2,2,5"}
LOSSY = NEEDY | {"line_losses": "line,up_to_mw,loss_share\nnorth,0.5,0.1\nnorth,1,0.2"}
CAPPED = RIVER | {
    "constraints": "constraint,min,max,penalty\ncap,-9,1,5\nspare,-9,9,5",
    "constraint_terms": "constraint,quantity,name,factor\ncap,generation_mw,lake,1\n"
    "spare,generation_mw,below,1",
}
UNCERTAIN = NEEDY | {
    "inflow_outcomes": "stage,outcome,river\n1,a,0\n1,b,9\n2,a,1",
    "demand_outcomes": "stage,outcome,grid\n1,a,12\n1,b,3\n2,a,9",
    "wind_outcomes": "stage,outcome,grid\n1,a,0\n1,b,4\n2,a,1",
}
BOTH = "inflow.with_uncertain=[demand, wind]"


def with_head(**columns):
    """A second lake has levels, and nothing else."""
    modules = lake_with(**columns).reindex(columns=[*dict.fromkeys([*lake_with(), *columns])])
    modules.loc[1] = {"module": "side", "area": "grid", "volume_max_mm3": 0, "volume_start_mm3": 0}
    return LAKE | {"modules": modules, "level_curves": LEVELS}


WINDOW = "constraint,min,max,penalty,first,last\ncap,-9,1,5,{},2\nspare,-9,9,5,,"
STORES = RIVER | {
    "thermal": "unit,area,max_mw,cost_per_mwh,fuel_store\ncoal,grid,1,4,heap",
    "fuel_stores": "store,capacity_mwh,start_mwh\nheap,500,40\ntank,9,9",
    "fuel_deliveries": TWO_STAGES.format("heap", 0.3, 0),
    "batteries": "battery,area,power_mw,energy_mwh,start_mwh\ncell,grid,1,100,0",
}
CURVE = "eer,min_percent,penalty_per_mwh,first,last\nlake,90,5,{},2"
TWINNED = RIVER | {
    "modules": MODULES
    + ",eer\nlake,grid,7,6,river,below,a\nbelow,grid,0,0,,sea,b\nside,grid,0,0,,sea,c",
    "fictitious_plants": "module,volume_max_mm3\nlake,7",
}
CONTEXTS = {
    "secure": (RIVER | {"security_curves": CURVE.format(1)},),
    "secure late": (RIVER | {"security_curves": CURVE.format(2)},),
    "twin": (TWINNED, "hydro={representation: eer, feasibility: newave}"),
    "stores": (STORES,),
    "dated cap": (CAPPED | {"constraints": WINDOW.format(1)},),
    "late cap": (CAPPED | {"constraints": WINDOW.format(2)},),
    "peaks": (
        LAKE
        | BY_BLOCK
        | {"stages": "stage,steps\n1,1", "modules": LAKE["modules"].replace(",6,", ",1,")},
    ),
    "lengths": (LAKE | {"stages": "stage,hours\n1,100"},),
    "shares": (
        LAKE | BY_BLOCK | {"step_shares": "stage,step,share\n1,1,0.1\n1,2,0.9"},
        BLOCKS,
    ),
    "weir": (
        LAKE | BY_BLOCK | {"modules": lake_with(volume_max_mm3=0, volume_start_mm3=0)},
        BLOCKS,
    ),
    "travel": (
        RIVER
        | {
            "modules": RIVER["modules"]
            .replace("_to", "_to,travel_hours")
            .replace("r,below", "r,below,100")
        },
    ),
    "head": (with_head(nominal_head_m=90, tailwater_m=0),),
    "efficiency": (with_head(efficiency=0.9, tailwater_m=0),),
    "level": (with_head(volume_start_mm3=None, level_start_m=80),),
    "tailwater": (
        with_head(nominal_head_m=90)
        | {
            "tailwater_curves": "module,outflow_m3s,level_m\nlake,0,0\nlake,4,9\n"
            "side,0,20\nside,4,30"
        },
    ),
    "lossy": (LOSSY,),
    "two lines": (LOSSY | {"lines": NEEDY["lines"] + "\nfar,grid,2,south"},),
    "windy": (
        NEEDY | {"wind": TWO_STAGES.format("grid", 20, 1), "surplus": "area,cost_per_mwh\ngrid,5"},
    ),
    "banned": (
        NEEDY
        | {"demand": "stage,grid,town\n1,0.5,1\n2,0.5,1", "surplus": "area,max_mw\ngrid,9"}
        | {"modules": lake_with(volume_start_mm3=10, spill_cost_per_mm3=900), "wind": None},
    ),
    "committed": (
        NEEDY
        | {
            "thermal": "unit,area,max_mw,cost_per_mwh,lead_stages\n"
            "gas,grid,2,40,1\noil,town,1,90,0",
            "thermal_committed": "stage,gas\n1,1",
        },
    ),
    "uncertain": (UNCERTAIN, BOTH),
    "recorded": (
        NEEDY
        | HISTORY
        | {f"{kind}_history": weekly_history({"grid": RANDOM[1]}) for kind in ("demand", "wind")},
        BOTH,
        "inflow.model=var1",
    ),
    "curve": (LAKE | {"end_value_curve": "energy_gwh,value_per_mwh\n1,50"},),
    "capped": (CAPPED,),
    "timed cap": (CAPPED | {"constraint_max": TWO_STAGES.format("cap", 1.5, 1.5)},),
    "low cap": (CAPPED | {"constraints": "constraint,min,penalty\ncap,5,5\nspare,0,5"},),
    "timed low cap": (
        CAPPED
        | {
            "constraints": "constraint,min,penalty\ncap,,5\nspare,0,5",
            "constraint_min": TWO_STAGES.format("cap", 5, 5),
        },
    ),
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
            "productivity": TWO_STAGES.format("lake", 1, 1),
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
