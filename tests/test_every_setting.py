"""Every setting changes the results of a study in which it matters."""

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel
from random_studies import random_study, ruled_cascade
from studies import ROOT, lake_with, weekly_history, write_lake, write_study
from unit_systems import UnitSystem

import hydrosddp
from hydrosddp.study.format.settings import Settings
from hydrosddp.study.loading import load_runs
from hydrosddp.study.reading.study_file import Request
from hydrosddp.workflow.plan import Plan

SHORT = {"training.iterations": 4, "training.forward": 3, "simulation.scenarios": 3}
EER = {"hydro.representation": "eer", "hydro.static_cuts.probes": 60}
DYNAMIC = {"hydro.representation": "eer", "hydro.feasibility": "dynamic", "training.forward": 12}
YEAR = {"horizon.stage": "month", "horizon.stages": 12, "end_value.repeat_year": True}
YEAR |= {"end_value.years": 3, "end_value.iterations": 2, "end_value.tolerance": 1e-9}
AVERSE = {"risk.cvar_weight": 0.5, "risk.cvar_tail": 0.5}
LONG = {"training.iterations": 12}
CYCLE = {"horizon.cycle_stages": 4, "horizon.discount_factor": 0.5}
BITS = {"sddip.precision_mm3": None, "sddip.states": "binary", "sddip.bits": 2}
# The study, the new value, and the other settings of both runs.
CHANGES = {
    "horizon.start": ("history", "2021-07-02", {}),
    "horizon.stage": ("history", "month", {}),
    "horizon.weeks": ("history", "from_start", {"horizon.start": "2021-04-28"}),
    "horizon.stages": ("history", 2, {}),
    "horizon.steps": ("history", 1, {}),
    "horizon.stage_hours": ("history", 100, {}),
    "horizon.step_shares": ("history", [0.2, 0.8], {}),
    "horizon.discount_factor": ("history", 0.5, {}),
    "horizon.blocks": ("history", "parallel", {"hydro.ignored_limits": ["ramp_m3s"]}),
    "horizon.cycle_stages": ("rule", 2, CYCLE),
    "training.cycles": ("rule", 3, CYCLE | {"training.cycles": 2}),
    "end_value.reference_gwh": ("curve", 1, {}),
    "inflow.with_uncertain": ("wind", "wind", {}),
    "end_value.cuts": ("history", "long/cuts.parquet", {"horizon.stages": 2}),
    "end_value.price_state": (
        "chain",
        "2",
        {"end_value.cuts": "long/cuts.parquet", "horizon.stages": 2, "end_value.price_state": "1"},
    ),
    "end_value.repeat_year": ("yearly", False, YEAR),
    "end_value.like_run": ("yearly", "other", YEAR),
    "end_value.tolerance": ("yearly", 1e9, YEAR),
    "end_value.years": ("yearly", 1, YEAR),
    "end_value.iterations": ("yearly", 1, YEAR),
    "hydro.representation": ("history", "eer", {"hydro.feasibility": "none"}),
    "hydro.detailed_stages": (
        "history",
        1,
        {"hydro.representation": "hybrid", "hydro.feasibility": "none", "hydro.detailed_stages": 2},
    ),
    "hydro.feasibility": ("history", "none", EER),
    "hydro.static_cuts.tolerance": ("history", 0.5, EER),
    "hydro.static_cuts.probes": ("history", 600, EER),
    "hydro.dynamic_cuts.tolerance": ("history", 0.5, DYNAMIC),
    "hydro.dynamic_cuts.scenarios": ("history", 1, DYNAMIC),
    "hydro.merge_steps": ("many steps", True, EER | {"hydro.feasibility": "none"}),
    "hydro.head": ("head", "fixed", {}),
    "hydro.ramp_share": ("history", 0.01, {}),
    "hydro.ignored_limits": ("history", ["withdrawal_m3s"], {}),
    "hydro.discharge_rule": ("rule", "ignore", {}),
    "hydro.auxiliary_penalty_per_mwh": ("rule", 0, {"hydro.discharge_rule": "mean_inflow"}),
    "hydro.spill_only_when_full": ("history", True, {}),
    "hydro.storage_preference_per_mwh": ("history", 500, {}),
    "inflow.by_module": ("own records", True, {}),
    "inflow.residuals": ("history", "proportional", {"inflow.model": "par"}),
    "inflow.model": ("history", "par", {}),
    "inflow.max_order": ("signed", 1, {"inflow.model": "par"}),
    "inflow.annual_term": ("history", True, {"inflow.model": "par"}),
    "inflow.match_annual": ("history", True, {}),
    "prices.weather_years": ("years", False, {}),
    "training.explore_share": ("history", 0, {}),
    "training.start_from": ("history", "long", {}),
    "inflow.start": ("history", "history", {"horizon.start": "1970-04-23"}),
    "inflow.openings": ("history", "sampled", {}),
    "inflow.negative.strategy": ("signed", "truncation", {"inflow.model": "par"}),
    "inflow.negative.optimal_forward": ("signed", True, {"inflow.model": "par"}),
    "inflow.negative.penalty_per_mm3": ("signed", 1, {"inflow.model": "par"}),
    "prices.states": ("chain", 1, {}),
    "prices.deviation": ("joint", "ignored", {"inflow.model": "joint", "training.iterations": 1}),
    "risk.cvar_weight": ("history", 1, AVERSE),
    "risk.cvar_tail": ("history", 0.9, AVERSE),
    "sddip.states": ("units", "binary", {"sddip.precision_mm3": 4}),
    "sddip.bits": ("units", 1, BITS),
    "sddip.precision_mm3": ("units", 4, {"sddip.states": "binary"}),
    "sddip.cuts": ("units", "benders", {}),
    "sddip.benders_iterations": ("units", 1, {}),
    "sddip.mip_gap": ("units", 0.5, {}),
    "training.iterations": ("history", 5, {}),
    "training.forward": ("history", 4, {}),
    "training.openings": ("history", 2, {}),
    "training.seed": ("history", 99, {}),
    "training.max_cuts": ("history", 1, {}),
    "training.whole_tree": ("history", True, {}),
    "training.stop.seconds": ("history", 1e-9, {}),
    "training.stop.stall_iterations": ("history", 1, LONG),
    "training.stop.stall_tolerance": ("history", 10, LONG | {"training.stop.stall_iterations": 1}),
    "training.stop.statistical": ("history", True, LONG),
    "training.stop.gap": ("history", 0.1, LONG | {"training.whole_tree": True}),
    "training.stop.gap_scenarios": ("history", 3, {"training.stop.gap": 0}),
    "simulation.scenarios": ("history", 4, {}),
    "simulation.step_scenarios": ("history", 1, {}),
    "simulation.in_sample": ("history", True, {}),
    "simulation.like_run": ("two systems", "other", {}),
    "simulation.seed": ("history", 99, {}),
}
UNCHANGED = {}  # results by study and other settings, which many cases share
JOBS = {
    "simulation.detailed": "simulate_detailed",
    "simulation.history": "simulate_history",
    "simulation.perfect_foresight": "perfect_foresight",
}


