"""Every column of every table changes the optimum of a study in which it matters."""

import io
from functools import cache

import pandas as pd
import pytest
from column_contexts import CONTEXTS
from studies import LAKE, LAKE_SETTINGS, bound, load_system, simulate, write_study

from hydrosddp.simulation.scenarios import observed
from hydrosddp.study.format.schema import TABLES

# By table and column: the context, and the first cells' new values. A function changes them all.
CHANGES = {
    "stages": {"stage": ("lengths", 2), "hours": ("lengths", 50), "steps": ("peaks", 2)},
    "step_shares": {
        "stage": ("shares", 2, 2),
        "step": ("shares", 2, 1),
        "share": ("shares", 0.5, 0.5),
    },
    "level_curves": {
        "module": ("head", "side", "side", "lake", "lake"),
        "volume_mm3": ("head", 0, 20),
        "level_m": ("head", 90),
    },
    "tailwater_curves": {
        "module": ("tailwater", "side", "side", "lake", "lake"),
        "outflow_m3s": ("tailwater", 0, 9),
        "level_m": ("tailwater", 5, 15),
    },
    "line_losses": {
        "line": ("two lines", "south", "south"),
        "up_to_mw": ("lossy", 0.9),
        "loss_share": ("lossy", 0),
    },
    "surplus": {"area": ("windy", "town"), "cost_per_mwh": ("windy", 50), "max_mw": ("banned", 0)},
    "thermal_committed": {"gas": ("committed", 2)},
    "demand_outcomes": {"outcome": ("uncertain", "b", "a"), "grid": ("uncertain", 11)},
    "wind_outcomes": {"outcome": ("uncertain", "b", "a"), "grid": ("uncertain", 2)},
    "demand_history": {"grid": ("recorded", lambda mw: mw**3)},
    "wind_history": {"grid": ("recorded", lambda mw: mw**9)},
    "end_value_curve": {"energy_gwh": ("curve", 2), "value_per_mwh": ("curve", 60)},
    "constraints": {
        "constraint": ("capped", "spare", "cap"),
        "min": ("low cap", 6),
        "max": ("capped", 0.5),
        "penalty": ("capped", 9),
        "first": ("dated cap", 2),
        "last": ("dated cap", 1),
        "period": ("late cap", "month"),
    },
    "constraint_terms": {
        "constraint": ("capped", "spare", "cap"),
        "quantity": ("capped", "spill_m3s"),
        "name": ("capped", "side"),
        "factor": ("capped", 2),
    },
    "constraint_min": {"cap": ("timed low cap", 9)},
    "constraint_max": {"cap": ("timed cap", 0.5)},
    "modules": {
        "pondage": ("weir", True),
        "tariff_per_mwh": ("river", 5),
        "travel_hours": ("travel", 200),
        "outflow_before_m3s": ("travel", 2),
        "level_start_m": ("level", 90),
        "tailwater_m": ("head", 5),
        "nominal_head_m": ("head", 80),
        "efficiency": ("efficiency", 0.8),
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
    "productivity": {"lake": ("weather", 0.5)},
    "evaporation": {"lake": ("weather", 1)},
    "thermal": {
        "unit": ("timed", "oil", "gas"),
        "area": ("needy", "town"),
        "max_mw": ("needy", 3),
        "cost_per_mwh": ("needy", 50),
        "min_mw": ("dear gas", 1),
        "lead_stages": ("needy", 1),
        "fuel_store": ("stores", "tank"),
        "fuel_per_mwh": ("stores", 3),
    },
    "fuel_stores": {
        "store": ("stores", "tank", "heap"),
        "capacity_mwh": ("stores", 50),
        "start_mwh": ("stores", 0),
        "end_value_per_mwh": ("stores", 90),
    },
    "security_curves": {
        "eer": ("secure", "side"),
        "min_percent": ("secure", 70),
        "penalty_per_mwh": ("secure", 9),
        "first": ("secure", 2),
        "last": ("secure", 1),
        "period": ("secure late", "month"),
        "charged_month": ("secure", 12),
    },
    "fictitious_plants": {"volume_max_mm3": ("twin", 2)},
    "fuel_deliveries": {"heap": ("stores", 0)},
    "batteries": {
        "area": ("stores", "dear"),
        "power_mw": ("stores", 0.1),
        "energy_mwh": ("stores", 50),
        "efficiency": ("stores", 0.5),
        "start_mwh": ("stores", 90),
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
        "loss_share": ("needy", 0.1),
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
CASES = [(table, column) for table, changes in CHANGES.items() for column in changes]
# These only label rows, or have a test of their own below.
LABELS = {
    "modules": {"module", "filling_start_percent"},
    "inflow_outcomes": {"outcome"},
    "demand_outcomes": {"stage"},
    "wind_outcomes": {"stage"},
    "price_scenarios": {"scenario"},
    "price_states": {"stage", "step"},
    "price_transitions": {"stage", "from_state"},
    "lines": {"line"},
    "batteries": {"battery"},
    "fictitious_plants": {"module"},
}


def optimum(folder, tables, overrides):
    return bound(write_study(folder, LAKE_SETTINGS, tables), *overrides)


@pytest.fixture(scope="module")
def unchanged_optimum(tmp_path_factory):
    @cache
    def of(context):
        tables, *overrides = CONTEXTS[context]
        return optimum(tmp_path_factory.mktemp("unchanged"), tables, overrides)

    return of


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize(("table", "column"), CASES)
def test_a_column_has_its_effect(tmp_path, unchanged_optimum, table, column):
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
    changed = optimum(tmp_path, tables | {table: rows}, overrides)
    assert changed != pytest.approx(unchanged_optimum(context), rel=1e-4)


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
    with_tests_of_their_own = {"observed_inflow", "inflow_forecast"}
    with_tests_of_their_own |= {"forward_curves", "price_profile", "hedges", "inflow_profile"}
    assert {*TABLES} - {*CHANGES} == with_tests_of_their_own
    for table, changes in CHANGES.items():
        columns = {column.name for column in TABLES[table].columns} - {"date"}
        assert columns <= {*changes, *LABELS.get(table, ())}, table
