"""The figures and verdicts of the replication pages, on lakes whose values follow by hand."""

from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from run_results import run_results
from studies import ROOT, UNIT_HOURS, lake_with, load_system, simulate, write_lake
from unit_systems import UnitSystem

from hydrosddp.replication import (
    discharge_constraints,
    feasibility_cuts,
    individual_plants,
    negative_inflows,
    ramping,
    sddip,
    true_costs,
)
from hydrosddp.replication.discharge_constraints import SYSTEMS
from hydrosddp.replication.operation import main_price, stored_percent
from hydrosddp.replication.single_mip import single_mip_optimum

NEEDY = {
    "prices": None,
    "demand": "stage,grid\n1,6\n2,6",
    "thermal": "unit,area,max_mw,cost_per_mwh\ngas,grid,9,50",
}


def test_planning_for_a_rule_gains_what_ignoring_it_loses(tmp_path):
    """Ignoring the rule sells 4 at 10, and is then closed. Knowing it sells 3 at 30."""
    file = write_lake(tmp_path, discharge_rules="module,first,last,threshold_mm3\nlake,2,2,5")
    cases = {
        case: run_results(file, f"hydro.discharge_rule={rule}", "simulation.scenarios=2", name=case)
        for case, rule in (("ref", "ignore"), ("slin", "exact"))
    }
    seeded, paper = {f"{case}-2018": [run, run] for case, run in cases.items()}, SYSTEMS[0]
    rows, (claim,) = (
        discharge_constraints._findings(paper, seeded),
        discharge_constraints._claims(paper, seeded),
    )
    thousands_a_year = (3 * 30 - 4 * 10) / 2 * 8766 / 1000
    assert (claim["Paper"], claim["Here"]) == ("205", f"{thousands_a_year:.0f}")
    assert claim["Verdict"] == "holds"
    assert rows["Weeks that break the rule"].tolist() == ["0", "0"]


def test_weeks_that_break_the_rule_are_counted(tmp_path):
    """Operation that knows no rule ends below 5 in stage 2, and draws on the lake there."""
    free = run_results(write_lake(tmp_path / "free"), "simulation.scenarios=3")
    rule = "module,first,last,threshold_mm3\nlake,2,2,5"
    ruled = run_results(write_lake(tmp_path / "ruled", discharge_rules=rule))
    audited = replace(ruled, files=ruled.files | {"simulate": free.files["simulate"]})
    assert discharge_constraints._broken_stages(audited) == 3


@pytest.mark.long
def test_rjukan_gains_by_planning_for_its_rule_though_it_spills_to_a_plant():
    """In the paper, the gains are 2.1 and 2.6 million a year."""
    size = (
        "training={iterations: 10, forward: 24}",
        "simulation.scenarios=50",
        "end_value.repeat_year=false",
    )
    profits = {}
    for rule in ("ignore", "relaxed", "min_inflow"):
        system = load_system(ROOT / "config" / "rjukan.yaml", *size, f"hydro.discharge_rule={rule}")
        assert system.modules["mosvatn"].routes["spill"] == "vemork"
        profits[rule] = -simulate(system)["costs"]["discounted"].sum() / 50 / 2
    assert profits["min_inflow"] > profits["relaxed"] > profits["ignore"] + 1e6


def test_bounds_count_stored_water_at_its_change_in_value(tmp_path):
    """With 8 of water and 4 of gas; and with a plant that passes only 6, so that 2 are left."""
    runs = [
        run_results(
            write_lake(
                tmp_path / name,
                **NEEDY,
                modules=lake_with(end_value_per_mm3=10 * UNIT_HOURS),
                pq_curves=f"module,discharge_m3s,power_mw\nlake,{m3s},{m3s}",
            ),
            name=name,
        )
        for name, m3s in (("ref", 4), ("stat-fc", 3))
    ]
    row = feasibility_cuts._bounds(runs, {"stat-fc": 5.9}).iloc[1]
    assert row["Over ref, here"] == f"{(6 * 50 + 4 * 10) / (4 * 50 + 6 * 10) - 1:+.2%}"


def test_operating_cost_leaves_out_the_penalty_on_invented_water(tmp_path):
    file = write_lake(tmp_path, **NEEDY, inflow_outcomes="stage,outcome,river\n1,a,-7\n2,a,2")
    run = run_results(file, "horizon.discount_factor=0.5")
    assert run.simulated("costs", "invented_water")["invented_water"].sum() > 0
    assert negative_inflows._operating_costs(run).item() == pytest.approx(
        (6 + 0.5 * 4) * 50 * UNIT_HOURS
    )
    assert main_price(run)[1].tolist() == pytest.approx([50, 50])


def test_storage_is_a_share_of_what_can_be_used(tmp_path):
    run = run_results(write_lake(tmp_path, modules=lake_with(volume_min_mm3=2)))
    assert stored_percent(run)[1].tolist() == pytest.approx([100 * 3 / 8, 0], abs=1e-9)


