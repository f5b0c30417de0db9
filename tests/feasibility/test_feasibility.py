"""Feasibility cuts against the embedded cascade, and that against an extensive form."""

import numpy as np
import pytest
from extensive_form import ExtensiveForm
from random_studies import random_study, with_plant_details
from studies import UNIT_HOURS, bound, load_system, write_lake, write_study

from hydrosddp.feasibility.case import find_cases
from hydrosddp.feasibility.cuts import FeasibilityCheck, GrowingCuts
from hydrosddp.feasibility.probes import Prober
from hydrosddp.feasibility.static import static_cuts
from hydrosddp.feasibility.store import PoolKey
from hydrosddp.lp.program import Pool
from hydrosddp.lp.redundancy import without_dominated
from hydrosddp.model.energy_reservoir.schedule import BANDS
from hydrosddp.study.format.settings import StaticCuts

EER = "hydro.representation=eer"


@pytest.mark.parametrize("seed", range(100, 112))
@pytest.mark.long
def test_the_kinds_of_feasibility_agree(tmp_path, seed):
    settings, tables = random_study(seed, steps=1 + seed % 4, limits=seed % 3 == 1)
    file = write_study(tmp_path, settings, tables)
    optimum = ExtensiveForm(settings, tables, equal_filling=True).optimum()
    embedded, dynamic, static = (
        bound(file, EER, f"hydro.feasibility={kind}") for kind in ("embedded", "dynamic", "static")
    )
    assert embedded == pytest.approx(optimum, rel=1e-7)
    assert dynamic == pytest.approx(embedded, rel=1e-4)
    assert -1e-7 <= (embedded - static) / abs(embedded) <= 0.005


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(112, 116))
def test_cuts_carry_planes_evaporation_load_blocks_and_negative_inflow(tmp_path, seed):
    study = with_plant_details(seed, *random_study(seed, steps=1 + seed % 3), pumps=False)
    optimum, file = (
        ExtensiveForm(*study, equal_filling=True).optimum(),
        write_study(tmp_path, *study),
    )
    assert bound(file, EER, "hydro.feasibility=dynamic") == pytest.approx(optimum, rel=1e-4)
    static = bound(file, EER, "hydro.static_cuts.probes=300")
    assert static <= optimum + 1e-7 * abs(optimum)


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(120, 126))
def test_an_eer_without_cuts_is_a_relaxation(tmp_path, seed):
    settings, tables = random_study(seed, limits=True)
    tables["modules"]["spill_cost_per_mm3"] = 0
    optimum = ExtensiveForm(settings, tables, equal_filling=True).optimum()
    file, round_off = write_study(tmp_path, settings, tables), 1e-7 * abs(optimum)
    in_energy = bound(file, EER, "hydro.feasibility=energy")
    assert in_energy <= optimum + round_off
    tables["limits"] = tables["limits"].query("quantity == 'volume_mm3'")
    file = write_study(tmp_path, settings, tables)
    without = bound(file, EER, "hydro.feasibility=none")
    assert without <= bound(file, EER, "hydro.feasibility=energy") + round_off


