"""Sets the policy's profit beside perfect foresight's and a guide curve's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hydrosddp.backtest.guide_curve import guide_curve_rule
from hydrosddp.backtest.past import Past
from hydrosddp.backtest.step import dated, states_after
from hydrosddp.model.end_value import end_cost
from hydrosddp.policy.policy import Policy
from hydrosddp.policy.preparation import prepare_system
from hydrosddp.simulation.foresight import Foresight
from hydrosddp.simulation.layout import COST_KINDS
from hydrosddp.simulation.scenarios import observed
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.storage import read_table
from hydrosddp.study.end_cuts import EndCuts, end_cuts_from
from hydrosddp.study.study import Study

ROUND_OFF = 1e-5


class Comparison(NamedTuple):
    summary: dict[str, Any]
    stages: pd.DataFrame  # of the policy and of the guide curve


def compare(past: Past, steps: Sequence[Path]) -> Comparison:
    """All three count the water that they leave by the last policy's cuts."""
    system = replace(prepare_system(past.whole, _end_cuts(past, steps[-1])), priced_like=past.first)
    record, (guided, rule) = observed(system, past.inflow), guide_curve_rule(system, past.first)
    simulator = Simulator(guided, rule, record)
    tables, states = simulator.one_scenario()
    by_rule = _by_stage(*(dated(tables[name], past.whole) for name in ("costs", "eers")))
    operated = (
        pd.concat(read_table(s / f"{name}.parquet") for s in steps) for name in ("costs", "eers")
    )
    by_policy, best = _by_stage(*operated), Foresight(system, rule, record).costs().iloc[0]

    def worth(held: Mapping[str, float]) -> float:
        kinds = simulator.last_states
        point = np.r_[replace(system, carried=held).start_of(kinds), 0 * system.start_inflow_m3s]
        return -float(end_cost(system, kinds).heights(point[None])[0])

    outcomes = {
        "policy": (by_policy["income"].sum(), worth(states_after(steps[-1]))),
        "guide_curve": (by_rule["income"].sum(), worth(states)),
        "perfect_foresight": (best["end_value"] - best["discounted"], -best["end_value"]),
    }
    summary: dict[str, Any] = {"stages": len(by_policy), "trainings": len(steps)}
    for name, (income, left) in outcomes.items():
        parts = {"income": float(income), "stored": float(left - worth({}))}
        summary[name] = parts | {"profit": sum(parts.values())}
    ceiling = summary["perfect_foresight"]["profit"]
    highest = max(summary[name]["profit"] for name in outcomes)
    # Planes lie above the true power, and below it.
    exact = "nominal_curves" not in past.whole.tables
    summary["has_ceiling"] = exact and highest <= ceiling + ROUND_OFF * abs(ceiling)
    stages = pd.concat({"policy": by_policy, "guide_curve": by_rule}, names=["operation"])
    return Comparison(summary, stages.reset_index())


def _end_cuts(past: Past, last_step: Path) -> EndCuts:
    """With inflow at its expected state, which is the same for all."""
    policy = Policy.load(last_step / "cuts.parquet", last_step / "feasibility_cuts.parquet")
    step, settings = past.step(past.dates[-1]), past.whole.settings
    last = len(step.inflow) - 1
    state = step.known.price_chain.states[last][step.price_states[last]] or None
    ending = settings.end_value.model_copy(update={"price_state": state})
    whole = Study(settings.model_copy(update={"end_value": ending}), past.whole.tables)
    return end_cuts_from(policy.cuts, policy.facts, whole)._replace(expected_only=True)


def _by_stage(costs: pd.DataFrame, eers: pd.DataFrame) -> pd.DataFrame:
    totals = eers.groupby("date")[["energy_gwh", "generation_mw"]].sum()
    return totals.assign(income=-costs.set_index("date")[list(COST_KINDS)].sum(axis=1))