def test_incremental_values_are_those_over_the_next_reservoir(tmp_path):
    modules = pd.concat(
        [
            lake_with(discharge_to="weir", end_value_per_mm3=70),
            lake_with(module="weir", discharge_to="pond", volume_max_mm3=0, volume_start_mm3=0),
            lake_with(module="pond", end_value_per_mm3=20),
        ]
    )
    run = run_results(write_lake(tmp_path, modules=modules), "horizon.stage=month")
    values = individual_plants._cut_values(run, run)
    assert values["absolute"].iloc[0].to_dict() == {"lake": 70, "pond": 20}
    assert values["incremental"].iloc[0].to_dict() == {"lake": 50, "pond": 20}


def test_the_long_term_gives_its_own_size_though_a_mid_term_run_comes_first(tmp_path):
    file = write_lake(tmp_path)
    runs = [
        run_results(file, f"horizon.stage={stage}", "simulation.scenarios=0", name=name)
        for name, stage in (("mid-eer", "week"), ("eer", "month"))
    ]
    long_term = next(individual_plants._sections(SimpleNamespace(runs=runs, description="")))
    assert "months of" in long_term.text


def test_the_bounds_give_their_own_size_though_a_single_scenario_comes_first(tmp_path):
    file = write_lake(tmp_path, **NEEDY)
    runs = [
        run_results(file, f"training.forward={forward}", "simulation.scenarios=0", name=name)
        for name, forward in (("single-ref", 1), ("ref", 3))
    ]
    bounds = next(feasibility_cuts._sections(SimpleNamespace(runs=runs, description="")))
    assert "of 3 scenarios" in bounds.text


def test_a_gap_runs_from_the_bound_to_the_mean_less_its_half_width():
    summary = {"bound": 200, "simulated_mean": 190, "simulated_ci95": 10, "train_seconds": 1}
    table = sddip._gap_table({"i-binary-b": SimpleNamespace(summary=summary)}, "i")
    assert table["Gap"].item() == "10.00%"


def test_all_stages_as_one_mip_have_the_optimum_of_the_tree(tmp_path):
    units = UnitSystem(1)
    units.inflows[:, 1] = units.inflows[:, 0]
    file, short = units.write(tmp_path), ("training.iterations=1", "simulation.scenarios=1")
    assert single_mip_optimum(run_results(file, *short)) is None
    outcomes = pd.read_csv(tmp_path / "inflow_outcomes.csv").query("outcome == 0")
    outcomes.to_csv(tmp_path / "inflow_outcomes.csv", index=False)
    assert single_mip_optimum(run_results(file, *short)) == pytest.approx(units.optimum(), rel=1e-6)


@pytest.mark.parametrize(
    ("with_cuts", "verdict"), [(11, "holds"), (13, "does not hold"), (12, "cannot tell")]
)
def test_cuts_must_win_back_over_half_of_what_ref_loses(with_cuts, verdict):
    """On the true reservoirs, ref costs 14 and individual 10. Seeds differ by 0.2."""

    def seeds(cost, simulation):
        return [
            SimpleNamespace(costs={simulation: pd.Series([cost + more] * 2)}.get)
            for more in (0, 0.2)
        ]

    cases = {"ref": seeds(14, "simulate_detailed"), "individual": seeds(10, "simulate")}
    cases["stat-fc"] = seeds(with_cuts, "simulate_detailed")
    *first, half = true_costs.won_back(cases)["Verdict"]
    assert first == ["holds", "holds"]
    assert half.startswith(verdict)


def test_each_ramp_is_set_against_its_own_kind_of_model():
    def run(name, bound, share=None):
        settings = SimpleNamespace(hydro=SimpleNamespace(ramp_share=share))
        about = {"study": SimpleNamespace(sign=1), "summary": {"bound": bound}}
        return name, SimpleNamespace(name=name, settings=settings, **about)

    free = [run("stat-fc", -9000), run("det", -8000)]
    runs = dict([*free, run("ramp-3", -7000, 0.03), run("ramp-3-det", -5000, 0.03)])
    assert ramping.tight_ramps(runs).iloc[0].tolist() == ["3%", "2,000", "3,000"]


@pytest.mark.parametrize(("open_gap", "verdict"), [(0.01, "holds"), (0.1, "cannot tell")])
def test_a_single_scenario_needs_no_seeds_but_a_closed_gap(open_gap, verdict, monkeypatch):
    """det costs 100.05, and static cuts allow 100."""

    def case(bound, gap):
        convergence = pd.DataFrame({"forward_mean": [bound + gap]})
        study, summary = SimpleNamespace(sign=1), {"bound": bound}
        return [SimpleNamespace(study=study, summary=summary, convergence=convergence)]

    monkeypatch.setattr(feasibility_cuts, "start_value", lambda _: 0)
    cases = {"single-det": case(100.05, 0), "single-stat-fc": case(100, open_gap)}
    (claim,) = feasibility_cuts._claims(cases)
    assert (claim["Here"], claim["Verdict"]) == ("0.05", verdict)
