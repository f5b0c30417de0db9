"""A closed lake lets out nothing but what is exempt, or what its limits require."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study, with_plant_details
from studies import (
    UNIT_HOURS,
    bound,
    lake_with,
    load_system,
    simulate,
    train,
    warnings_of,
    write_lake,
    write_study,
)

from hydrosddp.simulation.rule_audit import stages_breaking_rule
from hydrosddp.watercourse.reading import read_modules
from hydrosddp.watercourse.volume_bounds import volume_bounds
from hydrosddp.workflow.table_sets import rule_tables

MODULES = "module,area,volume_max_mm3,volume_start_mm3,inflow_series,discharge_to,bypass_max_m3s,"
MODULES += "unregulated_share\nlake,grid,10,6,river,below,3,{}\nbelow,grid,0,0,,sea,0,0"
CURVES = "module,discharge_m3s,power_mw\nlake,4,1\nbelow,4,4"
RULE = "module,first,last,threshold_mm3,closes,exempt_start_volume,exempt_start_mm3\nlake,"
LIMIT = "module,quantity,min\nlake,"
TRAININGS = ["ignore", "relaxed", "min_inflow", "exact"]


def cascade(folder, rule="1,2,9,,,", unregulated=0, **tables):
    """The lake reaches 8 at most. A Mm³ gives 1/4 at its own plant, and 1 at the plant below."""
    modules = MODULES.format(unregulated)
    return write_lake(
        folder, modules=modules, pq_curves=CURVES, discharge_rules=RULE + rule, **tables
    )


def operated(file, *overrides):
    """The profit, in the units of the hand derivations; and the lake's rows."""
    system = load_system(file, *overrides)
    found = simulate(system)
    assert (
        stages_breaking_rule(found["modules"], system.modules["lake"], system.study.calendar) == 0
    )
    return -found["costs"]["total"].sum() / UNIT_HOURS, found["modules"].query("module == 'lake'")


@pytest.mark.parametrize("training", TRAININGS)
@pytest.mark.parametrize(
    "way",
    [
        {},
        {"diversions": "from_module,to_module,max_m3s\nlake,below,4"},
        {"pumps": "from_module,to_module,area,max_m3s,mw_per_m3s\nlake,below,grid,4,0.1"},
    ],
)
def test_no_way_leads_out_of_a_closed_lake(tmp_path, training, way):
    profit, lake = operated(cascade(tmp_path, **way), f"hydro.discharge_rule={training}")
    assert profit == pytest.approx(0, abs=1e-6)
    assert lake["volume_mm3"].tolist() == pytest.approx([7, 8])


def test_a_rule_may_close_the_plant_alone(tmp_path):
    profit, lake = operated(cascade(tmp_path, "1,2,9,discharge,,"), "hydro.discharge_rule=exact")
    assert profit == pytest.approx(4 * 10 + 4 * 30)
    assert lake["discharge_m3s"].tolist() == [0, 0]


@pytest.mark.parametrize("training", TRAININGS)
@pytest.mark.parametrize(
    ("limit", "way", "m3s", "mw"),
    [
        ("bypass_m3s,2", "bypass_m3s", 2, 2),
        ("outflow_m3s,2", "discharge_m3s", 2, 2.5),
        ("discharge_m3s,2", "discharge_m3s", 2, 2.5),
        ("generation_mw,0.25", "discharge_m3s", 1, 1.25),
    ],
)
def test_required_releases_pass_and_no_more(tmp_path, training, limit, way, m3s, mw):
    file = cascade(tmp_path, limits=LIMIT + limit)
    profit, lake = operated(file, f"hydro.discharge_rule={training}")
    assert lake[way].tolist() == pytest.approx([m3s, m3s])
    assert profit == pytest.approx(mw * (10 + 30))
    assert bound(file, f"hydro.discharge_rule={training}") >= profit * UNIT_HOURS * (1 - 1e-6)


def test_inflow_below_the_dam_passes(tmp_path):
    profit, lake = operated(cascade(tmp_path, unregulated=0.5))
    assert (profit, *lake["volume_mm3"]) == pytest.approx((0.5 * 40, 6.5, 7))


@pytest.mark.parametrize("training", TRAININGS)
def test_a_flood_opens_the_lake_at_no_penalty(tmp_path, training):
    file = cascade(tmp_path, inflow_outcomes="stage,outcome,river\n1,a,500\n2,a,500")
    assert bound(file, f"hydro.discharge_rule={training}") == pytest.approx(5 * 40 * UNIT_HOURS)
    assert operated(file)[0] == pytest.approx(5 * 40)


def test_the_relaxation_lets_no_more_spill_to_a_plant_than_it_would_let_through_one(tmp_path):
    """Both plants pass q = 4 g, and 8 - q = 9 g. Gates as wide as a flood would pass 4."""
    file = cascade(tmp_path, prices="stage,grid\n1,0\n2,30")
    expected = 32 / 13 * 1.25 * 30 * UNIT_HOURS
    assert bound(file, "hydro.discharge_rule=relaxed") == pytest.approx(expected)