def written(kind, folder):
    rng = np.random.default_rng(0)
    if kind == "units":
        return UnitSystem(2).write(folder)
    if kind == "rule":
        return write_study(folder, *ruled_cascade(3))
    if kind == "many steps":
        settings, tables = random_study(140, steps=24)
        return write_study(folder, settings, tables | {"thermal_costs": None, "prices": None})
    if kind == "head":
        lake = lake_with(tailwater_m=0, nominal_head_m=15)
        levels = "module,volume_mm3,level_m\nlake,0,10\nlake,10,20"
        return write_lake(folder, modules=lake, level_curves=levels)
    settings, tables = random_study(4, steps=2, autoregressive=True, limits=True)
    for name in ("demand", "wind", "thermal_costs"):
        own = tables[name].rename(columns={"stage": "week"})
        tables[name] = pd.concat(own.assign(week=own["week"] + 3 * k) for k in range(18)).query(
            "week <= 52"
        )
    tables["limits"]["period"] = "week"
    weeks = pd.DataFrame({"week": range(1, 53)})
    if kind == "signed":
        flows = rng.normal(0, 12, (30 * 52, 2))
        for week in range(2, len(flows)):
            flows[week] += 0.65 * flows[week - 2]
        tables["inflow"] = weekly_history(
            dict(zip(("north", "south"), (2 + flows.T).reshape(2, 30, 52), strict=True))
        )
    elif kind == "own records":
        tables["modules"] = tables["modules"].drop(columns="inflow_scale")
        tables["module_inflow"] = weekly_history({"m0": rng.uniform(0, 20, (30, 52))})
    elif kind == "curve":
        tables["end_value_curve"] = "energy_gwh,value_per_mwh\n5,40"
    elif kind == "wind":
        tables["wind_history"] = weekly_history({"west": rng.uniform(0, 20, (30, 52))})
    elif kind in ("chain", "years"):
        names = {10: 1950, 70: 1951} if kind == "years" else {10: "low", 70: "high"}
        tables["price_scenarios"] = pd.concat(
            weeks.assign(scenario=names[k], east=k) for k in names
        )
    elif kind == "joint":
        tables = {name: tables[name] for name in ("modules", "pq_curves", "inflow")}
        tables["prices"] = weeks.assign(east=30, west=30)
        tables["price_history"] = weekly_history({"east": rng.uniform(10, 50, (30, 52))})
    other = (
        {"horizon": {"stages": 3}}
        if kind == "history"
        else {"risk": {"cvar_weight": 1, "cvar_tail": 0.3}}
    )
    if kind == "two systems":
        other = {"tables": {"limits": None}}
    return write_study(folder, settings | {"runs": {"base": {}, "other": other}}, tables)


