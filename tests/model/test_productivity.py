"""Productivity by stage, caps on the plants of an EER, and the price of invented water, by hand."""

import pandas as pd
import pytest
from studies import LAKE_SETTINGS, bound, lake_with, load_system, write_lake, write_study

from hydrosddp.errors import StudyError

MWH = 1 / 0.0036  # that a MW gives in a stage
EER = ("hydro.representation=eer", "hydro.feasibility=none")
LOW_HEAD = "stage,lake\n1,1\n2,0.5"


@pytest.mark.parametrize("overrides", [(), EER], ids=["detailed", "eer"])
def test_a_plant_without_storage_gives_less_at_a_low_head(tmp_path, overrides):
    """1 m³/s gives 1 MW at a price of 10, and then 0.5 MW at 30."""
    modules = lake_with(volume_max_mm3=0, volume_start_mm3=0)
    file = write_lake(tmp_path, modules=modules, productivity=LOW_HEAD)
    assert bound(file, *overrides) == pytest.approx((10 + 15) * MWH)


def test_productivity_is_refused_beside_planes(tmp_path):
    planes = "module,intercept_mw,mw_per_mm3,mw_per_m3s\nlake,1,0.1,0.5"
    with pytest.raises(StudyError, match="has a column in productivity"):
        load_system(write_lake(tmp_path, productivity=LOW_HEAD, production_planes=planes))


def two_plants(**tables):
    modules = [lake_with(discharge_to="weir"), lake_with(module="weir", inflow_series="")]
    return {
        "modules": pd.concat(modules).assign(volume_max_mm3=[100, 0], volume_start_mm3=[100, 0]),
        "pq_curves": "module,discharge_m3s,power_mw\nlake,4,6\nweir,4,2",
        "inflow_outcomes": "stage,outcome,river\n1,a,1\n2,a,-1",
        "prices": "stage,grid\n1,10\n2,30",
    } | tables


def test_a_cap_on_a_plant_holds_its_share_of_the_eer(tmp_path):
    """The weir has a quarter of the capacity, so its cap of 1 MW holds the EER to 4."""
    tables = two_plants(
        constraints="constraint,max,penalty\ncap,1,1000",
        constraint_terms="constraint,quantity,name,factor\ncap,generation_mw,weir,1",
    )
    file = write_study(tmp_path, LAKE_SETTINGS, tables)
    assert bound(file, *EER) == pytest.approx(4 * (10 + 30) * MWH)


def test_invented_water_costs_a_tenth_more_than_it_earns_where_it_appears(tmp_path):
    """The weir loses 1 Mm³ in the second stage, with none above it. That would give 0.5 MW."""
    tables = two_plants()
    tables["modules"] = tables["modules"].assign(volume_start_mm3=0, inflow_series=["dry", "river"])
    tables["inflow_outcomes"] = "stage,outcome,river,dry\n1,a,0,0\n2,a,-1,0"
    assert bound(write_study(tmp_path, LAKE_SETTINGS, tables)) == pytest.approx(
        -1.1 * 30 * 0.5 * MWH
    )
