"""The columns of every table."""

import math
from dataclasses import dataclass, replace
from typing import Literal, get_args

from hydrosddp.units import HOURS_PER_YEAR

SEA = "sea"
FICTITIOUS = " (fictitious)"  # ends the name of a module's twin
Quantity = Literal[
    "volume_mm3",
    "discharge_m3s",
    "bypass_m3s",
    "spill_m3s",
    "outflow_m3s",
    "generation_mw",
    "withdrawal_m3s",
    "ramp_m3s",
    "energy_gwh",
]
QUANTITIES = get_args(Quantity)
STORED_QUANTITIES = ("volume_mm3", "energy_gwh")
# By the quantity of a constraint's term: the tables and columns that have the names it can take.
TERM_NAMES: dict[str, tuple[tuple[str, str], ...]] = {
    **dict.fromkeys(QUANTITIES, (("modules", "module"),)),
    "energy_gwh": (("modules", "module"), ("modules", "eer")),
    "thermal_mw": (("thermal", "unit"),),
    "flow_mw": (("lines", "line"),),
    "fuel_mw": (("fuel_stores", "store"),),
    "battery_mw": (("batteries", "battery"),),
    "pumping_m3s": (("pumps", "from_module"),),
    "pump_mw": (("pumps", "from_module"),),
    "diversion_m3s": (("diversions", "from_module"),),
}
TRANSFER_QUANTITIES = ("pumping_m3s", "pump_mw", "diversion_m3s")
ROUTES = ("discharge_to", "spill_to", "bypass_to")
TIME_KEYS = ("date", "stage", "week", "month")
THERMAL_TABLES = ("thermal_costs", "thermal_capacity", "thermal_minimum")
CONSTRAINT_TABLES = ("constraint_min", "constraint_max")
# Time tables that hold for a whole stage.
STAGE_TABLES = ("availability", "evaporation", "productivity")
INFLOW_TABLES = ("inflow", "inflow_outcomes")
CALENDAR_TABLES = ("stages", "step_shares")
UNCERTAIN_TABLES = tuple(f"{a}_{b}" for a in ("demand", "wind") for b in ("history", "outcomes"))
UNCERTAIN_SERIES = ("demand_mw:", "wind_mw:")  # how they start, among those of the inflow model
PRICE_TABLES = ("prices", "forward_curves", "price_states", "price_scenarios")
CLOSES = ("all", "discharge")
EARLIEST_DATE = 1700_01_01  # as `first` and `last` hold one
YEARLY = 10_000  # is added to a date of every year, so that 15 June is 10615
IN_STAGES = "stage"  # the `period` of a finished window that was given as dates


@dataclass(frozen=True)
class Column:
    """A column with no default is required. NaN and "" as defaults mean "not given"."""

    name: str
    kind: Literal["name", "number", "whole", "switch", "date", "gauge", "when"] = "number"
    default: str | float | bool | None = None
    minimum: float = -math.inf
    maximum: float = math.inf
    unit: str = ""  # where the name does not end in it
    names: str = ""  # the table whose key it refers to
    at_most: str = ""  # another column


@dataclass(frozen=True)
class Schema:
    """`series` describes any further columns, which the user names."""

    columns: tuple[Column, ...]
    series: Column | None = None
    timed: bool = False  # it starts with one of TIME_COLUMNS, chosen by its header
    between_intervals: float = math.nan  # the value at times that no row with an end covers
    newer: bool = False  # an older study may have a file of this name, for another purpose
    key: str = ""  # the column that names each row
    series_of: str = ""  # the table whose keys title the series; by default they are areas
    one_of: tuple[str, ...] = ()  # columns that are optional, though not all at once


def _name(name: str, default: str | None = None) -> Column:
    return Column(name, "name", default)


def _amount(name: str, default: float | None = None) -> Column:
    return Column(name, "number", default, minimum=0)


def _share(name: str, default: float | None = None) -> Column:
    return Column(name, "number", default, minimum=0, maximum=1)


def _count(name: str, default: float | None = None) -> Column:
    return Column(name, "whole", default, minimum=1)


def _when(name: str, default: float | None = None) -> Column:
    """A week, a month or a date."""
    return Column(name, "when", default, minimum=1)


def _time_table(
    unit: str, *keys: Column, minimum: float = -math.inf, maximum: float = math.inf, of: str = ""
) -> Schema:
    return Schema(
        keys, Column("", minimum=minimum, maximum=maximum, unit=unit), timed=True, series_of=of
    )


def _history(unit: str, minimum: float = -math.inf) -> Schema:
    return Schema(TIME_COLUMNS["date"], Column("", "gauge", math.nan, minimum, unit=unit))