@pytest.mark.sampled(every=3)
@pytest.mark.parametrize("seed", range(130, 136))
def test_no_cut_removes_a_schedule_that_the_detailed_problem_accepts(tmp_path, seed):
    steps = 5
    system = load_system(write_study(tmp_path, *random_study(seed, steps, limits=seed % 2)), EER)
    eer, calendar, rng = system.eers[0], system.study.calendar, np.random.default_rng(seed)
    pools, _ = static_cuts(eer, system.inflow, calendar, StaticCuts(probes=600))
    case, capacity_mw = (
        find_cases(eer, system.inflow, calendar)[0],
        np.array([*eer.river.capacity_mw.values()]),
    )
    by_band, by_step = pools[PoolKey.of(case, "bands")], pools[PoolKey.of(case, "steps")]
    detailed = FeasibilityCheck(case, "steps").solver

    # Bisect from a schedule that asks for nothing to one that asks too much, to reach the boundary.
    low, high = Prober(case, np.full((1, len(eer.river.series)), 40.0)).ranges(1)
    slacks, end = np.isinf(high), -2 - len(eer.river.series)
    much = rng.uniform(low, np.where(slacks, 0.01, high), (300, len(low)))
    nothing = np.where(slacks, 1e3, much)
    nothing[:, : len(capacity_mw) * steps], nothing[:, end] = 0, eer.min_gwh
    much[:, slacks] = rng.choice([0.05, 1e3], (300, 1))
    accepted, refused = nothing, much
    for _ in range(20):
        middle = (accepted + refused) / 2
        feasible = detailed.solve(middle).objective[:, None] < 1e-9
        accepted, refused = (
            np.where(feasible, middle, accepted),
            np.where(feasible, refused, middle),
        )

    power_mw, rest = np.hsplit(accepted, [len(capacity_mw) * steps])
    width_mw = capacity_mw[:, None, None] / BANDS
    sliced_mw = (power_mw.reshape(300, -1, steps, 1) - width_mw * np.arange(BANDS)).clip(
        0, width_mw
    )
    banded = np.hstack([sliced_mw.mean(axis=2).reshape(300, -1), rest])
    excess = np.hstack(
        [
            by_band.lower - banded @ by_band.coefficients,
            by_step.lower - accepted @ by_step.coefficients,
        ]
    )
    assert excess.max() < 1e-7
    assert (excess.max(axis=1) > -1e-3).any(), "the schedules must come close to the cuts"


def test_cuts_charge_an_eer_for_the_efficiency_that_it_loses(tmp_path):
    """8 Mm³ in all. Without cuts they give 5 + 3 MW; in truth 4 + 2 / 2 and then only 2."""
    file = write_lake(tmp_path, pq_curves="module,discharge_m3s,power_mw\nlake,4,4\nlake,6,5")
    expected = {"none": 5 * 30 + 3 * 10} | dict.fromkeys(("static", "dynamic"), 5 * 30 + 2 * 10)
    for kind, profit in expected.items():
        assert bound(file, EER, f"hydro.feasibility={kind}") == pytest.approx(profit * UNIT_HOURS)


@pytest.mark.parametrize("kind", ["static", "dynamic", "embedded"])
def test_cuts_let_an_eer_save_evaporation_by_generating_early(tmp_path, kind):
    """Half of the mean volume evaporates. Emptied in the first of 4 steps, that mean is 3 / 4."""
    file = write_lake(
        tmp_path,
        modules="""module,area,volume_max_mm3,volume_start_mm3,inflow_series,\
surface_empty_km2,surface_full_km2
                   lake,grid,10,6,river,0,10""",
        pq_curves="module,discharge_m3s,power_mw\nlake,40,40",
        evaporation="stage,lake\n1,43.2",
        inflow_outcomes="stage,outcome,river\n1,a,0",
        prices="stage,grid\n1,10",
    )
    settings = (EER, f"hydro.feasibility={kind}", "horizon={stages: 1, steps: 4}")
    assert bound(file, *settings) == pytest.approx((6 - 3 / 8) * 10 * UNIT_HOURS)


@pytest.mark.parametrize("kind", ["static", "dynamic", "embedded"])
def test_a_ramp_limit_reaches_the_eer(tmp_path, kind):
    """Of 8 Mm³, the dear steps would take all. A ramp of 1 m³/s makes them 2.5 against 1.5."""
    prices = "stage,step,grid\n1,1,10\n1,2,30\n2,1,10\n2,2,30"
    file = write_lake(tmp_path, prices=prices, inflow_outcomes="stage,outcome,river\n1,a,0\n2,a,0")
    settings = (EER, f"hydro.feasibility={kind}", "horizon.steps=2", "horizon.stages=1")
    small = f"horizon.stage_hours={3 * UNIT_HOURS}"
    assert bound(file, *settings, small) == pytest.approx(1.5 * UNIT_HOURS * 4 * 30)
    ramped = bound(file, *settings, small, "hydro.ramp_share=0.25")
    assert ramped == pytest.approx(1.5 * UNIT_HOURS * (1.5 * 10 + 2.5 * 30))