def results(file, settings):
    study = hydrosddp.load_study(file, "base", SHORT | settings)
    policy = hydrosddp.train(study, cores=1)
    trained = policy.convergence.drop(columns="seconds"), policy.cuts
    simulated = hydrosddp.simulate(study, policy, 1).values()
    return [
        "".join(table.to_csv(float_format="%.6g") for table in tables)
        for tables in (trained, simulated)
    ]


@pytest.mark.sampled(every=4)
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("setting", CHANGES)
def test_a_setting_has_its_effect(tmp_path, setting):
    kind, value, others = CHANGES[setting]
    file = written(kind, tmp_path)
    if value == "long" or "long/cuts.parquet" in (value, *others.values()):
        hydrosddp.train(hydrosddp.load_study(file, "base", SHORT), 1).save(tmp_path / "long")
    if (context := repr((kind, others))) not in UNCHANGED:
        UNCHANGED[context] = results(file, others)
    trained, simulated = results(file, others | {setting: value})
    if setting.startswith("simulation."):
        assert trained == UNCHANGED[context][0]
        assert simulated != UNCHANGED[context][1]
    else:
        assert trained != UNCHANGED[context][0]


@pytest.mark.parametrize("setting", JOBS)
def test_a_further_simulation_is_a_job_of_its_own(setting):
    file = ROOT / "config" / "parana.yaml"
    for wanted in (False, True):
        runs = load_runs(Request(file, [f"{setting}={wanted}"]))
        assert bool(Plan(runs, file, ROOT / "results").jobs[JOBS[setting]]) == wanted


def test_a_run_ends_with_the_policy_of_another(tmp_path):
    file = written("history", tmp_path)
    file.write_text(file.read_text().replace("base: {}", "base: {horizon: {stages: 2}}"))
    alone = results(file, {})
    file.write_text(file.read_text().replace("base: {", "base: {end_value: {run: other}, "))
    assert results(file, {}) != alone


def leaves(section, prefix=""):
    for name, field in section.model_fields.items():
        nested = isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel)
        yield from leaves(field.annotation, f"{prefix}{name}.") if nested else [prefix + name]


def test_no_setting_is_left_out():
    """The solver must change nothing, which tests/sddp/test_extensive_form.py holds it to."""
    elsewhere = {"end_value.run", "simulation.spreading", "solver"}
    assert {*leaves(Settings)} == {*CHANGES, *JOBS, *elsewhere}