def _outcomes_mw() -> Schema:
    return Schema((_count("stage"), _name("outcome")), Column("", minimum=0, unit="MW"))


TIME_COLUMNS = {
    "date": (Column("date", "date"),),
    **{key: (_count(key), _count("step", 1)) for key in TIME_KEYS[1:]},
}
MAX_ROWS = {"modules": 2000, "thermal": 10_000, "units": 1000, "lines": 10_000}
BLOCK_COLUMNS = (_count("block"), _amount("share"))

TABLES = {
    "stages": Schema(
        (_count("stage"), _amount("hours", math.nan), Column("steps", "whole", math.nan, 1, 744)),
        newer=True,
        one_of=("hours", "steps"),
    ),
    "step_shares": Schema((_count("stage"), _count("step"), _amount("share")), newer=True),
    "modules": Schema(
        (
            _name("module"),
            _name("area"),
            _amount("volume_max_mm3"),
            _amount("volume_start_mm3", math.nan),
            Column("filling_start_percent", default=math.nan, minimum=0, maximum=100),
            Column("level_start_m", default=math.nan),
            _amount("volume_min_mm3", 0),
            _name("discharge_to", SEA),
            _name("spill_to", ""),
            _name("bypass_to", ""),
            _amount("bypass_max_m3s", math.nan),
            _name("inflow_series", ""),
            _amount("inflow_scale", math.nan),
            _amount("mean_inflow_mm3", math.nan),
            Column("inflow_offset_m3s", default=0),
            _share("unregulated_share", 0),
            _amount("spill_cost_per_mm3", 0),
            Column("end_value_per_mm3", default=0),
            _amount("surface_empty_km2", 0),
            _amount("surface_full_km2", 0),
            _name("eer", ""),
            Column("pondage", "switch", False),
            Column("tariff_per_mwh", default=0),
            Column("travel_hours", default=0, minimum=0, maximum=HOURS_PER_YEAR),
            _amount("outflow_before_m3s", 0),
            Column("tailwater_m", default=math.nan),
            _amount("nominal_head_m", math.nan),
            Column("efficiency", default=math.nan, minimum=0, maximum=1, unit="share"),
        )
    ),
    "pq_curves": Schema((_name("module"), _amount("discharge_m3s"), _amount("power_mw"))),
    "level_curves": Schema((_name("module"), _amount("volume_mm3"), Column("level_m")), newer=True),
    "tailwater_curves": Schema(
        (_name("module"), _amount("outflow_m3s"), Column("level_m")), newer=True
    ),
    "production_planes": Schema(
        (_name("module"), Column("intercept_mw"), Column("mw_per_mm3"), Column("mw_per_m3s"))
    ),
    "diversions": Schema((_name("from_module"), _name("to_module"), _amount("max_m3s"))),
    "pumps": Schema(
        (
            _name("from_module"),
            _name("to_module"),
            _name("area"),
            _amount("max_m3s"),
            _amount("mw_per_m3s"),
        )
    ),
    "units": Schema(
        (
            _name("unit"),
            _name("station", ""),
            _amount("start_cost", 0),
            _count("start_order", math.nan),
            Column("running_at_start", "switch", False),
            _amount("reserve_max_mw", math.nan),
        )
    ),
    "unit_curves": Schema(
        (_name("unit"), _name("module"), _amount("discharge_m3s"), _amount("power_mw"))
    ),
    "inflow": _history("m³/s"),
    "price_history": _history("per MWh"),
    "module_inflow": _history("m³/s"),
    "observed_inflow": _history("m³/s"),
    "inflow_forecast": Schema(
        (*TIME_COLUMNS["date"], _name("member", ""), Column("issued", "date", math.nan)),
        _history("m³/s").series,
        newer=True,
    ),
    "inflow_outcomes": Schema(
        (_count("stage"), _name("outcome"), _amount("probability", math.nan)),
        series=Column("", unit="m³/s"),
    ),
    "inflow_profile": replace(_time_table("", minimum=0), newer=True),
    "demand_history": _history("MW", minimum=0),
    "wind_history": _history("MW", minimum=0),
    "demand_outcomes": _outcomes_mw(),
    "wind_outcomes": _outcomes_mw(),
    "demand": _time_table("MW", minimum=0),
    "wind": _time_table("MW", minimum=0),
    "prices": _time_table("per MWh"),
    "forward_curves": Schema(
        tuple(Column(name, "date") for name in ("quoted", "first", "last")),
        Column("", default=math.nan, unit="per MWh"),
        newer=True,
    ),
    "price_profile": replace(_time_table(""), newer=True),
    "hedges": Schema(
        (_name("area"), _when("first"), _when("last"), Column("mw"), Column("price_per_mwh")),
        newer=True,
    ),
    "reserve_prices": _time_table("per MW and hour", minimum=0),
    "price_scenarios": _time_table("per MWh", _name("scenario")),
    "price_states": Schema(
        (_count("stage"), _name("state"), _count("step", 1)), Column("", unit="per MWh")
    ),
    "price_transitions": Schema(
        (_count("stage"), _name("from_state"), _name("to_state"), _amount("probability"))
    ),
    "thermal_costs": _time_table("per MWh", of="thermal"),
    "thermal_capacity": _time_table("MW", minimum=0, of="thermal"),
    "thermal_minimum": _time_table("MW", minimum=0, of="thermal"),
    "thermal_committed": _time_table("MW", minimum=0, of="thermal"),
    "line_capacity": _time_table("MW", minimum=0),
    "availability": replace(_time_table("share", minimum=0), between_intervals=1),
    "evaporation": _time_table("mm/day"),
    "productivity": replace(
        _time_table("share", minimum=0.01, maximum=1), between_intervals=1, newer=True
    ),
    "thermal": Schema(
        (
            _name("unit"),
            _name("area"),
            _amount("max_mw"),
            Column("cost_per_mwh"),
            Column("min_mw", default=0, minimum=0, at_most="max_mw"),
            Column("lead_stages", "whole", 0, minimum=0, maximum=52),
            Column("fuel_store", "name", "", names="fuel_stores"),
            Column("fuel_per_mwh", default=1, minimum=1e-6),
        ),
        key="unit",
    ),
    "fuel_stores": Schema(
        (
            _name("store"),
            _amount("capacity_mwh"),
            Column("start_mwh", minimum=0, at_most="capacity_mwh"),
            _amount("end_value_per_mwh", 0),
        ),
        newer=True,
        key="store",
    ),
    "fuel_deliveries": replace(_time_table("MW", minimum=0, of="fuel_stores"), newer=True),
    "batteries": Schema(
        (
            _name("battery"),
            _name("area"),
            _amount("power_mw"),
            _amount("energy_mwh"),
            Column("efficiency", default=1, minimum=0.01, maximum=1, unit="share"),
            Column("start_mwh", default=math.nan, minimum=0, at_most="energy_mwh"),
        ),
        newer=True,
        key="battery",
    ),
    "elastic_demand": Schema((_name("area"), _amount("max_mw"), Column("value_per_mwh"))),
    "curtailment": Schema((_name("area"), _amount("share"), _amount("cost_per_mwh"))),
    "lines": Schema(
        (
            _name("from_area"),
            _name("to_area"),
            _amount("capacity_mw"),
            _amount("cost_per_mwh", 0),
            _name("line", ""),
            _share("loss_share", 0),
        )
    ),
    "line_losses": Schema((_name("line"), _amount("up_to_mw"), _share("loss_share")), newer=True),
    "surplus": Schema(
        (_name("area"), _amount("cost_per_mwh", 0), _amount("max_mw", math.nan)),
        newer=True,
        key="area",
    ),
    "limits": Schema(
        (
            _name("module"),
            _name("quantity"),
            _amount("min", math.nan),
            _amount("max", math.nan),
            _when("first", math.nan),
            _when("last", math.nan),
            _amount("penalty", math.nan),
            _name("period", ""),
        )
    ),
    "constraints": Schema(
        (
            _name("constraint"),
            Column("min", default=math.nan),
            Column("max", default=math.nan),
            _amount("penalty"),
            _when("first", math.nan),
            _when("last", math.nan),
            _name("period", ""),
        ),
        newer=True,
    ),
    "constraint_terms": Schema(
        (_name("constraint"), _name("quantity"), _name("name"), Column("factor")), newer=True
    ),
    "security_curves": Schema(
        (
            _name("eer"),
            Column("min_percent", minimum=0, maximum=100),
            _amount("penalty_per_mwh"),
            _when("first", math.nan),
            _when("last", math.nan),
            _name("period", ""),
            Column("charged_month", "whole", math.nan, minimum=1, maximum=12),
        ),
        newer=True,
    ),
    "fictitious_plants": Schema(
        (_name("module"), _amount("volume_max_mm3", math.nan)), newer=True, key="module"
    ),
    "constraint_min": _time_table(""),
    "constraint_max": _time_table(""),
    "end_value_curve": Schema((_amount("energy_gwh"), _amount("value_per_mwh")), newer=True),
    "discharge_rules": Schema(
        (
            _name("module"),
            _when("first"),
            _when("last"),
            _amount("threshold_mm3"),
            Column("exempt_start_volume", "switch", False),
            _name("period", ""),
            _name("closes", CLOSES[0]),
            _amount("exempt_start_mm3", math.nan),
        )
    ),
}
