"""Stages that are MIPs, against their whole tree as one MIP."""

import numpy as np
import pandas as pd
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study, ruled_cascade, with_price_chain
from scipy.sparse import csr_array
from studies import (
    UNIT_HOURS,
    bound,
    load_study,
    load_system,
    simulate,
    train,
    write_lake,
    write_study,
)
from unit_systems import UnitSystem

from hydrosddp.errors import StudyError
from hydrosddp.lp.mip import Mip
from hydrosddp.lp.program import ONE_CHUNK, Pool, Program
from hydrosddp.sddp.integer_cuts import integer_cuts
from hydrosddp.study.nonconvexity import bound_kind


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_the_example_of_equation_16(solver):
    """Columns z, y1 and y2. The LP gives 1.5 z, and the MIP 2 at z = 1."""
    program = Program(
        csr_array([[-3.0, 2.0, 1.0]]),
        cost=np.array([0.0, 1.0, 1.0]),
        lower=np.zeros(3),
        upper=np.array([1.0, 2.0, 3.0]),
        row_lower=np.zeros(1),
        row_upper=np.full(1, np.inf),
        parameters=1,
        integer=np.array([1]),
    )
    families = ("strengthened", "lagrangian", "optimality")
    with Mip(program, solver).minimiser([]) as minimum:
        box, benders = np.array([[0.0], [1.0]]), np.array([1.5, 1.5])
        cuts = integer_cuts(minimum, np.ones(1), benders, 2.0, box, np.array([True]), families)
    lines = [(value - slope, slope) for value, slope in cuts]
    np.testing.assert_allclose(lines, [(0, 1.5), (-1, 3), (0, 2)], atol=1e-5)


