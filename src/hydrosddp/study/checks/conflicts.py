"""Finds the pairs of features that cannot go together, which conflicts.yaml lists."""

from collections.abc import Callable, Iterator
from pathlib import Path

import yaml

from hydrosddp.study.checks.hydro import waterways
from hydrosddp.study.format.schema import FICTITIOUS, ROUTES, SEA
from hydrosddp.study.nonconvexity import approach, has_integer_training
from hydrosddp.study.study import Study


def _delayed_module(study: Study) -> str:
    rows = study.table("modules")
    delayed = (rows["travel_hours"] > 0) & (rows[[*ROUTES]] != SEA).any(axis=1)
    return next(iter(rows.loc[delayed, "module"]), "")


def _water_crosses_eers(study: Study) -> bool:
    modules = study.table("modules")
    eer_of = dict(zip(modules["module"], modules["eer"], strict=True))
    return any(eer_of[a] != eer_of[b] for a, b in waterways(modules, study.table("diversions")))


# Each says whether a study has the feature. It may give a name, which a message shows as {}.
FEATURES: dict[str, Callable[[Study], object]] = {
    "EERs": lambda s: s.settings.has_eer_stages,
    "EERs alone": lambda s: s.settings.hydro.representation == "eer",
    "no EERs": lambda s: not s.settings.has_eer_stages,
    "fictitious plants": lambda s: s.table("modules")["module"].str.endswith(FICTITIOUS).any(),
    "feasibility cuts": lambda s: s.settings.has_feasibility_cuts,
    "load blocks": lambda s: s.settings.horizon.parallel and s.calendar.most_steps > 1,
    "stages with their own steps": lambda s: s.calendar.steps.min() < s.calendar.most_steps,
    "an endless cycle": lambda s: s.settings.horizon.cycle_stages,
    "no discounting": lambda s: s.settings.horizon.discount_factor == 1,
    "an end value": lambda s: any(
        getattr(s.settings.end_value, k) for k in ("cuts", "run", "repeat_year")
    ),
    "the whole tree": lambda s: s.settings.training.whole_tree,
    "ramps": lambda s: (s.table("limits")["quantity"] == "ramp_m3s").any(),
    "start costs": lambda s: s.table("units")["start_cost"].any(),
    "travel time": _delayed_module,
    "commitments": lambda s: (s.table("thermal")["lead_stages"] >= 1).any(),
    "discharge rules": lambda s: (
        "discharge_rules" in s.tables and s.settings.hydro.discharge_rule != "ignore"
    ),
    "an inflow profile": lambda s: "inflow_profile" in s.tables,
    "pumps": lambda s: "pumps" in s.tables,
    "water between EERs": _water_crosses_eers,
    "negative tariffs": lambda s: (s.table("modules")["tariff_per_mwh"] < 0).any(),
    "a detailed simulation": lambda s: s.settings.simulation.detailed,
    "outcomes": lambda s: not s.settings.inflow.kind.fitted,
    "joint prices": lambda s: s.settings.inflow.kind.priced,
    "other inflow than PAR": lambda s: not s.settings.inflow.kind.lagged,
    "other prices than joint": lambda s: not s.settings.inflow.kind.priced,
    "the annual term": lambda s: s.settings.inflow.annual_term,
    "a start from the history": lambda s: s.settings.inflow.start == "history",
    "other openings": lambda s: s.settings.inflow.openings != "matched",
    "a simulation of the history": lambda s: s.settings.simulation.history,
    "observed inflow": lambda s: "observed_inflow" in s.tables,
    "a choice of deviation": lambda s: s.settings.prices.deviation != "random",
    "uncertain wind or demand": lambda s: s.settings.inflow.with_uncertain,
    "MIPs": has_integer_training,
    "truncated or free inflow": lambda s: (
        s.settings.inflow.negative.strategy != "penalty"
        or s.settings.inflow.negative.optimal_forward
    ),
    "proportional residuals": lambda s: (
        s.settings.inflow.kind.lagged and s.settings.inflow.residuals == "proportional"
    ),
    "regional inflow": lambda s: s.settings.inflow.kind.regional,
    "units": lambda s: "units" in s.tables,
    "spill only when full": lambda s: s.settings.hydro.spill_only_when_full,
    "states in bits": lambda s: approach(s).states != "continuous",
    "binary states": lambda s: approach(s).states == "binary",
    "other states than binary": lambda s: approach(s).states != "binary",
    "optimality cuts": lambda s: "optimality" in approach(s).cuts,
}


CONFLICTS = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_bytes())


def conflicts(study: Study) -> Iterator[tuple[str, str]]:
    """The setting, and the cause with the way out."""
    for feature in (feature for feature in CONFLICTS if FEATURES[feature](study)):
        for other, (place, message) in CONFLICTS[feature].items():
            if found := FEATURES[other](study):
                yield place, message.format(found)