def test_only_what_is_left_is_exempt_where_the_window_is_open_at_the_start(tmp_path):
    whole, left = (
        cascade(tmp_path / "a", "50,2,9,,true,"),
        cascade(tmp_path / "b", "50,2,9,,true,2"),
    )
    assert "all of the start volume is exempt" in warnings_of(whole)
    assert warnings_of(left) == ""
    assert operated(whole, "hydro.discharge_rule=exact")[0] == pytest.approx(
        1.25 * (2 * 10 + 4 * 30)
    )
    assert operated(left, "hydro.discharge_rule=exact")[0] == pytest.approx(1.25 * 2 * 30)


def test_a_threshold_out_of_reach_needs_no_integer_cuts_and_leaves_no_penalty(tmp_path):
    system = load_system(cascade(tmp_path), "hydro.discharge_rule=exact", "sddip.cuts=benders")
    training = train(system)
    assert training.bound == pytest.approx(0, abs=1e-6)
    assert training.water_values["water_value_per_mwh"].between(0, 30).all()


def test_a_lake_may_have_one_rule_after_another(tmp_path):
    """Closed in stage 1, and free down to 5 in stage 2."""
    file = cascade(tmp_path, "1,1,9,,,\nlake,2,2,5,,,")
    assert operated(file, "hydro.discharge_rule=exact")[0] == pytest.approx(1.25 * 3 * 30)


@pytest.mark.parametrize("column", ["spill_m3s", "bypass_m3s", "diversion_m3s", "discharge_m3s"])
def test_the_audit_counts_every_way_out(tmp_path, column):
    system = load_system(cascade(tmp_path))
    leaking = simulate(system)["modules"].assign(**{column: 0.1})
    assert stages_breaking_rule(leaking, system.modules["lake"], system.study.calendar) == 2


@pytest.mark.parametrize("seed", range(200, 214))
@pytest.mark.long
def test_random_cascades_against_the_mixed_integer_optimum(tmp_path, seed):
    """The relaxation lies between no rule and the true one. One stage is simulated exactly."""
    settings, tables = random_study(seed, limits=seed % 2)
    if seed % 4 == 0:
        settings, tables = with_plant_details(seed, settings, tables)
    ruled, rng = tables["modules"].head(2), np.random.default_rng(seed)
    rule = {
        "module": ruled["module"],
        "first": 17,
        "last": 30,
        "exempt_start_volume": seed % 3 == 0,
    }
    thresholds = rng.uniform(0.6, 1) * ruled["volume_max_mm3"]
    tables["discharge_rules"] = pd.DataFrame(rule | {"threshold_mm3": thresholds})[thresholds > 0]
    if "limits" in tables:
        tables["limits"] = tables["limits"].query("quantity != 'generation_mw'")
    free, exact = (ExtensiveForm(settings, tables, rules=r).optimum() for r in (None, "exact"))
    relaxed = bound(write_study(tmp_path, settings, tables), "hydro.discharge_rule=relaxed")
    assert free - 1e-7 * abs(free) <= relaxed <= exact + 1e-7 * abs(exact)

    settings["horizon"]["stages"] = 1
    tables["inflow_outcomes"] = tables["inflow_outcomes"].head(1).assign(probability=1.0)
    file, exact = (
        write_study(tmp_path, settings, tables),
        ExtensiveForm(settings, tables, rules="exact").optimum(),
    )
    assert bound(file, "hydro.discharge_rule=exact") == pytest.approx(
        exact, rel=1e-6, abs=0.1
    )  # its proven bound
    found = simulate(load_system(file, "simulation.scenarios=1"))["costs"]["discounted"].sum()
    assert found == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize(("storage_mm3", "fed_mm3"), [(0, 2), (0.5, 1.5), (3, 0)])
def test_the_bound_counts_what_a_brook_intake_must_pass_on(tmp_path, storage_mm3, fed_mm3):
    """The brook brings 3 in stage 1, and its tunnel takes 2. The lake's own inflow is 1."""
    intake = {"module": "brook", "volume_max_mm3": storage_mm3, "volume_start_mm3": 0}
    intake |= {"discharge_to": "lake", "spill_to": "sea", "inflow_scale": 3}
    file = write_lake(
        tmp_path,
        modules=pd.concat([lake_with(), lake_with(**intake)]),
        pq_curves="module,discharge_m3s,power_mw\nlake,4,4\nbrook,2,0",
        discharge_rules="module,first,last,threshold_mm3\nlake,1,2,9",
    )
    system = load_system(file)
    assert system.auxiliary_bound_mm3("lake") == pytest.approx([0, 1 + fed_mm3])
    of_job = read_modules(rule_tables(system.study))
    assert volume_bounds(of_job, system.inflow.fitted, system.study.calendar).equals(
        system.volume_bounds
    )


@pytest.mark.parametrize(("per_mwh", "sold"), [(None, 4 * 7 / 12), (0, 4 * 8 / 13)])
def test_a_free_miss_of_the_bound_gives_the_standard_relaxation_and_no_more(
    tmp_path, per_mwh, sold
):
    """Open by g, the lake sells 4 g and must keep 8 - 4 g of B + g (9 - B). B is 1, or as if 0."""
    rule = "module,first,last,threshold_mm3\nlake,1,2,9"
    file = write_lake(tmp_path, discharge_rules=rule, prices="stage,grid\n1,0\n2,30")
    penalty = f"hydro.auxiliary_penalty_per_mwh={'null' if per_mwh is None else per_mwh}"
    assert bound(file, penalty) == pytest.approx(30 * sold * UNIT_HOURS)