@pytest.mark.parametrize("kind", ["static", "embedded"])
@pytest.mark.long
def test_a_ramp_limit_holds_over_many_steps_and_lets_power_be_dropped(tmp_path, kind):
    """Prices alternate from -10 to 30. Wasting q at -10 lets the dear steps run at q + 1.

    The stage has 6 Mm³ for a mean of 3 m³/s: 2.5 and 3.5.
    """
    steps = range(1, 41)
    prices = "stage,step,grid\n" + "\n".join(f"1,{k},{30 if k % 2 else -10}" for k in steps)
    file = write_lake(tmp_path, prices=prices, inflow_outcomes="stage,outcome,river\n1,a,0")
    horizon = f"horizon={{stages: 1, steps: 40, stage_hours: {2 * UNIT_HOURS}}}"
    hydro = f"hydro={{feasibility: {kind}, ramp_share: 0.25, static_cuts: {{probes: 60}}}}"
    assert bound(file, EER, hydro, horizon) == pytest.approx(3.5 * 30 * UNIT_HOURS)


@pytest.mark.parametrize("kind", ["static", "dynamic", "embedded"])
def test_a_start_or_an_inflow_that_no_limit_can_hold_costs_its_penalty(tmp_path, kind):
    """Stage 1 ends 2 Mm³ short of its limit. Stage 2 passes 57 - 10 where 40 are allowed."""
    file = write_lake(
        tmp_path,
        inflow_outcomes="stage,outcome,river\n1,a,1\n2,a,57",
        limits="""module,quantity,min,max,first,last,penalty
                  lake,volume_mm3,9,,1,1,90000
                  lake,outflow_m3s,,40,2,2,5000""",
    )
    expected = 4 * 30 * UNIT_HOURS - 2 * 90000 - 7 * 5000
    assert bound(file, EER, f"hydro.feasibility={kind}") == pytest.approx(expected)


def test_a_dry_stage_is_feasible_for_an_eer_with_a_run_of_river_plant(tmp_path):
    """What it cannot store of the stage's inflow sells at 10, not at 30."""
    modules = """module,area,volume_max_mm3,volume_start_mm3,discharge_to,inflow_series
                 lake,grid,10,0,weir,
                 weir,grid,0,0,sea,river"""
    file = write_lake(
        tmp_path,
        modules=modules,
        pq_curves="module,discharge_m3s,power_mw\nlake,4,4\nweir,4,4",
        inflow_outcomes="stage,outcome,river\n1,wet,3\n1,dry,0\n2,dry,0",
    )
    assert bound(file, EER, "hydro.feasibility=none") == pytest.approx(1.5 * 10 * UNIT_HOURS)


def test_exact_and_near_duplicates_are_not_added(tmp_path):
    system = load_system(write_lake(tmp_path), EER)
    (case,) = find_cases(system.eers[0], system.inflow, system.study.calendar)
    cuts = GrowingCuts(FeasibilityCheck(case, "steps"), Pool.empty(4), tolerance=1e-4)
    schedules = np.array([[3, 1.0, 1.0, 1], [3, 1.0, 1.0, 1], [3.1, 1.2, 1.0, 1], [0, 0, 1.0, 1]])
    cuts.learn(cuts.check.findings(schedules))
    cuts.learn(cuts.check.findings(schedules + 1e-6))
    assert (cuts.sampled, len(cuts.pool.lower)) == (6, 1)


def test_a_cut_stays_if_no_solver_can_tell_whether_it_is_dominated():
    contradiction = Pool(np.array([[1.0, -1.0]]), np.array([0.8, -0.2]))
    assert len(without_dominated(contradiction, np.zeros(1), np.ones(1), 1e-6).lower) == 2


def test_dominated_cuts_are_removed():
    """x + y <= 1 twice over, x + y <= 2, x <= 0.5, and y <= 3, which the box implies."""
    pool = Pool(-np.array([[1, 2, 1, 1, 0], [1, 2, 1, 0, 1.0]]), -np.array([1, 2, 2, 0.5, 3]))
    kept = without_dominated(pool, np.zeros(2), np.ones(2), tolerance=1e-6)
    assert kept.lower.tolist() == [-2, -0.5]