@pytest.mark.parametrize("solver", ["glpk", "highs"])
@pytest.mark.parametrize(("charge", "cost", "number"), [(0, -2, 2), (1.5, -1, 1)])
def test_bits_are_found_last_unless_a_cut_charges_for_them(solver, charge, cost, number):
    """Columns: the limit, n, its high bit, its low bit and the future cost. n earns 1 a unit.

    The limit of 2.5 allows n = 2. If the high bit costs 1.5, that earns 0.5 and n = 1 earns 1.
    With half a high bit, n = 2 would seem to earn 1.25.
    """
    program = Program(
        csr_array([[-1.0, 1, 0, 0, 0], [0, 1, -2, -1, 0]]),
        cost=np.array([0.0, -1, 0, 0, 1]),
        lower=np.array([0, 0, 0, 0, -np.inf]),
        upper=np.array([3, 3, 1, 1, np.inf]),
        row_lower=np.array([-np.inf, 0]),
        row_upper=np.zeros(2),
        parameters=1,
        spaces=(csr_array(np.eye(5)[[4, 2]]),),
        integer=np.array([1, 2]),
        spelling=np.array([2]),
    )
    mip, pools = Mip(program, solver), [Pool(np.array([[1.0], [-charge]]), np.zeros(1))]
    points = np.array([[2.5], [3.0], [2.5]])
    found = mip.solve(points, pools, ONE_CHUNK)
    assert found.values[2, 1:4] == pytest.approx([number, number // 2, number % 2])
    for costs in (found.objective, mip.bounds(points, pools)):
        assert costs == pytest.approx([cost, charge - 3, cost])


@pytest.mark.parametrize("solver", ["glpk", "highs"])
@pytest.mark.parametrize(("water", "cost"), [(2.0, -2.5), (2.5, -2.5), (2.95, -2.7)])
def test_rounding_last_does_not_settle_for_a_worse_choice(solver, water, cost):
    """Columns: the most water, what is kept, which must be whole, and whether a plant runs.

    Kept water earns 1 a unit. The plant takes 0.9 and earns 0.7. Not running earns 0.5.
    Of 2.95 it seems best to keep all, but that rounds down to 2, and so does 2.05.
    """
    program = Program(
        csr_array([[-1.0, 1, 0.9]]),
        cost=np.array([0.0, -1, -0.2]),
        lower=np.zeros(3),
        upper=np.array([3.0, 3, 1]),
        row_lower=np.array([-np.inf]),
        row_upper=np.zeros(1),
        parameters=1,
        offset=-0.5,
        integer=np.array([1, 2]),
        rounding=np.array([1]),
    )
    with Mip(program, solver).minimiser([]) as minimum:
        found = minimum(np.zeros(1), np.array([water]), np.zeros(1))
    assert (found.bound, found.cost) == pytest.approx((cost, cost))


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_a_stage_whose_only_integers_round_its_states_has_a_valid_bound(solver):
    """As outside a discharge rule's window. Up to 2 whole units are kept, and earn 1 each."""
    program = Program(
        csr_array([[-1.0, 1]]),
        cost=np.array([0.0, -1]),
        lower=np.zeros(2),
        upper=np.full(2, 3.0),
        row_lower=np.array([-np.inf]),
        row_upper=np.zeros(1),
        parameters=1,
        integer=np.array([1]),
        rounding=np.array([1]),
    )
    with Mip(program, solver).minimiser([]) as minimum:
        assert minimum(np.zeros(1), np.full(1, 2.0), np.zeros(1)).bound == pytest.approx(-2)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.long
def test_each_family_of_cuts_gets_as_far_as_it_should(tmp_path, seed):
    system = UnitSystem(seed, spill_only_when_full=seed % 2 == 1)
    file, relaxation, optimum = (
        system.write(tmp_path),
        system.optimum(relaxed=True),
        system.optimum(),
    )
    assert relaxation > 1.1 * optimum
    assert bound(file, "sddip.cuts=benders") == pytest.approx(relaxation, rel=1e-6)
    strengthened = bound(file, "sddip.cuts=strengthened", "training.iterations=20")
    assert optimum < strengthened < (optimum + relaxation) / 2
    assert bound(file) == pytest.approx(optimum, rel=1e-5)
    on_the_grid = system.optimum(whole_volumes=True)
    for cuts in ("[strengthened, lagrangian]", "lagrangian", "optimality"):
        found = bound(file, "sddip.states=binary", f"sddip.cuts={cuts}")
        assert found == pytest.approx(on_the_grid, rel=1e-5)


@pytest.mark.long
def test_a_loose_mip_gap_never_makes_the_bound_invalid(tmp_path):
    system = UnitSystem(1, spill_only_when_full=True)
    for solver in ("glpk", "highs"):
        loose = ("sddip.mip_gap=0.05", "training.iterations=12", f"solver={solver}")
        assert bound(system.write(tmp_path), *loose) >= system.optimum()


@pytest.mark.usefixtures("start_method")
@pytest.mark.long
def test_simulated_units_keep_their_rules_and_earn_the_bound(tmp_path):
    units = UnitSystem(3, spill_only_when_full=True)
    system = load_system(units.write(tmp_path), "simulation.scenarios=100")
    training, team = train(system), train(system, 3)
    pd.testing.assert_frame_equal(training.policy.cuts, team.policy.cuts, check_exact=True)
    assert training.water_values["water_value_per_mm3"].between(0, 1e5).mean() > 0.9
    found = simulate(system, training.policy)
    profits = -found["costs"].groupby("scenario")["discounted"].sum()
    assert profits.mean() == pytest.approx(units.optimum(), abs=3 * profits.sem())
    by_unit, by_module = found["units"].round(6), found["modules"].round(6)
    running = by_unit.pivot(index=["scenario", "stage"], columns="unit", values="running")
    assert running.isin([0, 1]).all(axis=None)
    assert (running["g2"] <= running["g1"]).all()
    assert (by_unit["discharge_m3s"] >= 2 * by_unit["running"]).all()
    assert by_unit["reserve_mw"].max() > 0 == by_unit.query("running == 0")["reserve_mw"].max()
    assert by_module.query("discharge_m3s > 0").groupby(["scenario", "stage"]).size().max() == 1
    spilling = by_module.query("spill_m3s > 0")
    assert (
        spilling["volume_mm3"] == spilling["module"].map({"high": 7, "low": 3}).astype(float)
    ).all()


def test_a_unit_stays_on_through_a_cheap_step_where_a_start_costs_more(tmp_path):
    """Water is worth 20, so the steps earn 40, -4 at the minimum, and 40, less one start."""
    tables = {
        "modules": "module,area,volume_max_mm3,volume_start_mm3,inflow_series,end_value_per_mm3\n"
        f"lake,grid,20,12,river,{20 * UNIT_HOURS}",
        "pq_curves": None,
        "units": f"unit,start_cost\n007,{5 * UNIT_HOURS}",
        "unit_curves": "unit,module,discharge_m3s,power_mw\n007,lake,2,2\n007,lake,4,4",
        "inflow_outcomes": "stage,outcome,river\n1,a,0",
        "prices": "stage,step,grid\n1,1,30\n1,2,18\n1,3,30",
    }
    horizon = f"horizon={{stages: 1, steps: 3, stage_hours: {3 * UNIT_HOURS}}}"
    found = bound(write_lake(tmp_path, **tables), horizon)
    assert found == pytest.approx((12 * 20 + 40 - 4 + 40 - 5) * UNIT_HOURS, rel=1e-6)


@pytest.mark.parametrize("seed", [3, 6, 7, 10])
@pytest.mark.long
def test_the_exact_rule_at_its_defaults_comes_within_half_a_percent(tmp_path, seed):
    settings, tables = ruled_cascade(seed)
    relaxation, optimum = (
        -ExtensiveForm(settings, tables, rules=r).optimum() for r in ("relaxed", "exact")
    )
    assert relaxation > 1.008 * optimum
    found = bound(write_study(tmp_path, settings, tables), "hydro.discharge_rule=exact")
    assert optimum * (1 - 1e-7) <= found <= optimum * 1.005


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.long
def test_the_exact_rule_with_a_price_chain_and_risk(tmp_path, seed):
    settings, tables = with_price_chain(seed, *random_study(seed, steps=1))
    settings["risk"] = {"cvar_weight": 0.5, "cvar_tail": 0.4}
    rule = {
        "first": 17,
        "last": 30,
        "threshold_mm3": 0.9 * tables["modules"].at[0, "volume_max_mm3"],
    }
    tables["discharge_rules"] = pd.DataFrame({"module": ["m0"]} | rule)
    relaxation, optimum = (
        ExtensiveForm(settings, tables, rules=r).optimum() for r in ("relaxed", "exact")
    )
    found = bound(
        write_study(tmp_path, settings, tables),
        "hydro.discharge_rule=exact",
        "training.iterations=16",
    )
    assert -1e-7 * abs(optimum) <= optimum - found <= 0.2 * (optimum - relaxation)


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize(
    "grid", ["precision_mm3: 2", "precision_mm3: 4", "precision_mm3: null, bits: 2"]
)
@pytest.mark.long
def test_a_bound_is_called_a_relaxation_only_if_it_is_on_the_good_side(tmp_path, seed, grid):
    units = UnitSystem(seed)
    for states, kind in (("binary", "approximation"), ("cells", "relaxation")):
        run = (
            units.write(tmp_path),
            f"sddip={{states: {states}, {grid}}}",
            "training.iterations=12",
        )
        assert bound_kind(load_study(*run)) == kind
        assert (bound(*run) >= units.optimum() * (1 - 1e-7)) == (kind == "relaxation")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("hydro.representation=eer", "needs single plants in every stage"),
        ("sddip={states: cells, cuts: optimality}", "hold for binary states only"),
        ("inflow.negative.strategy=truncation", "need the plain penalty"),
        ("tables.unit_curves=null", "needs the table unit_curves"),
        ("sddip.precision_mm3=1e-9", "more than 20 bits"),
    ],
)
def test_what_cannot_work_with_units_is_refused(tmp_path, override, message):
    with pytest.raises(StudyError, match=message):
        load_study(UnitSystem(0).write(tmp_path), override)
